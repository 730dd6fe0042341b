"""The exact method: bets on each unit's assignment, whose chance is known.

A bet may use the past, and this batch's values in its own metric's columns. It may not use this
batch's assignments or other metrics. The core's betting.hpp and planned_betting.hpp have the
formulas.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from ..._core import bindings
from ..._util.types import Bools, Floats, Integers
from ...processes._planned import log_side_shares
from ..cells import Design
from ..design import Settings
from ..metrics.group import PooledScore
from ..sources.rows import HASH_SLICES, Rows, Totals
from ..state import State
from ..statistics.joint import Joint
from ..statistics.moments import Moments
from ..statistics.scales import SCALES, STEPS, log_sum, scale_weights
from .plan import Aim, Purse

# With a stated effect, the stakes are multiples of the best one for it, which has the most weight.
_MULTIPLES = 8 * SCALES
_MULTIPLE_WEIGHTS = np.maximum(0.3 ** np.abs(STEPS - 3), 0.01)
_SLICES_IN_A_PLAN = 500  # at least, since a planned stake is best worked out afresh often


class Gains(NamedTuple):
    """Sums over rows, with a row for each active bet. Those of two partitions add up."""

    open_ended: Floats  # logs, by side and stake together
    by_slice: Floats  # the same for each slice of the rows, at the stakes that a plan uses
    squares: Floats  # by slice: the sum of the squared scores

    def plus(self, other: "Gains") -> "Gains":
        return Gains(*map(np.add, self, other))


Mergeable = TypeVar("Mergeable", Moments, Joint)


def _pooled(by_cell: Mergeable, design: Design) -> Mergeable:
    """Merging an arm with the control forgets which of the two each row was assigned to."""
    arms, controls = design.members.T
    return by_cell.at(arms).merged(by_cell.at(controls))


class PlannedStakes(NamedTuple):
    """Arrays have a row for each active bet."""

    stakes: Floats  # each half of the one before
    later_rows: Floats  # that the bet expects after this batch
    slices: int


def slices_for(aim: Aim, before: float, units: float) -> int:
    """Into how many to cut a batch by hash, given the units before it and in it."""
    share = min(units / max(aim.planned_units - before, 1), 1)  # of what the plan has left
    return min(1 << int(_SLICES_IN_A_PLAN * share).bit_length(), HASH_SLICES)


@dataclass(frozen=True)
class Bets:
    """How to bet on one batch. But for `active`, an array has a row for each bet that is active."""

    active: Bools  # by comparison and metric
    places: Integers  # the metric, the arm and the control
    terms: Floats  # the centre as an origin and an offset, the spread, and the chances of the two
    stakes: Floats
    units: Floats
    scores: dict[int, tuple[str, PooledScore]]  # of each metric with several columns, and its name
    plan: PlannedStakes | None = None

    @classmethod
    def on(cls, batch: Totals, state: State, design: Design, settings: Settings) -> "Bets":
        """`state` is from before the batch."""
        now, past = (_pooled(each.moments, design) for each in (batch, state))
        scores = {}
        for m, metric in enumerate(design.definitions if batch.joints else ()):
            if metric.name in batch.joints and settings.is_exact[m]:
                joints = [_pooled(each.joints[metric.name], design) for each in (batch, state)]
                score = PooledScore.of(Joint.merged(*joints), metric)
                scores[m] = metric.name, score
                for moments, joint in zip((now, past), joints, strict=True):
                    moments.stack[..., m] = joint.combined(score.coefficients, score.origins).stack

        active = np.empty(design.shape, bool)
        places, terms = np.empty((active.size, 3), np.int64), np.empty((active.size, 5))
        given = now.stack, past.stack, design.members, state.shares, settings.is_exact
        count = bindings.choose_bets(*given, active.ravel(), places, terms)
        places, terms, stakes = places[:count], terms[:count], SCALES[None].repeat(count, axis=0)
        if settings.effects.any_stated:
            levels = now.merged(past).mean()
            for m, (_, score) in scores.items():
                levels[:, m] = score.level
            effects, spread = settings.effects.given(levels)[active], terms[:, 2]
            best = (effects / np.maximum(spread, effects))[:, None]
            stakes = np.where(best > 0, best * _MULTIPLES, SCALES)
        return cls(active, places, terms, stakes, now.count[active], scores)

    def toward(self, aim: Aim, purse: Purse, state: State, design: Design, slices: int) -> "Bets":
        """The same bets for an open plan. `state` includes the batch.

        The plan's stakes are moved by up to half a step, so that one of them is just the first
        stake of the side that is ahead. With one slice, that is the only stake that it needs.
        """
        later = state.later_rows(design, aim.planned_units)[self.active]
        with np.errstate(all="ignore"):
            shortfall = (aim.log_targets - purse.planned)[self.active].min(axis=1)
            steps = np.log2(2 * shortfall / (self.variance() * (self.units + later))) / 2
            largest = np.where(np.isfinite(steps), 2 ** (steps - np.round(steps)), 1.0)
        plan = PlannedStakes(largest[:, None] * SCALES, later, slices)
        shared = (self.stakes == SCALES).all(axis=1, keepdims=True)  # one pass then serves both
        return replace(self, stakes=np.where(shared, plan.stakes, self.stakes), plan=plan)

    def variance(self) -> Floats:
        """Of one assignment."""
        return np.asarray(self.terms[:, -2:].prod(axis=1))

    def gains(self, rows: Rows) -> Gains:
        stakes, _, slices = self.plan or (self.stakes, None, 1)
        logs, squares = self._place(rows, stakes, slices)
        shared = stakes is self.stakes or np.array_equal(stakes, self.stakes)
        open_ended = logs if shared else self._place(rows, self.stakes, 1)[0]
        return Gains(open_ended.sum(axis=1), logs, squares)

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
        for bet, (comparison, m) in enumerate(np.argwhere(self.active).tolist()):
            values, cells, one = rows.values[m : m + 1], self.places[bet, 1:], slice(bet, bet + 1)
            if m in self.scores:
                values, (name, score) = scores, self.scores[m]
                terms = score.coefficients[comparison], score.origins[comparison]
                for cell in cells:
                    start, end = bounds[cell * slices], bounds[(cell + 1) * slices]
                    rows.blocks[name].write_scores(*terms, start, end, scores[0])
            place = np.array([[0, *cells]], np.int64)
            own = self.terms[one], stakes[one], logs[one], squares[one]
            bindings.place_bets(values, rows.counts, bounds, place, *own)
        return logs, squares


class ExactEvidence(NamedTuple):
    """Arrays are by comparison and metric. One side bets on higher values, and one on lower."""

    log_wealth: Floats  # of the open-ended bets, by side and stake
    started: Bools  # whether those have been placed yet
    purse: Purse

    @classmethod
    def initial(cls, shape: tuple[int, ...]) -> "ExactEvidence":
        log_wealth = np.zeros((*shape, 2, len(SCALES)))
        return cls(log_wealth, np.zeros(shape, bool), Purse.unplanned(shape))

    def open_ended(self, settings: Settings) -> Floats:
        """By side."""
        untouched = log_side_shares(settings.signs)
        return np.where(self.started[..., None], log_sum(self.log_wealth), untouched)

    def log_evalues(self, settings: Settings, planned: bool) -> Floats:
        if planned:
            logs = self.purse.log_sides(self.open_ended(settings))
        else:
            logs = self.log_wealth.reshape(*self.started.shape, -1)
        return np.where(self.started, log_sum(logs), 0.0)

    def before(self, aim: Aim, settings: Settings) -> "ExactEvidence":
        return self._replace(purse=self.purse.before(aim, self.open_ended(settings)))

    def opened(self, bets: Bets, settings: Settings) -> "ExactEvidence":
        """With the first wealth of each hypothesis whose first bets these are."""
        if self.started.all():
            return self
        log_wealth = self.log_wealth.copy()
        for (comparison, metric), units in zip(np.argwhere(bets.active), bets.units, strict=True):
            if not self.started[comparison, metric]:
                log_wealth[comparison, metric] = _initial_log_wealth(settings, metric, units)
        return ExactEvidence(log_wealth, self.started | bets.active, self.purse)

    def after(self, bets: Bets, gains: Gains, aim: Aim | None) -> "ExactEvidence":
        log_wealth, purse = self.log_wealth.copy(), self.purse
        log_wealth[bets.active] += gains.open_ended.reshape(-1, 2, len(SCALES))
        if aim is not None and bets.plan is not None:
            planned, wealths = purse.planned.copy(), purse.planned[bets.active]
            variance = bets.variance() * bets.plan.stakes[:, 0] ** 2  # the core's first stake is 1
            bindings.bet_toward_targets(
                aim.log_targets[bets.active].ravel(),
                gains.by_slice,
                variance[:, None] * gains.squares,
                variance * bets.plan.later_rows,
                wealths,
            )
            planned[bets.active] = wealths
            purse = purse._replace(planned=planned)
        return ExactEvidence(log_wealth, self.started, purse)

    def without_gains_over(self, earlier: "ExactEvidence", doubted: Bools) -> "ExactEvidence":
        """For the metrics whose bets may have been unfair. Their gains are dropped and their losses
        kept, since dropping both would depend on the assignments, and so would not be valid."""
        doubted = doubted[:, None]
        ceiling = np.where(doubted, earlier.purse.planned, np.inf)
        purse = self.purse._replace(planned=np.minimum(self.purse.planned, ceiling))
        ceiling = np.where(doubted[..., None], earlier.log_wealth, np.inf)
        return ExactEvidence(np.minimum(self.log_wealth, ceiling), self.started, purse)


def _initial_log_wealth(settings: Settings, metric: int, units: float) -> Floats:
    """A wealth of 1, divided among the sides and stakes, given the units in the first batch."""
    if not settings.effects.stated[metric]:
        weights = scale_weights(np.clip(np.log2(max(units, 1) / 128) / 2, 0, 9))
    else:
        weights = _MULTIPLE_WEIGHTS / _MULTIPLE_WEIGHTS.sum()
    return np.asarray(log_side_shares(settings.signs[metric])[:, None] + np.log(weights))
