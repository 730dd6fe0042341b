"""The one place that chooses how a table of rows is read."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from .._data.columns import lazy_partitions
from .._util.optional import is_a, progress_counter
from .in_batches import InBatches
from .in_dask import InDask
from .in_memory import InMemory
from .scans import scan_of
from .source import Part, Reader, Source


def open_rows(
    table: Any, reader: Reader[Part], passes: int, progress: bool
) -> AbstractContextManager[Source[Part]]:
    """A table that will be passed over this many times, with a progress bar if one is wanted.

    A stream that can be read only once is held whole if it needs more than one pass.
    """
    # A small update notices the cost of asking further.
    if not progress and is_a(table, "pandas", "DataFrame"):
        return nullcontext(InMemory(table, reader, lambda more: None))
    return _open_any(table, reader, passes, progress)


@contextmanager
def _open_any(
    table: Any, reader: Reader[Part], passes: int, progress: bool
) -> Iterator[Source[Part]]:
    partitions = lazy_partitions(table, reader.columns, reader.argument)
    scan = scan_of(table, reader.columns, reader.argument, passes)
    if partitions:
        with progress_counter(progress, passes * len(partitions), "partitions") as advance:
            yield InDask(partitions, reader, advance)
    elif scan:
        total = passes * scan.count_rows() if progress and scan.count_rows else None
        with progress_counter(progress, total, "rows") as advance:
            yield InBatches(scan, reader, advance)
    else:
        with progress_counter(progress, passes, "passes") as advance:
            yield InMemory(table, reader, advance)
