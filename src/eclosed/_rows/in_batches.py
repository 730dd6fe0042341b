"""A table that is read in batches, of which only one is held at a time."""

from collections.abc import Callable, Generator
from contextlib import closing, nullcontext
from functools import reduce
from itertools import starmap
from typing import Generic

import numpy as np
from numpy.typing import NDArray

from .._data.columns import Column, read_columns
from .._util.messages import show
from .scans import Scan
from .source import Found, Part, Reader, naming_the_partition
from .units import ONCE_ONLY

# Units are all compared up to this many, whose hashes take 32 MB. Past that, a sample of them is.
_COMPARED_UNITS = 2**22


class InBatches(Generic[Part]):
    is_read_again = True

    def __init__(self, scan: Scan, reader: Reader[Part], advance: Callable[[int], None]) -> None:
        self._scan, self._reader, self._advance = scan, reader, advance
        self._units = None if reader.unit is None else _Units()  # until the first pass is done

    def reduce(
        self, work: Callable[[Part], Found], merge: Callable[[Found, Found], Found]
    ) -> Found:
        try:
            with closing(self._batches()) as batches:
                found = reduce(merge, map(work, starmap(self._read, batches)))
        except ValueError:
            self._refuse_any_repeat()  # a merge may notice one first, but cannot name it
            raise
        self._refuse_any_repeat()
        self._units = None
        return found

    def _batches(self) -> Generator[tuple[range, dict[str, Column]], None, None]:
        """The rows that each holds, and its columns."""
        rows = range(0)
        with closing(self._scan.batches()) as tables:
            for table in tables:
                rows = range(rows.stop, rows.stop + len(table))
                yield rows, read_columns(table, self._reader.columns, self._reader.argument)

    def _read(self, rows: range, columns: dict[str, Column]) -> Part:
        where = f"the batch that starts at row {rows.start:,}"
        with naming_the_partition(where) if rows.start > 0 else nullcontext():
            part = self._reader.read(columns)
        if self._units is not None:
            self._units.add(part.hashes)
        self._advance(len(rows))
        return part

    def _refuse_any_repeat(self) -> None:
        if self._units is not None and (repeated := self._units.first_repeat()) is not None:
            column = f"{self._reader.argument}[{show(self._reader.unit)}]"
            raise ValueError(f"{column} repeats {self._describe(repeated)}; {ONCE_ONLY}") from None

    def _describe(self, repeated: np.uint64) -> str:
        """Only its hash was kept, so the unit is looked up in one more reading."""
        found: list[int] = []
        with closing(self._batches()) as batches:
            for rows, columns in batches if self._scan.count_rows else ():
                ids = columns[self._reader.unit or ""]
                for at in np.flatnonzero(ids.hashes() == repeated).tolist():
                    found.append(rows[at])
                    if len(found) == 2:
                        (unit,) = ids.entries([at])
                        return f"the unit {show(unit)}, in rows {found[0]} and {found[1]}"
        return "a unit"


class _Units:
    """The hashes of a table's units. Each time that they fill their space, the larger half go."""

    def __init__(self) -> None:
        self._hashes, self._size = np.empty(_COMPARED_UNITS, np.uint64), 0
        self._largest = np.uint64(2**64 - 1)  # that is still kept
        self._repeats: list[np.uint64] = []

    def add(self, hashes: NDArray[np.uint64]) -> None:
        while len(hashes := hashes[hashes <= self._largest]) > 0:
            room = _COMPARED_UNITS - self._size
            taken, hashes = hashes[:room], hashes[room:]
            self._hashes[self._size :][: len(taken)] = taken
            self._size += len(taken)
            if self._size == _COMPARED_UNITS:
                self.first_repeat()
                self._size //= 2
                self._largest = self._hashes[self._size - 1]

    def first_repeat(self) -> np.uint64 | None:
        """It leaves the hashes sorted."""
        kept = self._hashes[: self._size]
        kept.sort()
        self._repeats.extend(kept[1:][kept[1:] == kept[:-1]][:1])
        return self._repeats[0] if self._repeats else None
