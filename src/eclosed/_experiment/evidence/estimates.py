"""Estimates of the contrasts, made within each period of constant shares and then combined.

Pooling the periods first would let a ramp, together with a drifting metric, pass for an effect.
"""

from typing import NamedTuple

import numpy as np

from ..._util.types import Floats
from ..scores.moments import Moments


class Estimates(NamedTuple):
    """Arrays shaped (comparisons, metrics), which are 0 until every compared cell has a value."""

    weight: Floats  # 1 over the sum of 1 / count: the precision, if each value had variance 1
    difference: Floats
    pooled_error: Floats  # the standard error, if the cells have one variance
    welch_error: Floats  # and if each has its own
    freedom: Floats
    least_count: Floats  # of the smallest compared cell

    @classmethod
    def of(cls, period: Moments, contrasts: Floats) -> "Estimates":
        found = [_estimate(period.at(row != 0), row[row != 0]) for row in contrasts]
        return cls(*np.stack(found, axis=1))

    def error(self) -> Floats:
        """The larger standard error. Welch's fails on rare events, and the pooled one on unequal
        variances."""
        return np.maximum(self.pooled_error, self.welch_error)

    def merged(self, other: "Estimates") -> "Estimates":
        weight = self.weight + other.weight
        ours, theirs = (each.weight / np.where(weight > 0, weight, 1) for each in (self, other))
        return Estimates(
            weight,
            ours * self.difference + theirs * other.difference,
            np.hypot(ours * self.pooled_error, theirs * other.pooled_error),
            np.hypot(ours * self.welch_error, theirs * other.welch_error),
            self.freedom + other.freedom,
            self.least_count + other.least_count,
        )


def _estimate(cells: Moments, signs: Floats) -> Floats:
    """The fields of Estimates for one comparison, given the cells that it compares."""
    least_count, count = cells.count.min(axis=0), np.maximum(cells.count, 1)
    weight, freedom = 1 / (1 / count).sum(axis=0), (count - 1).sum(axis=0)
    # The signs sum to 0, so the means can be measured from any one of them.
    difference = (signs[:, None] * cells.mean_above(cells.at([0]))).sum(axis=0)
    pooled_spread = np.hypot.reduce(cells.root_squares) / np.sqrt(np.maximum(freedom, 1))
    # With one unit in each cell, the difference itself is the only measure of the noise.
    pooled_error = np.where(freedom > 0, pooled_spread / np.sqrt(weight), np.abs(difference))
    spreads = np.where(count > 1, cells.spread(), pooled_error * np.sqrt(weight))
    welch_error = np.hypot.reduce(spreads / np.sqrt(count))
    fields = [weight, difference, pooled_error, welch_error, np.maximum(freedom, 1), least_count]
    return np.where(least_count > 0, fields, 0.0)
