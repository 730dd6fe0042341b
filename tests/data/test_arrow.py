"""What Arrow keeps beside its values, and the streams of other libraries."""

from decimal import Decimal

import nanoarrow
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds
import pytest

import eclosed as ec
from columns import BareStream
from eclosed._data.columns import as_column
from libraries import pl


def test_a_stream_comes_back_as_a_table():
    stream = nanoarrow.ArrayStream(pa.table({"A": [40], "B": [2]}))
    assert ec.adjust(stream).to_pydict() == {"A": [21], "B": [2]}
    with pytest.raises(ValueError, match=r"evalues .* ArrayStream .* has been read already"):
        ec.adjust(stream)


@pytest.mark.parametrize("column", [nanoarrow.Array, nanoarrow.ArrayStream])
def test_a_stream_of_values_is_a_column(column):
    values, keys = pa.chunked_array([[40], [30, 2]]), pa.array(["x", "y", "x"])
    assert ec.adjust(column(values), groups=column(keys)).tolist() == [21, 30, 2]
    assert ec.adjust(column(values)).tolist() == [21, 16, 2]


def test_a_stream_of_values_that_does_not_say_so():
    with pytest.raises(ValueError, match=r"groups .* BareStream .* pyarrow.chunked_array"):
        ec.adjust([1, 2], groups=BareStream(pa.chunked_array([[1, 1]])))


@pytest.mark.parametrize("convert", [pa.table, pa.record_batch, nanoarrow.ArrayStream])
@pytest.mark.parametrize("name", ["dose", "e", None])
@pytest.mark.parametrize("doses", [range(10, 40, 10), range(30, 0, -10), range(3)])
def test_a_range_index_names_the_rows(convert, name, doses):
    frame = pd.DataFrame({"e": [1.0, 2, 100]}, pd.RangeIndex(doses, name=name))
    graph = ec.Graph.fixed_sequence([str(dose) for dose in doses[::-1]])
    rejected = ec.reject(convert(frame), graph, axis=0).to_pandas()
    assert rejected["e"].to_dict() == dict(zip(doses, [False, False, True], strict=True))
    assert rejected.index.name == name


def test_a_range_index_that_no_longer_fits_is_ignored():
    table = pa.table(pd.DataFrame({"e": [1.0, 100, 2]}, pd.RangeIndex(10, 40, 10)))[1:]
    graph = ec.Graph.fixed_sequence(["A", "B"])
    assert ec.reject(table, graph, axis=0)["e"].to_pylist() == [True, False]


def test_a_named_range_index_is_found_as_a_stored_one_is():
    table = pa.table(pd.DataFrame({"arm": [0, 1], "y": [1, 2]}, pd.RangeIndex(5, 7, name="id")))
    test = ec.Experiment([0, 1], ["y"], control=0)
    with pytest.raises(ValueError, match="no column 'id'; it is in the index"):
        test.update(ds.dataset(table), unit="id")
    test.update(table, unit="id")
    with pytest.raises(ValueError, match="repeats the unit 6 of an earlier update"):
        test.update({"arm": [0], "y": [1], "id": [6]}, unit="id")


def unregistered(frame):
    """The table that a program reads from a file before pandas has registered its types."""
    table = pa.table(frame)
    kind = table["x"].type
    notes = {
        "ARROW:extension:name": kind.extension_name,
        "ARROW:extension:metadata": kind.__arrow_ext_serialize__(),
    }
    table = table.drop_columns("x")
    field = pa.field("x", kind.storage_type, metadata=notes)
    return table.append_column(field, pa.array(frame["x"]).storage)


@pytest.mark.parametrize("convert", [pa.table, unregistered, pl.from_pandas, nanoarrow.ArrayStream])
@pytest.mark.parametrize(
    "labels",
    [
        pd.period_range("2030-02", periods=2, freq="M"),
        pd.period_range("2030-02", periods=2, freq="Q-MAR"),
        pd.interval_range(0, 2, closed="left"),
        pd.interval_range(pd.Timestamp("2030-01-01"), periods=2),
    ],
    ids=["months", "quarters", "intervals", "intervals of time"],
)
def test_the_types_that_pandas_adds(convert, labels):
    frame = pd.DataFrame({"arm": [0, 1], "x": labels[::-1], "y": [3, 5]})
    with pytest.raises(TypeError, match=r"rows\['x'\] in row 0 is (Period|Interval).*real number"):
        ec.Experiment([0, 1], ["x"], control=0).update(convert(frame))
    test = ec.Experiment(list(labels), ["y"], control=labels[0])
    test.update(convert(frame), arm="x")
    assert test.to_frame()["difference"].tolist() == [-2]
    with pytest.raises(ValueError, match=r"rows\['x'\] is missing in row 0"):
        test.update(convert(frame.assign(x=frame["x"].shift())), arm="x")


def test_categories_of_periods():
    months = pa.array(pd.period_range("2030-02", periods=2, freq="M").array)
    with pytest.raises(TypeError, match=r"Period\('2030-02', 'M'\); it must be a real number"):
        ec.adjust(pa.DictionaryArray.from_arrays([0, 1], months))


@pytest.mark.parametrize("convert", [lambda array: array, pl.Series], ids=["arrow", "polars"])
@pytest.mark.parametrize(("precision", "scale"), [(9, 2), (38, 9), (38, 18), (38, 30)])
def test_a_decimal_is_the_nearest_float(convert, precision, scale):
    decimals = [Decimal(cents) / 100 for cents in range(0, 10**8, 47_000 - 1)] + [Decimal(470)]
    column = convert(pa.array([*decimals, None], pa.decimal128(precision, scale)))
    found = ec.adjust({"alone": column}, axis=1, nan_policy="zero")["alone"]
    assert found.tolist() == [*map(float, decimals), 0]


@pytest.mark.parametrize(
    "kind", [pa.decimal128(38, 9), pa.decimal128(5, -1), pa.decimal256(70, 25)]
)
def test_a_count_as_warehouses_export_it(kind):
    test = ec.Experiment([0, 1], ["y"], control=0)
    counts = pa.array([Decimal(470)] * 2, kind)
    test.update(pa.table({"arm": [0, 1], "y": [1, 2], "n": counts}), count="n")
    assert test.to_frame()["count"].tolist() == [470]


@pytest.mark.parametrize("days", [pd.RangeIndex(3, 0, -1), pd.Index([7, 3, 2])])
def test_a_named_index_of_numbers_is_still_time(days, warns):
    frame = pd.DataFrame({"A": [1.0, 2, 3], "B": [1.0, 2, 3]}, days)
    ec.Monitor(["A", "B"]).update(pa.table(frame))
    with warns("a time index that does not increase"):
        ec.Monitor(["A", "B"]).update(pa.table(frame.rename_axis("day")))


@pytest.mark.parametrize("kind", ["bool", "int8", "uint64", "dictionary"])
def test_nulls_are_read_without_fill_null(kind, monkeypatch):
    """PyArrow 21's is wrong on Windows. The null here hides a 1, in the second chunk of a slice."""
    monkeypatch.delattr("pyarrow.compute.fill_null")
    numbers = pa.array(np.array([1, 0, 1, 1, 0]), mask=np.arange(5) == 3)
    column = numbers.dictionary_encode() if kind == "dictionary" else numbers.cast(kind)
    read = as_column(pa.chunked_array([column[1:2], column[2:]]), "y")
    assert read.objects().tolist() == [0, 1, None, 0]
