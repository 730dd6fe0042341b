"""Dates, times and durations are told apart exactly, in every library."""

import datetime as dt

import duckdb
import pandas as pd
import pyarrow as pa
import pytest

import eclosed as ec
from libraries import pl

E, TWO_FAMILIES = [40, 30, 2], [21, 30, 2]
LIBRARIES = {
    "arrow": lambda array: array,
    "arrow dictionary": lambda array: array.dictionary_encode(),
    "polars": pl.Series,
    "pandas arrow": lambda array: pd.Series(pd.arrays.ArrowExtensionArray(array)),
}
ONE_AM = int(dt.datetime(2030, 11, 3, 5, tzinfo=dt.UTC).timestamp())
REPEATED_HOUR = pa.array([ONE_AM, ONE_AM + 3600, ONE_AM], pa.timestamp("s", "America/New_York"))


@pytest.mark.parametrize(
    "convert", [*LIBRARIES.values(), pa.Array.to_pandas, pa.Array.to_pylist], ids=lambda _: ""
)
def test_the_hour_that_a_clock_repeats(convert):
    assert ec.adjust(E, groups=convert(REPEATED_HOUR)).tolist() == TWO_FAMILIES
    order = ec.Graph.fixed_sequence(["2030-11-03 01:00:00-05:00", "2030-11-03 01:00:00-04:00"])
    assert ec.adjust([40, 30], order, hypotheses=convert(REPEATED_HOUR[:2])).tolist() == [30, 30]


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize(
    "kind",
    [pa.timestamp("ns"), pa.timestamp("ns", "Asia/Tokyo"), pa.duration("ns"), pa.time64("ns")],
    ids=str,
)
def test_nanoseconds(library, kind):
    keys = LIBRARIES[library](pa.array([5001, 5002, 5001], kind))
    assert ec.adjust(E, groups=keys).tolist() == TWO_FAMILIES
    test = ec.Experiment([0, 1], ["y"], control=0)
    for ticks in ([5000, 5001], [5002, 5003]):
        units = LIBRARIES[library](pa.array(ticks, kind))
        test.update({"arm": [0, 1], "y": [1, 2], "id": units}, unit="id")


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize("zone", [None, "America/New_York"])
def test_nanoseconds_are_named_as_pandas_names_them(library, zone):
    moments = pa.array([-1, 0, ONE_AM * 10**9 + 3600 * 10**9 + 7], pa.timestamp("ns", zone))
    order = ec.Graph.fixed_sequence(moments.to_pandas()[::-1])
    assert ec.adjust([9, 5, 7], order, hypotheses=LIBRARIES[library](moments)).tolist() == [5, 5, 7]


@pytest.mark.parametrize("convert", [lambda r: r, lambda r: r.pl()], ids=["duckdb", "polars"])
@pytest.mark.parametrize("kind", ["date", "timestamp", "timestamptz", "timestamp_ms"])
@pytest.mark.parametrize("other", ["-infinity", "12000-01-01", "0044-03-15 (BC)", "9999-12-31"])
def test_dates_that_python_cannot_hold(convert, kind, other):
    keys = duckdb.sql(f"select unnest(['infinity', '{other}', 'infinity']::{kind}[]) as day")
    assert ec.adjust(E, groups=convert(keys)).tolist() == TWO_FAMILIES
    with pytest.raises(ValueError, match=r"evalues\[2\] \(group 'infinity'\) is -1"):
        ec.adjust([1, 1, -1], groups=convert(keys))


def test_the_end_of_the_day_is_not_its_start():
    keys = duckdb.sql("select unnest(['24:00:00', '00:00:00', '24:00:00']::time[])")
    assert ec.adjust(E, groups=keys).tolist() == TWO_FAMILIES
