"""Estimates of the contrasts, made within each period of constant shares and then combined.

Pooling the periods first would let a ramp, together with a drifting metric, pass for an effect.
"""

from typing import NamedTuple

import numpy as np

from ..._core import bindings
from ..._util.types import Floats
from ..cells import Cells
from .moments import Moments


class CellScores(NamedTuple):
    """The moments of the scores whose mean is a cell's metric; by cell and metric."""

    plain: Moments  # with no use of the covariates
    adjusted: Moments
    usable: Floats  # how many units each cell's mean can be said to rest on

    @classmethod
    def of(cls, moments: Moments) -> "CellScores":
        """For values that are their own scores."""
        return cls(moments, moments, moments.count)


class Estimates(NamedTuple):
    """Arrays shaped (comparisons, metrics), which are 0 until every compared cell has a value."""

    weight: Floats  # 1 over the sum of 1 / count: the precision, if each value had variance 1
    difference: Floats
    pooled_error: Floats  # the standard error, if the cells have one variance
    welch_error: Floats  # and if each has its own
    freedom: Floats
    least_count: Floats  # of the smallest compared cell
    skew: Floats  # the skewness of the difference
    # The same with no cell's skew cancelling another's. For k rare events it is 1 / sqrt(k).
    lumpiness: Floats
    baseline: Floats  # the control's mean, with no use of covariates
    baseline_error: Floats
    overlap: Floats  # the root of minus its covariance with the difference

    @classmethod
    def of(cls, scores: CellScores, cells: Cells) -> "Estimates":
        """The core's contrast.hpp has the formulas."""
        plain, adjusted, usable = scores
        found = np.empty((len(cls._fields), len(cells.comparisons), usable.shape[1]))
        bindings.estimate_contrasts(
            adjusted.stack, plain.stack, usable, cells.members, cells.signs, found
        )
        return cls(*found)

    def error(self) -> Floats:
        """The larger standard error. Welch's fails on rare events, and the pooled one on unequal
        variances."""
        return np.maximum(self.pooled_error, self.welch_error)

    def merged(self, other: "Estimates") -> "Estimates":
        if not self.weight.any():
            return other
        weight = self.weight + other.weight
        ours, theirs = (each.weight / np.where(weight > 0, weight, 1) for each in (self, other))
        welch_error = np.hypot(ours * self.welch_error, theirs * other.welch_error)
        our_cubes = _cubed_share(ours * self.welch_error, welch_error)
        their_cubes = _cubed_share(theirs * other.welch_error, welch_error)
        return Estimates(
            weight=weight,
            difference=ours * self.difference + theirs * other.difference,
            pooled_error=np.hypot(ours * self.pooled_error, theirs * other.pooled_error),
            welch_error=welch_error,
            freedom=self.freedom + other.freedom,
            least_count=self.least_count + other.least_count,
            skew=our_cubes * self.skew + their_cubes * other.skew,
            lumpiness=our_cubes * self.lumpiness + their_cubes * other.lumpiness,
            baseline=ours * self.baseline + theirs * other.baseline,
            baseline_error=np.hypot(ours * self.baseline_error, theirs * other.baseline_error),
            overlap=np.hypot(ours * self.overlap, theirs * other.overlap),
        )

    def beyond(self, shift: Floats, fraction: Floats, growth: Floats) -> "Estimates":
        """Of the difference plus `shift` and `fraction` of the size of the baseline.

        Where that is 0, the pooled variance would be `growth` times what it is.
        """
        multiple = fraction * np.sign(self.baseline)  # of the baseline, to add
        unit = np.maximum(self.error(), self.baseline_error)
        unit = np.where(unit > 0, unit, 1)
        added = multiple * (
            multiple * (self.baseline_error / unit) ** 2 - 2 * (self.overlap / unit) ** 2
        )

        def widened(error: Floats) -> Floats:
            return np.where(
                added == 0, error, unit * np.sqrt(np.maximum((error / unit) ** 2 + added, 0))
            )

        return self._replace(
            difference=self.difference + (shift + fraction * np.abs(self.baseline)),
            pooled_error=widened(self.pooled_error * np.sqrt(growth)),
            welch_error=widened(self.welch_error),
        )

    def lifts(self, critical_t: Floats) -> tuple[Floats, Floats, Floats]:
        """The difference over the size of the baseline, and the ends of its interval.

        By Fieller's method, the interval holds each lift for which the difference is within
        `critical_t` standard errors of that multiple of the baseline. Where the baseline cannot
        be told from 0, it has no ends.
        """
        size = np.where(self.baseline != 0, np.abs(self.baseline), np.nan)
        with np.errstate(all="ignore"):
            lift = self.difference / size
            errors = np.array([self.error(), self.baseline_error, self.overlap])
            own, baseline, shared = (critical_t * errors / size) ** 2
            shared = shared * np.sign(self.baseline)
            reach = np.sqrt(
                np.maximum(shared * (2 * lift + shared) + own + baseline * (lift**2 - own), 0)
            )
            low, high = ((lift + shared + side * reach) / (1 - baseline) for side in (-1, 1))
        bounded = np.isfinite(low) & np.isfinite(high) & (baseline < 1)
        return lift, np.where(bounded, low, -np.inf), np.where(bounded, high, np.inf)


def _cubed_share(part: Floats, whole: Floats) -> Floats:
    """How much of a part's skewness carries into a sum, given the standard errors of both."""
    share = np.maximum(part / np.where(whole > 0, whole, 1), 1e-50)
    return np.asarray(share * share * share)
