"""Guards on guardrails."""

from collections.abc import Iterator

import numpy as np

from ..._util.messages import show
from ..statistics.shape import Shape
from .alarm import Alarm, Inspection

_ENOUGH_ONES = 20  # with fewer, a count may only seem to be a rate


def margins_past_any_rate(inspection: Inspection) -> Iterator[Alarm]:
    """A margin of 1 or more on a rate would call any harm safe."""
    design, moments = inspection.state.design, inspection.state.total.moments
    if not design.margins.any_stated:
        return
    ones = (moments.count * moments.mean_or_zero()).sum(axis=0)
    is_rate = Shape(moments).is_nearly_rate().all(axis=0) & (ones >= _ENOUGH_ONES)
    for at in np.flatnonzero(is_rate & (design.margins.absolute >= 1)):
        metric, size = design.metrics[at], design.margins.absolute[at]
        if metric.per is None:
            yield Alarm(
                f"margin of the metric {show(metric.name)} is {size:g}, but its values are all 0 "
                f'or 1, so any harm is within it. Write "{size:g}%" for a percentage of the '
                f"control's mean, or {size / 100:g} for percentage points"
            )
