"""What the evidence and the intervals say of each hypothesis, in words."""

from typing import Any

import numpy as np

from ..._util.types import Bools, Floats
from ..statistics.estimates import share_of
from ..study import Study
from .intervals import Intervals


def findings(study: Study) -> Any:
    """A direction needs its own test, and must fit the alternative and the estimate."""
    design, difference = study.design, study.state.estimates.difference
    higher, lower = np.moveaxis(study.evidence.directions, -1, 0)
    cases = {
        "open": ~study.rejected,
        "within margin": design.margins.stated,
        "higher": higher & (design.signs >= 0) & (difference > 0),
        "lower": lower & (design.signs <= 0) & (difference < 0),
    }
    return np.select(list(cases.values()), list(cases), "differs")


def harms(study: Study, intervals: Intervals) -> Any:
    """A percentage margin is compared with the lift, and any other with the difference."""
    design = study.design
    difference, lift = (np.min(-design.signs * np.nan_to_num(x), axis=0) for x in intervals)
    margins = design.margins
    beyond = np.where(margins.relative > 0, lift > margins.relative, difference > margins.absolute)
    cases = {"": ~margins.stated, "beyond margin": beyond, "worse": difference > 0}
    return np.select(list(cases.values()), list(cases), "")


def trimmed(study: Study, intervals: Intervals, finding: Any, harm: Any) -> Intervals:
    """Each stops where its finding rules out more: at 0 for a direction, or at the margin."""
    design, size = study.design, np.abs(study.state.estimates.baseline)
    is_safe = (finding == "within margin") & (harm != "beyond margin")
    from_below = (finding == "higher") | (is_safe & (design.signs > 0))
    from_above = (finding == "lower") | (is_safe & (design.signs < 0))

    def stopped(ends: Floats, at: Floats, exists: Bools | bool = True) -> Floats:
        low, high = ends
        low = np.where(from_below & exists, np.clip(at, low, high), low)
        return np.array([low, np.where(from_above & exists, np.clip(at, low, high), high)])

    worse, margins = -design.signs, design.margins
    as_lift = margins.relative + share_of(margins.absolute, size)
    return Intervals(
        stopped(intervals.difference, worse * margins.at(size) + 0.0),
        stopped(intervals.lift, worse * as_lift + 0.0, size > 0),
    )
