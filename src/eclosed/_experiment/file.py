"""An experiment as plain data, which is what its file and its pickle hold."""

from dataclasses import asdict, fields
from typing import Any

import numpy as np

from .._monitor import Monitor, monitor_document, restore_monitor
from .._util.files import check_document
from .._util.options import as_choice, as_flag
from .._util.sealed import array_from_text, array_to_text
from . import format_1
from .design import Design
from .evidence.ledger import Ledger
from .evidence.plan import as_planned_units
from .evidence.state import State
from .metric import Metric
from .settings import Settings
from .study import Study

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
_PLAIN_FIELDS = ("source", "planned_units", "within_plan")  # the other fields hold arrays


def encode(study: Study) -> dict[str, Any]:
    design, settings = study.design, study.settings
    described: dict[str, Any] = {"metrics": list(map(_described, design.definitions))}
    if design.factors:
        described["factors"] = design.factors
    else:
        described |= {"arms": design.arms, "control": design.control}
    return {
        "format": FORMAT,
        "type": TYPE,
        "design": described,
        "method": settings.method,
        "alternative": settings.alternatives,
        "effect": settings.effects.amounts,
        "source": study.state.source,
        "planned_units": study.ledger.planned_units,
        "within_plan": study.ledger.within_plan,
        "state": _to_text(study.state),
        "ledger": _to_text(study.ledger),
        "monitor": monitor_document(study.monitor),
    }


def _described(metric: Metric) -> Any:
    """A plain metric is its column."""
    return metric.column if metric == Metric(metric.column) else asdict(metric)


def _parts(whole: Any) -> dict[str, Any]:
    """The arrays, and the groups of arrays, in a mapping, a dataclass or a named tuple."""
    if isinstance(whole, dict):
        return whole
    names = getattr(whole, "_fields", None) or [field.name for field in fields(whole)]
    return {name: getattr(whole, name) for name in names if name not in _PLAIN_FIELDS}


def _to_text(part: Any) -> Any:
    """An array as text, or a group of arrays as a mapping of texts."""
    if isinstance(part, np.ndarray):
        return array_to_text(part)
    return {name: _to_text(inner) for name, inner in _parts(part).items()}


def _from_text(text: Any, blank: Any, key: str, **plain: Any) -> Any:
    """The inverse of `_to_text`, given a part of the same type and shape."""
    if isinstance(blank, np.ndarray):
        shape = None if key == "smallest" else blank.shape  # the one that grows, up to a limit
        return array_from_text(text, blank.dtype.type, shape, key)
    parts = {name: _from_text(text[name], inner, name) for name, inner in _parts(blank).items()}
    return type(blank)(**parts, **plain)


def decode(document: dict[str, Any]) -> Study:
    is_old = isinstance(document, dict) and document.get("format") == 1
    check_document(document, _KEYS if is_old else _KEYS + _NEW_KEYS, FORMAT)
    monitor = restore_monitor(document["monitor"], Monitor)
    try:
        design = _design(document["design"], monitor)
        alternative, effect = (
            dict(zip(design.metrics, document[key], strict=True))
            for key in ("alternative", "effect")
        )
        settings = Settings.of(design.definitions, document["method"], alternative, effect)
        state, ledger = State.initial(design, design.initial_shares(None)), Ledger.initial(design)
        if is_old:
            document = format_1.as_format_2(
                document, _to_text(state), _to_text(ledger), state.moments.count.shape
            )
        if (source := document["source"]) is not None:
            as_choice(source, "source", ("rows", "summaries"))
        state = _from_text(document["state"], state, "state", source=source)
        ledger = _from_text(
            document["ledger"],
            ledger,
            "ledger",
            planned_units=as_planned_units(document["planned_units"]),
            within_plan=as_flag(document["within_plan"], "within_plan"),
        )
    except KeyError as error:
        raise ValueError(f"the file is damaged: it has no {error}") from None
    if set(design.names) != set(monitor.graph.names) or not _is_possible(design, settings, state):
        raise ValueError("the file is damaged: its parts do not fit each other")
    study = Study.of(design, settings, state, ledger, monitor)
    return format_1.completed(study) if is_old else study


def _design(described: Any, monitor: Monitor) -> Design:
    metrics = [Metric(**each) if isinstance(each, dict) else each for each in described["metrics"]]
    if "factors" not in described:
        return Design.of_arms(described["arms"], metrics, described["control"])
    factors = {column: levels for column, *levels in described["factors"]}
    return Design.of_factors(factors, metrics, monitor.graph)


def _is_possible(design: Design, settings: Settings, state: State) -> bool:
    counts = [state.units, state.period_units, state.moments.count, state.period_moments.count]
    joints = [*state.joints.values(), *state.period_joints.values()]
    counts += [joint.moments.count for joint in joints]
    figures = [
        *(joint.moments.stack for joint in joints),
        *state.moments,
        *state.period_moments,
        *state.earlier_estimates,
    ]
    shares = state.shares[state.shares != 0]
    return bool(
        all(np.all((array >= 0) & (array < 1e30)) for array in counts)
        and all(np.all(np.abs(array) < 1e280) for array in figures)
        and all(np.all(np.abs(joint.correlations) < 2) for joint in joints)
        and np.all(state.earlier_estimates.weight >= 0)
        and np.all((shares > 1e-13) & (shares <= 1))
        and np.isclose(shares.sum(), 1)
        and (settings.method == "normal" or not design.factors)
    )
