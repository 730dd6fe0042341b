"""A guard on long tails. The test allows for one as far as it can, but no test of a mean can for
every one."""

from collections.abc import Iterator

import numpy as np

from ..._util.messages import show
from ..state import State
from .alarm import Alarm, Inspection

# Times the other arm's variance. Lognormal sigmas of 1 and 0.5 give 6, for which the test holds.
_FAR_LONGER = 12


def tails_in_one_arm(inspection: Inspection) -> Iterator[Alarm]:
    state, design = inspection.state, inspection.state.design
    if not design.groups and _spreads_are_alike(state):
        return
    if not (is_far_longer := state.tests.score.lone_tail > _FAR_LONGER).any():
        return
    held = is_far_longer & state.tests.is_held_by_a_tail()
    for at in np.flatnonzero(held.any(axis=0)):
        comparison = design.cells.comparisons[held[:, at].argmax()]
        seems = "safe" if design.margins.stated[at] else "different"
        yield Alarm(
            f"The mean of {show(design.metric_names[at])} looks {seems} for {show(comparison)}, "
            "but one arm has a far longer tail than the other, whose largest values may not have "
            "been seen yet. Claims about that mean are held back, and even so may mislead. Start "
            "again with a cap on the metric"
        )


def _spreads_are_alike(state: State) -> bool:
    """A quick check against half of `_FAR_LONGER`, since pooling periods can shrink the ratio."""
    most, by_metric = (_FAR_LONGER / 2) ** 0.5, state.total.moments.spread().T.tolist()
    return all(max(spreads) <= most * min(spreads) for spreads in by_metric)
