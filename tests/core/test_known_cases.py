"""Small inputs of the kinds that have broken other tools, and results from R's graphicalMCP."""

import numpy as np
import pytest

import builds
import eclosed as ec
import oracle
from eclosed import Graph
from families import quiet, typical_evalues

INF = np.inf


def tied_cycle(edge):
    rows = [[0, 0, 0, 0], [edge, 0, 1 - edge, 0], [0, 1 - edge, 0, edge], [0, 0, 0, 0]]
    return Graph([0, 0.5, 0.5, 0], rows)


CASES = {
    "not consonant": ([25, 25, 10], Graph.holm(3), [17.5, 17.5, 10], []),
    "beyond Holm on 1/e": ([25, 25], Graph.holm(2), [25, 25], [0, 1]),
    "on the threshold": ([40, 0], Graph.holm(2), [20, 0], [0]),
    "all or nothing": ([100] * 6 + [0] * 4, Graph.holm(10), [20] * 6 + [0] * 4, range(6)),
    "tenths sum below 1": ([20] * 10, Graph.fallback(10, [0.1] * 10), range(2, 21, 2), [9]),
    "ninths sum above 1": ([180] + [1] * 8, Graph.fallback(9), [20, *np.arange(2, 10) / 9], [0]),
    "the sum overflows": ([1e308, 1e308], Graph.holm(2), [1e308, 1e308], [0, 1]),
    "two infinities": ([INF, INF, 30, 1], Graph.holm(4), [INF, INF, 15.5, 1], [0, 1]),
    "no weight": ([INF, 5], quiet(Graph.fallback, 2, [0, 0]), [0, 0], []),
    "a closed gate": ([5, INF], Graph.fixed_sequence(2), [5, 5], []),
    "empty": ([], Graph.holm(0), [], []),
    "two paths": (
        [10, 10, 100],
        Graph([1, 0, 0], [[0, 0.5, 0.5], [0, 0, 1], [0, 0, 0]]),
        [10, 5, 10],
        [],
    ),
    "a closed cycle": (
        [50] * 3,
        Graph([0.25, 0.25, 0.5], [[0, 1, 0], [1, 0, 0], [0, 0, 0]]),
        [25] * 3,
        range(3),
    ),
    "edges of 1e-12": (
        [36, 24, 24, 0],
        tied_cycle(1e-12),
        [18, 24 - 12e-12, 24 - 12e-12, 0],
        [1, 2],
    ),
    "edges of 1e-17": ([36, 24, 24, 0], tied_cycle(1e-17), [18, 24, 24, 0], [1, 2]),
    "priorities, not gates": (
        [25, 25, 1000],
        Graph.gatekeeping([["P1", "P2"], ["S"]]),
        [12.5, 12.5, 25],
        [2],
    ),
}


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("name", CASES)
def test_case(name, log):
    evalues, graph, adjusted, rejected = CASES[name]
    values = oracle.to_floats(evalues, log)
    result = ec.closed_test(values, graph, log=log)
    for found in (result.adjusted, builds.adjust(graph, values[None], log, shortcuts=False)[0]):
        oracle.assert_close(found, adjusted, log, tolerance=1e-14)
    for found in (result.rejected, ec.reject(values, graph, log=log)):
        assert np.flatnonzero(found).tolist() == list(rejected)


def test_rounding_does_not_decide_the_threshold():
    assert 1 / (1 / 49) > 49
    assert ec.reject([49], alpha=1 / 49)[0]
    assert ec.closed_test([49], alpha=1 / 49).rejected[0]
    assert not ec.reject([49 * (1 - 1e-9)], alpha=1 / 49)[0]


def test_graphicalmcp_weights_and_adjusted_values(graphicalmcp, rng):
    for entry in graphicalmcp:
        graph = quiet(Graph, entry["weights"], entry["transitions"], entry["names"])
        members = np.array([row["members"] for row in entry["intersections"]], dtype=bool)
        weights = np.array([row["weights"] for row in entry["intersections"]])
        if entry["name"] == "fallback_improved_2_5":  # R's own weights are off by 2e-5 here
            exact = oracle.Closure(entry["weights"], entry["transitions"])
            weights = np.array(
                [exact.weights(np.flatnonzero(row).tolist()) for row in members], float
            )
        ours = [graph.local_weights(np.flatnonzero(row)) for row in members]
        np.testing.assert_allclose(ours, weights, atol=1e-10, err_msg=entry["name"])
        for e in np.clip(typical_evalues(rng, (20, len(graph))), 0, 1000):
            expected = np.where(members, (weights @ e)[:, None], INF).min(axis=0)
            np.testing.assert_allclose(ec.adjust(e, graph), expected, rtol=1e-8, atol=1e-8)


def test_graphicalmcp_adjusted_pvalues(graphicalmcp):
    for entry in graphicalmcp:
        graph = quiet(Graph, entry["weights"], entry["transitions"])
        tolerance = 1e-4 if entry["name"] == "fallback_improved_2_5" else 1e-9
        for case in entry["p_cases"]:
            found = ec.adjust_pvalues(case["p"], graph)
            np.testing.assert_allclose(
                found, case["adjusted_p"], rtol=tolerance, err_msg=entry["name"]
            )
            assert (found <= case["alpha"] * (1 + 1e-10)).tolist() == case["rejected"]


def test_graphicalmcp_designs(graphicalmcp):
    entries = {entry["name"]: entry for entry in graphicalmcp}
    designs = {
        "bonferroni_3": Graph.bonferroni(3),
        "bonferroni_holm_2": Graph.holm(2),
        "bonferroni_holm_6": Graph.holm(6),
        "fallback_5": Graph.fallback(5, entries["fallback_5"]["weights"]),
        "fixed_sequence_5": Graph.fixed_sequence(5),
        "simple_successive_1": Graph.successive(["H1", "H2"], ["H3", "H4"]),
        "parallel_gatekeeping": Graph.gatekeeping([["H1", "H2"], ["H3", "H4"]]),
    }
    for name, graph in designs.items():
        np.testing.assert_allclose(graph.weights, entries[name]["weights"], atol=1e-14)
        np.testing.assert_allclose(
            graph.transitions.toarray(), entries[name]["transitions"], atol=1e-14
        )
