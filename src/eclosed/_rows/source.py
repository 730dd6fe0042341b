"""What every source of rows does, and what it asks of whoever reads it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._data.columns import Column


class Partition(Protocol):
    """Some of a table's rows, as a reader has prepared them."""

    @property
    def hashes(self) -> NDArray[np.uint64]:
        """Of the units' ids; empty if the table has none."""


Part = TypeVar("Part", bound=Partition, covariant=True)
Found = TypeVar("Found")


class Reader(Protocol[Part]):
    """Checks and prepares one partition at a time. Dask pickles it, to send it to the workers."""

    @property
    def argument(self) -> str:
        """What messages call the table."""

    @property
    def unit(self) -> str | None:
        """The column of ids."""

    @property
    def columns(self) -> list[str]:
        """The names of all the columns that it needs."""

    def read(self, columns: dict[str, Column]) -> Part: ...


class Source(Protocol[Part]):
    """A table as one or more partitions."""

    # Whether each pass reads the table afresh, so that two passes might meet different rows.
    is_read_again: bool

    def reduce(
        self, work: Callable[[Part], Found], merge: Callable[[Found, Found], Found]
    ) -> Found:
        """Make one pass: do the work on each partition, and merge the results in their order."""


@contextmanager
def naming_the_partition(where: str) -> Iterator[None]:
    """A reader numbers rows within its own partition, so its complaints must say which that is."""
    try:
        yield
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"in {where}, counting its own rows from 0: {error}") from None
