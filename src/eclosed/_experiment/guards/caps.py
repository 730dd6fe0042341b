"""Guards on caps that change what a metric means."""

import math
from collections.abc import Iterator

import numpy as np

from ..._util.messages import show
from ..metrics.definition import limits
from ..statistics.estimates import CellScores, Estimates, share_of
from ..statistics.mixture import Mixture
from ..statistics.moments import Moments
from .alarm import LOG_ALARM, Alarm, Inspection

_TOO_MANY = 1 / 3  # of the values that are not 0; a cap is meant for a few in a thousand
_ENOUGH_CLIPPED = 20  # with fewer, a fair cap on a rare amount may pass that share by chance
_HARMFUL_BIAS = 0.2  # in standard errors, which takes a one-sided 5% to 7.5%


def caps_that_flatten(inspection: Inspection) -> Iterator[Alarm]:
    """A cap of 1 is let through, since it is the usual way to make a rate of a count."""
    state = inspection.state
    if not state.design.any_capped:
        return
    for at in np.flatnonzero(state.clipped >= _ENOUGH_CLIPPED):
        metric, clipped = state.design.metrics[at], state.clipped[at]
        share = clipped / max(state.extremes.nonzero[at], clipped)
        if share > _TOO_MANY and metric.cap not in (1, (0, 1), (None, 1)):
            yield Alarm(
                f"cap of the metric {show(metric.name)} is {show(metric.cap)}, which changes "
                f"{share:.0%} of its values that are not 0, and so flattens it. A cap is a limit "
                "in the column's own units, not a percentile. If you do mean it, clip the column "
                "yourself and leave out cap="
            )


def caps_that_bias_a_ratio(inspection: Inspection) -> Iterator[Alarm]:
    """An arm with more orders of the same size has more revenue, but not where it is capped.

    If the denominators grow by a share d, each capped unit fails to grow by d times the cap.
    """
    state, design = inspection.state, inspection.state.design
    if not design.any_capped or not state.clipped.any():
        return
    for group, joint in zip(design.groups, state.total.joints, strict=True):
        for member, (at, metric) in enumerate(zip(group.positions, group.metrics, strict=True)):
            if metric.per is None or metric.cap is None or state.clipped[at] == 0:
                continue
            denominators = Moments(joint.moments.stack[:, :, member, 1:2])
            found = Estimates.of(CellScores.of(denominators), design.cells)
            pooled = denominators.pooled()
            cap = max(abs(limit) for limit in limits(metric.cap) if math.isfinite(limit))
            growth = share_of(found.difference, found.baseline)[:, 0]
            bias = share_of(growth * cap * state.clipped[at], pooled.count * pooled.mean_or_zero())
            differs = Mixture.of_no_difference(found).log_two_sided()[:, 0] >= LOG_ALARM
            matters = np.abs(bias) > _HARMFUL_BIAS * state.estimates.error[:, at]
            for comparison in np.flatnonzero(differs & matters)[:1]:
                yield Alarm(
                    f"cap of the metric {show(metric.name)} limits only its numerator, and "
                    f"{show(design.cells.comparisons[comparison])} changes its denominator, "
                    f"{show(metric.per)}, by {growth[comparison]:+.1%}. That alone moves a capped "
                    "ratio. Start again with a higher cap or none, or scale both columns of a "
                    "large unit down together"
                )
