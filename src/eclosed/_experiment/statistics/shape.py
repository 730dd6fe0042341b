"""One description of a metric's values, which the tests, the sizes and the guards share.

It rests on the moments and the extremes, so it is the same however the metric is coded.
"""

from typing import NamedTuple

import numpy as np

from ..._util.types import Bools, Floats
from .estimates import share_of
from .moments import Moments

_ROUNDING = 1e-9
_SUMMARY_ROUNDING = 0.04  # a summary's variance may be rounded, or have n for n - 1 from 30 units
_USUAL_CEILINGS = (100, 10, 5, 1)  # of percentages, ratings and shares


class Shape(NamedTuple):
    """Arrays are by metric. A bound that is not known is infinite."""

    lowest: Floats
    highest: Floats
    is_rate: Bools  # whether every value is the lowest or the highest, as in a 0/1 metric

    @classmethod
    def of_rows(cls, moments: Moments, lowest: Floats, highest: Floats) -> "Shape":
        """`moments` are by cell and metric."""
        return cls(lowest, highest, _has_two_values(moments, lowest, highest, _ROUNDING))

    @classmethod
    def of_summary(cls, moments: Moments) -> "Shape":
        """A summary has no extremes, so it is given the usual bounds that its figures allow."""
        means = moments.mean_or_zero()
        lowest = np.where((means >= 0).all(axis=0), 0.0, -np.inf)
        highest = np.where((means <= 0).all(axis=0) & (lowest < 0), 0.0, np.inf)
        for ceiling in _USUAL_CEILINGS:
            room = _root_squares_at_most(moments, lowest, np.array(ceiling))
            fits = (moments.root_squares <= (1 + _SUMMARY_ROUNDING) * room) & (means <= ceiling)
            highest[fits.all(axis=0) & (lowest == 0)] = ceiling
        return cls(lowest, highest, _has_two_values(moments, lowest, highest, _SUMMARY_ROUNDING))

    def from_nearer_bound(self, mean: Floats) -> Floats:
        """How far above its nearer bound a mean is; so negative, if that is the highest value."""
        above, below = mean - self.lowest, self.highest - mean
        return np.where(above <= below, above, -below)

    def moved(self, mean: Floats, spread: Floats, skewness: Floats, by: Floats) -> Floats:
        """The spread and the skewness that the values would have if their mean changed so.

        Values that keep within a standard deviation of a bound, as a rate's or a rare amount's do,
        move by the share of units that leave the bound. Any others shift together. Where the mean
        would pass such a bound, both are NaN.
        """
        with np.errstate(all="ignore"):
            distance = self.from_nearer_bound(mean)
            first, multiple = distance / spread, 1 + by / distance  # moments about the bound
            second, third = 1 + first**2, skewness + 3 * first + first**3
            first, second, third = multiple * first, multiple * second, multiple * third
            growth = np.sqrt(second - first**2)
            mixed = growth, (third - 3 * first * second + 2 * first**3) / (growth**3 + 1e-300)
            by_share = self.is_rate | (np.abs(distance) < spread)
        growth, skewness = np.where(by_share, mixed, np.broadcast_arrays(1, skewness + 0 * by))
        return np.array([spread * growth, skewness])

    def likely_skew(self, moments: Moments) -> Floats:
        """For `Moments.skew`, which a summary lacks.

        A rate's follows from its mean. Any other metric is given that of a gamma distribution
        which starts at its nearer bound.
        """
        mean, root = moments.mean_or_zero(), moments.root_squares
        with np.errstate(all="ignore"):
            of_rate = share_of(self.lowest + self.highest - 2 * mean, root)
            error = root / np.maximum(moments.count, 1)
            of_gamma = 2 * share_of(error, self.from_nearer_bound(mean))
        return np.asarray(np.clip(np.where(self.is_rate, of_rate, of_gamma), -1, 1))


def _root_squares_at_most(moments: Moments, lowest: Floats, highest: Floats) -> Floats:
    """Bhatia and Davis's bound, which is reached only if every value is the lowest or highest."""
    above = np.maximum((moments.origin - lowest) + moments.offset, 0)
    below = np.maximum((highest - moments.origin) - moments.offset, 0)
    with np.errstate(invalid="ignore"):
        return np.asarray(np.sqrt(moments.count * above) * np.sqrt(below))


def _has_two_values(moments: Moments, lowest: Floats, highest: Floats, tolerance: float) -> Bools:
    most = _root_squares_at_most(moments, lowest, highest)
    reached = (moments.root_squares >= (1 - tolerance) * most) | (moments.count == 0)
    return np.asarray(reached.all(axis=0))
