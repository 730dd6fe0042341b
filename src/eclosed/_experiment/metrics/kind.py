"""What every kind of metric must say about itself.

A metric is a smooth function of the means of its *outcomes*, which are columns. Near those means it
moves as one linear combination of the outcomes does, and that combination is a unit's *score*. Both
methods, the covariates and the report see only scores, so they serve every kind alike.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..._util.types import Floats
from ..statistics.moments import Moments
from .definition import Metric


class Linearised(NamedTuple):
    """A metric's value is `origin + offset`. Where it has none, every field is 0."""

    origin: Floats
    offset: Floats
    gradient: Floats  # its derivative by the mean of each outcome, along a last axis


class Kind(ABC):
    """Its arrays have the outcomes along their last axis, so many metrics go through together."""

    @abstractmethod
    def describes(self, metric: Metric) -> bool: ...

    @abstractmethod
    def outcomes(self, metric: Metric) -> list[str]:
        """The columns whose sums it needs, with the metric's own first."""

    @abstractmethod
    def linearised(self, origins: Floats, offsets: Floats) -> Linearised:
        """Where the outcomes have the means `origins + offsets`."""

    def mass(self, means: Floats) -> Floats:
        """What one unit counts for, at these means, when the values of periods are averaged."""
        return np.ones(means.shape[:-1])

    def effective_share(self, outcomes: Moments) -> Floats:
        """By cell and metric: the share of its units on which the metric can be said to rest."""
        return np.ones(outcomes.count.shape[:-1])
