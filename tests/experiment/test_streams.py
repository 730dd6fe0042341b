"""A table that is read in batches is still one update, with the answer that it has in memory."""

import pickle
import subprocess
import sys
import tracemalloc

import duckdb
import nanoarrow
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds
import pytest

import eclosed as ec
from eclosed._data.columns import as_column
from eclosed._rows import in_batches, scans
from libraries import pl

SCANS = {
    "polars": pl.scan_parquet,
    "arrow": ds.dataset,
    "duckdb": lambda path: duckdb.read_parquet(str(path)),
    "scanner": lambda path: ds.dataset(path).scanner(),
    "stream": lambda path: ds.dataset(path).scanner().to_reader(),
    "any stream": lambda path: nanoarrow.ArrayStream(ds.dataset(path).scanner().to_reader()),
}
REREADABLE = ["polars", "arrow", "duckdb"]


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(scans, "_BATCH_VALUES", 1)


@pytest.fixture
def scan(tmp_path):
    def write(rows, library):
        rows.to_parquet(path := tmp_path / "rows.parquet", row_group_size=200)
        return SCANS[library](path)

    return write


@pytest.mark.parametrize("library", SCANS)
@pytest.mark.parametrize("plan", [None, 4000])
def test_one_look_with_the_answer_from_memory(library, plan, new, rows, scan, capsys):
    whole, streamed = new(planned_units=plan), new(planned_units=plan)
    whole.update(rows, unit="id")
    streamed.update(scan(rows.sort_values("arm"), library), unit="id", progress=True)
    pd.testing.assert_frame_equal(streamed.to_frame(), whole.to_frame(), rtol=1e-9)
    assert (streamed.looks, streamed.rejected[0]) == (1, True)
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize("library", SCANS)
def test_a_power_table_from_a_scan(library, rows, scan):
    test = ec.Experiment([0, 1], ["converted", "revenue"], control=0, effect="5%")
    pd.testing.assert_frame_equal(test.power_table(scan(rows, library)), test.power_table(rows))


@pytest.mark.parametrize("library", REREADABLE)
def test_an_empty_scan_is_an_empty_look(library, new, rows, scan):
    test = new()
    test.update(scan(rows[:0], library))
    assert (test.looks, test.to_frame()["count"].sum()) == (1, 0)


@pytest.mark.parametrize("library", REREADABLE)
@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("id", 3, r"rows\['id'\] repeats the unit 3, in rows 3 and 2999"),
        ("revenue", np.inf, r"the batch that starts at row [\d,]+, .*\['revenue'\] .* is inf"),
        ("arm", "Blue", "did you mean 'blue'"),
    ],
)
def test_a_fault_in_the_last_batch_changes_nothing(
    library, column, value, message, new, rows, scan
):
    test = new(planned_units=5000)
    before, rows.loc[2999, column] = pickle.dumps(test), value
    with pytest.raises(ValueError, match=message):
        test.update(scan(rows, library), unit="id")
    assert pickle.dumps(test) == before


@pytest.mark.parametrize(("room", "repeats"), [(2**22, 1), (2**13, 30)])
def test_a_repeat_far_apart_is_named(room, repeats, scan, monkeypatch):
    monkeypatch.setattr(in_batches, "_COMPARED_UNITS", room)
    ids = np.append(np.arange(20_000), np.arange(repeats))
    rows = pd.DataFrame({"arm": np.arange(len(ids)) % 2, "y": 1, "id": ids})
    test = ec.Experiment([0, 1], "y", control=0)
    with pytest.raises(ValueError, match=r"repeats the unit (\d+), in rows \1 and 20\d\d\d"):
        test.update(scan(rows, "arrow"), unit="id")
    test.update(scan(rows[:20_000], "arrow"), unit="id")


def test_an_interrupt_changes_nothing(rows):
    def batches():
        yield from pa.Table.from_pandas(rows).to_batches(1000)
        raise KeyboardInterrupt

    test = ec.Experiment(["old", "blue", "green"], "revenue", control="old", method="normal")
    stream = pa.RecordBatchReader.from_batches(pa.Schema.from_pandas(rows), batches())
    with pytest.raises(KeyboardInterrupt):
        test.update(stream)
    assert test.looks == 0


@pytest.mark.parametrize("changing", ["(random() < 0.5)::int as arm, y", "arm, random() as y"])
def test_rows_that_change_between_readings_are_refused(changing):
    source = "(select range % 2 as arm, range as y from range(50000))"
    test = ec.Experiment([0, 1], "y", control=0)
    with pytest.raises(ValueError, match="different rows when it was read again"):
        test.update(duckdb.sql(f"select {changing} from {source}"))
    test.update(duckdb.sql(f"select arm, y * (1 + random() / 1e15) as y from {source}"))
    assert test.looks == 1


def test_only_a_batch_is_held(rng, tmp_path, monkeypatch):
    monkeypatch.setattr(scans, "_BATCH_VALUES", 2**14)
    rows = pd.DataFrame({"arm": np.arange(500_000) % 2, "y": rng.random(500_000)})
    rows.to_parquet(tmp_path / "rows.parquet")
    for library in REREADABLE:
        table, test = (
            SCANS[library](tmp_path / "rows.parquet"),
            ec.Experiment([0, 1], "y", control=0),
        )
        tracemalloc.start()
        test.update(table)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < rows["y"].nbytes / 2


@pytest.mark.parametrize("with_pyarrow", [False, True])
def test_polars_gives_the_same_strings_without_pyarrow(with_pyarrow, monkeypatch):
    texts = ["blue", None, "", "grün", "a label of more than twelve bytes"]
    series = pl.concat([pl.Series(texts), pl.Series(texts)], rechunk=False)[1:]
    if not with_pyarrow:
        monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert as_column(series, "rows").objects().tolist() == (2 * texts)[1:]


def test_a_stream_of_arrow_numbers_does_not_import_pandas():
    """pandas takes more memory than a batch does."""
    program = """import sys, duckdb, eclosed
query = "select 'ab'[1 + range % 2] as arm, range as id, range / 7 as y from range(5000)"
eclosed.Experiment(["a", "b"], "y", control="a").update(duckdb.sql(query), unit="id")
assert "pandas" not in sys.modules"""
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize("kind", ["int8", "uint16", "int32", "uint64", "float32", "float64"])
def test_arrow_numbers_are_read_from_any_slice(kind):
    array = pa.array(np.arange(100, dtype=kind))
    for given in (array[3:50], array[:0], pa.chunked_array([array[90:], array[:0], array[1:4]])):
        assert as_column(given, "rows").objects().tolist() == given.to_pylist()
