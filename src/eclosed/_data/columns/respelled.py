"""The other hashes by which a column's units may be known already.

`Column.hashes` gives a unit one hash in nearly every type. But text is hashed as it stands, and
older files hold the hash of whichever text the unit's own type gave.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from ..._util.types import Integers
from ..spellings import former_texts, text_spellings, unit_spellings
from .forms import Column, hash_texts

# Spelling a unit in every way takes far longer than hashing it. So that is done for all of a short
# column, but for a sample of a long one, whose rows are evenly spaced and never far apart.
_SAMPLE_SIZE = 256
_SAMPLE_SIZE_OF_TEXT = 64  # whose own hashes take so little time that more would show
_LONGEST_STEP = 256


def other_hashes(column: Column) -> Iterator[tuple[NDArray[np.uint64], Integers]]:
    """Some sets of hashes, each with the row of every hash. No entry may be missing."""
    if len(column) == 0:
        return
    (first,) = column.entries([0])
    if type(first) is int or (isinstance(first, float) and first.is_integer()):
        return  # whole numbers have always had one hash
    size = _SAMPLE_SIZE_OF_TEXT if type(first) is str else _SAMPLE_SIZE
    rows = np.arange(0, len(column), min(math.ceil(len(column) / size), _LONGEST_STEP))
    sample = column.entries(rows)
    if set(map(type, sample)) == {str}:
        yield from ((hash_texts(texts), rows) for texts in text_spellings(sample))
        return
    yield _hashed(map(unit_spellings, sample), rows)
    every_row = np.arange(len(column))
    yield _hashed(map(former_texts, column.entries(every_row)), every_row)


def _hashed(by_row: Iterable[Iterable[str]], rows: Integers) -> tuple[NDArray[np.uint64], Integers]:
    texts = list(map(tuple, by_row))
    return hash_texts(list(chain.from_iterable(texts))), rows.repeat(list(map(len, texts)))
