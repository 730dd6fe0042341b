"""The arrays of an experiment's file, key by key. The keys are fixed, whatever the code's names."""

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._rows.units import SeenUnits
from ..._util.sealed import array_from_text, array_to_text
from ..design import Design
from ..methods.evidence import Evidence
from ..methods.exact import ExactEvidence
from ..methods.normal import NormalEvidence, Walk
from ..methods.plan import Wealth
from ..state import Periods, State
from ..statistics.estimates import Estimates, Noise
from ..statistics.moments import Extremes, Moments
from ..statistics.sums import Sums


def state_keys(state: State) -> dict[str, Any]:
    design, earlier = state.design, state.earlier
    lowest, highest, nonzero = state.extremes
    return {
        "shares": state.shares,
        **_sums_keys(state.total, design, ""),
        **_sums_keys(state.period, design, "period_"),
        "extremes": {"lowest": lowest, "highest": highest, "nonzero": nonzero},
        "clipped": state.clipped,
        "earlier_estimates": _estimates_keys(earlier.estimates),
        "earlier_missing": _estimates_keys(earlier.missing),
        "earlier_balance": {
            name: _estimates_keys(earlier.balance[at], np.s_[..., member, :])
            for name, at, member in members(design)
            if design.groups[at].covariates
        },
        "earlier_log_ratio": np.array(earlier.log_sample_ratio),
        "seen": {"smallest": state.seen.smallest, "recent": state.seen.recent},
    }


def read_state(arrays: dict[str, Any], blank: State, source: str | None) -> State:
    """`blank` is a new state of the same design and levels, whose arrays may be overwritten."""
    design, extremes = blank.design, arrays["extremes"]
    for name, at, member in members(design):
        if design.groups[at].covariates:
            views = _estimates_keys(blank.earlier.balance[at], np.s_[..., member, :])
            for key, view in views.items():
                view[...] = arrays["earlier_balance"][name][key]
    return State(
        design=design,
        source=source,
        shares=arrays["shares"],
        total=_read_sums(arrays, blank, ""),
        period=_read_sums(arrays, blank, "period_"),
        earlier=Periods(
            _read_estimates(arrays["earlier_estimates"]),
            _read_estimates(arrays["earlier_missing"]),
            blank.earlier.balance,
            float(arrays["earlier_log_ratio"]),
        ),
        extremes=Extremes(extremes["lowest"], extremes["highest"], extremes["nonzero"]),
        clipped=arrays["clipped"],
        seen=SeenUnits(arrays["seen"]["smallest"], arrays["seen"]["recent"]),
    )


def _estimates_keys(estimates: Estimates, part: Any = ...) -> dict[str, Any]:
    arrays = {
        "weight": estimates.weight,
        "difference": estimates.difference,
        "freedom": estimates.freedom,
        "least_count": estimates.least_count,
        "lumpiness": estimates.lumpiness,
        "baseline": estimates.baseline,
        "baseline_error": estimates.baseline_error,
        "adjusted_baseline": estimates.adjusted_baseline,
        "masses": estimates.masses,
        "own_errors": estimates.own.errors,
        "own_slopes": estimates.own.slopes,
        "pooled_errors": estimates.pooled.errors,
        "pooled_slopes": estimates.pooled.slopes,
    }
    return {key: array[part] for key, array in arrays.items()}


def _read_estimates(arrays: dict[str, Any]) -> Estimates:
    return Estimates(
        weight=arrays["weight"],
        difference=arrays["difference"],
        freedom=arrays["freedom"],
        least_count=arrays["least_count"],
        lumpiness=arrays["lumpiness"],
        baseline=arrays["baseline"],
        baseline_error=arrays["baseline_error"],
        adjusted_baseline=arrays["adjusted_baseline"],
        masses=arrays["masses"],
        own=Noise(arrays["own_errors"], arrays["own_slopes"]),
        pooled=Noise(arrays["pooled_errors"], arrays["pooled_slopes"]),
    )


def members(design: Design) -> Iterator[tuple[str, int, int]]:
    """Each grouped metric's name, the position of its group, and its own position there."""
    for at, group in enumerate(design.groups):
        for member, metric in enumerate(group.metrics):
            yield metric.name, at, member


def _sums_keys(sums: Sums, design: Design, prefix: str) -> dict[str, Any]:
    joints = {name: sums.joints[at].of_metric(member) for name, at, member in members(design)}
    return {
        f"{prefix}units": sums.units,
        f"{prefix}moments": {"stack": sums.moments.stack},
        f"{prefix}joints": {
            name: {
                "moments": {"stack": joint.moments.stack},
                "correlations": joint.correlations,
                "coskews": joint.coskews,
            }
            for name, joint in joints.items()
        },
    }


def _read_sums(arrays: dict[str, Any], blank: State, prefix: str) -> Sums:
    joints = copy.deepcopy(blank.total.joints)
    for name, at, member in members(blank.design):
        joint, saved = joints[at].of_metric(member), arrays[f"{prefix}joints"][name]
        joint.moments.stack[...] = saved["moments"]["stack"]
        joint.correlations[...] = saved["correlations"]
        joint.coskews[...] = saved["coskews"]
    return Sums(arrays[f"{prefix}units"], Moments(arrays[f"{prefix}moments"]["stack"]), joints)


def evidence_keys(evidence: Evidence) -> dict[str, Any]:
    exact, normal = evidence.exact, evidence.normal
    return {
        "log_evalues": evidence.log_evalues,
        "log_of_means": evidence.log_of_means,
        "held": evidence.held,
        "directions": evidence.directions,
        "exact": {
            "log_wealth": exact.log_by_stake,
            "started": exact.started,
            "purse": _wealth_keys(exact.wealth),
        },
        "normal": {
            "walk": {"z": normal.walk.z, "weight": normal.walk.weight, "error": normal.walk.error},
            "purse": _wealth_keys(normal.wealth),
        },
    }


def read_evidence(arrays: dict[str, Any], planned_units: int | None) -> Evidence:
    exact, normal, walk = arrays["exact"], arrays["normal"], arrays["normal"]["walk"]
    return Evidence(
        planned_units=planned_units,
        log_evalues=arrays["log_evalues"],
        log_of_means=arrays["log_of_means"],
        held=arrays["held"],
        directions=arrays["directions"],
        exact=ExactEvidence(exact["log_wealth"], exact["started"], _read_wealth(exact["purse"])),
        normal=NormalEvidence(
            Walk(walk["z"], walk["weight"], walk["error"]), _read_wealth(normal["purse"])
        ),
    )


def _wealth_keys(wealth: Wealth) -> dict[str, Any]:
    return {"planned": wealth.planned, "reserve": wealth.reserve}


def _read_wealth(arrays: dict[str, Any]) -> Wealth:
    return Wealth(arrays["planned"], arrays["reserve"])


def to_text(part: Any) -> Any:
    """An array as text, or a mapping of arrays as a mapping of texts."""
    if isinstance(part, np.ndarray):
        return array_to_text(part)
    return {key: to_text(inner) for key, inner in part.items()}


def from_text(text: Any, blank: Any, key: str) -> Any:
    """The inverse of `to_text`, given a part with the same keys, types and shapes."""
    if isinstance(blank, np.ndarray):
        shape = None if key == "smallest" else blank.shape  # the one that grows, up to a limit
        return array_from_text(text, blank.dtype.type, shape, key)
    return {name: from_text(text[name], inner, name) for name, inner in blank.items()}
