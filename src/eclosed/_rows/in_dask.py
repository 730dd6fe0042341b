"""A Dask table, whose partitions are read where they lie. Only small results leave them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, Generic

from .._data.columns import read_columns
from .._util.optional import is_a
from .source import Found, Part, Reader, naming_the_partition


@dataclass
class InDask(Generic[Part]):
    partitions: list[Any]  # delayed
    reader: Reader[Part]
    advance: Callable[[int], None]
    is_read_again = True

    def reduce(
        self, work: Callable[[Part], Found], merge: Callable[[Found, Found], Found]
    ) -> Found:
        import dask

        task = dask.delayed(partial(_in_partition, work, self.reader), pure=False)
        tasks = [task(partition, at) for at, partition in enumerate(self.partitions)]
        results: list[Found] = _compute(tasks, self.advance)
        return reduce(merge, results)


def _in_partition(work: Callable[[Part], Found], reader: Reader[Part], rows: Any, at: int) -> Found:
    with naming_the_partition(f"partition {at}"):
        part = reader.read(read_columns(rows, reader.columns, reader.argument))
    return work(part)


def _compute(tasks: list[Any], advance: Callable[[int], None]) -> list[Any]:
    import dask
    from dask.base import get_scheduler
    from dask.callbacks import Callback

    client: Any = getattr(get_scheduler(collections=tasks), "__self__", None)
    if is_a(client, "distributed", "Client"):
        from dask.distributed import as_completed

        futures = client.compute(tasks)
        for future in as_completed(futures, loop=client.loop):
            future.result()  # raises as soon as any partition is refused
            advance(1)
        return [future.result() for future in futures]
    keys = {task.key for task in tasks}
    with Callback(posttask=lambda key, *_: advance(int(key in keys))):
        return list(dask.compute(*tasks))
