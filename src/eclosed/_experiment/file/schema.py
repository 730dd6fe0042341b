"""The document that holds an experiment: its design, its arrays and its monitor."""

import math
from typing import Any

import numpy as np

from ..._monitor import Family, Monitor, monitor_document, restore_monitor
from ..._util.files import check_document, check_format
from ..._util.options import as_choice, as_flag
from ..cells import Cells
from ..design import Design
from ..methods.evidence import Evidence
from ..methods.plan import as_planned_units
from ..metrics.definition import Metric
from ..sources.covariates import MAX_LEVELS
from ..state import State
from ..statistics.joint import Levels
from ..study import FirstPlan, Study
from . import format_1, format_2
from .arrays import evidence_keys, from_text, read_evidence, read_state, state_keys, to_text

TYPE = "eclosed.Experiment"
FORMAT = 3
_KEYS = (
    "format",
    "type",
    "design",
    "method",
    "alternative",
    "effect",
    "source",
    "state",
    "monitor",
)
_MISFIT = "the file is damaged: its parts do not fit each other"
_ADDED_KEYS = {2: ("planned_units", "within_plan", "ledger"), 3: ("first_planned_units", "levels")}


def encode(study: Study) -> dict[str, Any]:
    design, cells = study.design, study.design.cells
    described: dict[str, Any] = {"metrics": list(map(_described, design.metrics))}
    if cells.factors:
        described["factors"] = cells.factors
    else:
        described |= {"arms": cells.arms, "control": cells.control}
    return {
        "format": FORMAT,
        "type": TYPE,
        "design": described,
        "method": design.method,
        "alternative": design.alternatives,
        "effect": design.effects.as_given,
        "source": study.state.source,
        "planned_units": study.evidence.planned_units,
        "first_planned_units": study.first_plan and study.first_plan.units,
        "within_plan": study.first_plan is not None and study.first_plan.is_running,
        "levels": [joint.levels for joint in study.state.total.joints],
        "state": to_text(state_keys(study.state)),
        "ledger": to_text(evidence_keys(study.evidence)),
        "monitor": monitor_document(study.family.monitor),
    }


def _described(metric: Metric) -> Any:
    """A plain metric is its column."""
    if metric == Metric(metric.column):
        return metric.column
    return {
        "column": metric.column,
        "name": metric.name,
        "per": metric.per,
        "covariates": metric.covariates,
        "cap": None if metric.cap == math.inf else metric.cap,  # JSON has no infinity
        "margin": metric.margin,
        "effect": metric.effect,
        "alternative": metric.alternative,
    }


def decode(document: dict[str, Any]) -> Study:
    version = FORMAT
    if isinstance(document, dict):
        check_format(document, FORMAT)
        version = document.get("format", FORMAT)
    added = (key for since, keys in _ADDED_KEYS.items() if version >= since for key in keys)
    check_document(document, (*_KEYS, *added), FORMAT)
    monitor = restore_monitor(document["monitor"], Monitor)
    try:
        design = _design(
            document if version == FORMAT else format_2.with_old_effects(document), monitor
        )
        if set(design.names) != set(monitor.graph.names):
            raise ValueError(_MISFIT)
        family = Family.of(monitor, design.names, design.shape)
        if version == FORMAT:
            return _study(document, design, family)
        if version == 1:
            document = format_1.as_format_2(document, design)
        study = _study(format_2.as_format_3(document, design), design, family)
        return format_2.completed(study, document, may_add_directions=version == 1)
    except KeyError as error:
        raise ValueError(f"the file is damaged: it has no {error}") from None


def _study(document: dict[str, Any], design: Design, family: Family) -> Study:
    if (source := document["source"]) is not None:
        as_choice(source, "source", ("rows", "summaries"))
    blank = State.initial(design, design.cells.initial_shares(None), _levels(document, design))
    state = read_state(from_text(document["state"], state_keys(blank), "state"), blank, source)
    if not _is_possible(state):
        raise ValueError(_MISFIT)
    arrays = from_text(document["ledger"], evidence_keys(Evidence.initial(design)), "ledger")
    evidence = read_evidence(arrays, as_planned_units(document["planned_units"]))
    within_plan = as_flag(document["within_plan"], "within_plan")
    first = as_planned_units(document["first_planned_units"])
    return Study(state, evidence, family, None if first is None else FirstPlan(first, within_plan))


def _levels(document: dict[str, Any], design: Design) -> list[Levels]:
    """Of each group of metrics."""
    found = []
    for group, listed in zip(design.groups, document["levels"], strict=True):
        levels = tuple((str(name), str(label)) for name, label in listed)
        most = MAX_LEVELS * len(group.covariates)
        if len(levels) > most or list(levels) != sorted(set(levels)):
            raise ValueError(_MISFIT)
        found.append(levels)
    return found


def _design(document: dict[str, Any], monitor: Monitor) -> Design:
    described = document["design"]
    metrics = [Metric(**x) if isinstance(x, dict) else Metric(x) for x in described["metrics"]]
    if "factors" in described:
        factors = {column: levels for column, *levels in described["factors"]}
        cells = Cells.of_factors(factors, monitor.graph)
    else:
        cells = Cells.of_arms(described["arms"], described["control"])
    alternative, effect = (
        dict(zip(metrics, document[key], strict=True)) for key in ("alternative", "effect")
    )
    return Design.of(cells, metrics, document["method"], alternative, effect)


def _is_possible(state: State) -> bool:
    """Whether rows could have led to it, and so whether its arithmetic will stay in range."""
    both = state.total, state.period
    joints = [joint for sums in both for joint in sums.joints]
    moments = [sums.moments for sums in both] + [joint.moments for joint in joints]
    counts = [*(sums.units for sums in both), *(each.count for each in moments)]
    earlier = [state.earlier.estimates, state.earlier.missing, *state.earlier.balance]
    counts += [state.clipped, state.extremes.nonzero, *(each.weight for each in earlier)]
    figures = [*(each.stack for each in moments), *(field for each in earlier for field in each)]
    shares = state.shares[state.shares != 0]
    return bool(
        all(np.all((array >= 0) & (array < 1e30)) for array in counts)
        and all(np.all(np.abs(array) < 1e280) for array in figures)
        and all(np.all(np.abs(joint.correlations) < 2) for joint in joints)
        and all(np.all(np.abs(joint.coskews) < 2) for joint in joints)
        and all(np.all(sums.moments.count <= sums.units[:, None]) for sums in both)
        and np.all((shares > 1e-13) & (shares <= 1))
        and np.isclose(shares.sum(), 1)
        and (state.design.method == "normal" or not state.design.cells.factors)
    )
