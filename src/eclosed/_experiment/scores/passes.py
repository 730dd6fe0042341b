"""Passes over a table that is in memory or in Dask. Only small results leave a Dask partition."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeAlias, TypeVar

from ..._data.columns import lazy_partitions
from ..._util.optional import is_a, progress_bar
from .rows import RowReader, Rows

Found = TypeVar("Found")
# Applies a function to each partition's rows, and returns the results in the partitions' order.
Pass: TypeAlias = Callable[[Callable[[Rows], Any]], list[Any]]


@contextmanager
def passes_over(table: Any, reader: RowReader, count: int, progress: bool) -> Iterator[Pass]:
    """Yield the function that makes one pass. The progress bar expects `count` of them."""
    lazy = lazy_partitions(table, reader.wanted(), reader.argument)
    partitions = lazy or [reader.read(table)]
    with progress_bar(progress, count * len(partitions), "partitions") as report:
        finished = 0

        def count_one() -> None:
            nonlocal finished
            finished += 1
            report(finished)

        def one_pass(work: Callable[[Rows], Found]) -> list[Found]:
            if lazy:
                return _compute(partial(_in_partition, work, reader), partitions, count_one)
            found = work(partitions[0])
            count_one()
            return [found]

        yield one_pass


def _in_partition(work: Callable[[Rows], Found], reader: RowReader, part: Any, at: int) -> Found:
    try:
        rows = reader.read(part)
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"in partition {at}, counting its own rows from 0: {error}") from None
    return work(rows)


def _compute(
    work: Callable[[Any, int], Any], partitions: Any, count_one: Callable[[], None]
) -> list[Any]:
    import dask
    from dask.base import get_scheduler
    from dask.callbacks import Callback

    tasks = [dask.delayed(work, pure=False)(part, at) for at, part in enumerate(partitions)]
    client = getattr(get_scheduler(collections=tasks), "__self__", None)
    if is_a(client, "distributed", "Client"):
        from dask.distributed import as_completed

        futures = client.compute(tasks)  # type: ignore[union-attr]
        for future in as_completed(futures, loop=client.loop):  # type: ignore[union-attr]
            future.result()  # raises as soon as any partition is refused
            count_one()
        return [future.result() for future in futures]
    keys = {task.key for task in tasks}
    with Callback(posttask=lambda key, *_: count_one() if key in keys else None):
        return list(dask.compute(*tasks))
