"""Intervals where the usual ones fail: rare events, small periods and changed plans."""

import numpy as np
import pytest
from scipy import stats

import eclosed as ec


def of_counts(events, units):
    test = ec.Experiment({0: units[0], 1: units[1]}, "y", control=0)
    counts = np.c_[events, np.subtract(units, events)].ravel()
    test.update({"arm": [0, 0, 1, 1], "y": [1, 0, 1, 0], "n": counts}, count="n")
    return test.to_frame().iloc[0]


def test_an_arm_with_no_events_has_an_interval():
    row = of_counts([25, 0], [5000, 5000])
    assert [row["lift"], row["lift_low"]] == pytest.approx([-1, -1])
    # Given 25 events in all, the arm's count is binomial. An interval for all looks is wider than
    # the exact one for a single look.
    share = stats.binomtest(0, 25).proportion_ci(0.95).high
    assert share / (1 - share) - 1 < row["lift_high"] < -0.4
    assert row["low"] < -0.005 < row["high"] < 0


def test_hundreds_of_events_give_nearly_the_usual_interval():
    row = of_counts([300, 360], [50_000, 50_000])
    assert (row["high"] + row["low"]) / 2 == pytest.approx(
        row["difference"], abs=0.015 * (row["high"] - row["low"])
    )


def test_a_ratio_is_one_ratio_of_the_periods_weighted_means(rng):
    test, weighted = ec.Experiment([0, 1], ec.Metric("y", per="n"), control=0), 0
    for share in (0.05, 0.1, 0.3):
        arm, n = rng.random(2000) < share, rng.geometric(share, 2000)
        y = rng.binomial(n, share)
        test.update({"arm": 1 * arm, "y": y, "n": n}, shares=[1 - share, share])
        means = [[y[side].mean(), n[side].mean()] for side in (~arm, arm)]
        weighted += np.array(means) / (1 / arm.sum() + 1 / (~arm).sum())
    control, treated = weighted[:, 0] / weighted[:, 1]
    row = test.to_frame().iloc[0]
    assert [row["difference"], row["lift"]] == pytest.approx(
        [treated - control, treated / control - 1]
    )


def test_a_ratios_skew_is_that_of_its_scores(rng):
    arm, n = np.arange(3000) % 2, 1 + rng.poisson(2, 3000)
    y, test = n - rng.binomial(n, 0.01), ec.Experiment([0, 1], ec.Metric("y", per="n"), control=0)
    for rows in np.split(np.argsort(n), [7, 1000]):
        test.update({"arm": arm[rows], "y": y[rows], "n": n[rows]})
    state = test._study.state
    for side, found in enumerate(state.scores(state.total).plain.skew):
        own = arm == side
        scores = y[own] - y[own].sum() / n[own].sum() * n[own]
        assert found == pytest.approx(stats.skew(scores) / np.sqrt(1500))


def test_intervals_are_tied_to_the_first_plan(rng):
    kept, moved = (ec.Experiment([0, 1], "y", control=0, planned_units=3000) for _ in "ab")
    late, never = (ec.Experiment([0, 1], "y", control=0) for _ in "ab")
    for look in range(6):
        rows = {"arm": np.arange(1000) % 2, "y": rng.standard_normal(1000)}
        for test in (kept, moved, late, never):
            is_moved = look > 0 and test in (moved, late)
            test.update(rows, planned_units=1000 * look + 1000 if is_moved else None)
        for test, twin in [(moved, kept), (late, never)]:
            assert test.to_frame()["low"].tolist() == twin.to_frame()["low"].tolist()
