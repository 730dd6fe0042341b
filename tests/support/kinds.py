"""Simulated metrics of the kinds that people have, each with a true mean that is known."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import stats

RUNS = [f"run {run}" for run in range(20)]


@dataclass(frozen=True)
class Kind:
    """`draw(rng, arm, means)` gives a row of values for each run, and any shared columns."""

    draw: Callable
    mean: float
    harm: float  # a change in the mean, in the bad direction, that is worth finding
    metric: dict = field(default_factory=dict)
    gain: float = 0  # a change the other way, where one as large as the harm is impossible
    units: int = 10_000  # with which to show its power
    is_discrete: bool = False  # so that rows can be counted
    has_one_shape: bool = True  # in both arms, so that with no change the exact null is true


def _shape(arm):
    return len(RUNS), len(arm)


def rate(rng, arm, means):
    return 1.0 * (rng.random(_shape(arm)) < means), {}


def percentage(rng, arm, means):
    return 100 * rate(rng, arm, means / 100)[0], {}


def _amounts(rng, happened, mean):
    values = np.zeros(happened.shape)
    values[happened] = rng.lognormal(math.log(mean) - 0.5, 1, np.count_nonzero(happened))
    return values


def refunds(rng, arm, means):
    return _amounts(rng, rng.random(_shape(arm)) < means / 50, 50), {}


def fees_and_refunds(rng, arm, means):
    """A summary of these does not show their usual value."""
    return 20 + refunds(rng, arm, means - 20)[0], {}


# The mean of a lognormal purchase with mean 50 and sigma 1, when it is capped at 200.
_EDGE = math.log(200 / 50) + 0.5
_CAPPED_MEAN = 50 * stats.norm.cdf(_EDGE - 1) + 200 * stats.norm.sf(_EDGE)


def purchases(rng, arm, means):
    return _amounts(rng, rng.random(_shape(arm)) < means / _CAPPED_MEAN, 50), {}


def count(rng, arm, means):
    return 1.0 * rng.geometric(1 / (1 + means), _shape(arm)) - 1, {}


def latency(control_sigma, arm_sigma):
    def draw(rng, arm, means):
        sigma = np.where(arm, arm_sigma, control_sigma)
        return means * np.exp(sigma * rng.standard_normal(_shape(arm)) - sigma**2 / 2), {}

    return draw


_VIEWS = np.arange(1, 200)
_VIEW_CHANCES = (
    stats.lognorm.pdf(_VIEWS, 1.2, scale=4) / stats.lognorm.pdf(_VIEWS, 1.2, scale=4).sum()
)
_KEENNESS = _VIEWS**-0.5 * (_VIEW_CHANCES @ _VIEWS) / (_VIEW_CHANCES @ _VIEWS**0.5)


def clicks(rng, arm, means):
    """Heavy users click less."""
    at = rng.choice(len(_VIEWS), len(arm), p=_VIEW_CHANCES)
    return 1.0 * rng.binomial(_VIEWS[at], means * _KEENNESS[at], _shape(arm)), {"n": _VIEWS[at]}


def crash_free(rng, arm, means):
    sessions = 1 + rng.poisson(1, len(arm))
    return 1.0 * sessions - rng.binomial(sessions, 1 - means, _shape(arm)), {"n": sessions}


def habitual(rng, arm, means):
    before, country = rng.gamma(2, 0.5, len(arm)), rng.integers(3, size=len(arm))
    values = means * before * (0.5 + country / 2) * rng.gamma(3, 1 / 3, _shape(arm))
    return values, {"before": before, "country": np.array(["fr", "de", "it"])[country]}


KINDS = {
    "rate": Kind(rate, 0.05, 0.02, is_discrete=True),
    "rare rate": Kind(rate, 0.001, 0.005, gain=-0.0009, units=100_000, is_discrete=True),
    "rare amount": Kind(refunds, 0.05, 0.25, gain=-0.045, units=200_000),
    "rare extra cost": Kind(fees_and_refunds, 20.05, 0.25, gain=-0.045, units=200_000),
    "nearly perfect percentage": Kind(
        percentage, 99.9, -0.5, gain=0.09, units=100_000, is_discrete=True
    ),
    "count": Kind(count, 1, 0.12),
    "long tail": Kind(latency(1, 1), 100, 12),
    "longer tail in the arm": Kind(latency(0.5, 1), 100, 10, has_one_shape=False),
    "far longer tail in the arm": Kind(
        latency(0.5, 2), 100, 40, units=100_000, has_one_shape=False
    ),
    "clicks per view": Kind(clicks, 0.1, -0.01, {"per": "n"}),
    "crash-free sessions": Kind(crash_free, 0.999, -0.005, {"per": "n"}, gain=0.0009, units=50_000),
    "with covariates": Kind(habitual, 10, -0.6, {"covariates": ["before", "country"]}),
    "capped purchases": Kind(purchases, 4, -1.2, {"cap": 200}),
}
