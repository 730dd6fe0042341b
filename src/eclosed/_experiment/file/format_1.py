"""Brings an experiment's file from format 1 to format 2."""

from typing import Any

import numpy as np

from ..._util.sealed import array_to_text
from ..design import Design
from ..methods.evidence import Evidence
from ..statistics.moments import Moments
from .arrays import evidence_keys, from_text, to_text

_MOMENTS = ("count", "origin", "offset", "root_squares")
_UNCHANGED = ("shares", "units", "period_units", "earlier_log_ratio", "seen")


def as_format_2(document: dict[str, Any], design: Design) -> dict[str, Any]:
    """Format 1 had only plain metrics and no plans. It kept no skew, so its rows have none."""
    old, shape = document["state"], (len(design.cells), len(design.metrics))
    blank = dict.fromkeys(_MOMENTS, np.zeros(shape))
    total, period = (
        Moments(np.array([*from_text(old[key], blank, key).values(), np.zeros(shape)]))
        for key in ("moments", "period_moments")
    )
    state = {key: old[key] for key in _UNCHANGED} | {
        "moments": {"stack": array_to_text(total.stack)},
        "period_moments": {"stack": array_to_text(period.stack)},
        "nonzero": array_to_text(_fewest_nonzero(total)),
        "earlier_estimates": old["earlier_estimates"] | _baselines(old, total, period, design),
        **{key: {} for key in ("joints", "period_joints", "earlier_balance")},
    }
    ledger = to_text(evidence_keys(Evidence.initial(design)))
    ledger["log_evalues"] = old["log_evalues"]
    ledger["normal"]["directions"] = ledger["directions"]
    ledger["exact"] |= {key: old[key] for key in ("log_wealth", "started")}
    added = {"planned_units": None, "within_plan": False, "state": state, "ledger": ledger}
    return document | added


def _fewest_nonzero(moments: Moments) -> Any:
    """The fewest values that are not 0 which could give each metric its mean and spread."""
    with np.errstate(all="ignore"):
        pooled = moments.pooled()
        share = 1 / (1 + (pooled.root_squares / pooled.mean()) ** 2 / pooled.count)
        return np.nan_to_num(pooled.count * share)


def _baselines(old: dict[str, Any], total: Moments, period: Moments, design: Design) -> Any:
    """The control's mean before this period, from its means with and without that period."""
    blank = dict.fromkeys(["weight", "welch_error"], np.zeros(design.shape))
    weight, welch_error = from_text(old["earlier_estimates"], blank, "earlier_estimates").values()
    _, controls, *_ = design.cells.members.T
    total, period = total.at(controls), period.at(controls)
    with np.errstate(all="ignore"):
        count = np.maximum(total.count - period.count, 1)
        baseline = total.mean_or_zero() + total.mean_above(period) * (period.count / count)
        error = welch_error * np.sqrt(np.minimum(weight / count, 1))
        found = {"baseline": baseline * (weight > 0), "baseline_error": error, "overlap": error}
    return to_text(found | {"lumpiness": np.zeros(design.shape)})
