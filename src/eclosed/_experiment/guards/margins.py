"""Guards on guardrails."""

from collections.abc import Iterator

import numpy as np

from ..._util.messages import show
from ..hypotheses import Tests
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


def tails_in_one_arm(inspection: Inspection) -> Iterator[Alarm]:
    """The test allows for a long tail as far as it can, but no test of a mean can for every one."""
    design = inspection.state.design
    if not design.margins.any_stated:
        return
    held = Tests.of(inspection.state).is_held_by_a_tail() & design.margins.stated
    for at in np.flatnonzero(held.any(axis=0)):
        comparison = design.cells.comparisons[held[:, at].argmax()]
        yield Alarm(
            f"The guardrail {show(design.metric_names[at])} looks safe for {show(comparison)}, but "
            "its mean rests on a few large values, and larger ones may not have been seen yet. Its "
            "evidence is held back, and even so may mislead. Start again with a cap on the metric"
        )
