"""Every library, column type and scale gives the same answer."""

from decimal import Decimal

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from dask.distributed import Client, LocalCluster

import eclosed as ec
from libraries import pl

LIBRARIES = {
    "polars": lambda rows: pl.from_pandas(rows),
    "lazy polars": lambda rows: pl.from_pandas(rows).lazy(),
    "arrow": pa.Table.from_pandas,
    "record batch": pa.RecordBatch.from_pandas,
    "lists": lambda rows: rows.to_dict("list"),
    "arrays": lambda rows: {name: column.to_numpy() for name, column in rows.items()},
    "dask": lambda rows: dd.from_pandas(rows, npartitions=3),
    "shuffled": lambda rows: rows.sample(frac=1, random_state=1),
}


def frame_of(test, rows, convert=lambda rows: rows, **options):
    for part in (rows[:1000], rows[:0], rows[1000:]):
        test.update(convert(part), **options)
    return test.to_frame()


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found, expected, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("library", LIBRARIES)
def test_every_library(library, new, rows):
    expected = frame_of(new(), rows)
    assert_same(frame_of(new(), rows, LIBRARIES[library], unit="id"), expected)
    by_arm = rows.groupby("arm")["revenue"]
    row = expected.loc["blue/revenue"]
    assert (row["count"], row["control_count"]) == tuple(by_arm.count()[["blue", "old"]])
    assert row["missing"] == by_arm.size()["blue"] - row["count"]
    assert row["difference"] == pytest.approx(by_arm.mean()["blue"] - by_arm.mean()["old"])
    assert expected["rejected"].tolist() == [True, False, False, False]


@pytest.mark.parametrize("library", ["shuffled", "polars", "arrow"])
@pytest.mark.parametrize("decimal", [False, True])
def test_columns_as_warehouses_export_them(library, decimal, new, rows):
    exported = rows.astype({"arm": "category", "converted": "boolean", "revenue": "Int64"})
    if decimal:
        exported["revenue"] = [None if np.isnan(x) else Decimal(int(x)) for x in rows["revenue"]]
    exported["note"] = "ignored"
    assert_same(frame_of(new(), exported, LIBRARIES[library]), frame_of(new(), rows))


@pytest.mark.parametrize("labels", [[0, 1, 2], [0.0, 1.0, 2.0], ["0", "1", "2"]])
def test_integer_arm_labels(labels, rows):
    test = ec.Experiment({"0": 2, 1: 1, 2: 1}, "converted", control=0)
    arm = rows["arm"].map(dict(zip(["old", "blue", "green"], labels, strict=True)))
    test.update(rows.assign(variant=arm), arm="variant")
    assert (test.names, test.rejected.tolist()) == (("1/converted", "2/converted"), [True, False])


@pytest.mark.parametrize(("scale", "offset"), [(1e-200, 0), (1e200, 0), (1, 1e13), (-1, 0)])
def test_any_scale_and_offset(scale, offset, new, rows):
    moved = rows.assign(**{name: rows[name] * scale + offset for name in ("converted", "revenue")})
    for effect in (None, 0.2):
        found = frame_of(new(effect=effect and effect * scale), moved)
        expected = frame_of(new(effect=effect), rows)
        np.testing.assert_allclose(found["log_evalues"], expected["log_evalues"], atol=1e-9)
        widths = [frame["high"] - frame["low"] for frame in (found, expected)]
        np.testing.assert_allclose(widths[0], abs(scale) * widths[1])


@pytest.mark.parametrize("value", [0.1, 0, None, np.nan])
def test_a_metric_that_is_constant_or_all_missing(value, new, rows):
    for library in ("shuffled", "polars", "arrow"):
        test = new()
        frame_of(test, rows.assign(revenue=value), LIBRARIES[library])
        assert test.log_evalues[[1, 3]].tolist() == [0, 0]
        assert test.rejected.tolist() == [True, False, False, False]
        assert "green/revenue" in str(test)


def test_an_arm_that_starts_late(new, rows):
    test = new()
    test.update(rows[:1500].query("arm != 'blue'"), shares={"green": 1, "blue": 0, "old": 2})
    assert test.to_frame().loc["blue/converted", ["count", "log_evalues"]].tolist() == [0, 0]
    with pytest.raises(ValueError, match="in arm 'blue', whose share is 0"):
        test.update(rows[1500:])
    test.update(rows[1500:], shares={"old": 2, "blue": 1, "green": 1})
    assert test.rejected_at.tolist() == [2, 0, 0, 0]


def test_a_count_stands_for_identical_rows(new, rows):
    def counted(part):
        table = part.value_counts(["arm", "converted", "revenue"], dropna=False).reset_index()
        return pd.concat([table[:1].assign(count=0, revenue=1e200), table])

    assert_same(frame_of(new(), rows, counted, count="count"), frame_of(new(), rows))


def test_a_progress_bar(new, rows, capsys):
    for table in (rows, LIBRARIES["dask"](rows)):
        new().update(table, progress=True)
        assert "100%" in capsys.readouterr().err


@pytest.mark.slow
def test_a_cluster_returns_no_rows(rows, capsys):
    def new():
        return ec.Experiment({"old": 2, "blue": 1, "green": 1}, ["converted"], control="old")

    class StaysOnItsWorker(pd.DataFrame):
        _constructor = property(lambda self: type(self))

        def __reduce_ex__(self, protocol):
            raise AssertionError("a partition was sent somewhere")

    def lazy(part):
        starts = range(0, len(part) + 1, 700)
        return dd.from_map(
            lambda at: StaysOnItsWorker(part[at : at + 700]),
            starts,
            meta=part[:0],
            enforce_metadata=False,
        )

    # With two workers, Dask may move a partition between them, and would retry that for ever.
    options = {"threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=True, **options) as cluster, Client(cluster):
        test = new()
        assert_same(frame_of(test, rows, lazy, unit="id", progress=True), frame_of(new(), rows))
        with pytest.raises(ValueError, match="of an earlier update"):
            test.update(lazy(rows), unit="id")
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize(("method", "rejections"), [("exact", 6), ("normal", 5)])
def test_hillstroms_emails(method, rejections, data):
    table = pd.read_csv(data("hillstrom.csv.gz"))
    metrics = ["visit", "conversion", "spend"]
    test = ec.Experiment(table["arm"].unique(), metrics, control="No E-Mail", method=method)
    for start in range(0, len(table), 2000):
        test.update(table[start : start + 2000])
    assert test.rejected.sum() == rejections
