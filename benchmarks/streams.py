"""The benchmark's rows for a table that is read from Parquet in batches.

Run as a script, with a library and a file, it makes one update and prints its peak memory in bytes.
So it imports each library only where that is used.
"""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import eclosed as ec
from measure import memory_status

if TYPE_CHECKING:
    from workloads import Rows

ARMS, METRICS = ["control", "blue", "green"], ["m0", "m1", "m2", "m3"]
GROUPS, GROUP_ROWS, BATCH_ROWS = 20, 10**6, 2**17
LIBRARIES = {
    "polars": "a polars `LazyFrame`",
    "arrow": "an Arrow dataset",
    "duckdb": "a DuckDB relation",
}


def write_rows(path: Path) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    rng = np.random.default_rng(0)
    schema = pa.schema({"arm": pa.string()} | dict.fromkeys(METRICS, pa.float64()))
    with pq.ParquetWriter(path, schema) as writer:
        for _ in range(GROUPS):
            arms = pa.array(ARMS).take(rng.integers(len(ARMS), size=GROUP_ROWS))
            values = rng.lognormal(size=(len(METRICS), GROUP_ROWS))
            writer.write_table(pa.table([arms, *values], schema=schema))


def lazy_table(library: str, path: Path) -> Any:
    if library == "polars":
        import polars

        return polars.scan_parquet(path)
    if library == "arrow":
        import pyarrow.dataset

        return pyarrow.dataset.dataset(path)
    import duckdb

    return duckdb.read_parquet(str(path))


def collected(library: str, path: Path) -> Any:
    method = {"polars": "collect", "arrow": "to_table", "duckdb": "to_arrow_table"}[library]
    return getattr(lazy_table(library, path), method)()


def batches(library: str, path: Path) -> Iterator[Any]:
    """The library's own plain scan. Arrow's is on one thread, as the baselines are."""
    table = lazy_table(library, path)
    if library == "polars":
        return table.collect_batches(chunk_size=BATCH_ROWS)
    if library == "arrow":
        return table.to_batches(batch_size=BATCH_ROWS, use_threads=False)
    return table.to_arrow_reader(BATCH_ROWS)


def update(rows: Any) -> ec.Experiment:
    test = ec.Experiment(ARMS, METRICS, control=ARMS[0])
    test.update(rows)
    return test


def update_from_file(library: str, path: Path) -> ec.Experiment:
    return update(lazy_table(library, path))


def update_and_two_scans(table: Any, library: str, path: Path) -> None:
    update(table)
    for _ in range(2):
        for _ in batches(library, path):
            pass


def peak_bytes(library: str, path: Path) -> float:
    """Of a fresh process that makes the update."""
    return float(subprocess.check_output([sys.executable, __file__, library, path]))


def updates() -> "Rows":
    from workloads import Row, agree

    with tempfile.TemporaryDirectory() as folder:
        write_rows(path := Path(folder) / "rows.parquet")
        for library, name in LIBRARIES.items():
            table, ours = collected(library, path), partial(update_from_file, library, path)
            agree(ours().log_evalues, update(table).log_evalues, atol=1e-9)
            yield Row(
                f"`Experiment.update`, 2e7 rows of Parquet, as {name}",
                ours,
                "from memory, and two scans",
                partial(update_and_two_scans, table, library, path),
                within=1.2,
                peak=partial(peak_bytes, library, path),
                peak_within=500e6,
            )


if __name__ == "__main__":
    update_from_file(sys.argv[1], Path(sys.argv[2]))
    print(memory_status("VmHWM"))
