"""A family gets the same bits alone and in any batch, on both sides of every size limit."""

import numpy as np
import pytest

import builds
import eclosed as ec
from families import Case, random_case, typical_evalues

# Each pair straddles the limit of a method that takes sixteen families at a time.
SIZES = {
    "holm": [2, 15, 16, 32, 33, 64, 129, 2048, 2049],
    "weighted holm": [15, 16, 64, 65, 200],
    "chain": [64, 65],
    "ring": [64, 65],
    "forest": [17, 64, 65, 300],
    "dag": [17, 64, 65],
    "cyclic": [12, 13],
    "dense": [12, 13],
    "nested dag": [9, 16, 33],
}
CASES = [(shape, n) for shape, sizes in SIZES.items() for n in sizes]


def awkward_logs(rng, n, rows=21):
    """Ordinary families among ones with huge, tied, infinite and missing logs."""
    logs = np.log(typical_evalues(rng, (rows, n)))
    logs[1::4] = rng.uniform(-5000, 5000, logs[1::4].shape)
    logs[2::4] += rng.choice([0, 0, 800, -3000], logs[2::4].shape)
    logs[3] = np.round(logs[3]) + 900
    special = rng.choice([np.nan, np.inf, -np.inf], logs.shape)
    return np.where((rng.random(logs.shape) < 0.1) & (rng.random((rows, 1)) < 0.5), special, logs)


@pytest.mark.parametrize(("shape", "n"), CASES)
def test_lanes_agree_with_the_large_graph_methods(shape, n, rng):
    graph, logs = random_case(rng, shape, n).graph, awkward_logs(rng, n)
    with np.errstate(over="ignore"):
        linear = np.exp(logs[::4])
    for values, log in [(logs, True), (logs[::4], True), (np.tile(linear, (3, 1)), False)]:
        found = builds.adjust(graph, values, log)
        expected = builds.adjust(graph, values, log, shortcuts=False)
        np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-12 * log)
        threshold = np.log(20) if log else 20
        assert np.array_equal(builds.reject(graph, values, 0.05, log), found >= threshold)


@pytest.mark.parametrize("n", [33, 300])
def test_holm_on_the_log_scale_matches_wide_numbers(n, rng):
    """One log past 2^40 sends a family to wide numbers, and changes no other result."""
    logs = awkward_logs(rng, n)
    logs[:, 0] = 1e6
    graph = Case(np.full(n, 0.5 / n), None).graph
    found = builds.adjust(graph, logs, log=True)
    logs[:, 0] = 1e13
    expected = builds.adjust(graph, logs, log=True)
    np.testing.assert_allclose(found[:, 1:], expected[:, 1:], rtol=1e-13, atol=1e-13)


@pytest.mark.parametrize("omit", [0, 0.2])
def test_targets_below_components_share_their_work(omit, rng):
    """Two large components, one above the other, and both above many targets."""
    links = np.triu(rng.random((260, 260)) < 0.03, 1)
    links[:70, :70], links[70:110, 70:110] = rng.random((70, 70)) < 0.3, rng.random((40, 40)) < 0.3
    links[np.arange(259), np.arange(1, 260)], links[np.diag_indices(260)] = True, False
    graph = ec.Graph(np.full(260, 1 / 260), links / np.maximum(links.sum(axis=1, keepdims=True), 1))
    e = np.where(rng.random((2, 260)) < omit, np.nan, 100 * typical_evalues(rng, (2, 260)))
    adjusted = builds.adjust(graph, e)
    assert np.array_equal(builds.reject(graph, e, 0.05), adjusted >= 20)
    result, present = ec.closed_test(e[0], graph, nan_policy="omit"), np.flatnonzero(e[0] >= 0)
    singly = [result.evidence(j) for j in present]
    np.testing.assert_allclose(adjusted[0, present], singly, rtol=1e-12)
