"""The error rate and the power, by simulations that could fail.

scenarios.py and claims.py, in tests/support, run them all at length.
"""

import numpy as np
import pytest

import eclosed as ec
from claims import LIMIT, Cell, noise, power
from kinds import KINDS
from scenarios import RUNS, Runs, error_rate
from stopping import stopping_ratios

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("scenario", "method"),
    [
        ("Sorted tables, and ids that spell out the arm", "exact"),
        ("A drifting metric, with a ramp from 5% to 50%", "normal"),
    ],
)
def test_the_error_rate_of_a_plan(scenario, method):
    """A plan spends nearly all of alpha. With these runs, 1.5 times alpha would fail."""
    rate, standard_error = error_rate(scenario, method, True, 1200)
    assert 0.025 < rate <= 0.05 + 2 * standard_error


@pytest.mark.parametrize("method", ["exact", "normal"])
def test_the_error_rate_without_a_plan(method):
    assert error_rate("Skewed revenue, with a 90/10 split", method, False, 200)[0] <= 0.05


@pytest.mark.parametrize(("method", "unit"), [("exact", "id"), ("exact", None), ("normal", None)])
def test_a_plan_has_the_power_that_it_promised(method, unit, rng):
    """Twenty metrics at a time, each tested at 0.05."""
    past, found = {"y": rng.standard_normal(100_000)}, []
    sizing = ec.Experiment([0, 1], "y", control=0, method=method, effect=0.2)
    units, looks = sizing.power_table(past)["units_needed"].iloc[0], 7
    assert units < 1.15 * 785  # the fixed-sample test's
    if (method, unit) == ("exact", None):  # the manual says to plan for a fifth more
        units, looks = round(1.2 * units), 14
    for _ in range(30):
        test = Runs(method, True, units).test
        for ids in np.array_split(np.arange(units), looks):
            arm = rng.integers(2, size=len(ids))
            values = rng.normal(0.2 * arm, size=(len(RUNS), len(ids)))
            test.update({"arm": arm, "id": ids, **dict(zip(RUNS, values, strict=True))}, unit=unit)
        found.append(test.rejected)
    assert np.mean(found) > 0.75


@pytest.mark.parametrize(
    ("kind", "given"),
    [
        ("rare amount", "summaries"),
        ("rare extra cost", "summaries"),
        ("nearly perfect percentage", "rows"),
        ("crash-free sessions", "rows"),
    ],
)
def test_a_small_arm_at_its_margin_is_not_called_safe(kind, given, rng):
    """A test that takes its variance from the sample errs in over a fifth of these runs."""
    cell = Cell(kind, "small arm", "right plan", given, "guardrail")
    assert power(cell, KINDS[kind].harm, 120, rng) <= LIMIT + noise(120)
    assert power(cell, 0, 20, rng, units=100_000 if given == "summaries" else 20_000) > 0.6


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
