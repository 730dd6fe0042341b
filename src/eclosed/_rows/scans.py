"""Each library's own way to read a table in batches."""

import sys
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, TypeAlias

from .._data.columns import from_arrow, from_duckdb, open_table
from .._data.columns.tables import find_columns
from .._util.optional import is_a, require

# A batch has about this many values: enough to hide its fixed cost, and few enough for the cache.
_BATCH_VALUES = 2**19
_LEAST_BATCH_ROWS = 2**10

# Tables in memory. Close it to end a reading early, or DuckDB's connection stays busy.
Batches: TypeAlias = Generator[Any, None, None]


@dataclass(frozen=True)
class Scan:
    batches: Callable[[], Batches]  # starts a reading
    count_rows: Callable[[], int] | None  # None for a stream that can be read only once


def scan_of(table: Any, columns: list[str], argument: str, passes: int) -> Scan | None:
    """How to read these columns in batches, or None for a table that must be held whole."""
    if is_a(table, "narwhals", "LazyFrame"):
        table = table.to_native()
    scan: Callable[[Any, list[int], int], Scan]
    if is_a(table, "polars", "LazyFrame") and hasattr(table, "collect_batches"):  # from 1.34
        scan = _of_polars
    elif is_a(table, "pyarrow.dataset", "Dataset"):
        scan = _of_dataset
    elif from_duckdb.is_relation(table):
        scan = _of_duckdb
    elif passes == 1 and is_a(table, "pyarrow.dataset", "Scanner"):
        scan = _of_stream
    elif passes == 1 and from_arrow.is_stream(table) and not hasattr(table, "shape"):
        table, scan = from_arrow.as_stream(table, argument), _of_stream
    else:
        return None
    opened = open_table(table, argument)
    assert opened is not None
    positions = find_columns(opened.headings, columns, argument, opened.index_names)
    return scan(table, positions, max(_BATCH_VALUES // len(positions), _LEAST_BATCH_ROWS))


def _of_polars(frame: Any, positions: list[int], size: int) -> Scan:
    polars = sys.modules["polars"]
    wanted = frame.select(polars.nth(positions))

    def batches() -> Batches:
        is_empty = True
        for batch in wanted.collect_batches(chunk_size=size):
            is_empty = False
            yield batch
        if is_empty:
            yield polars.DataFrame(schema=wanted.collect_schema())

    return Scan(batches, lambda: frame.select(polars.len()).collect(engine="streaming").item())


def _of_dataset(dataset: Any, positions: list[int], size: int) -> Scan:
    library = sys.modules["pyarrow.dataset"]
    # With threads or buffering, Arrow reads ahead of us without limit.
    options = {"use_threads": False, "batch_readahead": 1, "fragment_readahead": 1}
    if isinstance(getattr(dataset, "format", None), library.ParquetFileFormat):
        own = dataset.format.default_fragment_scan_options
        if getattr(own, "decryption_config", None) is None:
            options["fragment_scan_options"] = library.ParquetFragmentScanOptions(pre_buffer=False)
    names = [dataset.schema.names[at] for at in positions]

    def batches() -> Batches:
        with dataset.scanner(names, batch_size=size, **options).to_reader() as reader:
            yield from _in_tables(reader, size)

    return Scan(batches, dataset.count_rows)


def _of_duckdb(relation: Any, positions: list[int], size: int) -> Scan:
    def batches() -> Batches:
        require("pyarrow", "reading a DuckDB relation")
        wanted = from_duckdb.select(relation, positions)
        start = getattr(wanted, "to_arrow_reader", None) or wanted.fetch_arrow_reader  # before 1.5
        with start(size) as reader:
            yield from _in_tables(reader, size)

    return Scan(batches, lambda: relation.aggregate("count(*)").fetchall()[0][0])


def _of_stream(stream: Any, positions: list[int], size: int) -> Scan:
    def batches() -> Batches:
        if not hasattr(stream, "to_reader"):
            return _in_tables(stream, size, when_empty=from_arrow.in_memory)  # which warns
        return _in_tables(stream.to_reader(), size)

    return Scan(batches, None)


def _in_tables(reader: Any, size: int, when_empty: Any = None) -> Batches:
    """Arrow's batches, which may be tiny, gathered into tables of at least half this size."""
    as_table = sys.modules["pyarrow"].Table.from_batches
    gathered, rows, is_empty = [], 0, True
    for batch in reader:
        gathered.append(batch)
        rows, is_empty = rows + len(batch), False
        if 2 * rows >= size:
            yield as_table(gathered)
            gathered, rows = [], 0
    if gathered or is_empty:
        yield when_empty(reader) if is_empty and when_empty else as_table(gathered, reader.schema)
