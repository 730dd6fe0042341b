"""The exact method's bets on one update: which are made, at what stakes, and what they gain.

A bet may use the past, and this update's values in its own metric's columns. It may not use this
update's assignments or other metrics. The core's betting.hpp has the formulas.
"""

from typing import NamedTuple

import numpy as np

from ..._core import bindings
from ..._util.types import Bools, Floats, Integers
from ..metrics.group import PooledScore
from ..sources.rows import HASH_SLICES, Rows
from ..state import State
from ..statistics.joint import Joint
from ..statistics.scales import SCALES
from ..statistics.sums import Sums
from .plan import Plan

BEST_STEP = 3  # with a stated effect, the best stake for it is the fourth largest of the sixteen
# At least, since a planned stake is best worked out afresh often. More gained no power in
# benchmarks/power.py.
_SLICES_IN_A_PLAN = 500


class Terms(NamedTuple):
    """The columns of `Bets.terms`, which the core takes as one array."""

    origin: Floats  # the centre of the scores is the sum of these two
    offset: Floats
    spread: Floats
    arm_chance: Floats
    control_chance: Floats


class Gains(NamedTuple):
    """Sums over rows, with a row for each bet. Those of two partitions add up."""

    unplanned: Floats  # logs, by side and stake together
    by_slice: Floats  # the same for each slice of the rows, at the stakes that a plan uses
    squares: Floats  # by slice: the sum of the squared scores

    def plus(self, other: "Gains") -> "Gains":
        return Gains(*map(np.add, self, other))


class PlannedStakes(NamedTuple):
    """Arrays have a row for each bet."""

    stakes: Floats  # each half of the one before
    later_rows: Floats  # that the bet expects after this update
    slices: int


class Bets(NamedTuple):
    """But for `active`, an array has a row for each hypothesis that is bet on."""

    active: Bools  # by comparison and metric
    places: Integers  # the metric, the arm and the control
    terms: Floats
    stakes: Floats
    units: Floats
    # By the position of each metric that is in a group: the group's score, and its place in that.
    scores: dict[int, tuple[PooledScore, int]]
    planned: PlannedStakes | None = None

    @classmethod
    def on(cls, new: Sums, before: State) -> "Bets":
        """Pooling an arm with the control forgets which of the two each row was assigned to."""
        design, pairs = before.design, before.design.cells.members
        now, past = new.moments.pooled_by(pairs), before.total.moments.pooled_by(pairs)
        scores: dict[int, tuple[PooledScore, int]] = {}
        for group, *joints in zip(design.groups, new.joints, before.total.joints, strict=True):
            pooled = [joint.pooled_by(pairs) for joint in joints]
            score = group.pooled_score(Joint.merged(*pooled))
            for moments, joint in zip((now, past), pooled, strict=True):
                widened = joint.with_levels(score.levels)
                combined = widened.combined(score.coefficients, score.origins)
                moments.stack[..., group.positions] = combined.stack
            scores |= {at: (score, member) for member, at in enumerate(group.positions.tolist())}

        active = np.empty(design.shape, bool)
        places, terms = np.empty((active.size, 3), np.int64), np.empty((active.size, 5))
        given = now.stack, past.stack, pairs, before.shares, design.is_exact
        count = bindings.choose_bets(*given, active.ravel(), places, terms)
        places, terms, stakes = places[:count], terms[:count], SCALES[None].repeat(count, axis=0)
        if design.effects.any_stated:
            values = now.merged(past).mean()
            for at, (score, member) in scores.items():
                values[:, at] = score.value[:, member]
            effects = design.effects.at(values)[active]
            best = (effects / np.maximum(Terms(*terms.T).spread, effects))[:, None]
            stakes = np.where(best > 0, best * 2**BEST_STEP * SCALES, SCALES)
        return cls(active, places, terms, stakes, now.count[active], scores)

    def toward(self, plan: Plan, log_wealth: Floats, after: State, slices: int) -> "Bets":
        """The same bets for a running plan, which has this wealth on each side.

        The plan's stakes are moved by up to half a step, so that one of them is just the first
        stake of the side that is ahead. With one slice, that is the only stake that it needs.
        """
        later = after.later_rows(plan.units)[self.active]
        with np.errstate(all="ignore"):
            shortfall = (plan.log_targets - log_wealth)[self.active].min(axis=1)
            steps = np.log2(2 * shortfall / (self.variance() * (self.units + later))) / 2
            largest = np.where(np.isfinite(steps), 2 ** (steps - np.round(steps)), 1.0)
        planned = PlannedStakes(largest[:, None] * SCALES, later, slices)
        shared = (self.stakes == SCALES).all(axis=1, keepdims=True)  # one pass then serves both
        return self._replace(stakes=np.where(shared, planned.stakes, self.stakes), planned=planned)

    def variance(self) -> Floats:
        """Of one assignment."""
        terms = Terms(*self.terms.T)
        return terms.arm_chance * terms.control_chance

    def gains(self, rows: Rows) -> Gains:
        stakes, _, slices = self.planned or (self.stakes, None, 1)
        logs, squares = self._place(rows, stakes, slices)
        shared = stakes is self.stakes or np.array_equal(stakes, self.stakes)
        unplanned = logs if shared else self._place(rows, self.stakes, 1)[0]
        return Gains(np.add.reduce(unplanned, axis=1), logs, squares)

    def _place(self, rows: Rows, stakes: Floats, slices: int) -> tuple[Floats, Floats]:
        logs = np.zeros((len(stakes), slices, 2 * len(SCALES)))
        squares = np.zeros((len(stakes), slices))
        bounds = rows.bounds_of(slices)
        if not self.scores:
            bindings.place_bets(
                rows.values, rows.counts, bounds, self.places, self.terms, stakes, logs, squares
            )
            return logs, squares
        scores = np.empty((1, rows.values.shape[1]))
        for bet, (comparison, at) in enumerate(np.argwhere(self.active).tolist()):
            _, *cells = self.places[bet]
            values, one = rows.values[at : at + 1], slice(bet, bet + 1)
            if at in self.scores:
                values, (of_group, member) = scores, self.scores[at]
                score = of_group.at(comparison, member)
                for cell in cells:
                    start, end = bounds[cell * slices], bounds[(cell + 1) * slices]
                    rows.blocks[at].write_scores(score, start, end, scores[0])
            place = np.array([[0, *cells]], np.int64)
            own = self.terms[one], stakes[one], logs[one], squares[one]
            bindings.place_bets(values, rows.counts, bounds, place, *own)
        return logs, squares


def slices_for(plan: Plan, used: float, new: float) -> int:
    """Into how many to cut an update by hash, given the units before it and in it."""
    share = min(new / max(plan.units - used, 1), 1)  # of what the plan has left
    return min(1 << int(_SLICES_IN_A_PLAN * share).bit_length(), HASH_SLICES)
