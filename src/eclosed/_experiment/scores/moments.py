"""Counts, means and spreads that can be merged, at any scale and any offset."""

from typing import Any, NamedTuple

import numpy as np

from ..._util.types import Floats

LARGEST_VALUE = 1e250  # so that no sum over rows can overflow


class Moments(NamedTuple):
    """Arrays of one shape, usually (cells, metrics).

    A mean is `origin + offset`, where the origin is one of the values. Squares are kept as their
    root. So neither a large offset nor a scale of 1e200 loses anything.
    """

    count: Floats  # type: ignore[assignment]  # it hides tuple.count
    origin: Floats
    offset: Floats
    root_squares: Floats  # the root of the sum of squared deviations from the mean

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> "Moments":
        return cls(*np.zeros((4, *shape)))

    def at(self, index: Any) -> "Moments":
        return Moments(*(array[index] for array in self))

    def mean(self) -> Floats:
        """NaN where there are no values."""
        return np.where(self.count > 0, self.origin + self.offset, np.nan)

    def mean_above(self, other: "Moments") -> Floats:
        return (self.origin - other.origin) + (self.offset - other.offset)

    def spread(self) -> Floats:
        """The sample standard deviation, or 0 where there are fewer than two values."""
        return self.root_squares / np.sqrt(np.maximum(self.count - 1, 1))

    def merged(self, other: "Moments") -> "Moments":
        """Of both sets of values together (Chan, Golub and LeVeque's update)."""
        count = self.count + other.count
        share = other.count / np.maximum(count, 1)
        gap = other.mean_above(self)
        between = gap * np.sqrt(self.count * share)
        return Moments(
            count,
            np.where(self.count > 0, self.origin, other.origin),
            np.where(self.count > 0, self.offset + gap * share, other.offset),
            np.hypot(np.hypot(self.root_squares, other.root_squares), between),
        )
