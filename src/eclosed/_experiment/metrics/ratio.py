"""The ratio r of the sums of two columns, y and x. A unit's score is (y - r x) / mean(x)."""

import numpy as np

from ..._util.types import Floats
from ..statistics.moments import LARGEST_VALUE, Moments
from .definition import Metric
from .kind import Kind, Linearised


class Ratio(Kind):
    def describes(self, metric: Metric) -> bool:
        return metric.per is not None

    def outcomes(self, metric: Metric) -> list[str]:
        return [metric.column, str(metric.per)]

    def linearised(self, origins: Floats, offsets: Floats) -> Linearised:
        numerator, denominator = np.moveaxis(origins + offsets, -1, 0)
        with np.errstate(all="ignore"):
            ratio = numerator / denominator
            gradient = np.stack([1 / denominator, -ratio / denominator], axis=-1)
        exists = (np.abs(ratio) < LARGEST_VALUE) & np.isfinite(gradient).all(axis=-1)
        gradient[~exists] = 0
        return Linearised(np.where(exists, ratio, 0), np.zeros_like(ratio), gradient)

    def mass(self, means: Floats) -> Floats:
        return means[..., 1]

    def effective_share(self, outcomes: Moments) -> Floats:
        """A ratio rests on the units that hold its denominator, and a small cell may not yet have
        met the large ones that others have."""
        denominators = Moments(outcomes.stack[..., 1])
        return np.minimum(_kish_share(denominators), _kish_share(denominators.pooled()))


def _kish_share(weights: Moments) -> Floats:
    """Kish's effective sample size, sum(w)^2 / sum(w^2), as a share of the count."""
    with np.errstate(all="ignore"):
        variation = weights.root_squares / weights.mean_or_zero()
        return np.asarray(np.nan_to_num(1 / (1 + variation**2 / weights.count)))
