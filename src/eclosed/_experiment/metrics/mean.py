"""The mean of one column."""

import numpy as np

from ..._util.types import Floats
from .definition import Metric
from .kind import Kind, Linearised


class Mean(Kind):
    def describes(self, metric: Metric) -> bool:
        return True

    def outcomes(self, metric: Metric) -> list[str]:
        return [metric.column]

    def linearised(self, origins: Floats, offsets: Floats) -> Linearised:
        return Linearised(origins[..., 0], offsets[..., 0], np.ones_like(origins))
