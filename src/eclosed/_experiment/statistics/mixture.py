"""An e-process for each difference in means that needs no plan: a mixture of t statistics."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._util.types import Bools, Floats
from ...processes._planned import SIDES
from ...processes._student import log_t_mixture
from .estimates import Estimates
from .scales import SCALES, log_sum, scale_weights
from .score_test import Statistic

# In each compared cell. With fewer, a mean is too far from normal, by the usual rule.
LEAST_UNITS = 30
_ZERO = np.zeros(())
_LOG_SCALE_WEIGHTS = np.log(scale_weights())


@dataclass(frozen=True)
class Mixture:
    """Arrays are by comparison and metric."""

    estimates: Estimates
    statistic: Statistic
    ready: Bools  # elsewhere the process is held at 1
    t: Floats
    error: Floats
    effects: Floats  # the scale of the prior, or 0 to spread it over many

    @classmethod
    def of(
        cls,
        estimates: Estimates,
        statistic: Statistic,
        rounding: Floats = _ZERO,
        effects: Floats = _ZERO,
    ) -> "Mixture":
        """A standard error that is not above `rounding` says nothing about the data."""
        ready = (estimates.least_count >= LEAST_UNITS) & (statistic.error > rounding)
        error = np.where(ready, statistic.error, 1.0)
        with np.errstate(over="ignore", under="ignore"):
            t = np.minimum(np.maximum(ready * statistic.gap / error, -1e100), 1e100)
        return cls(estimates, statistic, ready, t, error, effects)

    @classmethod
    def of_no_difference(cls, estimates: Estimates, least_error: Floats = _ZERO) -> "Mixture":
        """With the usual standard error, which is enough for a guard."""
        error = np.maximum(estimates.error, least_error)
        return cls.of(estimates, Statistic(estimates.difference, error, error))

    @cached_property
    def _freedom(self) -> Floats:
        return np.maximum(self.estimates.freedom, 1)[..., None]

    @cached_property
    def _prior_ratios(self) -> Floats:
        """The prior's variance over the estimate's, with a last axis for the prior's scales."""
        with np.errstate(over="ignore", under="ignore"):
            stated = np.minimum(self.effects / self.error, 1e100)[..., None] ** 2
        unstated = self.estimates.weight[..., None] * SCALES**2
        return np.where(self.effects[..., None] > 0, stated, unstated)

    def _by_scale(self, t: Floats) -> Floats:
        signal = t[..., None] ** 2 / self._freedom
        return _LOG_SCALE_WEIGHTS + log_t_mixture(signal, self._freedom, self._prior_ratios)

    def log_two_sided(self) -> Floats:
        return np.where(self.ready, log_sum(self._by_scale(self.t)), 0.0)

    @cached_property
    def log_sides(self) -> Floats:
        """The one-sided e-processes, along a last axis. The two-sided one is their mean.

        Halving the prior multiplies the ratio by twice the posterior chance of that half.
        """
        from scipy.special import stdtr

        t, freedom, growth = self.t[..., None], self._freedom, 1 + self._prior_ratios
        shrinkage = self._prior_ratios / growth * (freedom + 1) / (freedom + t**2 / growth)
        unlikely = stdtr(freedom + 1, -np.abs(t) * np.sqrt(shrinkage))[..., None, :]
        chances = np.where((t * SIDES)[..., None] > 0, 1 - unlikely, unlikely)
        with np.errstate(divide="ignore"):
            logs = self._by_scale(self.t)[..., None, :] + np.log(2 * chances)
        return np.where(self.ready[..., None], log_sum(logs), 0.0)

    def critical_t(self, log_level: float) -> Floats:
        """The least t that the two-sided mixture rejects at this level; inf if there is none.

        The log of the e-value is nearly a straight line in log(1 + t^2 / freedom), so the method of
        false position finds it in a few steps.
        """
        freedom = self._freedom[..., 0]

        def excess(x: Floats) -> Floats:
            return log_sum(self._by_scale(np.sqrt(freedom * np.expm1(x)))) + log_level

        low, high = np.zeros(self.t.shape), np.full(self.t.shape, 60.0)
        bounded = self.ready & (excess(high) >= 0)
        high = np.minimum(4 * (1 - log_level) / freedom, high)
        while (short := bounded & (excess(high) < 0)).any():
            low, high = np.where(short, high, low), np.where(short, np.minimum(2 * high, 60), high)
        at_low, at_high = excess(low), excess(high)
        for _ in range(100):  # Illinois's variant, in which `high` is the latest point
            if not (moving := bounded & (np.abs(at_high) > 1e-12 * (1 - log_level))).any():
                break
            x = high - (high - low) * moving * at_high / np.where(moving, at_high - at_low, 1)
            at_x = excess(x)
            crossed = at_x * at_high < 0
            low, at_low = np.where(crossed, high, low), np.where(crossed, at_high, at_low / 2)
            high, at_high = x, at_x
        return np.where(bounded, np.sqrt(freedom * np.expm1(high)), np.inf)
