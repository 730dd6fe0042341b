"""A label or a unit is the same when its column comes back as another type."""

import datetime as dt
from decimal import Decimal
from itertools import permutations, product
from uuid import UUID
from zoneinfo import ZoneInfo

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import eclosed as ec
from eclosed._data.columns import as_column
from eclosed._data.columns.forms import hash_texts
from eclosed._rows.units import SeenUnits, hash_new_units
from libraries import pl

ID = UUID("550e8400-e29b-41d4-a716-446655440000")
NOON = dt.datetime(2030, 1, 2, 12, 0, 0, 500_000)
IN_UTC = NOON.replace(tzinfo=dt.UTC)
# Each list holds one value, in the types that libraries give it.
SAME = {
    "uuid": [ID, ID.bytes],
    "bytes": [b"user 7"],
    "sixteen letters": [b"user_00000000007"],
    "decimal": [Decimal("0.10"), Decimal("0.100000000"), 0.1],
    "small decimal": [Decimal("0.000000100"), Decimal("0.0000001"), 1e-7],
    "date": [dt.date(2030, 1, 2), pd.Timestamp("2030-01-02"), np.datetime64("2030-01-02", "ns")],
    "moment": [NOON, pd.Timestamp(NOON), np.datetime64(NOON, "ms"), np.datetime64(NOON, "ns")],
    "zoned": [
        IN_UTC,
        IN_UTC.astimezone(ZoneInfo("Asia/Kathmandu")),
        pd.Timestamp(IN_UTC).tz_convert("America/New_York"),
    ],
    "duration": [dt.timedelta(seconds=5), pd.Timedelta(seconds=5), np.timedelta64(5000, "ms")],
    "negative duration": [dt.timedelta(microseconds=-5), pd.Timedelta(microseconds=-5)],
    "nanoseconds": [pd.Timedelta(5001), np.timedelta64(5001, "ns")],
}
# And these are the same unit too, though not the same label.
SAME_UNITS = SAME | {
    "uuid": [*SAME["uuid"], str(ID)],
    "bytes": [b"user 7", "user 7"],
    "bytearray": [b"user 7", bytearray(b"user 7")],
    "sixteen letters": [b"user_00000000007", "user_00000000007"],
    "date": [*SAME["date"], "2030-01-02"],
    "moment": [*SAME["moment"], str(NOON), NOON.isoformat()],
    "zoned": [*SAME["zoned"], np.datetime64(NOON)],
}


def update(test, units):
    test.update(
        {"arm": np.arange(len(units)) % 2, "y": np.ones(len(units)), "id": units}, unit="id"
    )


def two_arms():
    return ec.Experiment([0, 1], ["y"], control=0)


def seen_as(texts):
    """What an older release saved, which hashed the text of each unit's own type."""
    return SeenUnits.empty().with_batch(np.sort(hash_texts(list(texts))))


@pytest.mark.parametrize("kind", SAME)
def test_a_label_matches_its_name_in_any_type(kind):
    for name, label in product(SAME[kind], repeat=2):
        test = ec.Experiment(["other", str(name)], ["y"], control="other")
        test.update({"arm": ["other", label], "y": [1, 3]})
        assert test.to_frame()["mean"].tolist() == [3]


@pytest.mark.parametrize("table", [pa.table, pl.DataFrame, pd.DataFrame])
def test_decimal_arms(table):
    test = ec.Experiment([0, 0.1], ["y"], control=0)
    test.update(table({"arm": [Decimal("0.10"), Decimal("0.00")], "y": [3, 1]}))
    assert test.to_frame()["difference"].tolist() == [2]


@pytest.mark.parametrize(
    ("name", "label"),
    [
        (0.1, Decimal("0.10000000000000000001")),
        (NOON, IN_UTC),
        ("0.1", "0.10"),
        (NOON.date(), NOON),
    ],
)
def test_labels_that_only_come_close(name, label):
    with pytest.raises(ValueError, match="which is not one of"):
        ec.Experiment(["other", name], ["y"], control="other").update({"arm": [label], "y": [1]})


@pytest.mark.parametrize("kind", SAME_UNITS)
def test_a_unit_is_noticed_in_any_type(kind):
    for before, after in product(SAME_UNITS[kind], repeat=2):
        update(test := two_arms(), [before])
        with pytest.raises(ValueError, match="of an earlier update"):
            update(test, [after])
        with pytest.raises(ValueError, match="of an earlier update"):
            hash_new_units(as_column([after], "id"), seen_as([str(before)]), "id")


def test_uuids_in_one_file_are_the_same_units_in_every_library(tmp_path):
    raw = np.random.default_rng(0).bytes(16 * 600)
    ids = pa.array([raw[at : at + 16] for at in range(0, len(raw), 16)], pa.uuid())
    path = str(tmp_path / "units.parquet")
    pq.write_table(pa.table({"arm": np.arange(600) % 2, "y": np.arange(600) % 7, "id": ids}), path)
    readers = pd.read_parquet, pl.read_parquet, pq.read_table, duckdb.read_parquet
    evidence = set()
    for first, second in permutations(readers, 2):
        (test := two_arms()).update(first(path), unit="id")
        evidence.add(test.log_evalues[0])
        with pytest.raises(ValueError, match="of an earlier update"):
            test.update(second(path), unit="id")
    assert len(evidence) == 1


@pytest.mark.parametrize(
    ("convert", "repeats"), [(lambda x: x, 1), (lambda x: x.bytes, 1), (str, 32)]
)
def test_a_few_old_units_among_many_new_ones(convert, repeats):
    ids = [UUID(int=2**127 + i) for i in range(2000)]
    seen = seen_as(str(unit.bytes) for unit in ids[1001 : 1001 + repeats])
    with pytest.raises(ValueError, match="of an earlier update"):
        hash_new_units(as_column(list(map(convert, ids)), "id"), seen, "id")


def test_what_polars_once_rounded_still_matches():
    moments = pl.Series([1001]).cast(pl.Datetime("ns"))
    for column in (moments, moments.to_numpy(), moments.to_pandas()):
        with pytest.raises(ValueError, match="of an earlier update"):
            hash_new_units(as_column(column, "id"), seen_as(map(str, moments)), "id")
    assert ec.adjust([3], ec.Graph.holm(moments.to_list()), hypotheses=moments).tolist() == [3]


def test_units_that_only_come_close():
    test = two_arms()
    for units in (["1.1", "7"], ["1.10", "07"], [b"\xff", b"\xfe"], ["2030-02-31", "a"], [NOON]):
        update(test, units)
    assert test.looks == 5
