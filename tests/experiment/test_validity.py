"""The error rate and the power, by simulations that could fail."""

import numpy as np
import pytest

import eclosed as ec
from scenarios import SCENARIOS, error_rate, stopping_ratios

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_exact_method_holds_the_error_rate(scenario):
    assert error_rate(scenario, "exact", 160) <= 0.05


@pytest.mark.parametrize("scenario", SCENARIOS[:4])
def test_the_normal_method_nearly_does(scenario):
    assert error_rate(scenario, "normal", 80) <= 0.075


def test_a_ramp_defeats_a_mixture_with_estimated_variances(rng):
    """So the scenario is one that a wrong method fails."""
    treated = np.repeat([25, 50, 125, 250], 5)[:, None]
    sizes = np.array([500 - treated, treated])
    sums = rng.normal(sizes * np.arange(20)[:, None] / 10, np.sqrt(sizes), (2, 20, 100)).cumsum(1)
    means, variance = sums / sizes.cumsum(1), (1.5 / sizes.cumsum(1)).sum(0)
    logs = ec.processes.gaussian_mixture(means[1] - means[0], variance, scale=0.1)
    assert np.all(logs.max(axis=0) >= np.log(20))


@pytest.mark.parametrize("shift", [0.3, 0.08])
def test_stopping_times_are_near_the_best_mixtures(shift):
    without_effect, with_effect = stopping_ratios(shift, 400, batches=25)
    assert without_effect <= 1.35
    assert with_effect <= 1.15


def test_intervals_cover_every_hypothesis_at_every_look(rng):
    misses, truth = 0, np.array([0.3, 0.3, -1, -1])
    for _ in range(50):
        test, missed = ec.Experiment(range(3), ["x", "y"], control=0, alpha=0.2), False
        for _ in range(4):
            arm = rng.integers(3, size=300)
            x, y = rng.standard_normal((2, 300)) + np.array([0, 0.3, -1])[arm]
            test.update({"arm": arm, "x": x, "y": y})
            frame = test.to_frame()
            missed |= not np.all((frame["low"] < truth) & (truth < frame["high"]))
        assert np.all(frame["high"] - frame["low"] < 0.6)
        misses += missed
    assert misses / 50 <= 0.2
