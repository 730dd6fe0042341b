"""The normal method: a mixture of t statistics for each difference in means, and its intervals."""

import math
from dataclasses import dataclass

import numpy as np

from ..._util.types import Bools, Floats
from ...processes._student import log_t_mixture
from ..settings import Settings
from .estimates import Estimates
from .scales import SCALES, log_sum, scale_weights

LEAST_UNITS = 30  # in each compared cell; with fewer, a mean is too far from normal


@dataclass(frozen=True)
class Mixture:
    """Arrays are by comparison and metric, with a last axis for the scales of the prior."""

    ready: Bools  # elsewhere the process is held at 1
    t: Floats
    error: Floats
    freedom: Floats
    prior_ratios: Floats
    signs: Floats  # by metric

    @classmethod
    def of(cls, estimates: Estimates, rounding: Floats, settings: Settings) -> "Mixture":
        """A standard error that is not above `rounding` says nothing about the data."""
        ready = (estimates.least_count >= LEAST_UNITS) & (estimates.error() > rounding)
        error = np.where(ready, estimates.error(), 1.0)
        ratios = estimates.weight[..., None] * SCALES**2
        with np.errstate(over="ignore", under="ignore"):
            for metric, effect in enumerate(settings.effects):
                if effect is not None:
                    ratios[:, metric] = np.minimum(effect / error[:, metric, None], 1e100) ** 2
            t = np.clip(np.where(ready, estimates.difference, 0) / error, -1e100, 1e100)
        signs = np.array([settings.sign(metric) for metric in range(len(settings.effects))], float)
        return cls(ready, t, error, np.maximum(estimates.freedom, 1)[..., None], ratios, signs)

    def _by_scale(self, t: Floats) -> Floats:
        signal = t[..., None] ** 2 / self.freedom
        return np.log(scale_weights()) + log_t_mixture(signal, self.freedom, self.prior_ratios)

    def log_evalues(self) -> Floats:
        logs = self._by_scale(self.t)
        if self.signs.any():
            logs += np.where(self.signs[:, None] == 0, 0, self._log_one_sided_factor())
        return np.where(self.ready, log_sum(logs), 0.0)

    def _log_one_sided_factor(self) -> Floats:
        """Halving the prior multiplies the ratio by twice the posterior chance of that half."""
        from scipy.special import stdtr

        t, growth = (self.signs * self.t)[..., None], 1 + self.prior_ratios
        shrinkage = self.prior_ratios / growth * (self.freedom + 1) / (self.freedom + t**2 / growth)
        chance = stdtr(self.freedom + 1, t * np.sqrt(shrinkage))
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(2 * chance))

    def margins(self, level: float) -> Floats:
        """Half the width of the interval of differences that the two-sided mixture keeps."""
        low, high = np.full(self.t.shape, -30.0), np.full(self.t.shape, 30.0)  # logs of t

        def rejects(log_t: Floats) -> Bools:
            return log_sum(self._by_scale(np.exp(log_t))) >= -math.log(level)

        bounded = self.ready & rejects(high)
        for _ in range(55):
            middle = (low + high) / 2
            above = rejects(middle)
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        return np.where(bounded, np.exp(high) * self.error, np.inf)
