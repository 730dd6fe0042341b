"""A family is never read along the wrong axis in silence."""

import dask.array as da
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr

import eclosed as ec
from libraries import pl

COLUMN = {"e": [0.9, 0.1, 0.1]}
GRAPH = ec.Graph.fixed_sequence(["A", "B"])
SQUARE = np.array([[2.0, 2], [50, 50]])  # A is 2 and B is 50, in both of two runs


@pytest.mark.parametrize("verb", [ec.adjust, ec.reject, ec.adjust_pvalues])
@pytest.mark.parametrize(
    "container",
    [
        dict,
        pd.DataFrame,
        pl.DataFrame,
        pa.table,
        lambda column: np.c_[column["e"]],
        lambda column: np.c_[column["e"]].tolist(),
        lambda column: xr.DataArray(np.c_[column["e"]]),
        lambda column: da.from_array(np.c_[column["e"]]),
    ],
)
def test_a_column_is_not_quietly_families_of_one(verb, container, warns):
    with warns("family of one.*axis=0.*axis=1"):
        verb(container(COLUMN))
    verb(container(COLUMN), axis=1)


def test_families_of_one_that_are_plainly_meant():
    frame = pd.DataFrame({"e": [25, 1, 1]})
    assert ec.adjust(frame, axis=0)["e"].tolist() == [9, 1, 1]
    assert ec.adjust(frame, ec.Graph.holm(["e"]))["e"].tolist() == [25, 1, 1]
    assert ec.adjust(frame[:1])["e"].tolist() == [25]


@pytest.mark.parametrize("columns", [["e"], ["e", "f"]])
def test_a_group_by_transform(columns):
    table = pd.DataFrame({"g": list("xxxyyy"), "e": [1, 1, 1, 25, 1, 1], "f": [1, 1, 1, 25, 1, 1]})
    groups = table.groupby("g")[columns]
    with pytest.warns(ec.InputWarning, match="axis=0") as caught:
        groups.transform(ec.reject)
    assert {warning.filename for warning in caught} == {__file__}
    assert not groups.transform(ec.reject, axis=0).to_numpy().any()


@pytest.mark.parametrize(
    ("values", "graph", "where"),
    [
        (xr.DataArray(SQUARE, {"h": ["A", "B"]}, ["h", "run"]), GRAPH, r"axis 0 \('h'\)"),
        (xr.DataArray(SQUARE, {"n": ("h", ["A", "B"])}, ["h", "run"]), GRAPH, "coordinate 'n'"),
        (pd.DataFrame(SQUARE, ["A", "B"]), GRAPH, "axis 0"),
        (pd.DataFrame(SQUARE[:, :1], ["A", "B"], ["e"]), GRAPH, "axis 0"),
        (pd.DataFrame(SQUARE, ["H1", "H2"], ["x", "y"]), ec.Graph.fixed_sequence(2), "axis 0"),
        (pd.DataFrame(SQUARE, ["h1", "h2"]), ec.Graph.fixed_sequence(2), "axis 0"),
    ],
)
def test_names_on_another_axis(values, graph, where):
    for call in (ec.adjust, ec.reject, lambda v, g: ec.Monitor(g).update(v)):
        with pytest.raises(ValueError, match=f"graph's names on {where}.*axis=0"):
            call(values, graph)
    assert np.all(ec.adjust(values, graph, axis=0) == 2)


def test_names_in_a_second_coordinate_or_level():
    array = xr.DataArray([50, 2], {"name": ("h", ["B", "A"])}, ["h"])
    with pytest.raises(ValueError, match="coordinate 'name', in another order"):
        ec.adjust(array, GRAPH)
    assert ec.adjust(array[::-1], GRAPH).values.tolist() == [2, 2]
    series = pd.Series([50, 2], pd.MultiIndex.from_tuples([("x", "H2"), ("x", "H1")]))
    with pytest.raises(ValueError, match="index level 1, in another order"):
        ec.adjust(series, ec.Graph.fixed_sequence(2))
