"""A guard on guardrails' margins."""

from collections.abc import Iterator

import numpy as np

from ..._util.messages import show
from .alarm import Alarm, Inspection

_ENOUGH_EVENTS = 15  # with fewer, a count may only seem to be a rate


def margins_past_any_rate(inspection: Inspection) -> Iterator[Alarm]:
    """A margin as large as a rate's whole range would call any harm safe."""
    state, design = inspection.state, inspection.state.design
    if not design.margins.any_stated:
        return
    (lowest, highest, is_rate), pooled = state.shape, state.total.moments.pooled()
    for at in np.flatnonzero(is_rate & (pooled.root_squares > 0)):
        size, step = design.margins.absolute[at], highest[at] - lowest[at]
        if size >= step and (pooled.root_squares[at] / step) ** 2 >= _ENOUGH_EVENTS:
            yield Alarm(
                f"margin of the metric {show(design.metric_names[at])} is {size:g}, but its values "
                f"are all {lowest[at]:g} or {highest[at]:g}, so any harm is within it. Write "
                f'"{size:g}%" for a percentage of the control\'s mean, or {size * step / 100:g} '
                "for percentage points"
            )
