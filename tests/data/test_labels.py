"""Labels are matched by name, and come back as they went in."""

from collections import deque, namedtuple

import dask.array as da
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import eclosed as ec
from libraries import pl

GRAPH = ec.Graph.fixed_sequence(["first", "second", "third"])
GIVEN = {"third": 100.0, "first": 30.0, "second": 10.0}
ADJUSTED = {"third": 10.0, "first": 30.0, "second": 10.0}


def test_mapping():
    assert list(ec.adjust(GIVEN, GRAPH).items()) == list(ADJUSTED.items())
    assert ec.reject(GIVEN, GRAPH) == {"third": False, "first": True, "second": False}
    assert ec.adjust_pvalues({"third": 0.01, "first": 0.02, "second": 0.3}, GRAPH)["third"] == 0.3


def test_mapping_of_columns():
    found = ec.adjust({name: [value, 1] for name, value in GIVEN.items()}, GRAPH)
    assert {name: column.tolist() for name, column in found.items()} == {
        n: [v, 1] for n, v in ADJUSTED.items()
    }


def test_pandas():
    series, frame = pd.Series(GIVEN, name="e"), pd.DataFrame([GIVEN] * 2, index=["x", "y"])
    expected = pd.DataFrame([ADJUSTED] * 2, index=["x", "y"])
    pd.testing.assert_series_equal(ec.adjust(series, GRAPH), pd.Series(ADJUSTED, name="e"))
    pd.testing.assert_frame_equal(ec.adjust(frame, GRAPH), expected)
    pd.testing.assert_frame_equal(ec.reject(frame.T, GRAPH, axis=0), expected.T >= 20)


def test_polars():
    assert ec.adjust(pl.DataFrame([GIVEN] * 2), GRAPH).equals(pl.DataFrame([ADJUSTED] * 2))
    assert ec.reject(pl.Series("e", [30, 10, 100]), GRAPH).equals(
        pl.Series("e", [True, False, False])
    )
    frame = pl.DataFrame({"a": [40, 40], "b": [None, 0]})
    assert ec.adjust(frame, nan_policy="omit")["a"].to_list() == [40, 20]
    with pytest.raises(TypeError, match=r"'b'.* holds Date"):
        ec.adjust(frame.with_columns(pl.col("b").cast(pl.Date)))


def test_xarray():
    array = xr.DataArray([list(GIVEN.values())], dims=["run", "h"], coords={"h": list(GIVEN)})
    xr.testing.assert_identical(ec.adjust(array, GRAPH), array.copy(data=[list(ADJUSTED.values())]))


def test_the_result_is_in_the_callers_order():
    result = ec.closed_test(GIVEN, GRAPH)
    assert result.names == tuple(GIVEN)
    assert result.adjusted.tolist() == list(ADJUSTED.values())
    assert result.explain(0).members == result.explain("third").members == ("third", "second")
    assert result.evidence([0, 2]) == 10
    assert result.true_discoveries([1]) == 1
    assert result.graph is GRAPH


def test_labels_are_compared_as_strings():
    graph = ec.Graph.fixed_sequence([1, 0])
    assert ec.adjust({0: 50, 1: 5}, graph) == {0: 5, 1: 5}
    assert ec.adjust(pd.Series([50, 5]), graph).tolist() == [5, 5]  # here 0 and 1 are names


def test_position_serves_only_where_nothing_matches():
    assert ec.adjust(pd.Series([30, 10, 100]), GRAPH).tolist() == [30, 10, 10]
    assert ec.closed_test(pd.Series([30, 10, 100]), GRAPH).names == GRAPH.names
    unnamed = ec.Graph.fixed_sequence(3)
    with pytest.warns(ec.InputWarning, match="labels are ignored"):
        assert list(ec.adjust(GIVEN, unnamed).values()) == [100, 30, 10]
    with pytest.warns(ec.InputWarning, match="labels are ignored"):
        assert ec.closed_test(GIVEN, unnamed).explain("first").evalue == 30
    assert ec.adjust({"H2": 50, "H1": 5, "H3": 9}, unnamed) == {"H2": 5, "H1": 5, "H3": 5}


@pytest.mark.parametrize(
    ("values", "graph", "message"),
    [
        (
            {"first": 1, "secnod": 1, "third": 1},
            GRAPH,
            r"'secnod' \(did you mean 'second'\?\).*missing 'second'",
        ),
        ({"first": 1, "second": 1}, GRAPH, "missing 'third'"),
        (GIVEN | {"extra": 1}, GRAPH, "not in the graph: 'extra'"),
        (pd.Series([1, 1, 1], ["first", "first", "third"]), GRAPH, "repeated names: 'first'"),
        ({1: 1, "1": 1}, ec.Graph.holm(["1", "2"]), "repeated names: '1'"),
        (pd.Series([1, 1, 1], [2, 0, 1]), GRAPH, "not in the graph: '2'"),
        (pd.Series([1, 1, 1, 1])[1:], GRAPH, "not in the graph: '1'"),
        ({"H1": 1, "b": 1}, ec.Graph.holm(2), "not in the graph: 'b'"),
        (pl.DataFrame({"x": [1], "y": [1], "z": [1]}), GRAPH, "not in the graph: 'x'"),
    ],
)
def test_mismatched_labels(values, graph, message):
    with pytest.raises(ValueError, match=message):
        ec.adjust(values, graph)


def test_labels_that_cannot_be_read_are_not_dropped():
    with pytest.raises(TypeError, match="labels would be lost"):
        ec.adjust([pd.Series(GIVEN)], GRAPH)
    with pytest.raises(TypeError, match="LazyFrame"):
        ec.adjust(pl.DataFrame([GIVEN]).lazy(), GRAPH)


def test_weights_and_matrices_are_matched_too():
    names = ["a", "b"]
    assert ec.Graph.fallback(names, {"b": 0.25, "a": 0.75}).weights.tolist() == [0.75, 0.25]
    matrix = pd.DataFrame([[0, 0], [1, 0]], index=["b", "a"], columns=["b", "a"])
    assert ec.Graph({"a": 1, "b": 0}, matrix) == ec.Graph.fixed_sequence(names)


def test_named_tuples_are_labelled():
    row = namedtuple("Row", GIVEN)(**GIVEN)
    assert ec.adjust(row, GRAPH)._asdict() == ADJUSTED
    for rows in ([row], deque([pd.Series(GIVEN)]), [pl.DataFrame([GIVEN])]):
        with pytest.raises(TypeError, match="labels would be lost"):
            ec.adjust(rows, GRAPH)


def test_masks_survive_any_container():
    masked = np.ma.array([1e6, 1], mask=[True, False])
    lazy = da.from_array(masked, asarray=False)
    for values in (deque([masked]), [lazy], {"a": lazy, "b": lazy}):
        with pytest.raises(ValueError, match="is NaN"):
            ec.reject(values)
    with pytest.raises(ValueError, match="is nan"):
        ec.Monitor(2).update(lazy)
    assert ec.closed_test(xr.DataArray(da.full(2, 30.0))).rejected.all()


def test_labels_given_to_a_graph_become_its_names():
    graph = ec.Graph.bonferroni(2, {"A": 0.9, "B": 0.1})
    assert ec.reject({"B": 30, "A": 1}, graph) == {"B": False, "A": False}
    frame = pd.DataFrame({"A": [0, 0, 0], "C": [0, 0, 0], "B": [1, 0, 0]}, index=["A", "B", "C"])
    meant = ec.Graph.from_edges({"A": 0.5, "C": 0.25, "B": 0.25}, [("A", "B")])
    assert ec.Graph(pd.Series(meant.weights, meant.names), frame) == meant
    with pytest.warns(ec.InputWarning, match="labels are ignored"):
        renamed = ec.Graph([0.5, 0.25, 0.25], frame, ["H1", "H2", "H3"])
    for graph, names in [
        (ec.Graph([0.5, 0.25, 0.25], frame), "ABC"),
        (renamed, ["H1", "H2", "H3"]),
    ]:
        assert graph.names == tuple(names)
        assert graph.transitions.toarray()[0].tolist() == [0, 1, 0]


def test_weights_and_edges_are_never_dropped():
    for build in (ec.Graph.fallback, ec.Graph.holm, ec.Monitor):
        for given in ({"A": 0.9, "B": 0.1}, [0.9, 0.1], pd.Series({"A": 0.9}), GRAPH.to_networkx()):
            with pytest.raises(TypeError, match="weights"):
                build(given)
    digraph = nx.DiGraph([("A", "B", {"weight": 0.75}), ("A", "C")])
    graph = ec.Graph.from_edges({"A": 1, "B": 0, "C": 0}, digraph.edges)
    assert graph.transitions.data.tolist() == [0.75, 0.25]
