"""Notices a unit that is counted twice, in bounded memory.

Units are hashed, and only the smallest hashes are kept. They are a random sample of the units, so
a table that repeats many earlier units almost surely repeats one of the sample.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._data.columns import Column, other_hashes, refuse_missing, rounding_note
from .._data.names import unit_text
from .._util.messages import show

SAMPLE_SIZE = 4096
RECENT_BATCHES = 256
ONCE_ONLY = (
    "each must be given once, in one row, with its values final. Pass only the new rows, and "
    "combine the rows of each into one; nothing was changed"
)


class SeenUnits(NamedTuple):
    smallest: NDArray[np.uint64]  # sorted
    # The smallest hash of each recent batch, oldest first. A small batch that is sent again may
    # have no unit in the sample.
    recent: NDArray[np.uint64]

    @classmethod
    def empty(cls) -> "SeenUnits":
        return cls(np.zeros(0, np.uint64), np.zeros(RECENT_BATCHES, np.uint64))

    def with_batch(self, sample: NDArray[np.uint64]) -> "SeenUnits":
        if len(sample) == 0:
            return self
        smallest = _distinct(np.sort(np.append(self.smallest, sample)))[:SAMPLE_SIZE]
        return SeenUnits(smallest, np.append(self.recent[1:], sample[0]))


def hash_new_units(
    column: Column, seen: SeenUnits, argument: str, noun: str = "unit"
) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
    """Each row's hash, and the smallest of them. No unit may be repeated, here or from `seen`."""
    refuse_missing(column, argument)
    hashes = column.hashes()
    ordered = np.sort(hashes)
    for repeated in ordered[1:][ordered[1:] == ordered[:-1]]:
        rows = np.flatnonzero(hashes == repeated)[:2]
        first, second = column.entries(rows)
        if unit_text(first) == unit_text(second):  # and not two units with one hash
            raise ValueError(
                f"{argument} repeats the {noun} {show(first)}, in rows {rows[0]} and {rows[1]}; "
                + _cause(column, rows[0])
            )
    if (row := _row_seen_before(column, hashes, ordered, seen)) is not None:
        raise ValueError(
            f"{argument} repeats the {noun} {show(column.entries([row])[0])} of an earlier "
            f"update; {_cause(column, row)}"
        )
    return hashes, _distinct(ordered[:SAMPLE_SIZE])


def _row_seen_before(
    column: Column, hashes: NDArray[np.uint64], ordered: NDArray[np.uint64], seen: SeenUnits
) -> int | None:
    """A row whose unit is in `seen`, as it is written now or as it may have been written then."""
    if len(seen.smallest) == 0:
        return None
    if (found := _first_seen(ordered, seen)) is not None:
        return int(np.argmax(hashes == found))
    for others, rows in other_hashes(column):
        if (found := _first_seen(np.sort(others), seen)) is not None:
            return int(rows[np.argmax(others == found)])
    return None


def _first_seen(ordered: NDArray[np.uint64], seen: SeenUnits) -> np.uint64 | None:
    """One of some sorted hashes that is in `seen`."""
    if len(ordered) == 0:
        return None
    fewer, more = sorted((seen.smallest, ordered), key=len)
    for wanted, among in ((fewer, more), (seen.recent[seen.recent > 0], ordered)):
        found = wanted[among.take(among.searchsorted(wanted), mode="clip") == wanted]
        if len(found) > 0:
            return np.uint64(found[0])
    return None


def merged_samples(first: NDArray[np.uint64], second: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The sample of two partitions of one table."""
    both = _distinct(np.sort(np.append(first, second)))
    if len(both) < len(first) + len(second):
        raise ValueError(f"rows repeats a unit in two of its partitions; {ONCE_ONLY}")
    return both[:SAMPLE_SIZE]


def _distinct(ordered: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Several times quicker than `np.unique`, which does not know that they are sorted."""
    return np.append(ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]])


def _cause(column: Column, row: int) -> str:
    note = rounding_note(column, row)
    return ONCE_ONLY if note is None else f"{note}; nothing was changed"
