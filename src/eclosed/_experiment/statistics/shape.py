"""Whether a metric is a rate, or an amount that most units lack, and how its variance moves."""

from typing import NamedTuple

import numpy as np

from ..._util.types import Bools, Floats
from .moments import Moments

_ROUNDING = 1e-9
_SUMMARY_ROUNDING = 0.04  # a summary's variance may be rounded, or have n for n - 1 from 30 units


class Shape(NamedTuple):
    moments: Moments

    def is_rate(self) -> Bools:
        """Whether the spread is the one that zeros and ones with this mean would have."""
        return self._is_rate(_ROUNDING)

    def is_nearly_rate(self) -> Bools:
        return self._is_rate(_SUMMARY_ROUNDING)

    def _is_rate(self, tolerance: float) -> Bools:
        moments = self.moments
        mean = np.clip(moments.mean_or_zero(), -1, 2)
        squares = moments.count * mean * (1 - mean)
        gap = np.abs(np.clip(moments.root_squares, 1e-100, 1e100) ** 2 - squares)
        return np.where(squares == 0, moments.root_squares == 0, gap <= tolerance * squares)

    def variance_growth(self, multiple: Floats) -> Floats:
        """The factor by which the variance changes if the share of units that are not 0 does, by
        this multiple. A rate moves in no other way."""
        moments = self.moments
        with np.errstate(all="ignore"):
            mean_squared = moments.count * (moments.mean() / moments.root_squares) ** 2
            multiple = np.clip(multiple, 0, 1 + 1 / mean_squared)
            return np.asarray(multiple * (1 + mean_squared * (1 - multiple)))
