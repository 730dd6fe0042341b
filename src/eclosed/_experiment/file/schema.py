"""The document that holds an experiment: its design, its arrays and its monitor."""

import math
from typing import Any

import numpy as np

from ..._monitor import Family, Monitor, monitor_document, restore_monitor
from ..._util.files import check_document
from ..._util.options import as_choice, as_flag
from ..cells import Cells
from ..design import Design
from ..methods.evidence import Evidence
from ..methods.plan import as_planned_units
from ..metrics.definition import Metric
from ..state import State
from ..study import Study
from . import format_1
from .arrays import evidence_keys, from_text, read_evidence, read_state, state_keys, to_text

TYPE = "eclosed.Experiment"
FORMAT = 2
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
_NEW_KEYS = ("planned_units", "within_plan", "ledger")  # format 2 adds these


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
        "within_plan": study.evidence.within_plan,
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
    is_old = isinstance(document, dict) and document.get("format") == 1
    check_document(document, _KEYS if is_old else _KEYS + _NEW_KEYS, FORMAT)
    monitor = restore_monitor(document["monitor"], Monitor)
    try:
        design = _design(document, monitor)
        blank_state = state_keys(State.initial(design, design.cells.initial_shares(None)))
        blank_evidence = evidence_keys(Evidence.initial(design))
        if is_old:
            document = format_1.as_format_2(document, blank_state, blank_evidence)
        if (source := document["source"]) is not None:
            as_choice(source, "source", ("rows", "summaries"))
        state = read_state(from_text(document["state"], blank_state, "state"), design, source)
        evidence = read_evidence(
            from_text(document["ledger"], blank_evidence, "ledger"),
            as_planned_units(document["planned_units"]),
            as_flag(document["within_plan"], "within_plan"),
        )
    except KeyError as error:
        raise ValueError(f"the file is damaged: it has no {error}") from None
    if set(design.names) != set(monitor.graph.names) or not _is_possible(state):
        raise ValueError("the file is damaged: its parts do not fit each other")
    study = Study(state, evidence, Family.of(monitor, design.names, design.shape))
    return format_1.completed(study) if is_old else study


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
    figures = [*(each.stack for each in moments), *state.earlier.estimates]
    shares = state.shares[state.shares != 0]
    return bool(
        all(np.all((array >= 0) & (array < 1e30)) for array in counts)
        and all(np.all(np.abs(array) < 1e280) for array in figures)
        and all(np.all(np.abs(joint.correlations) < 2) for joint in joints)
        and np.all(state.earlier.estimates.weight >= 0)
        and np.all((shares > 1e-13) & (shares <= 1))
        and np.isclose(shares.sum(), 1)
        and (state.design.method == "normal" or not state.design.cells.factors)
    )
