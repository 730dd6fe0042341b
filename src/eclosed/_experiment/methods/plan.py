"""A planned size: what an update aims at, and how wealth is divided between plan and reserve.

Moving wealth between two fair bets is itself fair. So a plan may be made, changed or ended
between any two updates, for any reason that is known by then.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._util.options import as_planned_size
from ..._util.types import Floats
from ...processes._planned import PLANNED_SHARE


def as_planned_units(value: Any) -> int | None:
    return as_planned_size(value, "planned_units", "the number of units in all arms together")


class Plan(NamedTuple):
    """A plan as one update finds it. It depends on nothing in that update."""

    units: int
    log_targets: Floats  # by comparison and metric, with a last axis of one for the sides
    starts: bool  # whether it starts with this update
    is_running: bool  # whether this update is part of it, perhaps as its last

    @classmethod
    def of(cls, units: int, earlier: int | None, used: float, log_targets: Floats) -> "Plan":
        """`earlier` is the planned size before this update, and `used` counts the units so far."""
        was_running = earlier is not None and earlier > used
        starts = units > used and not was_running
        return cls(units, log_targets[..., None], starts, was_running or starts)


class Wealth(NamedTuple):
    """An e-process's wealth, in logs, by comparison, metric and side.

    The methods take `unplanned`, the log of each side's e-process as it would be with no plan.
    """

    planned: Floats  # the wealth that aims at the target
    reserve: Floats  # the multiple of the unplanned process that is held beside it

    @classmethod
    def initial(cls, shape: tuple[int, ...]) -> "Wealth":
        return cls(np.full((*shape, 2), -np.inf), np.zeros((*shape, 2)))

    def log_sides(self, unplanned: Floats) -> Floats:
        return np.logaddexp(self.planned, self.reserve + unplanned)

    def under(self, plan: Plan, unplanned: Floats) -> "Wealth":
        """As it must stand before an update under this plan."""
        if plan.starts:
            return self._funded(unplanned)
        return self if plan.is_running else self._released(unplanned, plan.log_targets)

    def _funded(self, unplanned: Floats) -> "Wealth":
        """With most of the reserve given to a new plan."""
        moved = math.log(PLANNED_SHARE) + self.reserve + unplanned
        return Wealth(np.logaddexp(self.planned, moved), self.reserve + math.log1p(-PLANNED_SHARE))

    def _released(self, unplanned: Floats, log_targets: Floats) -> "Wealth":
        """With whatever a finished plan left short of its target given back to the reserve."""
        short = (self.planned < log_targets) & np.isfinite(unplanned)
        multiple = np.where(short, self.planned - np.where(short, unplanned, 0), -np.inf)
        return Wealth(np.where(short, -np.inf, self.planned), np.logaddexp(self.reserve, multiple))
