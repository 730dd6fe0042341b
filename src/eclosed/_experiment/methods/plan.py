"""A planned size: what an update aims at, and how wealth is divided between plan and reserve.

Moving wealth between two fair bets is itself fair. So a plan may be made, changed or ended
between any two updates, for any reason that is known by then.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._util.options import as_planned_size
from ..._util.types import Floats
from ...processes._planned import PLANNED_SHARE


def as_planned_units(value: Any) -> int | None:
    return as_planned_size(value, "planned_units", "the number of units in all arms together")


@dataclass(frozen=True)
class Aim:
    """What one update of a planned experiment aims at. It depends on nothing in that update."""

    planned_units: int
    log_targets: Floats  # by comparison and metric, with a last axis of one for the sides
    opens: bool  # whether the plan starts with this update
    is_open: bool  # whether this update is part of the plan, perhaps as its last

    @classmethod
    def of(cls, units: float, earlier: int | None, planned: int, log_targets: Floats) -> "Aim":
        """`units` and `earlier` are the units and the plan before this update."""
        was_open = earlier is not None and earlier > units
        opens = planned > units and not was_open
        return cls(planned, log_targets[..., None], opens, was_open or opens)


class Purse(NamedTuple):
    """An e-process's wealth, in logs, by comparison, metric and side.

    The methods take `open_ended`, the log of each side's e-process as it would be with no plan.
    """

    planned: Floats  # the wealth that aims at the target
    reserve: Floats  # the multiple of the open-ended process that is held beside it

    @classmethod
    def unplanned(cls, shape: tuple[int, ...]) -> "Purse":
        return cls(np.full((*shape, 2), -np.inf), np.zeros((*shape, 2)))

    def log_sides(self, open_ended: Floats) -> Floats:
        return np.logaddexp(self.planned, self.reserve + open_ended)

    def funded(self, open_ended: Floats) -> "Purse":
        """With most of the reserve given to a new plan."""
        moved = math.log(PLANNED_SHARE) + self.reserve + open_ended
        return Purse(np.logaddexp(self.planned, moved), self.reserve + math.log1p(-PLANNED_SHARE))

    def released(self, open_ended: Floats, log_targets: Any) -> "Purse":
        """With whatever a finished plan left short of its target given back to the reserve."""
        short = (self.planned < log_targets) & np.isfinite(open_ended)
        multiple = np.where(short, self.planned - np.where(short, open_ended, 0), -np.inf)
        return Purse(np.where(short, -np.inf, self.planned), np.logaddexp(self.reserve, multiple))

    def before(self, aim: Aim, open_ended: Floats) -> "Purse":
        """As it must stand before the update that `aim` is for."""
        if aim.opens:
            return self.funded(open_ended)
        return self if aim.is_open else self.released(open_ended, aim.log_targets)
