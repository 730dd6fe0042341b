"""Bets toward a planned end are fair, and have nearly the power of a fixed-sample test."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import eclosed as ec
from eclosed._monitor.targets import first_weights, log_targets
from eclosed.processes._planned import bet_toward

planned = ec.processes.planned


def z_scores(rng, fractions, drift, trials):
    steps = np.diff(fractions, prepend=0)[:, None]
    sums = rng.normal(drift * steps, np.sqrt(steps), (len(steps), trials)).cumsum(axis=0)
    return sums / np.sqrt(fractions)[:, None]


@pytest.mark.parametrize("share", [1e-30, 1e-4, 0.05, 0.5, 0.999])
@pytest.mark.parametrize("later", [1e-4, 1, 300])
def test_one_bet_is_fair(share, later):
    def after(x):
        return math.exp(bet_toward(np.log([share]), 0.0, x, 1.0, later)[0] + stats.norm.logpdf(x))

    grid = np.linspace(-14, 14, 2801)
    logs = bet_toward(np.log([share]), 0.0, grid, 1.0, later)
    steep = grid[np.argmax(logs == 0)] + np.array([-0.1, -0.03, -0.01, 0])
    mean = integrate.quad(after, -15, 15, points=steep, epsabs=0, epsrel=1e-9, limit=200)[0]
    assert mean == pytest.approx(share, rel=1e-7, abs=0)


def test_one_look_at_the_end_is_the_fixed_sample_test():
    edge = stats.norm.isf(0.025)
    z = [[edge + 1e-6, edge - 1e-6, -edge - 1e-6]]
    assert ec.reject(planned(z, [1], target=40).T, alpha=0.025, log=True, axis=1).sum() == 1
    assert np.exp(planned(z, 1, target=20, alternative="two-sided"))[0] == pytest.approx(
        [20, 0, 20]
    )
    assert np.exp(planned(z, [1.2], target=40, alternative="less"))[0] == pytest.approx([0, 0, 40])


@pytest.mark.parametrize("alternative", ["greater", "two-sided"])
def test_error_rate_and_power(alternative, rng):
    fractions = np.array([0.05, 0.3, 0.31, 0.6, 0.9, 1.1, 1.5])
    null = planned(
        z_scores(rng, fractions, 0, 40_000), fractions, target=20, alternative=alternative
    )
    assert np.mean(null.max(axis=0) >= math.log(20)) == pytest.approx(0.05, abs=0.004)
    assert np.array_equal(null[-1], null[-2])
    fractions = np.arange(1, 15) / 14
    drift = stats.norm.isf(0.05 / (1 + (alternative == "two-sided"))) + stats.norm.ppf(0.8)
    logs = planned(
        z_scores(rng, fractions, drift, 10_000), fractions, target=20, alternative=alternative
    )
    assert 0.77 < np.mean(logs[-1] >= math.log(20)) < 0.81


def test_labels_gaps_and_each_streams_own_fractions():
    z = pd.DataFrame({"A": [1.0, np.nan, 2.5], "B": [0.5, 1, 1.5]})
    found = planned(z, [0.2, 0.5, 0.8], target={"B": 20, "A": 40})
    alone = planned([1, 2.5], [0.2, 0.8], target=40)
    assert found["A"].tolist() == alone[[0, 0, 1]].tolist()
    own = planned(z, {"B": [0.2, 0.5, 0.8], "A": [0.2, np.nan, 0.8]}, target=[40, 20])
    assert own.equals(found)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fractions": [0.5, 0.4]}, r"fractions\[1, 0\] .* must not fall"),
        ({"fractions": [0.5, np.nan]}, "share of the plan"),
        ({"fractions": [0.2, 0.5, 1]}, "fractions has 3 times, but z has 2"),
        ({"target": 0.05}, "target is 0.05; it must be above 1"),
        ({"alternative": "up"}, "alternative is 'up'"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        planned(**{"z": [[1, 1], [2, 2]], "fractions": [0.5, 1], "target": 20} | options)


def test_percentages_are_doubted(warns):
    with warns("the first look ends the plan"):
        planned([1, 2], [50, 100], target=20)


def test_the_first_weight_that_each_receives():
    def weights(graph):
        return first_weights(graph, np.ones(len(graph), bool))

    assert weights(ec.Graph.fixed_sequence(3)).tolist() == [1, 1, 1]
    gates = ec.Graph.gatekeeping([["A", "B"], ["x", "y", "z"]])
    assert weights(gates) == pytest.approx([1 / 2, 1 / 2, 1 / 6, 1 / 6, 1 / 6])
    edges = [("A", "B", 1), ("B", "A", 1 - 1e-4), ("B", "C", 1e-4), ("C", "D", 0.5)]
    behind_epsilon = ec.Graph.from_edges({"A": 0.5, "B": 0.5, "C": 0, "D": 0}, edges)
    assert weights(behind_epsilon) == pytest.approx([0.5, 0.5, 1, 0.5])


@pytest.mark.parametrize(
    "guarantee", ["always-valid", "anytime-valid", "post-hoc", "local", "independent"]
)
def test_reaching_a_target_is_just_enough(guarantee):
    graph, logs = ec.Graph.holm(3), np.full(3, -np.inf)
    level = 1 / ec.Monitor(graph, guarantee=guarantee).threshold
    for j in range(3):
        targets = log_targets(graph, logs, level, guarantee)
        assert np.isinf(targets[:j]).all() == (guarantee != "independent" or j == 0)
        logs[j] = targets[j]
        monitor = ec.Monitor(graph, guarantee=guarantee)
        monitor.update(logs, log=True)
        assert monitor.rejected[: j + 1].all()
        assert j > 0 or monitor.adjusted[0] < 1.05 * monitor.threshold


@pytest.mark.parametrize("method", ["e", "p", "independent"])
def test_a_simulated_plan(method):
    effect = (stats.norm.isf(0.05 / 3) + stats.norm.ppf(0.8)) / math.sqrt(10)
    options = {"steps": 10, "trials": 6000, "rng": 1, "method": method, "alternative": effect}
    study = ec.simulate(3, [effect, 0, 0], planned=True, **options)
    assert study.power[-1, 0] > max(ec.simulate(3, [effect, 0, 0], **options).power[-1, 0], 0.7)
    assert 0.025 < ec.simulate(3, [0, 0, 0], planned=True, **options).fwer[-1] < 0.056
    assert study.fwer[-1] < 0.056


@pytest.mark.parametrize(
    ("guarantee", "target"), [("local", (1 + 80) ** 2), ("post-hoc", (1 + 40) ** 2 * 2)]
)
def test_the_documented_targets_are_just_enough_under_an_adjuster(guarantee, target):
    def rejected(target):
        monitor = ec.Monitor(2, alpha=0.025, guarantee=guarantee, adjuster="sqrt")
        monitor.update(
            planned([[2, -9], [3.5, -9], [6, -9]], [0.4, 0.7, 1], target=target), log=True
        )
        return monitor.rejected.tolist()

    assert rejected(target) == [True, False]
    assert rejected(0.99 * target) == rejected(80) == [False, False]
