"""The chance that a planned experiment of some size rejects, from the statistic that it uses.

A wealth W that aims at G reaches it about when its z score passes -Phi^-1(W / G). So the statistic
is worked out for the sample that is expected, and for one that is a standard error less lucky,
with the spread that such a sample would have. The chance follows from the line through the two.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..._util.types import Bools, Floats, Integers
from ...processes._planned import PLANNED_SHARE, log_side_shares
from ..hypotheses import unseen_event
from ..methods.normal import cautious_z
from ..state import State
from ..statistics.estimates import CellScores, Estimates, share_of
from ..statistics.mixture import LEAST_UNITS, Mixture
from ..statistics.moments import Moments
from ..statistics.score_test import ScoreTest
from ..statistics.shape import Shape
from ..study import Study
from .trials import Population

# The units that each method needs in benchmarks/power.py, as a multiple of the formula's.
_NORMAL_COST, _EXACT_COST, _COST_OF_BOTH = 1.04, 1.1, 1.14
_LEAST_SLOPE = 0.3  # of that line, which is flat only where the statistic is held at 0
_LUMPY = 0.15  # the skewness of a cell's mean, as of 45 rare events, from which that line misleads
_LARGE = 0.3  # an effect in standard deviations, from which the exact method's bets are clipped
_UNEXPLAINED = 0.95  # of the spread, which covariates must leave for a simulation to ignore them


def head_start(log_wealth: Floats, log_targets: Floats) -> Floats:
    """Phi^-1(W / G): the chance of reaching the target with no effect, as a z score."""
    from scipy.special import ndtri_exp

    with np.errstate(invalid="ignore"):
        return np.asarray(ndtri_exp(np.fmin(log_wealth - log_targets, 0)))


@dataclass(frozen=True)
class Forecast:
    """Arrays are by comparison and metric. A *probit* is a chance, as a z score."""

    study: Study
    control: CellScores  # of a sample of the control's units
    recorded: Floats  # the share of units that have the metric
    shape: Shape

    @classmethod
    def of(cls, study: Study, sample: State, cells: Integers) -> "Forecast":
        """`cells` says which cell of the sample stands for each comparison's control."""
        control = sample.scores(sample.total).at(cells)
        recorded = share_of(control.plain.count, sample.total.units[cells, None])
        if sample.design.has_one_outcome.all():
            return cls(study, control, recorded, sample.shape)
        # A ratio has no values of its own, so its bounds are guessed as a summary's are.
        guessed = Shape.of_summary(control.plain)
        pairs = zip(sample.shape, guessed, strict=True)
        fields: list[Any] = [np.where(sample.design.has_one_outcome, *pair) for pair in pairs]
        return cls(study, control, recorded, Shape(*fields))

    @cached_property
    def first_head_start(self) -> Floats:
        design = self.study.design
        first = np.log(PLANNED_SHARE) + log_side_shares(design.signs).max(axis=-1)
        return head_start(first, self._log_targets)

    @cached_property
    def _log_targets(self) -> Floats:
        return self.study.family.log_targets(np.full(self.study.design.shape, -np.inf))

    @cached_property
    def _needs_both(self) -> Bools:
        """By metric: whether the exact method must wait for the normal one."""
        design = self.study.design
        return np.asarray(
            design.is_exact & (design.signs != 0) & ~(design.is_plain & self.shape.is_rate)
        )

    @cached_property
    def _sides(self) -> list[Floats]:
        """By metric, the ways in which the effect may go: both, unless something says which."""
        design = self.study.design
        sides = np.where(design.signs == 0, design.effects.signs, design.signs)
        return [sides] if sides.all() else [np.where(sides == 0, way, sides) for way in (1, -1)]

    @property
    def mean(self) -> Floats:
        return self.control.plain.mean()

    def probit(self, units: Floats, distance: Floats) -> Floats:
        """For a true difference that is this far from the null; NaN if that is impossible.

        For two sides it is that of the harder side, unless the effect's sign was written out.
        """
        with np.errstate(all="ignore"):
            by_side = [self._probit(units, distance, sides) for sides in self._sides]
        return np.asarray(np.fmin.reduce(by_side))

    def needs_trials(self, units: Floats, distance: Floats) -> Bools:
        """Where the line misleads, and `simulated` must be asked instead: if few rare or large
        values are expected, or if the effect is so large that the sample is small."""
        cells, shares = self.study.design.cells, self.study.state.shares
        fewest = units * self.recorded * shares[cells.members].min(axis=1)[:, None]
        is_lumpy = self._keeps_to_a_bound & (np.abs(self._skewness) > _LUMPY * np.sqrt(fewest))
        is_large = distance > _LARGE * self.control.adjusted.spread()
        return np.asarray((is_lumpy | is_large) & np.isfinite(units) & (not cells.factors))

    def simulated(self, at: tuple[int, int], units: float, distance: float) -> float:
        """The chance, not the probit, for one hypothesis; NaN if the difference is impossible."""
        design, (comparison, metric) = self.study.design, at
        shares = self.study.state.shares[design.cells.members[comparison]]
        if design.is_exact[metric]:  # a trial is told the centre and spread, which cost a unit each
            units = max(units - 2, 1)
        counts = units * self.recorded[at] * shares
        aim = design.signs[metric], self._log_targets[at]
        chances = []
        # A Gaussian is as hard to move one way as the other.
        for side in {sides[metric] for sides in self._sides[: 1 + self._keeps_to_a_bound[at]]}:
            population = self._population(at, side * (distance - design.margins.at(self.mean)[at]))
            if population is None:
                continue
            trials, rejects = population.trials(counts), np.ones(1, bool)
            if design.is_exact[metric]:
                rejects = population.exact_rejects(trials, counts, *aim)
            if self._needs_both[metric] or not design.is_exact[metric]:
                test = partial(self._normal_test, metrics=metric)
                rejects = rejects & population.normal_rejects(trials, *aim, test)
            chances.append(float(rejects.mean()))
        return min(chances, default=np.nan)

    def _population(self, at: tuple[int, int], change: float) -> Population | None:
        mean, spread, (_, metric) = self.mean[at], self.control.adjusted.spread()[at], at
        if not np.isfinite(change):
            return None
        if not self._keeps_to_a_bound[at]:
            return Population.gaussian(mean, spread, change)
        if not self.shape.lowest[metric] <= mean + change <= self.shape.highest[metric]:
            return None
        distance = self.shape.from_nearer_bound(self.mean)[at]
        return Population.near_a_bound(mean, spread, self._skewness[at], distance, change)

    @cached_property
    def _skewness(self) -> Floats:
        return np.asarray(self.control.plain.skew * np.sqrt(self.control.plain.count))

    @cached_property
    def _keeps_to_a_bound(self) -> Bools:
        """Whether the values are a rate's, or lie near a bound with a tail that leads away."""
        spread, distance = self.control.plain.spread(), self.shape.from_nearer_bound(self.mean)
        has_tail = (np.sign(distance) == np.sign(self._skewness)) & (np.abs(distance) < spread)
        is_unexplained = self.control.adjusted.spread() > _UNEXPLAINED * spread
        return np.asarray((has_tail | self.shape.is_rate) & is_unexplained)

    def _probit(self, units: Floats, distance: Floats, sides: Floats) -> Floats:
        from scipy.special import ndtr, ndtri

        design, shares = self.study.design, self.study.state.shares
        chances = shares[design.cells.members.T, None] * self.recorded
        counts = np.maximum(units * chances, 2)
        needs_both = self._needs_both
        expected, unlucky = (self._sample(counts, distance, sides, luck) for luck in (0, -1))

        def along_line(statistic: Callable[[Estimates], Floats], own_cost: float) -> Floats:
            z, less_lucky = sides * statistic(expected), sides * statistic(unlucky)
            cost = np.where(needs_both, _COST_OF_BOTH, own_cost)
            critical = -self.first_head_start * np.sqrt(cost)
            return np.asarray((z - critical) / np.maximum(z - less_lucky, _LEAST_SLOPE) / cost**0.5)

        normal = ndtr(along_line(self._normal_z, _NORMAL_COST)) * self._has_enough(counts, chances)
        found = np.where(design.is_exact, along_line(_exact_z, _EXACT_COST), np.inf)
        found = np.where(needs_both | ~design.is_exact, np.minimum(found, ndtri(normal)), found)
        is_known = (expected.error > 0) & (chances > 0).all(axis=0)
        return np.where(is_known, found, np.nan)

    def _has_enough(self, counts: Floats, chances: Floats) -> Floats:
        """The chance that no cell, whose count is binomial, is too small for the normal method."""
        from scipy.special import ndtr

        needed = (LEAST_UNITS - 0.5) * self.control.plain.count / self.control.usable
        too_few = ndtr((needed - counts) / np.sqrt(counts * (1 - chances)))
        is_member = self.study.design.cells.signs.T[..., None] != 0
        return np.asarray(np.maximum(1 - (too_few * is_member).sum(axis=0), 0))

    def _sample(self, counts: Floats, distance: Floats, sides: Floats, luck: float) -> Estimates:
        """The estimates from a sample that is `luck` standard errors further from the null."""
        design, (plain, adjusted, usable, _) = self.study.design, self.control
        signs = design.cells.signs.T[..., None]
        is_arm = (np.arange(len(signs)) == 0)[:, None, None]
        changes = is_arm * sides * (distance - design.margins.at(self.mean))
        skewness = self._skewness
        spreads, new_skewness = self.shape.moved(self.mean, plain.spread(), skewness, changes)
        growth = spreads / plain.spread()
        spreads = adjusted.spread() * growth
        slopes = (adjusted.skew * np.sqrt(adjusted.count) + new_skewness - skewness) * spreads

        multiple = 1 - design.signs * design.margins.relative * np.sign(self.mean)
        errors = signs * np.where(is_arm, 1, multiple) * spreads / np.sqrt(counts)
        shares_of_luck = errors / np.hypot.reduce(errors, axis=0)
        moves = luck * sides * shares_of_luck * spreads / np.sqrt(counts)
        variance_seen = np.maximum(1 + slopes / spreads * (moves / spreads), 0.01)  # as a multiple
        seen = np.sqrt(variance_seen * (counts - 1))
        skews = np.clip(slopes / (spreads * seen), -1, 1)
        return Estimates.of_members(
            CellScores(
                Moments.of(
                    counts, self.mean, changes + moves, plain.spread() * growth * seen, skews
                ),
                Moments.of(counts, self.mean, changes + moves, spreads * seen, skews),
                np.maximum(counts * usable / plain.count, LEAST_UNITS),
                np.ones(counts.shape),
            ),
            signs,
        )

    def _normal_z(self, sample: Estimates) -> Floats:
        return cautious_z(self._normal_test(sample, slice(None)))

    def _normal_test(self, sample: Estimates, metrics: int | slice) -> Mixture:
        margins, worse = self.study.design.margins, -self.study.design.signs[metrics]
        shift, lift = margins.absolute[metrics], margins.relative[metrics]
        unseen = unseen_event(sample, shift + lift * np.abs(sample.baseline), 0)
        score = ScoreTest.of(sample, ~self.shape.is_rate[metrics], worse * unseen)
        return Mixture.of(sample, score.against(worse * shift, worse * lift))


def _exact_z(sample: Estimates) -> Floats:
    """The root of twice the log wealth at the best stake, to the third power of the stake."""
    t = sample.difference / sample.welch_error
    growth = np.clip(1 + sample.skewness * t / 3, 0.5, 1.5)
    return np.asarray(t * growth / np.sqrt(1 + t**2 / sample.freedom))
