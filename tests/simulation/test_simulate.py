"""Simulated power and error rates, against formulas and against a monitor."""

import math

import numpy as np
import pytest
from scipy import stats

import eclosed as ec
from eclosed._simulation import simulator


def test_one_step_has_the_textbook_power():
    study = ec.simulate(ec.Graph.bonferroni(2), [3, 0], steps=1, trials=100_000, rng=1)
    cutoff = (math.log(40) + 4.5) / 3
    assert np.all(abs(study.power[0] - stats.norm.sf(cutoff, [3, 0])) < 4 * study.power_se[0])
    assert (study.fwer[0], study.fwer_se[0]) == (study.power[0, 1], study.power_se[0, 1])


@pytest.mark.parametrize("chunk", [50, 2**18])
@pytest.mark.parametrize("method", ["e", "p", "independent"])
def test_simulation_is_a_monitor_on_the_seeds_data(method, chunk, monkeypatch):
    monkeypatch.setattr(simulator, "_CHUNK_VALUES", chunk)
    graph, effects = ec.Graph.successive(["A", "B"], ["a", "b"]), [0.6, 0.4, 0, -0.1]
    labelled = dict(reversed(list(zip(graph.names, effects, strict=True))))
    study = ec.simulate(graph, labelled, steps=60, alpha=0.3, method=method, trials=40, rng=7)
    data = np.random.default_rng(7).standard_normal((40, 60, 4)) + effects
    for x, times in zip(data, study.stopping_times, strict=True):
        logs = ec.processes.gaussian(x, 0.6)
        if method == "p":
            rejected = ec.adjust_pvalues(np.exp(-np.maximum.accumulate(logs).clip(0)), graph) <= 0.3
            expected = np.where(rejected[-1], rejected.argmax(axis=0) + 1, 0)
        else:
            monitor = ec.Monitor(
                graph, alpha=0.3, guarantee="always-valid" if method == "e" else method
            )
            monitor.update(logs, log=True)
            expected = monitor.rejected_at
        assert times.tolist() == expected.tolist()
    by_step = (study.stopping_times > 0) & (study.stopping_times <= np.arange(1, 61)[:, None, None])
    np.testing.assert_allclose(study.power, by_step.mean(axis=1))
    np.testing.assert_allclose(study.fwer, by_step[..., 2:].any(axis=2).mean(axis=1))
    needed = study.steps_for(0.5)
    assert study.power[needed[0] - 2, 0] < 0.5 <= study.power[needed[0] - 1, 0]
    assert needed[3] == 0


@pytest.mark.parametrize("rho", [-1, -0.4, 0.7, 1])
def test_correlation(rho):
    options = {"steps": 1, "alternative": 1, "alpha": 1, "trials": 40_000, "rng": 3}
    for corr in (rho, [[1, rho], [rho, 1]]):  # each is rejected when its noise is positive
        study = ec.simulate(ec.Graph.bonferroni(2), [math.log(2) + 0.5] * 2, corr=corr, **options)
        both = study.stopping_times.all(axis=1).mean()
        assert both == pytest.approx(0.25 + math.asin(rho) / (2 * math.pi), abs=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"effects": [0, 0, -1]}, "alternative is required"),
        ({"effects": [1, np.nan, 0]}, r"effects\[1\].* is nan"),
        ({"effects": [1, 0]}, "effects has 2 values"),
        ({"alternative": 0}, "alternative is 0.0"),
        ({"corr": 0.5, "method": "independent"}, "corr is 0.5"),
        ({"corr": -0.9}, "corr is -0.9"),
        ({"corr": np.triu(np.ones((3, 3)))}, "symmetric"),
        ({"corr": np.eye(3) / 2}, "diagonal"),
        ({"corr": 2 * np.eye(3) - 1}, "semidefinite"),
        ({"steps": 0}, "steps is 0"),
        ({"trials": 1.5}, "trials is 1.5"),
        ({"method": "z"}, "method is 'z'"),
        ({"rng": "seed"}, "rng is 'seed'"),
    ],
)
def test_simulation_refusals(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ec.simulate(ec.Graph.holm(3), **{"effects": [1, 0, 0], "steps": 2} | options)
