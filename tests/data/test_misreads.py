"""Ordinary tables that are easy to misread, each with its right value."""

import datetime as dt
import io
import unicodedata

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr

import eclosed as ec
from libraries import pl

DECOMPOSED = unicodedata.normalize("NFD", "café")


def two_arms(arms=(0, 1), **options):
    return ec.Experiment(arms, ["y"], control=arms[0], **options)


@pytest.mark.parametrize("column", [list, np.array, pd.Series, pd.Categorical, pl.Series, pa.array])
@pytest.mark.parametrize("twin", ["café ", "\xa0café", "ca fé", "CAFÉ", DECOMPOSED, "\ufeffcafé"])
def test_keys_that_are_nearly_the_same(column, twin, warns):
    with warns("groups has both 'caf.*, which are read as two families"):
        assert ec.reject([25, 1, 1], groups=column(["café", twin, twin]))[0]


def test_nearly_the_same_in_a_key_of_several_parts(warns):
    for groups in ({"a": [1, 1, 1], "b": ["x", "X", "X"]}, [(1, "x"), (1, "x\t"), (1, "x\t")]):
        with warns("which are read as two families"):
            ec.reject([25, 1, 1], groups=groups)
    with pytest.raises(ValueError, match="groups is missing in row 1"):
        ec.reject([25, 1], groups=[(1, 2.0), (1, np.nan)])


def test_every_family_has_one_row(warns):
    with warns("each family has one row and nothing is corrected"):
        ec.reject([25, 1], groups=["TP53", "BRCA1"])
    assert ec.reject([25], groups=["TP53"]).tolist() == [True]
    options = {"groups": [1, 2], "hypotheses": ["H1", "H2"], "nan_policy": "zero"}
    assert ec.adjust([25, 1], ec.Graph.holm(2), **options).tolist() == [12.5, 0.5]


@pytest.mark.parametrize(
    "index",
    [
        [900, 700],
        pd.Index([900, 700], name="run"),
        pd.Index(["x", "y"]),
        pd.MultiIndex.from_tuples([(900, "x"), (700, "y")]),
    ],
)
def test_a_stored_pandas_index_is_not_a_hypothesis(index):
    frame = pd.DataFrame({"a": pd.array([25.0, 60]), "b": [1.0, 2]}, index)
    for table in (pa.Table.from_pandas(frame), pa.RecordBatch.from_pandas(frame)):
        assert ec.reject(table).to_pandas().equals(ec.reject(frame))
        assert ec.adjust(table)["a"].to_pylist() == [13, 31]


def test_a_stored_index_names_the_rows():
    table = pa.Table.from_pandas(pd.DataFrame({"e": [100, 30]}, ["B", "A"]))
    graph = ec.Graph.fixed_sequence(["A", "B"])
    assert ec.adjust(table, graph, axis=0)["e"].to_pylist() == [30, 30]


@pytest.mark.parametrize("read", [pd.read_csv, pl.read_csv])
def test_row_numbers_from_a_file(read, warns):
    text = pd.DataFrame({"a": [25.0, 60], "b": [1.0, 2]}).to_csv()
    with warns("looks like row numbers"):
        ec.reject(read(io.StringIO(text)))


def test_a_coordinate_without_an_index():
    array = xr.DataArray([100, 3], coords={"h": ["B", "A"]}).drop_indexes("h")
    assert ec.adjust(array, ec.Graph.fixed_sequence(["A", "B"])).values.tolist() == [3, 3]
    with pytest.raises(ValueError, match="differ in their index"):
        ec.adjust(array, groups=xr.DataArray([1, 1], coords={"h": ["A", "B"]}))


@pytest.fixture
def merged(rng):
    arm = rng.integers(2, size=4000)
    arms = pd.DataFrame({"id": range(4000), "arm": arm})
    values = pd.DataFrame({"id": range(4000), "y": arm + 0.0}).sample(frac=1, random_state=1)
    return dd.from_pandas(arms, 8).merge(dd.from_pandas(values, 8, sort=False), on="id")


def test_dask_series_of_one_table_stay_in_line(merged):
    test = two_arms()
    test.update({"arm": merged["arm"], "y": 2 * merged["y"], "unused": [1]})
    assert test.to_frame()["difference"].tolist() == [2]
    e = np.arange(4000.0)
    found = ec.adjust(e, groups={"a": merged["arm"] - merged["y"]})
    assert np.array_equal(found, ec.adjust(e))


def test_dask_columns_that_cannot_be_kept_in_line(merged, warns):
    with warns("come from a merge or a shuffle"):
        two_arms().update({"arm": merged["arm"].values, "y": merged["y"].values})
    two_arms().update({"arm": da.arange(4, chunks=2) % 2, "y": da.ones(4, chunks=2)})


def test_dask_errors_name_the_partition():
    rows = pd.DataFrame({"arm": np.arange(40) % 2, "y": np.where(np.arange(40) == 30, np.inf, 1)})
    with pytest.raises(ValueError, match=r"in partition 1, .*rows\['y'\] in row 10 is inf"):
        two_arms().update(dd.from_pandas(rows, 2))
    with pytest.raises(ValueError, match=r"block \(1, 0\), evalues\[0, 1\]"):
        ec.adjust(da.from_array(np.array([[1, 1], [1, -1]]), (1, 2))).compute()


def test_a_stream_that_was_used_up(warns):
    stream, test = pa.table({"arm": [0, 2], "y": [1, 2]}).to_reader(), two_arms()
    with pytest.raises(ValueError, match="not one of"):
        test.update(stream)
    with warns("has no batches left"):
        test.update(stream)


def test_a_repeated_name_matters_only_if_it_is_used():
    frame = pd.DataFrame([[0, 1.0, 5, 6], [1, 3.0, 5, 6]], columns=["arm", "y", "x", "x"])
    arrow = pa.Table.from_arrays([column for _, column in frame.items()], list(frame.columns))
    for table in (frame, arrow, arrow.to_reader(), dd.from_pandas(frame, 1)):
        test = two_arms()
        test.update(table)
        assert test.to_frame()["difference"].tolist() == [2]
    with pytest.raises(ValueError, match="more than one column named 'x'"):
        two_arms().update(arrow, unit="x")


@pytest.mark.parametrize(
    ("arms", "column"),
    [
        (["old", "café"], ["old", DECOMPOSED]),
        (["old", DECOMPOSED], ["old", "café"]),
        ([0.1, 0.2], np.float32([0.1, 0.2])),
        ([0.1, 0.2], pl.Series([0.1, 0.2], dtype=pl.Float32)),
        (np.float32([0.1, 0.2]), pa.array([0.1, 0.2], pa.float32())),
        ([0.0, 1.0], [0, 1]),
    ],
)
def test_a_label_that_is_written_another_way(arms, column):
    test = two_arms(arms)
    test.update({"arm": column, "y": [1, 4]})
    assert test.to_frame()["difference"].tolist() == [3]
    graph = ec.Graph.fixed_sequence(list(map(str, arms)))
    assert ec.adjust([5, 9], graph, hypotheses=column).tolist() == [5, 5]


def test_accents_in_headings_and_keys():
    test = ec.Experiment([0, 1], ["café"], control=0)
    test.update({"arm": [0, 1], DECOMPOSED: [1, 4]})
    graph = ec.Graph.fixed_sequence(["café", "b"])
    assert ec.adjust({"b": 9, DECOMPOSED: 5}, graph) == {"b": 5, DECOMPOSED: 5}
    with pytest.raises(ValueError, match="repeated names"):
        ec.adjust({"café": 9, DECOMPOSED: 5}, graph)


@pytest.mark.parametrize("look", [3, 2.5, dt.date(2030, 1, 2), dt.datetime(2030, 1, 2, 3)])
def test_an_arrow_scalar_is_its_value(look):
    test = two_arms(alpha=pa.scalar(0.1))
    test.update({"arm": list(pa.array([0, 1])), "y": list(pa.array([1, 4]))}, look=pa.scalar(look))
    assert (test.last_look, test.to_frame()["difference"].tolist()) == (look, [3])


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, pa.table])
def test_messages_name_the_cause(table):
    def refusal(**columns):
        rows = {"arm": [0, 1] * 30, "y": [1] * 60, "id": list(range(60))} | columns
        with pytest.raises((TypeError, ValueError)) as caught:
            two_arms().update(table(rows), unit="id")
        return str(caught.value)

    text = refusal(y=["70.51"] * 50 + ["1,234.5"] * 10)
    assert "rows['y'] in row 50 is '1,234.5'" in text
    assert "column text" in text
    assert "'70.51', which is text" in refusal(y=["70.51"] * 60)
    duration = refusal(y=np.full(60, 12382000000, "m8[ns]"))
    assert "is a duration" in duration
    assert "total_seconds" in duration
    for ids in ((2**60 + np.arange(60)).astype(float), np.float32(2**25 + np.arange(60))):
        assert "rounded" in refusal(id=ids)
        assert "combine" not in refusal(id=ids)
    assert "combine" in refusal(id=np.full(60, 2.0**25))


def test_a_summary_of_buyers_alone(warns):
    """The arm makes more people buy, and also makes their baskets larger."""
    table = pd.DataFrame({"arm": [0, 1], "metric": "y", "count": [1000, 1400], "mean": [20, 24]})
    table["variance"] = 100
    with warns('may be of recorded values alone.*"units"'):
        two_arms(method="normal").update_summary(table.assign(units="mg/24h"))
    test = two_arms(method="normal")
    with warns("Unequal missing values: 'y' is missing for 93.0% .* 95.0% in the control"):
        test.update_summary(table.assign(units=[20_000, 20_050]))
    assert (test.rejected.tolist(), test.sample_ratio < 1) == ([True], True)
    with warns("check the assignment, the logging and the shares$"):
        test.update_summary(table.assign(units=[20_000, 25_000]))
    with pytest.raises(ValueError, match=r"table\['units'\] in row 1 is 1200.0; .*less than"):
        test.update_summary(table.assign(units=1200))


@pytest.mark.parametrize("twin", ["north ", "North"])
def test_a_family_that_is_split_by_a_twin_key(twin):
    message = f"groups has both 'north' and '{twin}'.* no row for 'B' in group 'north'"
    with pytest.raises(ValueError, match=message):
        ec.adjust([1, 2], ec.Graph.holm(["A", "B"]), groups=["north", twin], hypotheses=["A", "B"])
