"""Simulated trials of a planned experiment, for a sample that is small or has few events.

No formula serves there: counts are discrete, bets are clipped, and a sample has less skew than its
population. The metric is modelled with a few values, so a trial is a table of counts, and costs the
same at any size.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._core import bindings
from ..._util.types import Bools, Floats
from ...processes._planned import PLANNED_SHARE, log_side_shares
from ..methods.normal import NormalEvidence
from ..statistics.estimates import CellScores, Estimates
from ..statistics.mixture import Mixture
from ..statistics.moments import Moments
from ..statistics.scales import SCALES, log_sum

_TRIALS = 1000  # for a standard error of 1.3 points at 80%
_SLICES = 32  # in which the exact method's stake is chosen afresh
_LOOKS = 8  # at which the normal method bets
_POINTS = 7  # Gauss-Hermite points, which match a lognormal's skew up to a sigma of about 1


class Population(NamedTuple):
    origin: float
    distances: Floats  # of each value from the origin; by cell, the arm first, and value
    chances: Floats

    @classmethod
    def gaussian(cls, mean: float, spread: float, change: float) -> "Population":
        points, chances = _gaussian_points(_POINTS)
        return cls(mean, spread * points + [[change], [0]], np.array([chances, chances]))

    @classmethod
    def near_a_bound(
        cls, mean: float, spread: float, skewness: float, distance: float, change: float
    ) -> "Population":
        """Some share of the units leave a bound by a lognormal amount, with these three moments.

        The control's mean is `distance` above the bound, and the arm's is `change` above that.
        """
        first = abs(distance) / spread
        second, third = 1 + first**2, abs(skewness) + 3 * first + first**3
        variance = np.clip(np.log(third * first / second**2), 0, np.log(second / first**2))
        share, multiple = first**2 / second * np.exp(variance), 1 + change / distance
        is_one_amount = variance < 1e-6
        points, weights = _gaussian_points(1 if is_one_amount else _POINTS)
        amounts = np.append(0, np.exp(points * np.sqrt(variance) - variance / 2)) * distance / share
        # An amount that most units have already can only grow or shrink.
        moves_by_share = share * multiple <= 1 and (share < 0.5 or is_one_amount)
        shares = np.array([share * multiple if moves_by_share else share, share])[:, None]
        distances = np.array([amounts if moves_by_share else amounts * multiple, amounts])
        chances = np.hstack([np.maximum(1 - shares, 0), shares * weights])
        return cls(mean - distance, distances, chances)

    def trials(self, units: Floats) -> Floats:
        """Counts by trial, slice, cell and value, for this many units in each cell."""
        chances = (units[:, None] / units.sum() * self.chances).ravel()
        ends = np.linspace(0, min(units.sum(), 1e18), _SLICES + 1).round()
        sizes = np.diff(ends).astype(np.int64)
        rng = np.random.default_rng(0)
        counts = rng.multinomial(sizes, chances / chances.sum(), (_TRIALS, _SLICES))
        return np.asarray(counts, float).reshape(_TRIALS, _SLICES, *self.chances.shape)

    def normal_rejects(
        self, trials: Floats, sign: float, log_target: float, test: Callable[[Estimates], Mixture]
    ) -> Bools:
        """Whether each trial's planned bets on its z scores reach the target."""
        evidence = NormalEvidence.initial((1, _TRIALS))
        evidence.wealth.planned[...] = _first_log_wealth(sign)
        for look in range(1, _LOOKS + 1):
            estimates = self._estimates(trials[:, : look * _SLICES // _LOOKS])
            later_weight = estimates.weight * (_LOOKS / look - 1)
            evidence = evidence.after_bets(test(estimates), np.array(log_target), later_weight)
        return np.asarray(log_sum(evidence.wealth.planned[0]) >= log_target)

    def _estimates(self, trials: Floats) -> Estimates:
        """With the trials in place of the metrics."""
        counts = trials.sum(axis=1).swapaxes(0, 1)[:, None]
        scale, count = np.abs(self.distances).max(), counts.sum(axis=-1)
        values = self.distances[:, None, None] / scale
        mean = (counts * values).sum(axis=-1) / np.maximum(count, 1)
        squares, cubes = ((counts * (values - mean[..., None]) ** k).sum(axis=-1) for k in (2, 3))
        skew = cubes / np.maximum(squares, 1e-100) ** 1.5
        moments = Moments.of(count, self.origin, scale * mean, scale * np.sqrt(squares), skew)
        return Estimates.of_members(CellScores.of(moments), np.array([1.0, -1.0])[:, None, None])

    def exact_rejects(self, trials: Floats, units: Floats, sign: float, log_target: float) -> Bools:
        """Whether each trial's planned bets, as the core makes them, reach the target."""
        parts, size = units / units.sum(), self.distances.size
        scale, chances = np.abs(self.distances).max(), parts[:, None] * self.chances
        centre = (chances * self.distances).sum()
        spread = scale * np.sqrt((chances * ((self.distances - centre) / scale) ** 2).sum())
        # Each value of each cell is bet on as a slice of its own, which gives a table of gains.
        bounds = np.append(0, np.repeat([1, 0, 0, 1], size // 2).cumsum(dtype=np.int64))
        gains, squares = np.zeros((1, size, 2 * len(SCALES))), np.zeros((1, size))
        places, terms = np.array([[0, 0, 1]], np.int64), np.array([[centre, 0, spread, *parts]])
        values = self.distances.reshape(1, -1)
        bindings.place_bets(values, None, bounds, places, terms, SCALES[None], gains, squares)

        counts = trials.reshape(_TRIALS, _SLICES, size)
        wealths = np.tile(_first_log_wealth(sign), (_TRIALS, 1))
        variances = parts.prod() * counts @ squares[0]
        targets = np.full(_TRIALS, log_target)
        bindings.bet_toward_targets(
            targets, counts @ gains[0], variances, np.zeros(_TRIALS), wealths
        )
        return np.asarray(log_sum(wealths) >= log_target)


def _gaussian_points(count: int) -> tuple[Floats, Floats]:
    points, weights = np.polynomial.hermite_e.hermegauss(count)
    return points, weights / weights.sum()


def _first_log_wealth(sign: float) -> Floats:
    return np.asarray(np.log(PLANNED_SHARE) + log_side_shares(sign))
