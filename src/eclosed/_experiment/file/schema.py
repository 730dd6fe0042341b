"""An experiment as plain data, which is what its file and its pickle hold."""

from typing import Any

import numpy as np

from ..._monitor import Monitor, monitor_document, restore_monitor
from ..._rows.units import SeenUnits
from ..._util.files import check_document
from ..._util.options import as_choice, as_flag
from ..._util.sealed import array_from_text, array_to_text
from ..cells import Design
from ..design import Settings
from ..methods.evidence import Ledger
from ..methods.exact import ExactEvidence
from ..methods.normal import NormalEvidence, Walk
from ..methods.plan import Purse, as_planned_units
from ..metrics.definition import Metric
from ..state import State
from ..statistics.estimates import Estimates
from ..statistics.joint import Joint
from ..statistics.moments import Moments
from ..study import Study
from . import format_1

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
_ESTIMATES = (
    "weight",
    "difference",
    "pooled_error",
    "welch_error",
    "freedom",
    "least_count",
    "skew",
    "lumpiness",
    "baseline",
    "baseline_error",
    "overlap",
)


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
        "state": _to_text(_state_keys(study.state)),
        "ledger": _to_text(_ledger_keys(study.ledger)),
        "monitor": monitor_document(study.monitor),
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
        "cap": metric.cap,
        "margin": metric.margin,
        "effect": metric.effect,
        "alternative": metric.alternative,
    }


def _state_keys(state: State) -> dict[str, Any]:
    return {
        "shares": state.shares,
        "units": state.units,
        "moments": {"stack": state.moments.stack},
        "joints": _joint_keys(state.joints),
        "nonzero": state.nonzero,
        "period_units": state.period_units,
        "period_moments": {"stack": state.period_moments.stack},
        "period_joints": _joint_keys(state.period_joints),
        "earlier_estimates": _estimate_keys(state.earlier_estimates),
        "earlier_balance": {name: _estimate_keys(x) for name, x in state.earlier_balance.items()},
        "earlier_log_ratio": state.earlier_log_ratio,
        "seen": {"smallest": state.seen.smallest, "recent": state.seen.recent},
    }


def _joint_keys(joints: dict[str, Joint]) -> dict[str, Any]:
    return {
        name: {"moments": {"stack": joint.moments.stack}, "correlations": joint.correlations}
        for name, joint in joints.items()
    }


def _estimate_keys(estimates: Estimates) -> dict[str, Any]:
    return dict(zip(_ESTIMATES, estimates, strict=True))


def _ledger_keys(ledger: Ledger) -> dict[str, Any]:
    exact, normal = ledger.exact, ledger.normal
    return {
        "log_evalues": ledger.log_evalues,
        "exact": {
            "log_wealth": exact.log_wealth,
            "started": exact.started,
            "purse": _purse_keys(exact.purse),
        },
        "normal": {
            "walk": {"z": normal.walk.z, "weight": normal.walk.weight, "error": normal.walk.error},
            "purse": _purse_keys(normal.purse),
            "lone_purse": _purse_keys(normal.lone_purse),
            "directions": normal.directions,
        },
    }


def _purse_keys(purse: Purse) -> dict[str, Any]:
    return {"planned": purse.planned, "reserve": purse.reserve}


def _read_state(arrays: dict[str, Any], source: str | None) -> State:
    return State(
        source=source,
        shares=arrays["shares"],
        units=arrays["units"],
        moments=Moments(arrays["moments"]["stack"]),
        joints=_read_joints(arrays["joints"]),
        nonzero=arrays["nonzero"],
        period_units=arrays["period_units"],
        period_moments=Moments(arrays["period_moments"]["stack"]),
        period_joints=_read_joints(arrays["period_joints"]),
        earlier_estimates=Estimates(*arrays["earlier_estimates"].values()),
        earlier_balance={
            name: Estimates(*each.values()) for name, each in arrays["earlier_balance"].items()
        },
        earlier_log_ratio=arrays["earlier_log_ratio"],
        seen=SeenUnits(arrays["seen"]["smallest"], arrays["seen"]["recent"]),
    )


def _read_joints(arrays: dict[str, Any]) -> dict[str, Joint]:
    return {
        name: Joint(Moments(each["moments"]["stack"]), each["correlations"])
        for name, each in arrays.items()
    }


def _read_ledger(arrays: dict[str, Any], planned_units: int | None, within_plan: bool) -> Ledger:
    exact, normal = arrays["exact"], arrays["normal"]
    return Ledger(
        planned_units,
        within_plan,
        arrays["log_evalues"],
        ExactEvidence(exact["log_wealth"], exact["started"], Purse(*exact["purse"].values())),
        NormalEvidence(
            Walk(*normal["walk"].values()),
            Purse(*normal["purse"].values()),
            Purse(*normal["lone_purse"].values()),
            normal["directions"],
        ),
    )


def _to_text(part: Any) -> Any:
    """An array as text, or a mapping of arrays as a mapping of texts."""
    if isinstance(part, np.ndarray):
        return array_to_text(part)
    return {key: _to_text(inner) for key, inner in part.items()}


def _from_text(text: Any, blank: Any, key: str) -> Any:
    """The inverse of `_to_text`, given a part with the same keys, types and shapes."""
    if isinstance(blank, np.ndarray):
        shape = None if key == "smallest" else blank.shape  # the one that grows, up to a limit
        return array_from_text(text, blank.dtype.type, shape, key)
    return {name: _from_text(text[name], inner, name) for name, inner in blank.items()}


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
                document,
                _to_text(_state_keys(state)),
                _to_text(_ledger_keys(ledger)),
                state.moments.count.shape,
            )
        if (source := document["source"]) is not None:
            as_choice(source, "source", ("rows", "summaries"))
        state = _read_state(_from_text(document["state"], _state_keys(state), "state"), source)
        ledger = _read_ledger(
            _from_text(document["ledger"], _ledger_keys(ledger), "ledger"),
            as_planned_units(document["planned_units"]),
            as_flag(document["within_plan"], "within_plan"),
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
