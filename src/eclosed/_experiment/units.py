"""Notices a unit that is counted twice, in bounded memory.

Units are hashed, and only the smallest hashes are kept. They are a random sample of the units, so
a table that repeats many earlier units almost surely repeats one of the sample.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core import bindings
from .._data.columns.numbering import refuse_missing, take
from .._data.names import canonical_text
from .._util.messages import show

SAMPLE_SIZE = 4096
RECENT_BATCHES = 256
_RULE = (
    "each unit must be given once, in one row, with its metrics final. Pass only the new rows, "
    "and combine a unit's rows into one; nothing was changed"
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
        smallest = np.union1d(self.smallest, sample)[:SAMPLE_SIZE]
        return SeenUnits(smallest, np.append(self.recent[1:], sample[0]))


def sample_of_new_units(column: Any, seen: SeenUnits, argument: str) -> NDArray[np.uint64]:
    """The smallest hashes of a column, which must repeat no unit of its own or of `seen`."""
    refuse_missing(column, argument)
    hashes = _hashes(column)
    ordered = np.sort(hashes)
    for repeated in ordered[1:][ordered[1:] == ordered[:-1]]:
        rows = np.flatnonzero(hashes == repeated)[:2]
        first, second = take(column, rows)
        if canonical_text(first) == canonical_text(second):  # and not two units with one hash
            raise ValueError(
                f"{argument} repeats the unit {show(first)}, in rows {rows[0]} and {rows[1]}; "
                + _RULE
            )
    earlier = np.concatenate([seen.smallest, seen.recent[seen.recent > 0]])
    if len(ordered) > 0:
        found = earlier[ordered.take(np.searchsorted(ordered, earlier), mode="clip") == earlier]
        if len(found) > 0:
            (unit,) = take(column, np.flatnonzero(hashes == found[0])[:1])
            raise ValueError(
                f"{argument} repeats the unit {show(unit)} of an earlier update; {_RULE}"
            )
    return np.unique(ordered[:SAMPLE_SIZE])


def merged_samples(first: NDArray[np.uint64], second: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The sample of two partitions of one table."""
    both = np.union1d(first, second)
    if len(both) < len(first) + len(second):
        raise ValueError(f"rows repeats a unit in two of its partitions; {_RULE}")
    return both[:SAMPLE_SIZE]


def _hashes(column: Any) -> NDArray[np.uint64]:
    """Of each unit's text, so that 7, 7.0 and "7" are one unit in every table library."""
    hashes = np.empty(len(column), np.uint64)
    if _holds_small_integers(column):
        bindings.hash_integers(np.array(column, np.int64), hashes)
    else:
        labels = take(column, np.arange(len(column)))
        bindings.hash_strings([x if type(x) is str else canonical_text(x) for x in labels], hashes)
    return hashes


def _holds_small_integers(column: Any) -> bool:
    name = str(getattr(column, "type", None) or column.dtype).lower()
    return name.startswith(("int8", "int16", "int32", "int64", "uint8", "uint16", "uint32"))
