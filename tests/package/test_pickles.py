"""Pickles made by a released version keep working. Each sample was written by that version."""

import pickle

import numpy as np
import pytest

import eclosed as ec

GRAPH = ec.Graph.successive(["A", "B"], ["a", "b"], gamma=0.5)
LOOKS = [[3, 1, 2, 1], [5000, 2, 900, 1]]


@pytest.fixture
def sample(root):
    pytest.importorskip("numpy._core.multiarray", reason="the sample holds NumPy 2's arrays")
    return pickle.loads((root / "tests/samples/objects-0.1.pickle").read_bytes())


def test_graphs_and_functions(sample):
    assert sample["graph"] == GRAPH
    assert sample["holm"] == ec.Graph.holm(3)
    assert sample["weighted holm"] == ec.Graph.holm(["x", "y", "z"], [0.5, 0.3, 0.2])
    assert sample["functions"][:4] == [ec.adjust, ec.reject, ec.closed_test, ec.adjust_pvalues]
    assert sample["functions"][-3:] == [ec.Monitor, ec.Result, ec.Simulation]


def test_results(sample):
    result = ec.closed_test({"b": 5, "A": 90, "B": 30, "a": 70}, GRAPH)
    assert str(sample["result"].at(0.1)) == str(result.at(0.1))
    assert sample["result"].to_frame(keep_labels=True).index.tolist() == list("bABa")
    assert str(sample["explanation"]) == str(result.explain("a"))
    assert sample["explanation"].weights.tolist() == [0.5, 0.5]
    simulation = ec.simulate(GRAPH, [1, 0.5, 0, 0], steps=8, trials=20, rng=1)
    assert str(sample["simulation"]) == str(simulation)


@pytest.mark.parametrize(
    "guarantee", ["always-valid", "anytime-valid", "post-hoc", "local", "independent"]
)
def test_monitors_carry_on(guarantee, sample, tmp_path):
    old = sample["monitors"][guarantee]
    adjuster = "sqrt" if guarantee == "local" else "mixture"
    new = ec.Monitor(GRAPH, guarantee=guarantee, adjuster=adjuster)
    new.update(LOOKS)
    assert old.last_look is None
    for monitor in (old, new):
        monitor.update([0.5, 400, 1, 3], increments=True, look=1)
    old.save(tmp_path / "m.json")
    for monitor in (old, ec.Monitor.load(tmp_path / "m.json")):
        np.testing.assert_allclose(monitor.adjusted, new.adjusted, rtol=1e-13)
        assert str(monitor) == str(new)


def test_monitors_keep_their_labels_and_adjusters(sample):
    labelled, custom = sample["monitors"]["labelled"], sample["monitors"]["callable"]
    labelled.update({"y": 10}, increments=True)
    assert labelled.adjusted == pytest.approx([35, 20])
    custom.update([1e12, 100])
    assert custom.adjusted[1] == pytest.approx(np.log(100))


def test_experiments_and_metrics(root):
    sample = pickle.loads((root / "tests/samples/experiment-2.pickle").read_bytes())
    assert sample["metric"] == ec.Metric("y", per="n", covariates=["x"], cap=9, effect="5%")
    assert sample["experiment"].to_frame()["count"].tolist() == [200, 200]
