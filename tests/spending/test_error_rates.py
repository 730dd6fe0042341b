"""Whole trials with correlated endpoints, decided in each way that the manual gives."""

import numpy as np
import pytest

import eclosed as ec

ALPHA, TRIALS = 0.025, 20_000
MARGIN = 3 * np.sqrt(ALPHA * (1 - ALPHA) / TRIALS)
GRAPH = ec.Graph.successive(["H1", "H2"], ["H3", "H4"])


def trials(rng, fractions, drifts, correlation, count=TRIALS):
    """Shaped (looks, trials, endpoints). A drift is the mean z at the planned information."""
    steps = np.diff(fractions, prepend=0)[:, None, None]
    root = np.linalg.cholesky(correlation + (1 - correlation) * np.eye(len(drifts)))
    noise = rng.standard_normal((len(steps), count, len(drifts))) @ root.T
    return np.cumsum(steps * drifts + np.sqrt(steps) * noise, axis=0) / np.sqrt(steps.cumsum(0))


@pytest.mark.parametrize(
    ("drifts", "correlation", "spending", "least"),
    [
        ([0, 0, 0, 0], -0.3, "obrien-fleming", ALPHA - MARGIN),
        ([0, 0, 0, 0], 0.6, "pocock", 0.015),
        ([5, 5, 5, 0], 0.6, -2, ALPHA - MARGIN),  # the one true null inherits all of alpha
    ],
)
def test_alpha_spending(rng, drifts, correlation, spending, least):
    fractions, null = np.array([0.3, 0.65, 0.66, 1.1]), np.equal(drifts, 0)
    z = trials(rng, fractions, drifts, correlation)
    z[0, :, 3] = np.nan
    p = ec.sequential_pvalues(z, fractions, spending=spending)
    rejected = (ec.adjust_pvalues(p, GRAPH) <= ALPHA).any(axis=0)
    assert least < rejected[:, null].any(axis=1).mean() < ALPHA + MARGIN
    assert np.all(rejected[:, ~null].mean(axis=0) > 0.98)


def test_running_maxima_of_planned_bets_when_one_endpoint_predicts_another(rng):
    """At each look, the second endpoint makes the move that the first will make next."""
    fractions = np.array([1 / 3, 2 / 3, 1])

    def rejections(drift, count):
        moves = rng.standard_normal((4, count))
        sums = np.stack([moves[:3], moves[1:]], axis=-1).cumsum(axis=0) / np.sqrt(3)
        z = (sums + np.multiply.outer(fractions, drift)[:, None]) / np.sqrt(fractions)[
            :, None, None
        ]
        logs = ec.processes.planned(z, fractions, target=2 / ALPHA)
        return ec.adjust_pvalues(np.exp(-logs.max(axis=0, initial=0))) <= ALPHA

    assert 0.015 < rejections([0, 0], TRIALS).any(axis=1).mean() < ALPHA + MARGIN
    power, error = rejections([3.3, 0], 4000).mean(axis=0)
    assert power > 0.8
    assert error < ALPHA


def test_a_reserve_allows_looks_that_follow_the_results_and_pass_the_plan(rng):
    """A promising trial is looked at again soon, and any other after a long wait."""

    def rejections(drift, count):
        times, sums = np.zeros((2, 9, count))
        for look in range(1, 9):
            promising = sums[look - 1] > 1.5 * np.sqrt(times[look - 1])
            step = np.where(promising, 0.2, 0.6)
            times[look] = times[look - 1] + step
            sums[look] = sums[look - 1] + rng.normal(drift * step, np.sqrt(step))
        times, sums = times[1:], sums[1:]
        bet = ec.processes.planned(sums / np.sqrt(times), times, target=1 / (ALPHA * 0.95))
        logs = np.logaddexp(np.log(0.95) + bet, np.log(0.05) + 2.5 * sums - 2.5**2 * times / 2)
        return np.exp(-bet.max(axis=0)) <= ALPHA, np.exp(-logs.max(axis=0)) <= ALPHA

    assert ALPHA - 2 * MARGIN < rejections(0, TRIALS)[1].mean() < ALPHA + MARGIN
    within_plan, in_all = np.mean(rejections(2.4, 4000), axis=1)
    assert in_all > within_plan + 0.05 > 0.65
