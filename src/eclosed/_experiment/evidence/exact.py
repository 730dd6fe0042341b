"""The exact method: bets on each unit's assignment, whose chance is known.

A bet may use the past and this batch's values of its own metric. It may not use this batch's
assignments or other metrics. The core's betting.hpp has the formula.

Wealth is held in logs, shaped (comparisons, metrics, 2, stakes). The two are the bets that the arm
is higher than the control, and that it is lower.
"""

from dataclasses import dataclass

import numpy as np

from ..._core import bindings
from ..._util.types import Bools, Floats
from ..design import Design
from ..scores.moments import Moments
from ..scores.rows import Rows
from ..settings import Settings
from .scales import SCALES, STEPS, log_sum, scale_weights

_SHRINKAGE = 10  # the centre is the batch's mean, pulled toward the earlier mean by this many rows
_LEAST_SPREAD = 1e-300
# With a stated effect, the stakes are multiples of the best one for it, which has the most weight.
_MULTIPLES = 8 * SCALES
_MULTIPLE_WEIGHTS = np.maximum(0.3 ** np.abs(STEPS - 3), 0.01)


def initial_log_wealth(settings: Settings, metric: int, units: float = 0) -> Floats:
    """A wealth of 1, divided among the stakes, given the units in the first batch."""
    if settings.effects[metric] is None:
        weights = scale_weights(np.clip(np.log2(max(units, 1) / 128) / 2, 0, 9))
    else:
        weights = _MULTIPLE_WEIGHTS / _MULTIPLE_WEIGHTS.sum()
    sides = (1 + settings.sign(metric) * np.array([1, -1])) / 2
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(np.outer(sides, weights)))


def log_evalues(log_wealth: Floats, started: Bools) -> Floats:
    return np.where(started, log_sum(log_wealth.reshape(*started.shape, -1)), 0.0)


@dataclass(frozen=True)
class Bets:
    """How to bet on one batch. Arrays are by comparison and metric."""

    arms: list[int]
    control: int
    shares: Floats
    active: Bools
    units: Floats
    origin: Floats
    offset: Floats
    spread: Floats
    stakes: Floats  # with a last axis for the stakes

    @classmethod
    def on(
        cls, batch: Moments, earlier: Moments, shares: Floats, design: Design, settings: Settings
    ) -> "Bets":
        arms, control = design.treated, design.arms.index(str(design.control))
        # Merging an arm with the control forgets which of the two each row was assigned to.
        now, past = (each.at(arms).merged(each.at([control])) for each in (batch, earlier))
        spread = now.merged(past).spread()
        pull = np.where(past.count > 0, _SHRINKAGE / (_SHRINKAGE + now.count), 0)
        offset = now.offset + pull * past.mean_above(now)
        both_open = (shares[arms] > 0) & (shares[control] > 0)
        active = both_open[:, None] & (now.count > 0) & (spread > _LEAST_SPREAD)

        stakes = np.tile(SCALES, (*spread.shape, 1))
        for metric, effect in enumerate(settings.effects):
            if effect is not None:
                best = effect / np.maximum(spread[:, metric], effect)
                stakes[:, metric] = np.outer(best, _MULTIPLES)
        return cls(
            arms.tolist(), control, shares, active, now.count, now.origin, offset, spread, stakes
        )

    def log_gains(self, rows: Rows) -> Floats:
        """The log of the factor by which these rows multiply each wealth."""
        gains = np.zeros((*self.active.shape, 2, len(SCALES)))
        for comparison, metric in zip(*np.nonzero(self.active), strict=True):
            at, arm = (comparison, metric), self.arms[comparison]
            total = self.shares[arm] + self.shares[self.control]
            higher, lower = gains[at]
            for own, other, wealths in [
                (arm, self.control, (higher, lower)),
                (self.control, arm, (lower, higher)),
            ]:
                bindings.place_bets(
                    rows.values[own][metric],
                    rows.counts[own],
                    (self.origin[at], self.offset[at]),
                    self.spread[at],
                    (self.shares[own] / total, self.shares[other] / total),
                    self.stakes[at],
                    *wealths,
                )
        return gains

    def opened(self, log_wealth: Floats, started: Bools, settings: Settings) -> Floats:
        """`log_wealth`, with the initial wealth of each hypothesis whose first bets these are."""
        opened = log_wealth.copy()
        for comparison, metric in zip(*np.nonzero(self.active & ~started), strict=True):
            units = self.units[comparison, metric]
            opened[comparison, metric] = initial_log_wealth(settings, metric, units)
        return opened
