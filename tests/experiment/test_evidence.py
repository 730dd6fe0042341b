"""Each method computes what it says."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import builds
import eclosed as ec
from assignments import mean_evalue
from eclosed._core import bindings
from eclosed._experiment.statistics.moments import moments_by_cell
from eclosed._experiment.statistics.sample_ratio import log_sample_ratio
from eclosed._experiment.statistics.scales import SCALES, scale_weights


def two_arms(p=0.5, **options):
    return ec.Experiment({0: 1 - p, 1: p}, ["y"], control=0, **options)


@pytest.mark.filterwarnings("ignore:Sample ratio mismatch")
@pytest.mark.parametrize("p", [0.5, 0.1, 0.97])
@pytest.mark.parametrize("options", [{}, {"effect": 2}, {"alternative": "less"}])
def test_the_exact_evalue_has_mean_one_over_every_assignment(p, options):
    batches = [[3.0, np.nan, 0, 40], [1.0, 2], [-7.0]]
    if "alternative" in options:  # on other values, one side also waits for the normal method
        batches = [np.sign(batch) ** 2 for batch in batches]
    mean = mean_evalue(two_arms(p, **options), [({"y": y}, {}) for y in batches], p)
    # Only the rare assignments that raise the sample-ratio alarm lose anything.
    assert 1 - (1e-12 if p == 0.5 else 1e-3) <= mean <= 1 + 1e-12


def test_the_exact_method_is_its_formula(rng):
    p, test, seen = 0.2, two_arms(0.2), np.zeros(0)
    stakes = np.append(SCALES, -SCALES)
    wealth = np.log(np.tile(scale_weights(), 2) / 2)
    for size in (100, 1, 3000):
        arm = rng.random(size) < p
        y = rng.standard_t(2, size) + 0.3 * arm
        centre = (y.sum() + 10 * seen.mean()) / (size + 10) if len(seen) else y.mean()
        seen = np.append(seen, y)
        bets = np.clip(np.outer(stakes, y - centre) / seen.std(ddof=1), -0.5 / (1 - p), 0.5 / p)
        wealth += np.log1p((arm - p) * bets).sum(axis=1)
        test.update({"arm": arm.astype(int), "y": y})
        assert test.log_evalues[0] == pytest.approx(np.logaddexp.reduce(wealth), abs=1e-10)


def log_gains(y, p, stakes):
    """Of the core's bets on rows that are all in the arm, whose scores are their values."""
    gains, squares = np.zeros((1, 1, 32)), np.zeros((1, 1))
    bounds, places = np.int64([0, len(y), len(y)]), np.int64([[0, 0, 1]])
    terms = np.array([[0, 0, 1, p, 1 - p]])
    bindings.place_bets(y[None], None, bounds, places, terms, stakes[None], gains, squares)
    return gains.ravel(), squares.item()


@pytest.mark.parametrize("p", [0.5, 0.03, 0.9, 1e-4, 1e-12])
@pytest.mark.parametrize("size", [1, 15, 63, 64, 65, 512, 1300])
def test_the_bets_are_their_formula_in_runs_of_any_length(p, size, rng):
    stakes = rng.uniform(0.1, 8) * SCALES
    at_the_clip = rng.choice([-0.5, 0.5], size) / max(p, 1 - p) / stakes[4]
    for y in (rng.normal(size=size), rng.standard_cauchy(size), at_the_clip, 1.01 * at_the_clip):
        y[rng.random(size) < 0.05] = np.nan
        z = np.nan_to_num(y)
        bets = np.clip(np.outer(np.append(stakes, -stakes), z), -0.5 / (1 - p), 0.5 / p)
        gains, squares = log_gains(y, p, stakes)
        assert gains == pytest.approx(np.log1p((1 - p) * bets).sum(axis=1), rel=1e-13, abs=1e-12)
        assert squares == pytest.approx(z @ z, rel=1e-13)


@pytest.mark.parametrize("p", [0.5, 0.03, 0.9])
def test_a_bet_among_many_rows_is_fair(p, rng):
    """Moving any one row between the sides leaves the mean of the wealth as it is without it."""
    y = rng.standard_t(3, 128)
    for row in range(0, 128, 9):
        without = np.where(np.arange(128) == row, np.nan, y)
        in_arm = log_gains(y, p, SCALES)[0] - log_gains(without, p, SCALES)[0]
        in_control = np.roll(log_gains(np.where(np.isnan(without), y, 0), 1 - p, SCALES)[0], 16)
        assert p * np.exp(in_arm) + (1 - p) * np.exp(in_control) == pytest.approx(1, abs=1e-13)


@pytest.mark.parametrize("weighted", [False, True])
def test_sums_over_several_columns_are_their_formulas(weighted, rng):
    columns = (rng.lognormal(size=900), 1e6 + rng.normal(size=900), rng.random(900) < 0.3)
    counts = rng.integers(4, size=900).astype(float) if weighted else None
    table, bounds, results = np.array(columns), np.int64([0, 7, 300, 300, 900]), []
    if weighted:
        columns[0][counts == 0] = np.nan
    moments = moments_by_cell(table, counts, bounds)[0]
    coefficients, origins = rng.normal(size=3), table[:, 0].copy()
    for build in builds.BUILDS:
        pairs, triples, scores = np.zeros((4, 3, 3)), np.zeros((4, 2, 2, 2)), np.zeros(900)
        build.column_products(columns, counts, bounds, moments.stack, pairs, triples)
        build.write_scores(columns, coefficients, origins, 2.0, 7, 800, scores)
        results.append(np.nan_to_num(np.concatenate([pairs, triples, scores], axis=None)))
    builds.same_bits(results)
    for cell, rows in enumerate(map(slice, bounds, bounds[1:])):
        c = counts[rows] if weighted else np.ones(900)[rows]
        x = table[:, rows] - moments.origin[cell, :, None] - moments.offset[cell, :, None]
        x /= np.maximum(np.sqrt(x**2 @ c), 1e-100)[:, None]
        assert pairs[cell] == pytest.approx(c * x @ x.T, abs=1e-13)
        cubes = np.einsum("i,ji,ki,li", c, *[x[:2]] * 3)
        assert triples[cell] == pytest.approx(cubes, abs=1e-13)
    expected = np.zeros(900)
    expected[7:800] = (2 + coefficients @ (np.array(columns) - origins[:, None]))[7:800]
    np.testing.assert_allclose(scores, expected, atol=1e-13)


@pytest.mark.parametrize("p", [1e-9, 0.3])
@pytest.mark.parametrize("weighted", [False, True])
def test_every_build_gives_the_same_bits(weighted, p, rng):
    y = np.where(rng.random(2001) < 0.1, np.nan, rng.standard_cauchy(2001))
    counts, results = rng.integers(4, size=2001).astype(float) if weighted else None, []
    bounds, places = np.int64([0, 400, 900, 1500, 2001]), np.int64([[0, 0, 1]])
    terms = np.array([[1, 0.5, 3, p, 1 - p]])
    for build in builds.BUILDS:
        gains, squares, moments = np.zeros((1, 2, 32)), np.zeros((1, 2)), np.zeros((5, 4, 1))
        build.place_bets(y[None], counts, bounds, places, terms, SCALES[None], gains, squares)
        build.moments(y[None], counts, bounds, moments, extremes := np.zeros((3, 1)))
        wealths = np.zeros((1, 2))
        build.bet_toward_targets(np.array([4.0]), gains, squares, np.ones(1), wealths)
        found = [gains, squares, moments, extremes, wealths]
        results.append(np.concatenate(found, axis=None))
    assert np.isfinite(builds.same_bits(results)).all()


def test_the_normal_method_is_its_formula(rng):
    control, treated = rng.normal(5, 1, 270), rng.normal(5.5, 3, 30)
    rows = {"arm": np.repeat([0, 1], [270, 30]), "y": np.append(control, treated)}
    difference, nu = treated.mean() - control.mean(), 298  # SciPy 1.11's nct overflows on more
    t = min((stats.ttest_ind(treated, control, equal_var=same)[0] for same in (0, 1)), key=abs)
    scale, found = math.hypot(1, 0.4 / (difference / t)), {}
    for alternative in ("two-sided", "greater", "less"):
        test = two_arms(0.1, method="normal", effect=0.4, alternative=alternative)
        test.update(rows)
        found[alternative] = math.exp(test.log_evalues[0])
    assert found["two-sided"] == pytest.approx(stats.t.pdf(t, nu, scale=scale) / stats.t.pdf(t, nu))
    shifts = math.sqrt(scale**2 - 1) * stats.halfnorm.ppf((np.arange(400) + 0.5) / 400)
    for alternative, sign in [("greater", 1), ("less", -1)]:
        expected = stats.nct.pdf(sign * t, nu, shifts).mean() / stats.t.pdf(t, nu)
        assert found[alternative] == pytest.approx(expected, rel=1e-2)


def test_the_normal_method_waits_for_units_and_for_variance():
    for y in (np.arange(58), np.repeat([0.3, 0.1 + 0.2], 500), np.repeat([0, 1], 500)):
        test = two_arms(method="normal")
        test.update({"arm": np.repeat([0, 1], len(y) // 2), "y": y})
        assert test.log_evalues[0] == 0
        assert test.to_frame()[["low", "high"]].to_numpy().tolist() == [[-np.inf, np.inf]]


def test_an_interval_ends_where_the_normal_method_rejects(rng):
    arm, y = rng.integers(2, size=400), rng.standard_normal(400)
    test = two_arms(method="normal")
    test.update({"arm": arm, "y": y})
    for end in test.to_frame().iloc[0][["low", "high"]]:
        shifted = two_arms(method="normal")
        shifted.update({"arm": arm, "y": y - end * arm})
        assert shifted.log_evalues[0] == pytest.approx(math.log(20))


def test_a_ramp_is_not_an_effect(new):
    test = new()
    for level, counts in [(0, [900, 50, 50]), (100, [400, 300, 300])]:
        arm, y = np.repeat(["old", "blue", "green"], counts), level + np.arange(1000) % 2
        test.update({"arm": arm, "converted": y, "revenue": y}, shares=counts)
    frame = test.to_frame()
    assert np.allclose(frame["difference"], 0)
    assert np.all(frame["mean"] - frame["control_mean"] > 50)
    assert not test.rejected.any()


def test_one_side_is_blind_to_the_other(new, rows):
    for alternative, rejected in [("greater", True), ({"converted": "less"}, False)]:
        test = new(alternative=alternative)
        test.update(rows)
        assert test.rejected.tolist() == [rejected, False, False, False]


@pytest.mark.parametrize("guarantee", ["always-valid", "anytime-valid", "post-hoc", "local"])
def test_decisions_are_a_monitors_on_any_graph(guarantee, new, rows):
    graph = ec.Graph.fallback(
        ["green/revenue", "blue/converted", "green/converted", "blue/revenue"]
    )
    test, monitor = new(graph, guarantee=guarantee), ec.Monitor(graph, guarantee=guarantee)
    for start in range(0, 3000, 300):
        test.update(rows[start : start + 300])
        monitor.update(dict(zip(test.names, test.log_evalues, strict=True)), log=True)
    assert test.names == ("blue/converted", "blue/revenue", "green/converted", "green/revenue")
    for name in ("adjusted", "log_adjusted", "rejected", "rejected_at"):
        assert np.array_equal(getattr(test, name), getattr(monitor, name)[[1, 3, 2, 0]])
    assert test.rejected[0]


def test_the_sample_ratio_matches_savvi(data):
    for case in json.loads(data("sequential.json").read_text())["sample_ratio"]:
        totals, shares = np.cumsum(case["count_increments"], axis=0), np.array(case["shares"])
        found = [log_sample_ratio(units, shares, case["k"]) for units in totals]
        assert found == pytest.approx(case["log_e_after_each"], abs=1e-7)


def summary(rows, keys="arm"):
    long = rows.melt(
        keys, [name for name in ("converted", "revenue", "y") if name in rows], "metric"
    )
    grouped = long.astype({"value": float}).groupby([*np.atleast_1d(keys), "metric"])["value"]
    return grouped.agg(count="count", mean="mean", variance="var").reset_index()


def test_summaries_give_the_answer_of_their_rows(rows):
    arms, metrics = {"old": 2, "blue": 1, "green": 1}, ["converted", "revenue"]
    by_rows, by_summary = (
        ec.Experiment(arms, metrics, control="old", method="normal") for _ in "ab"
    )
    for start, end in [(0, 2), (2, 500), (500, 3000)]:
        by_rows.update(rows[start:end])
        by_summary.update_summary(summary(rows[:end]))
    pd.testing.assert_frame_equal(by_summary.to_frame(), by_rows.to_frame())
    last = summary(rows)
    for table, message in [
        (summary(rows[:2000]), "down from"),
        (last[1:], "no row for arm 'blue' and metric 'converted'"),
        (pd.concat([last, last]), "several rows"),
        (last.assign(variance=-1), r"\['variance'\] in row 0 is -1"),
        (last.assign(mean=np.nan), r"\['mean'\] in row 0 is nan"),
        (last.replace("revenue", "revenu"), "did you mean 'revenue'"),
    ]:
        with pytest.raises(ValueError, match=message):
            by_summary.update_summary(table)
    with pytest.raises(ValueError, match="not both"):
        by_summary.update(rows)
    with pytest.raises(ValueError, match="not both"):
        by_rows.update_summary(last)
    with pytest.raises(ValueError, match='needs method="normal"'):
        ec.Experiment(arms, metrics, control="old").update_summary(last)
    assert by_summary.looks == 3


def test_factorial_terms_are_regression_coefficients(rng):
    a, b, c = rng.integers(2, size=(3, 8000))
    y = 0.5 * a + 0.5 * c + a * c + rng.standard_normal(8000)
    rows = pd.DataFrame({"A": a, "B": np.array(["off", "on"])[b], "C": c == 1, "y": y})
    factors = {"A": (0, 1), "B": ("off", "on"), "C": (False, True)}
    test, by_summary = (ec.Experiment.factorial(factors, "y") for _ in "ab")
    test.update(rows)
    by_summary.update_summary(summary(rows, list("ABC")))
    terms = np.c_[np.ones(8000), a, b, c, a * b, a * c, b * c, a * b * c]
    frame = test.to_frame()
    assert test.names == ec.Graph.factorial(3).names
    np.testing.assert_allclose(frame["difference"], np.linalg.lstsq(terms, y, rcond=None)[0][1:])
    np.testing.assert_allclose(frame["mean"] - frame["control_mean"], frame["difference"])
    assert frame.index[test.rejected].tolist() == ["A", "C", "A:C"]
    pd.testing.assert_frame_equal(by_summary.to_frame(), frame)
    assert len(ec.Experiment.factorial(factors, "y", ec.Graph.factorial(3, order=2)).names) == 6
