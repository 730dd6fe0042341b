"""What a monitor reports, and that it never loses or corrupts its state."""

import json
import math
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import eclosed as ec
import oracle
from families import SHAPES, small_cases

GUARANTEES = ["anytime-valid", "always-valid", "post-hoc", "local", "independent"]
GRAPH = ec.Graph.successive(["A", "B"], ["a", "b"], gamma=0.5)
ADJUSTERS = {
    "sqrt": lambda x: math.sqrt(x) - 1,
    "mixture": lambda x: (x - 1 - math.log(x)) / math.log(x) ** 2 if x > 1 + 1e-6 else 0.5,
}


def state(monitor):
    arrays = [monitor.log_adjusted, monitor.rejected, monitor.rejected_at, monitor._state.history]
    return [monitor.looks, monitor.threshold, *(array.tobytes() for array in arrays)]


def steps(rng, looks, n=4):
    return rng.normal(0.15, 1, (looks, n))


@pytest.mark.parametrize("adjuster", ADJUSTERS)
@pytest.mark.parametrize("guarantee", GUARANTEES)
def test_each_guarantee_reports_its_definition(guarantee, adjuster, rng):
    def adjusted(values):
        return [ADJUSTERS[adjuster](max(x, 1)) for x in values]

    for case in (small_cases(shape)[3] for shape in SHAPES):
        monitor = ec.Monitor(case.graph, alpha=0.2, guarantee=guarantee, adjuster=adjuster)
        level = ec.pareto_level(4, 0.2) if guarantee == "independent" else 0.2
        assert monitor.threshold == 1 / level
        paths, first = [np.ones(4)], np.zeros(4, int)
        closed = [oracle.to_floats(case.closure.adjusted(paths[0]))]
        for look in range(1, 9):
            paths.append(paths[-1] * np.exp(rng.normal(0.7, 2, 4)))
            closed.append(oracle.to_floats(case.closure.adjusted(paths[-1])))
            monitor.update(paths[-1])
            expected = {
                "anytime-valid": closed[-1],
                "always-valid": np.max(closed, axis=0),
                "post-hoc": adjusted(np.max(closed, axis=0)),
                "local": case.closure.adjusted(adjusted(np.max(paths, axis=0))),
                "independent": case.closure.adjusted(np.max(paths, axis=0)),
            }[guarantee]
            np.testing.assert_allclose(monitor.adjusted, oracle.to_floats(expected), 1e-10, 1e-14)
            rejected = np.array([oracle.rejects(value, level) for value in expected])
            first[rejected & (first == 0)] = look
            assert monitor.rejected.tolist() == rejected.tolist()
            assert monitor.rejected_at.tolist() == first.tolist()


@pytest.mark.parametrize("increments", [False, True])
@pytest.mark.parametrize("guarantee", GUARANTEES)
def test_blocks_looks_and_reloads_give_the_same_bits(guarantee, increments, rng, tmp_path):
    factors = np.exp(steps(rng, 600))
    values = factors if increments else np.cumprod(factors, axis=0)
    whole, singly, reloaded = (ec.Monitor(GRAPH, guarantee=guarantee) for _ in range(3))
    whole.update(values, increments=increments)
    for row in values:
        singly.update(row, increments=increments)
    for block in np.split(values, [0, 1, 255, 256, 530]):
        reloaded.update(block, increments=increments)
        reloaded.save(tmp_path / "monitor.json")
        reloaded = ec.Monitor.load(tmp_path / "monitor.json")
    assert (
        state(whole) == state(singly) == state(reloaded) == state(pickle.loads(pickle.dumps(whole)))
    )


def test_state_does_not_grow_and_does_not_overflow(rng):
    monitor = ec.Monitor(4)
    monitor.update(steps(rng, 255), log=True, increments=True)
    size = len(pickle.dumps(monitor))
    monitor.update(steps(rng, 200_000), log=True, increments=True)
    assert len(pickle.dumps(monitor)) <= size + 10
    assert monitor.log_adjusted == pytest.approx(30_000, rel=0.1)
    assert np.isinf(monitor.adjusted).all()


def test_zero_times_infinity_is_zero():
    monitor = ec.Monitor(ec.Graph.bonferroni(2), guarantee="anytime-valid")
    monitor.update([[0, np.inf], [np.inf, 0], [5, 5]], increments=True)
    assert monitor.adjusted.tolist() == [0, 0]
    assert (monitor.rejected.tolist(), monitor.rejected_at.tolist()) == ([False, False], [0, 1])


def test_labels_and_partial_looks():
    monitor = ec.Monitor(ec.Graph.bonferroni(["x", "y"]), guarantee="anytime-valid")
    monitor.update({"y": 8})
    monitor.update({"x": 3}, increments=True)
    monitor.update({})
    assert monitor.adjusted == pytest.approx([1.5, 4])
    monitor.update(pd.DataFrame({"y": [1, 2], "x": [50, 6]}))
    assert monitor.adjusted == pytest.approx([3, 1])
    assert (monitor.looks, monitor.rejected_at.tolist()) == (5, [4, 0])


def test_labels_for_an_unnamed_graph_are_remembered(tmp_path):
    monitor = ec.Monitor(ec.Graph.bonferroni(2))
    monitor.update({"x": 10, "y": 2})
    monitor.save(tmp_path / "monitor.json")
    monitor = ec.Monitor.load(tmp_path / "monitor.json")
    monitor.update({"y": 2, "x": 10}, increments=True)
    assert monitor.adjusted == pytest.approx([50, 2])


@pytest.mark.parametrize(
    ("look", "message"),
    [
        ([[900] * 4, [1, 1, -2, 1]], r"evalues\[1, 2\] \(hypothesis 'a'\) is -2.0"),
        ({"A": 900, "b": None}, "'b'.* is nan"),
        ({"A": 900, "c": 1}, "not in the graph: 'c'"),
        (pd.Series([900]), "1 values"),
        ([900] * 3, "3 values"),
        (np.ones((2, 2, 4)), "shape"),
        (["900"] * 4, "real number"),
    ],
)
def test_a_bad_look_changes_nothing(look, message):
    monitor = ec.Monitor(GRAPH)
    monitor.update([2, 3, 4, 5])
    before = state(monitor)
    with pytest.raises((ValueError, TypeError), match=message):
        monitor.update(look)
    assert state(monitor) == before


@pytest.mark.parametrize("guarantee", GUARANTEES)
def test_printing_says_what_is_allowed_and_assumed(guarantee):
    text = " ".join(str(ec.Monitor(GRAPH, guarantee=guarantee)).split())
    assert ("no looking back" in text) == (guarantee == "anytime-valid")
    assert ("fixed beforehand" in text) == (guarantee in ("always-valid", "independent"))
    assert ("past of all the streams" in text) == (guarantee in GUARANTEES[:3])


@pytest.mark.parametrize("name", ADJUSTERS)
def test_a_callable_adjuster(name, rng, tmp_path):
    named, custom = (
        ec.Monitor(GRAPH, guarantee="local", adjuster=a) for a in (name, ADJUSTERS[name])
    )
    logs = steps(rng, 50)
    for monitor in (named, custom):
        monitor.update(logs, log=True, increments=True)
    np.testing.assert_allclose(custom.adjusted, named.adjusted, rtol=1e-9)
    with pytest.raises(ValueError, match=r"cannot save .* callable"):
        custom.save(tmp_path / "monitor.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("adjuster", "message"),
    [
        (lambda x: x, "too large"),
        (lambda x: 1.001 * (math.sqrt(x) - 1), "is 1.001"),
        (lambda x: 7.1 * (x > 7), "too large"),
        (lambda x: 1 / x, "non-decreasing"),
        (lambda x: math.log(x) - 1, "non-negative"),
        (lambda x: math.nan, "is nan"),
        ("log", "must be one of"),
    ],
)
def test_bad_adjusters(adjuster, message):
    with pytest.raises(ValueError, match=message):
        ec.Monitor(2, guarantee="post-hoc", adjuster=adjuster)


def test_the_format_1_sample_still_opens(root):
    monitor = ec.Monitor.load(root / "tests/samples/monitor-1.json")
    assert (monitor.guarantee, monitor.alpha, monitor.looks) == ("local", 0.1, 3)
    assert monitor.graph == ec.Graph.fallback(["A", "B", "C"], [0.5, 0.25, 0.25])
    assert monitor.adjusted == pytest.approx([14.5, 1.5, 0])
    monitor.update({"B": 100}, increments=True)
    assert monitor.adjusted == pytest.approx([14.5, 14.25, 0])
    assert monitor.rejected_at.tolist() == [2, 4, 0]
    assert monitor.plot().lines[0].get_xdata().tolist() == [0, 1, 2, 3, 4]


def test_damage_anywhere_is_noticed(root, tmp_path):
    whole, path = (
        (root / "tests/samples/monitor-1.json").read_bytes().strip(),
        tmp_path / "monitor.json",
    )
    for at in range(0, len(whole), 3):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            path.write_bytes(damaged)
            with pytest.raises(ValueError, match="cannot load a monitor from"):
                ec.Monitor.load(path)
    path.write_text(json.dumps(json.loads(whole) | {"format": 3}))
    with pytest.raises(ValueError, match="format 3 is newer"):
        ec.Monitor.load(path)
    with pytest.raises(ValueError, match=r"use eclosed\.Graph\.load"):
        ec.Monitor.load(root / "tests/samples/graph-1.json")


def test_a_killed_save_leaves_the_earlier_file(tmp_path):
    script = """if True:
        import os, sys, eclosed as ec
        monitor = ec.Monitor(2)
        monitor.update([50, 1])
        monitor.save(sys.argv[1])
        monitor.update([1, 1])
        os.fsync = lambda descriptor: (os.ftruncate(descriptor, 40), os._exit(9))
        monitor.save(sys.argv[1])
    """
    assert subprocess.run([sys.executable, "-c", script, tmp_path / "m.json"]).returncode == 9
    assert ec.Monitor.load(tmp_path / "m.json").looks == 1
