"""The core's bets against their definitions, and their fairness by listing every outcome."""

import math
from fractions import Fraction
from itertools import combinations, permutations, product

import numpy as np
import pytest
from scipy.special import logsumexp

from builds import BUILDS, same_bits
from eclosed._core import bindings

STAKES = 0.9 * 2 ** (-np.arange(16) / 2)


def each_row(scores):
    return np.array([(row, row, -1) for row in range(len(scores))], np.int64)


def against(scores, null, total=math.inf, plan=0, target=3.0, streams=None, build=bindings):
    """The planned log wealth, and then those of the fixed stakes."""
    streams = each_row(scores) if streams is None else np.array(streams, np.int64)
    (sums, squares, planned), reserve = np.zeros((3, len(streams))), np.zeros((len(streams), 16))
    given = scores, 0, scores.shape[1], 0, total, streams, null, plan
    build.bet_against_nulls(*given, np.full(len(streams), target), sums, squares, planned, reserve)
    return np.column_stack([planned, reserve])


def lines(scores, total=math.inf, plan=0, level=0.1, build=bindings):
    (sums, squares), lines = np.zeros((2, len(scores))), np.zeros((2, len(scores), 16))
    given = scores, 0, total, each_row(scores), -math.log(level), plan
    build.bet_for_limits(*given, sums, squares, *lines)
    return lines


def drift(scores, seen, build=bindings):
    logs, later = np.zeros((len(scores), 16)), np.ascontiguousarray(scores[:, seen:])
    build.bet_for_drift(later, seen, each_row(scores), scores[:, :seen].sum(axis=1), logs)
    return logs


def sequences(values, chances, size):
    picks = np.array(list(product(range(len(values)), repeat=size)))
    return np.array(values, float)[picks], np.array(chances)[picks].prod(axis=1)


@pytest.mark.parametrize("total", [math.inf, 400])
@pytest.mark.parametrize(("added", "subtracted"), [(0, -1), (-1, 1), (0, 1)])
def test_the_fixed_stakes_in_exact_fractions(total, added, subtracted, rng):
    scores, null = rng.integers(0, 9, (2, 150)) / 8, Fraction(7, 16)
    observations = {
        (0, -1): scores[0],
        (-1, 1): 1 - scores[1],
        (0, 1): (1 + scores[0] - scores[1]) / 2,
    }
    gains, so_far = [], 0
    for t, y in enumerate(map(Fraction, observations[added, subtracted])):
        gains.append(y / (null if total == math.inf else (total * null - so_far) / (total - t)) - 1)
        so_far += y
    expected = [math.log(math.prod(1 + Fraction(c) * g for g in gains)) for c in STAKES[::3]]
    found = against(scores, float(null), total, streams=[[0, added, subtracted]])
    assert found[0, 1::3] == pytest.approx(expected, abs=1e-11)


def test_a_short_plan_follows_its_formula(rng):
    scores, null, log_wealth = rng.random(60), 0.45, 0.0
    for t, score in enumerate(scores):
        mean = (scores[:t].sum() + null) / (t + 1)
        dispersion = 1 - np.sum(scores[:t] * (1 - scores[:t])) / ((t + 1) * mean * (1 - mean))
        variance_left = dispersion * (1 - null) / null * (60 - t)
        stake = min(math.sqrt(1.8 * max(3 - log_wealth, 0) / variance_left), 0.9)
        log_wealth += math.log1p(stake * (score / null - 1))
    assert against(scores[None], null, plan=60)[0, 0] == pytest.approx(log_wealth, abs=1e-11)


@pytest.mark.parametrize("target", [-math.inf, math.inf])
def test_a_plan_with_nothing_to_aim_at_keeps_its_wealth(target, rng):
    assert against(rng.random((1, 50)), 0.3, plan=50, target=target)[0, 0] == 0


@pytest.mark.parametrize("chances", [(0.3, 0.3, 0.4), (0.01, 0.01, 0.98), (0.97, 0.02, 0.01)])
def test_every_bet_is_fair_on_independent_items(chances):
    scores, weights = sequences([0, 0.3, 1], chances, 7)
    mean = weights @ scores[:, 0]
    assert weights @ np.exp(against(scores, mean, plan=7, target=1.0)) == pytest.approx(
        1, abs=1e-12
    )
    intercepts, slopes = lines(scores, plan=7)
    assert np.all(weights @ np.exp(intercepts - slopes * mean) <= 1)
    assert weights @ np.exp(drift(scores, 3)) == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize(("ones", "drawn"), [(6, 5), *product([1, 6, 11], [8, 12])])
def test_every_bet_is_fair_without_replacement(ones, drawn):
    """A benchmark whose rest must all be 0, or all 1, is where a clipped null could be unfair."""
    orders = np.array([np.isin(range(12), at) for at in combinations(range(12), ones)], float)
    scores = np.ascontiguousarray(orders[:, :drawn])
    means = np.exp(against(scores, ones / 12, total=12, plan=11)).mean(axis=0)
    assert np.all(means <= 1 + 1e-12)
    if drawn < min(ones, 12 - ones):  # the rest is never known, so no wealth is thrown away
        assert means == pytest.approx(1, abs=1e-12)
    intercepts, slopes = lines(scores, total=12, plan=8)
    assert np.all(np.exp(intercepts - slopes * ones / 12).mean(axis=0) <= 1)


def test_the_guard_is_fair_over_all_orders_of_the_same_items():
    scores = np.array(list(permutations([0, 0.1, 0.15, 0.5, 0.9, 1])))
    assert np.exp(drift(scores, 2)).mean(axis=0) == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("mean", [0.03, 0.5, 0.97])
def test_a_limit_is_where_the_wealth_reaches_its_threshold_and_seldom_errs(mean, rng):
    intercepts, slopes = lines(1.0 * (rng.random((4000, 500)) < mean), plan=500, level=0.2)
    intercepts += np.log([0.95, *[0.05 / 15] * 15])
    limits = np.empty(4000)
    bindings.find_lower_limits(intercepts, slopes, math.log(5), limits)
    wealths = logsumexp(intercepts - slopes * limits[:, None], axis=1)
    assert wealths[limits > 0] == pytest.approx(math.log(5), abs=1e-8)
    assert 0.01 < np.mean(limits > mean) < 0.2


@pytest.mark.parametrize("null", [1e-300, 1e-9, 1 - 1e-16])
@pytest.mark.parametrize("total", [math.inf, 700])
def test_extreme_nulls_and_scores_stay_in_range(null, total):
    scores = np.array([[0.0] * 700, [1.0] * 700, [0.0] * 400 + [1.0] * 300])
    assert np.isfinite(against(scores, null, total, plan=600)).all()
    assert np.isfinite(lines(scores, total, plan=1, level=1e-300)).all()


@pytest.mark.parametrize("total", [math.inf, 2000])
def test_the_bits_depend_on_neither_the_build_nor_the_other_streams(total, rng):
    def everything(scores, build):
        tests, (intercepts, slopes) = (
            against(scores, 0.48, total, 900, build=build),
            lines(scores, total, 900, build=build),
        )
        limits, totals = np.empty((2, len(scores)))
        build.find_lower_limits(intercepts, slopes, 3.0, limits)
        build.add_up_wealths(intercepts, totals)
        return np.column_stack([tests, intercepts, limits, totals, drift(scores, 300, build)])

    scores = rng.random((19, 1001))
    together = [everything(scores, build) for build in BUILDS]
    same_bits([*together, np.vstack([everything(row[None], bindings) for row in scores])])


@pytest.mark.parametrize("stream", [(1, 0, -1), (-1, 0, -1), (0, 1, -1), (0, 0, -2), (0, 0)])
def test_a_stream_outside_its_arrays_is_refused(stream):
    with pytest.raises(ValueError, match="does not fit"):
        against(np.zeros((1, 5)), 0.5, streams=[stream])
