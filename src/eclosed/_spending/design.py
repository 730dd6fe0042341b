"""One hypothesis's schedule of looks, and the p-values that it gives to z scores."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .._util.types import Floats
from .boundaries import boundaries
from .functions import Spending

# Levels, as z scores: from 0.999 to below the least float, and closest where p-values are read.
_LEVELS = 3 * np.sinh(np.linspace(np.arcsinh(-3.1 / 3), np.arcsinh(38 / 3), 47 * 16 + 1))
_SOLVED = slice(None, None, 16)  # the 48 at which the recursion runs; a spline gives the rest
_LEAST_ADVANCE = 1e-10  # spending times that are closer differ only by rounding


@dataclass(frozen=True)
class Design:
    """A time of 0, in either tuple, marks a look at which the hypothesis is not analysed."""

    spending: Spending
    fractions: tuple[float, ...]
    spending_times: tuple[float, ...]

    def log_pvalues(self, z: Floats) -> Floats:
        """The log of the level whose boundary passes through each of `z`, shaped (looks, n).

        Were a look the first, that level would follow from the spending function alone. The earlier
        looks raise its boundary by a small, smooth amount, which is interpolated between levels.
        """
        from scipy.interpolate import CubicSpline
        from scipy.special import log_ndtr, ndtri_exp

        logs = np.zeros(z.shape)
        if not (times := self._times_that_spend()):
            return logs
        log_levels, spend = log_ndtr(-_LEVELS), self.spending.log_spent
        spent = [spend(log_levels[_SOLVED], *span) for span in pairwise([0, *times.values()])]
        as_first = -ndtri_exp([spend(log_levels, 0, time) for time in times.values()])
        solved = boundaries([self.fractions[look] for look in times], spent, as_first[:, _SOLVED])
        rises = CubicSpline(_LEVELS[_SOLVED], solved - as_first[:, _SOLVED], axis=1)(_LEVELS)
        for (look, time), lowest, rise in zip(times.items(), as_first, rises, strict=True):
            # Where a boundary flattens out, at levels near 1, several may pass through one z.
            boundary = np.minimum.accumulate((lowest + rise.clip(min=0))[::-1])[::-1]
            score = z[look] - np.interp(z[look], boundary, boundary - lowest)
            logs[look] = self.spending.log_level(log_ndtr(-score), time)
        return logs

    def _times_that_spend(self) -> dict[int, float]:
        """By look. At any other look the boundary is infinite, so it is as if there were none."""
        times, last = {}, 0.0
        for look, time in enumerate(self.spending_times):
            if self.fractions[look] > 0 and min(time, 1) > last + _LEAST_ADVANCE:
                times[look] = last = min(time, 1)
        return times
