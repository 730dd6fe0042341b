"""Brings an experiment's file from format 1 up to date."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._util.sealed import array_from_text, array_to_text
from ..guards import inspect
from ..methods.normal import mixture_of
from ..study import Study
from .arrays import to_text

_MOMENTS = ("count", "origin", "offset", "root_squares")
_ESTIMATES = ("weight", "difference", "pooled_error", "welch_error", "freedom", "least_count")
_UNCHANGED = ("shares", "units", "period_units", "earlier_log_ratio", "seen")


def as_format_2(
    document: dict[str, Any], blank_state: dict[str, Any], blank_evidence: dict[str, Any]
) -> dict[str, Any]:
    """Format 1 kept no skew, so its rows count as having none."""
    state, ledger = to_text(blank_state), to_text(blank_evidence)
    shape = blank_state["moments"]["stack"].shape[1:]
    old = document["state"]
    state |= {key: old[key] for key in _UNCHANGED}
    for key in ("moments", "period_moments"):
        arrays = [array_from_text(old[key][name], np.float64, shape, name) for name in _MOMENTS]
        state[key] = {"stack": array_to_text(np.stack([*arrays, np.zeros(shape)]))}
    state["earlier_estimates"] |= {name: old["earlier_estimates"][name] for name in _ESTIMATES}
    ledger["log_evalues"] = old["log_evalues"]
    ledger["exact"] |= {key: old[key] for key in ("log_wealth", "started")}
    return document | {
        "planned_units": None,
        "within_plan": False,
        "state": state,
        "ledger": ledger,
    }


def completed(study: Study) -> Study:
    """With what format 1 did not keep, as nearly as it follows from what it did."""
    design, state = study.design, study.state
    pooled, earlier = state.total.moments.pooled(), state.earlier.estimates
    # The control's mean before this period, from its means with and without it.
    _, controls, *_ = design.cells.members.T
    whole, period = (sums.moments.at(controls) for sums in (state.total, state.period))
    count = np.maximum(whole.count - period.count, 1)
    baseline = whole.mean_or_zero() + whole.mean_above(period) * (period.count / count)
    error = earlier.welch_error * np.sqrt(np.minimum(earlier.weight / count, 1))
    earlier = earlier._replace(
        baseline=baseline * (earlier.weight > 0), baseline_error=error, overlap=error
    )
    with np.errstate(all="ignore"):  # the fewest values that could give this mean and spread
        nonzero = pooled.count / (1 + (pooled.root_squares / pooled.mean()) ** 2 / pooled.count)
    state = replace(
        state, earlier=state.earlier._replace(estimates=earlier), nonzero=np.nan_to_num(nonzero)
    )
    normal = study.evidence.normal.with_directions(
        mixture_of(state), design, ~inspect(state).held, False, study.family.monitor.alpha
    )
    return Study(state, study.evidence._replace(normal=normal), study.family)
