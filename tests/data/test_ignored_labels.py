"""Labels are matched, or the caller hears that they were not."""

import datetime as dt
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr

import eclosed as ec
from libraries import pl

fs = ec.Graph.fixed_sequence


@pytest.mark.parametrize("form", ["h{}", " H{} ", "H {}", "h_0{}", "\uff28{}", "\ufeffH{}"])
def test_retyped_default_names_are_matched(form):
    given = {form.format(2): 50, form.format(1): 2}
    assert list(ec.adjust(given, fs(["H1", "H2"])).values()) == [2, 2]
    assert ec.closed_test(pd.Series(given), fs(2)).adjusted.tolist() == [2, 2]
    monitor = ec.Monitor(fs(2))
    monitor.update(given)
    monitor.update({form.format(1): 3})
    assert monitor.adjusted == pytest.approx([3, 3])
    weights = dict(zip(given, [0.25, 0.75], strict=True))
    assert ec.Graph.fallback(["H1", "H2"], weights).weights.tolist() == [0.75, 0.25]


@pytest.mark.parametrize("labels", [["h0", "h1"], ["h2", "other"], ["h1", "H 1"]])
def test_labels_that_only_partly_match_are_refused(labels):
    with pytest.raises(ValueError, match=r"not in the graph|repeated"):
        ec.adjust(dict.fromkeys(labels, 50), fs(2))


def test_dropped_labels_warn_where_order_matters(warns):
    shuffled = pd.Series([2, 50, 30]).sort_values(ascending=False)
    for graph in (fs(3), ec.Graph.fallback(3, cyclic=True), ec.Graph.holm(3, [0.5, 0.3, 0.2])):
        for call in (
            ec.adjust,
            ec.reject,
            ec.closed_test,
            lambda e, g: ec.adjust_pvalues(1 / e, g),
            lambda e, g: ec.Monitor(g).update(e),
            lambda e, g: ec.simulate(g, e, steps=1, trials=1),
            lambda e, g: ec.adjust(xr.DataArray(e).chunk(1), g).compute(),
        ):
            with warns("'1', '2', '0'.*labels are ignored"):
                call(shuffled, graph)
    for graph in (ec.Graph.holm(3), ec.Graph.bonferroni(3), ec.Graph.holm(3, [0.3] * 3)):
        assert ec.adjust(shuffled, graph)[0] == ec.adjust([2, 50, 30], graph)[0]
    assert ec.adjust(pd.Series([2, 50, 30], [0, 1, 2]), fs(3)).tolist() == [2, 2, 2]


def test_labelled_arguments_of_a_simulation_agree():
    options = {"steps": 30, "trials": 50, "rng": 1}
    found = ec.simulate(2, {"a": 1, "b": -1}, alternative={"b": -1, "a": 1}, **options)
    expected = ec.simulate(2, [1, -1], alternative=[1, -1], **options)
    assert np.array_equal(found.power, expected.power)


def test_a_matrix_with_labels_on_its_rows_alone(warns):
    with warns("no labels on its columns"):
        ec.Graph({"a": 0.5, "b": 0.5}, pd.DataFrame(np.zeros((2, 2)), ["b", "a"]))


def test_structs_and_arrow_tables_go_by_name():
    columns = {"B": [50.0], "A": [2.0]}
    found = ec.adjust(pl.DataFrame(columns).to_struct("e"), fs(["A", "B"]))
    assert (found.name, found.to_list()) == ("e", [{"B": 2, "A": 2}])
    assert ec.adjust(pa.table(columns), fs(["A", "B"])).to_pydict() == {"B": [2], "A": [2]}
    with pytest.raises(TypeError, match="labels would be lost"):
        ec.adjust([pl.DataFrame(columns).to_struct()])


ARRAY = xr.DataArray([[1.0, 50], [2, 60]], {"x": ["p", "q"], "y": [1, 2]})


@pytest.mark.parametrize(
    "parts",
    [
        xr.Dataset({"A": ARRAY, "B": ARRAY.T}),
        {"A": ARRAY, "B": ARRAY.isel(y=[1, 0])},
        {"A": ARRAY.drop_vars(["x", "y"]), "B": ARRAY.drop_vars(["x", "y"]).T},
        {"A": ARRAY.values, "B": ARRAY.to_pandas(), "C": ARRAY.to_pandas()[::-1]},
        {"A": ARRAY.to_pandas(), "B": ARRAY.to_pandas()[[2, 1]]},
        {"A": ARRAY[0].to_pandas(), "B": ARRAY[0, ::-1]},
        {"A": pl.DataFrame({"p": [1], "q": [2]}), "B": pl.DataFrame({"q": [2], "p": [1]})},
    ],
)
def test_parts_in_different_orders(parts):
    with pytest.raises(ValueError, match=r"order"):
        ec.adjust(parts)


def test_parts_that_agree_or_share_no_label(warns):
    assert np.array_equal(ec.adjust(xr.Dataset({"A": ARRAY, "B": ARRAY}))["B"], ARRAY)
    with warns("paired by position"):
        ec.adjust({"A": ARRAY, "B": ARRAY.assign_coords(y=[8, 9])})


def test_parameters_of_a_process_line_up_with_its_data():
    bare = ARRAY.drop_vars(["x", "y"])
    for estimate, variance in [(bare, bare.T), (ARRAY, ARRAY[::-1]), (bare, bare[:, 0])]:
        with pytest.raises(ValueError, match="order"):
            ec.processes.gaussian_mixture(estimate, variance, scale=1)


def test_an_integer_that_is_a_position_and_a_label(warns):
    result = ec.closed_test(pd.Series([50, 2, 30], [1, 2, 3]))
    graph = ec.Graph.fallback([1, 2, 3])
    for call in (
        result.evidence,
        result.true_discoveries,
        graph.local_weights,
        graph.remove,
        lambda subset: result.explain(subset[0]),
    ):
        for subset in ([1], np.array([1, 2])):
            with warns("position and so means hypothesis '2', not hypothesis '1'"):
                call(subset)
    assert result.evidence(["1"]) == result.evidence([0]) == 26
    assert result.explain("2").evalue == 2
    with pytest.raises(ValueError, match="write '3'"):
        result.evidence([3])


@pytest.mark.parametrize(
    "index",
    [
        pd.Index([30, 10, 20], name="gene"),
        pd.RangeIndex(3),
        pd.MultiIndex.from_tuples([("x", 1), ("x", 2), ("y", 1)]),
        pd.date_range("2020-01-01", periods=3),
    ],
)
def test_a_frame_with_the_callers_labels_joins_back(index):
    series = pd.Series([60, 25, 10], index, name="e")
    for given in (series, series.to_dict()):
        result = pickle.loads(pickle.dumps(ec.closed_test(given).at(0.1)))
        frame = result.to_frame(keep_labels=True).rename_axis(index.names)
        assert series.to_frame().join(frame)["adjusted"].tolist() == result.adjusted.tolist()
        assert result.to_frame().index.tolist() == list(result.names)


@pytest.mark.parametrize(
    "labels", [[("x", 1), ("y", 1)], [dt.date(2020, 1, 1), dt.date(2020, 1, 2)], [0.5, 1.5]]
)
def test_any_label_names_a_hypothesis(labels):
    result = ec.closed_test(pd.Series(dict(zip(labels, [60, 10], strict=True))))
    assert result.explain(labels[0]).evalue == 35
    assert result.evidence(labels[0]) == result.evidence(labels[:1]) == 35
    assert result.true_discoveries(labels) == 1


def test_numpy_scalars_in_a_tuple():
    assert ec.closed_test({("x", 1): 60, ("y", 1): 10}).explain(("x", np.int64(1))).evalue == 35


@pytest.mark.parametrize("labels", [["b", "a"], [7, 3], pd.date_range("2020-01-01", periods=2)])
def test_names_from_a_coordinate(labels):
    array = xr.DataArray([2, 50], {"metric": labels})
    for names in (array.metric, list(array.metric)):
        assert ec.Graph.holm(names).names == tuple(map(str, labels))
        assert ec.adjust(array[::-1], fs(names)).values.tolist() == [2, 2]
        assert ec.Monitor(names).graph == ec.Graph.holm(names)


def test_a_table_is_not_a_list_of_names():
    with pytest.raises(TypeError, match="one column of names"):
        ec.Graph.holm(pl.DataFrame({"metric": ["a", "b"]}))
    assert ec.Graph.holm(pa.array(["a", "b"])).names == ("a", "b")


WEIGHTS = {"A": 1, "B": 0, "C": 0}
EDGES = [("A", "B", 0.75), ("A", "C", 0.25)]


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, pa.table])
@pytest.mark.parametrize(
    "columns",
    [
        {"u": ["A", "A"], "v": ["B", "C"], "q": [0.75, 0.25]},
        {"weight": [0.75, 0.25], "Target": ["B", "C"], "Source": ["A", "A"]},
        {"note": [1, 2], "to": ["B", "C"], "from": ["A", "A"], "weight": [0.75, 0.25]},
    ],
)
def test_tables_of_edges(table, columns):
    assert ec.Graph.from_edges(WEIGHTS, table(columns)) == ec.Graph.from_edges(WEIGHTS, EDGES)


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame])
def test_a_square_table_of_edges_is_read_by_row(table):
    graph = ec.Graph.from_edges(WEIGHTS, table({"u": ["A", "C"], "v": ["C", "B"]}))
    assert graph == ec.Graph.from_edges(WEIGHTS, [("A", "C"), ("C", "B")])
    with pytest.raises(ValueError, match="has the columns 'a', 'b', 'c', 'd'"):
        ec.Graph.from_edges(WEIGHTS, table({name: ["A"] for name in "abcd"}))


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.MultiDiGraph])
def test_every_edge_view_keeps_its_weights(kind):
    digraph = kind()
    digraph.add_weighted_edges_from(EDGES)
    for view in (
        digraph.out_edges("A"),
        digraph.in_edges(["B", "C"]),
        digraph.edges(),
        digraph.edges(data=True),
        digraph.edges("A", data="weight"),
    ):
        assert ec.Graph.from_edges(WEIGHTS, view) == ec.Graph.from_edges(WEIGHTS, EDGES)
