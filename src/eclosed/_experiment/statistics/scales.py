"""The effect sizes over which both methods spread their bets, and the weight of each."""

from typing import Any

import numpy as np

from ..._util.types import Floats

STEPS = np.arange(16)
# In standard deviations: 1, 1/2, 1/4, ... A stake is best for an effect of its own size.
SCALES: Floats = np.ldexp(1.0, -STEPS)


def scale_weights(skipped: float = 0) -> Floats:
    """Even over a factor of about 30 in the effect, with a tail of smaller ones.

    The first `skipped` scales get little, for a sample so large that smaller ones serve as well.
    Any weights are valid. These are judged by the stopping times of tests/support/stopping.py.
    """
    step = STEPS - skipped
    weights = np.where(step < 0.5, 0.3 ** (0.5 - step), 0.6 ** np.maximum(step - 5, 0))
    return np.asarray(weights / weights.sum())


def log_sum(logs: Floats, axis: Any = -1) -> Floats:
    return np.asarray(np.logaddexp.reduce(logs, axis=axis))
