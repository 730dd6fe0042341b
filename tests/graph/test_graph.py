"""Building graphs, and what they are once built."""

import copy
import pickle
import warnings

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from eclosed import Graph
from families import SHAPES, quiet, small_cases


def dense(graph):
    return graph.transitions.toarray()


@pytest.mark.parametrize(
    ("graph", "kind"),
    [
        (Graph.holm(2), "holm"),
        (Graph([0.25] * 4, (1 - np.eye(4)) / 3), "holm"),
        (Graph([0.5, 0.3, 0.2], (1 - np.eye(3)) / 2), "cyclic"),
        (Graph.fixed_sequence(3), "chain"),
        (Graph([0.3] * 3, [[0, 0, 1], [0, 0, 0], [0, 1, 0]]), "chain"),
        (Graph.fallback(2, cyclic=True), "ring"),
        (Graph.bonferroni(3), "forest"),
        (Graph([1, 0], [[0, 0.5], [0, 0]]), "forest"),
        (Graph([1, 0], [[0, 0.5], [1, 0]]), "cyclic"),
        (Graph.factorial(2), "dag"),
        (Graph([0.25] * 4, np.kron(np.eye(2), 1 - np.eye(2))), "cyclic"),
    ],
)
def test_kind(graph, kind):
    assert graph.kind == kind


def test_transitions_suit_every_scipy():
    edges = Graph.factorial(2).transitions
    assert edges.indices.dtype == edges.indptr.dtype == np.int32


def test_factorial():
    graph = Graph.factorial(["x", "y", "z"], order=2, budget="equal")
    assert graph.names == ("x", "y", "z", "x:y", "x:z", "y:z")
    assert graph.weights.tolist() == [1 / 6] * 6
    assert dense(graph)[:3, 3:].tolist() == [[0.5, 0.5, 0], [0.5, 0, 0.5], [0, 0.5, 0.5]]
    assert dense(Graph.factorial(3))[3:, 6].tolist() == [1, 1, 1, 0]
    assert Graph.factorial(3).weights.tolist() == [1 / 3] * 3 + [0] * 4
    assert Graph.factorial(28, order=1).names[-3:] == ("Z", "AA", "AB")


def test_gatekeeping_and_successive():
    assert Graph.gatekeeping([["a"], ["b", "c"]]) == Graph.from_edges(
        {"a": 1, "b": 0, "c": 0}, [("a", "b"), ("a", "c"), ("b", "c"), ("c", "b")]
    )
    assert Graph.gatekeeping([["a", "b", "c"]]) == Graph.holm(["a", "b", "c"])
    graph = Graph.successive(["A", "B", "C"], ["a", "b", "c"], gamma=0.2)
    assert dense(graph)[[0, 3]].tolist() == [[0, 0.1, 0.1, 0.8, 0, 0], [0, 0.5, 0.5, 0, 0, 0]]
    assert Graph.successive(["A"], ["a"]) == Graph.fixed_sequence(["A", "a"])


def test_edges_without_weights_share_what_is_left():
    graph = Graph.from_edges(
        {"a": 1, "b": 0, "c": 0, "d": 0}, [("a", "b"), ("b", "a"), ("a", "c", 0.5), (0, 3)]
    )
    assert dense(graph)[0].tolist() == [0, 0.25, 0.5, 0.25]


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"])
def test_sparse_input(form):
    graph = Graph.successive(["H1", "H2"], ["H3", "H4"], gamma=0.5)
    for kind in (sparse.csr_array, sparse.csr_matrix):
        assert Graph(graph.weights, kind(dense(graph)).asformat(form)) == graph


@pytest.mark.parametrize("shape", SHAPES)
def test_every_round_trip_is_exact(shape, tmp_path):
    for case in small_cases(shape):
        graph = case.graph
        graph.save(tmp_path / "graph.json")
        copies = [
            pickle.loads(pickle.dumps(graph)),
            copy.deepcopy(graph),
            quiet(Graph.load, tmp_path / "graph.json"),
            quiet(Graph.from_networkx, graph.to_networkx()),
            quiet(Graph, graph.weights, graph.transitions, graph.names),
        ]
        assert copies == [graph] * len(copies)
        assert set(map(hash, copies)) == {hash(graph)}


def test_graphs_differ_by_names_weights_or_edges():
    graphs = [
        Graph.holm(3),
        Graph.holm(2),
        Graph.holm(["a", "b"]),
        Graph.holm(2, [0.6, 0.4]),
        Graph.fallback(2),
        Graph.fallback(3),
        Graph.fallback(3, cyclic=True),
        "H1",
    ]
    assert [[a == b for b in graphs] for a in graphs] == np.eye(len(graphs), dtype=bool).tolist()
    assert Graph.holm(2) == Graph.fallback(["H1", "H2"], cyclic=True)


def test_a_graph_cannot_change():
    weights, edges = np.array([0.5, 0.5]), sparse.csr_array([[0.0, 1], [0, 0]])
    graph = Graph(weights, edges)
    weights[:], edges.data[:], graph.transitions.data[:] = 0, 0, 0
    with pytest.raises(ValueError, match="WRITEABLE"):
        graph.weights.flags.writeable = True
    with pytest.raises(AttributeError, match="immutable"):
        graph.names = ("a", "b")
    with pytest.raises(AttributeError, match="immutable"):
        graph.__init__([1], [[0]])
    assert graph == Graph.fallback(2)


def test_shares_near_one_are_scaled_and_others_are_not():
    assert Graph.bonferroni(2, [0.5, 0.5 + 5e-9]).weights.sum() == pytest.approx(1, abs=1e-15)
    assert Graph([1, 0], [[0, 1 - 5e-15], [0, 0]]).kind == "chain"
    assert dense(Graph([1, 0], [[0, 1 - 1e-13], [0, 0]]))[0, 1] == 1 - 1e-13


def test_holm_needs_no_memory():
    graph = pickle.loads(pickle.dumps(Graph.holm(2 * 10**9)))
    assert repr(graph).endswith("'H5' and 1,999,999,995 more>")
    assert graph == Graph.holm(2 * 10**9)
    with pytest.raises(ValueError, match="limit for listing"):
        graph.to_dot()


def test_unreachable_hypotheses_draw_one_warning():
    with pytest.warns(UserWarning, match="ever reach 'H1', 'H2', so they") as caught:
        graph = Graph.fallback(3, [0, 0, 1])
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        pickle.loads(pickle.dumps(graph)).remove("H3")


AB = {"a": 0.5, "b": 0.5}
TWICE = sparse.coo_array(([0.2, 0.2], ([0, 0], [1, 1])), (2, 2))


@pytest.mark.parametrize(
    ("build", "arguments", "message"),
    [
        (Graph.holm, (["a", "b"], [0.5, -0.1]), "-0.1 for hypothesis 'b'"),
        (Graph.holm, (2, [np.nan, 0.1]), "nan for hypothesis 'H1'"),
        (Graph.holm, (2, [0.7, 0.5]), "weights sum to 1.2"),
        (Graph.holm, (2, [1e308, 1e308]), "weights sum to inf"),
        (Graph.holm, (2, [0.5, 0.5 + 2e-8]), "weights sum to 1.00000002"),
        (Graph.holm, (3, [0.5, 0.5]), "weights has 2 values"),
        (Graph.holm, (-1,), "hypotheses is -1"),
        (Graph.holm, (2.0,), "hypotheses is 2.0"),
        (Graph.holm, ("abc",), "list of names"),
        (Graph.fallback, ({"a", "b"},), "in order"),
        (Graph.holm, (["a", "a"],), "repeated names: 'a'"),
        (Graph, ([1, 0], [[0, 1], [0, 0]], ["a"]), "names has 1 entries"),
        (Graph, (AB, [[0, np.inf], [0, 0]]), "inf for the edge 'a' -> 'b'"),
        (Graph, (AB, [[0, 1], [np.nan, 0]]), "nan for the edge 'b' -> 'a'"),
        (Graph, (AB, [[0, 1], [1.5, 0]]), "out of hypothesis 'b' sum to 1.5"),
        (Graph, (AB, [[0.25, 0], [0, 0]]), "self-loop of 0.25 from hypothesis 'a'"),
        (Graph, (AB, TWICE), "'a' -> 'b' repeated"),
        (Graph, (AB, [[0, 1]]), r"shape \(1, 2\)"),
        (Graph, (AB, sparse.eye(3)), r"shape \(3, 3\)"),
        (Graph.from_edges, (AB, [("a", "b"), ("a", "b")]), "'a' -> 'b' repeated"),
        (Graph.from_edges, (AB, [("a", "B")]), r"edges\[0\] names 'B'.*did you mean 'b'"),
        (Graph.from_edges, (AB, ["ab"]), r"edges\[0\] is 'ab'"),
        (Graph.from_edges, (AB, [("a", "b", "1")]), "real number"),
        (Graph.from_edges, (AB, {("a", "b"): 0.5}), "edges is a dict"),
        (Graph.from_edges, (AB | {"c": 0}, [("a", "b", 1), ("a", "c")]), "leaving it none"),
        (Graph.from_edges, ({1: 1, 0: 0}, [(1, 0)]), "give names as strings"),
        (Graph.from_networkx, (nx.path_graph(2),), "networkx.DiGraph"),
        (Graph.from_networkx, (nx.DiGraph([("a", "b")]),), "no \"weight\" on node 'a'"),
        (Graph.factorial, (["a:b", "c"],), "'a:b'"),
        (Graph.gatekeeping, (["ab", "c"],), r"families\[0\] is 'ab'"),
        (Graph.gatekeeping, ([["a"], []],), r"families\[1\] is empty"),
        (Graph.successive, (["a", "b"], ["c"]), "secondary has 1"),
        (Graph.holm(2).remove, ([2],), "position 2"),
        (Graph.holm(2).local_weights, ([True, False],), "flatnonzero"),
    ],
)
def test_bad_graphs(build, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        build(*arguments)
