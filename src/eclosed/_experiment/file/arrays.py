"""The arrays of an experiment's file, key by key. The keys are fixed, whatever the code's names."""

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
from ..statistics.estimates import Estimates
from ..statistics.moments import Moments
from ..statistics.sums import Sums

# The keys of `Estimates`, in the order of its fields.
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


def state_keys(state: State) -> dict[str, Any]:
    design, earlier = state.design, state.earlier
    return {
        "shares": state.shares,
        **_sums_keys(state.total, design, ""),
        "nonzero": state.nonzero,
        **_sums_keys(state.period, design, "period_"),
        "earlier_estimates": dict(zip(_ESTIMATES, earlier.estimates, strict=True)),
        "earlier_balance": {
            name: dict(zip(_ESTIMATES, np.array(earlier.balance[at])[:, :, member], strict=True))
            for name, at, member in _members(design)
            if design.groups[at].covariates
        },
        "earlier_log_ratio": np.array(earlier.log_sample_ratio),
        "seen": {"smallest": state.seen.smallest, "recent": state.seen.recent},
    }


def read_state(arrays: dict[str, Any], design: Design, source: str | None) -> State:
    blank = State.initial(design, arrays["shares"]).earlier.balance
    for name, at, member in _members(design):
        if design.groups[at].covariates:
            for field, key in zip(blank[at], _ESTIMATES, strict=True):
                field[:, member] = arrays["earlier_balance"][name][key]
    estimates = Estimates(*(arrays["earlier_estimates"][key] for key in _ESTIMATES))
    return State(
        design=design,
        source=source,
        shares=arrays["shares"],
        total=_read_sums(arrays, design, ""),
        period=_read_sums(arrays, design, "period_"),
        earlier=Periods(estimates, blank, float(arrays["earlier_log_ratio"])),
        nonzero=arrays["nonzero"],
        seen=SeenUnits(arrays["seen"]["smallest"], arrays["seen"]["recent"]),
    )


def _members(design: Design) -> Iterator[tuple[str, int, int]]:
    """Each grouped metric's name, the position of its group, and its own position there."""
    for at, group in enumerate(design.groups):
        for member, metric in enumerate(group.metrics):
            yield metric.name, at, member


def _sums_keys(sums: Sums, design: Design, prefix: str) -> dict[str, Any]:
    joints = {name: sums.joints[at].of_metric(member) for name, at, member in _members(design)}
    return {
        f"{prefix}units": sums.units,
        f"{prefix}moments": {"stack": sums.moments.stack},
        f"{prefix}joints": {
            name: {"moments": {"stack": joint.moments.stack}, "correlations": joint.correlations}
            for name, joint in joints.items()
        },
    }


def _read_sums(arrays: dict[str, Any], design: Design, prefix: str) -> Sums:
    joints = tuple(group.empty_joint(len(design.cells)) for group in design.groups)
    for name, at, member in _members(design):
        joint, saved = joints[at].of_metric(member), arrays[f"{prefix}joints"][name]
        joint.moments.stack[...] = saved["moments"]["stack"]
        joint.correlations[...] = saved["correlations"]
    return Sums(arrays[f"{prefix}units"], Moments(arrays[f"{prefix}moments"]["stack"]), joints)


def evidence_keys(evidence: Evidence) -> dict[str, Any]:
    exact, normal = evidence.exact, evidence.normal
    return {
        "log_evalues": evidence.log_evalues,
        "exact": {
            "log_wealth": exact.log_by_stake,
            "started": exact.started,
            "purse": _wealth_keys(exact.wealth),
        },
        "normal": {
            "walk": {"z": normal.walk.z, "weight": normal.walk.weight, "error": normal.walk.error},
            "purse": _wealth_keys(normal.wealth),
            "lone_purse": _wealth_keys(normal.lone_wealth),
            "directions": normal.directions,
        },
    }


def read_evidence(arrays: dict[str, Any], planned_units: int | None, within_plan: bool) -> Evidence:
    exact, normal = arrays["exact"], arrays["normal"]
    return Evidence(
        planned_units,
        within_plan,
        arrays["log_evalues"],
        ExactEvidence(exact["log_wealth"], exact["started"], _read_wealth(exact["purse"])),
        NormalEvidence(
            Walk(normal["walk"]["z"], normal["walk"]["weight"], normal["walk"]["error"]),
            _read_wealth(normal["purse"]),
            _read_wealth(normal["lone_purse"]),
            normal["directions"],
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
