"""The form that a table takes once it is opened."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from .forms import Column


@dataclass(frozen=True)
class Table:
    """Its columns are read only when they are asked for, so an unused one can hold anything."""

    headings: list[Any]  # the caller's own labels
    read: Callable[[Sequence[int]], list[Column]]  # the columns at some positions
    # The positions of columns that only store the index of the pandas table that this once was.
    stored_index: tuple[int, ...] = ()
    index_names: Sequence[Any] = ()  # of the levels of an index, which are not columns
    row_range: range | None = None  # the RangeIndex of the pandas table that this once was

    def data_positions(self) -> list[int]:
        """Of the columns that are the table's own data."""
        return [
            at
            for at, heading in enumerate(self.headings)
            if at not in self.stored_index and not is_index_heading(heading)
        ]


def is_index_heading(heading: Any) -> bool:
    """Whether this is the name that Arrow and Parquet give to an unnamed pandas index."""
    return isinstance(heading, str) and heading.startswith("__index_level_")
