"""Counts, means, spreads and skews that can be merged, at any scale and any offset."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._core import bindings
from ..._util.types import Floats, Integers

LARGEST_VALUE = 1e250  # so that no sum over rows can overflow
_ROUNDING = 1e-12  # the relative error of a sum of about a million terms, with room to spare


class Moments(NamedTuple):
    """Five arrays of one shape, usually (cells, metrics), stacked so that the core can merge them.

    A mean is `origin + offset`, where the origin is one of the values. Squares are kept as their
    root. So neither a large offset nor a scale of 1e200 loses anything.
    """

    stack: Floats

    @classmethod
    def of(cls, count: Floats, origin: Any, offset: Any, root_squares: Any, skew: Any) -> "Moments":
        return cls(np.array(np.broadcast_arrays(count, origin, offset, root_squares, skew)))

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> "Moments":
        return cls(np.zeros((5, *shape)))

    @property
    def count(self) -> Floats:  # type: ignore[override]  # it hides tuple.count
        return self.stack[0, ...]

    @property
    def origin(self) -> Floats:
        return self.stack[1, ...]

    @property
    def offset(self) -> Floats:
        return self.stack[2, ...]

    @property
    def root_squares(self) -> Floats:
        """The root of the sum of squared deviations from the mean."""
        return self.stack[3, ...]

    @property
    def skew(self) -> Floats:
        """The sum of cubed deviations over `root_squares` cubed: the skewness of the mean."""
        return self.stack[4, ...]

    def at(self, cells: Any) -> "Moments":
        return Moments(self.stack.take(cells, axis=1))

    def mean(self) -> Floats:
        """NaN where there are no values."""
        return np.where(self.count > 0, self.mean_or_zero(), np.nan)

    def mean_or_zero(self) -> Floats:
        return self.origin + self.offset

    def mean_above(self, other: "Moments") -> Floats:
        return (self.origin - other.origin) + (self.offset - other.offset)

    def spread(self) -> Floats:
        """The sample standard deviation, or 0 where there are fewer than two values."""
        return self.root_squares / np.sqrt(np.maximum(self.count - 1, 1))

    def merged(self, other: "Moments") -> "Moments":
        """Of both sets of values together. The two have one shape."""
        both = np.empty(self.stack.shape)
        bindings.merge_moments(self.stack.ravel(), other.stack.ravel(), both.ravel())
        return Moments(both)

    def agrees_with(self, other: "Moments") -> bool:
        """Whether they differ by no more than rounding, as a parallel query's results may."""
        slack = _ROUNDING * (1000 * self.spread() + np.abs(self.mean_or_zero()))
        gaps = np.abs([self.mean_above(other), self.spread() - other.spread()])
        return np.array_equal(self.count, other.count) and bool(np.all(gaps <= slack))

    def pooled(self) -> "Moments":
        """Of all the cells together."""
        cells = np.arange(self.stack.shape[1], dtype=np.int64)
        return Moments(self.pooled_by(cells[None]).stack[:, 0])

    def pooled_by(self, members: Integers) -> "Moments":
        """Of the cells in each row of `members` together."""
        fields, cells, *rest = self.stack.shape
        pooled = np.empty((fields, len(members), math.prod(rest)))
        by_cell = np.ascontiguousarray(self.stack).reshape(fields, cells, math.prod(rest))
        bindings.pool_moments(by_cell, members, pooled)
        return Moments(pooled.reshape(fields, len(members), *rest))


class Extremes(NamedTuple):
    """By column, over all the cells. With no values, the lowest is inf and the highest -inf."""

    lowest: Floats
    highest: Floats
    nonzero: Floats  # the number of units

    @classmethod
    def empty(cls, columns: int) -> "Extremes":
        return cls(np.full(columns, np.inf), np.full(columns, -np.inf), np.zeros(columns))

    def are_within(self, size: float) -> bool:
        """Lists are quicker than arrays, for so few numbers."""
        return bool(min(self.lowest.tolist()) >= -size and max(self.highest.tolist()) <= size)

    def merged(self, other: "Extremes") -> "Extremes":
        lowest = np.minimum(self.lowest, other.lowest)
        highest = np.maximum(self.highest, other.highest)
        return Extremes(lowest, highest, self.nonzero + other.nonzero)


def moments_by_cell(
    values: Floats, counts: Floats | None, bounds: Integers
) -> tuple[Moments, Extremes]:
    """`values` has a row for each column, and cell c has the entries from `bounds[c]` on."""
    moments, extremes = np.empty((5, len(bounds) - 1, len(values))), np.empty((3, len(values)))
    bindings.moments(values, counts, np.ascontiguousarray(bounds), moments, extremes)
    return Moments(moments), Extremes(extremes[0], extremes[1], extremes[2])
