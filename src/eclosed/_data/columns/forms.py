"""The forms that a column takes once it is read. None of them knows any library."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any
from uuid import UUID

import numpy as np
from numpy.typing import NDArray

from ..._core import bindings
from ..._util.optional import is_null, plain_scalar
from ..._util.types import Bools, Floats, Integers
from ..names import unit_text
from .floats import Locate, array_as_floats
from .numbering import Numbering, number_array, number_integers, number_objects, number_strings


@dataclass(frozen=True)
class RowIndex:
    """The labels by which a library lines up the rows of two columns."""

    keys: Any  # a pandas Index
    must_match: bool  # or else only a reordering of the same labels is a contradiction


class Column(ABC):
    """One entry for each row, to be read as numbers or as labels."""

    index: RowIndex | None = None

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def missing(self) -> Bools:
        """Whether each row is a null, NaN or NaT."""

    @abstractmethod
    def entries(self, rows: Any) -> list[Any]:
        """Some entries that are not missing, as Python objects."""

    @abstractmethod
    def numbering(self) -> Numbering:
        """Numbers the distinct entries. None may be missing."""

    def objects(self) -> NDArray[np.object_]:
        """Every entry, with None for a missing one."""
        given = np.flatnonzero(~self.missing())
        array = np.full(len(self), None, object)
        array[given] = np.fromiter(self.entries(given), object, len(given))
        return array

    def floats(self, locate: Locate) -> Floats:
        """With NaN for a missing entry. The result may share the caller's memory."""
        return array_as_floats(self.objects(), locate)

    def hashes(self) -> NDArray[np.uint64]:
        """Of each entry's text, so that 7, 7.0 and "7" agree, as do a UUID and its bytes."""
        labels = self.entries(np.arange(len(self)))
        return hash_texts(
            labels if set(map(type, labels)) == {str} else list(map(unit_text, labels))
        )

    def float_digits(self) -> int:
        """The binary digits that the column keeps of an entry that is a float."""
        return 53

    def holds_numbers(self) -> bool:
        """Whether its type alone says that every entry is a number."""
        return False

    def holds_text(self) -> bool:
        """Whether every entry is known to be a string."""
        return False


def hash_texts(texts: list[str]) -> NDArray[np.uint64]:
    hashes = np.empty(len(texts), np.uint64)
    bindings.hash_strings(texts, hashes)
    return hashes


class Values(Column):
    """A NumPy array of any type, and perhaps a mask of the rows that are missing."""

    def __init__(self, array: NDArray[Any], mask: Bools | None = None) -> None:
        self._array, self._mask = array, mask

    @classmethod
    def of_objects(cls, items: Iterable[Any]) -> "Values":
        # `np.array` would turn a mixed list into strings, and a list of tuples into a matrix.
        return cls(np.fromiter(items, object))

    def __len__(self) -> int:
        return len(self._array)

    def missing(self) -> Bools:
        array = self._array
        if array.dtype.kind in "fcmM":
            found = array != array
        elif array.dtype.kind in "OT" and any(map(_may_be_missing, set(map(type, array.tolist())))):
            found = np.fromiter(map(_is_missing, array.tolist()), bool, len(array))
        else:
            found = np.zeros(len(array), bool)
        return np.asarray(found if self._mask is None else found | self._mask)

    def entries(self, rows: Any) -> list[Any]:
        taken = self._array[rows]
        return list(taken if taken.dtype.kind in "mM" else taken.tolist())

    def numbering(self) -> Numbering:
        return number_array(self._array)

    def floats(self, locate: Locate) -> Floats:
        if self._mask is None:
            return array_as_floats(self._array, locate)
        if self._array.dtype.kind not in "fiub":
            return super().floats(locate)
        return array_as_floats(np.where(self._mask, np.nan, self._array), locate)

    def hashes(self) -> NDArray[np.uint64]:
        array = self._array
        with np.errstate(invalid="ignore"):
            integers = array.astype(np.int64) if array.dtype.kind in "iuf" else None
        if integers is None or (array.dtype.kind != "i" and not _same_numbers(integers, array)):
            return super().hashes()
        hashes = np.empty(len(array), np.uint64)
        bindings.hash_integers(integers, hashes)
        return hashes

    def float_digits(self) -> int:
        dtype = self._array.dtype
        return int(np.finfo(dtype).nmant) + 1 if dtype.kind == "f" else super().float_digits()

    def holds_numbers(self) -> bool:
        return self._array.dtype.kind in "fiub"

    def holds_text(self) -> bool:
        return self._array.dtype.kind == "O" and set(map(type, self._array.tolist())) == {str}


def _may_be_missing(kind: type) -> bool:
    return kind.__name__ == "NaTType" or not issubclass(kind, str | int | date | timedelta | UUID)


def _is_missing(entry: Any) -> bool:
    label = plain_scalar(entry)
    if type(label) is tuple:  # a key of several parts needs them all
        return any(map(_is_missing, label))
    return is_null(label) or (label != label) is True or (label != label) is np.True_


def _same_numbers(integers: Integers, array: NDArray[Any]) -> bool:
    return bool(np.all((integers == array) & (integers < 2**62)))  # a cast may saturate


class Text(Column):
    """UTF-8 strings that lie end to end: row i is `data[offsets[i]:offsets[i + 1]]`."""

    def __init__(self, data: NDArray[np.uint8], offsets: Integers, missing: Bools) -> None:
        self._data, self._missing = data, missing
        self._offsets = offsets.astype(np.int64, "C", copy=not offsets.flags.aligned)

    def __len__(self) -> int:
        return len(self._missing)

    def missing(self) -> Bools:
        return self._missing

    def entries(self, rows: Any) -> list[Any]:
        return bindings.decode_strings(
            self._data, self._offsets[:-1][rows], self._offsets[1:][rows]
        )

    def numbering(self) -> Numbering:
        return number_strings(self._data, self._offsets)

    def hashes(self) -> NDArray[np.uint64]:
        hashes = np.empty(len(self), np.uint64)
        bindings.hash_packed_strings(self._data, self._offsets, hashes)
        return hashes

    def holds_text(self) -> bool:
        return not self._missing.any()


class Encoded(Column):
    """Positions in a dictionary, with -1 for a missing row.

    The dictionary may have entries that are unused, missing or, unless it is `distinct`, repeated.
    """

    def __init__(self, positions: NDArray[Any], dictionary: Column, distinct: bool = False) -> None:
        self._positions, self._dictionary, self._distinct = positions, dictionary, distinct

    @classmethod
    def of_nested(cls, items: list[Any]) -> "Encoded":
        """Lists and structs, which cannot be hashed, are told apart by their text."""
        codes, first_rows = number_objects(list(map(repr, items)))
        return cls(codes, Values.of_objects(items[row] for row in first_rows), distinct=True)

    def __len__(self) -> int:
        return len(self._positions)

    def missing(self) -> Bools:
        unusable = self._dictionary.missing()
        if not unusable.any():
            return self._positions < 0
        return np.append(unusable, True).take(self._positions)

    def entries(self, rows: Any) -> list[Any]:
        return self._dictionary.entries(self._positions[rows])

    def numbering(self) -> Numbering:
        if self._distinct or len(self) == 0:
            return number_integers(self._positions)
        return number_integers(self._dictionary.numbering()[0].take(self._positions))

    def floats(self, locate: Locate) -> Floats:
        try:
            return np.append(self._dictionary.floats(locate), np.nan).take(self._positions)
        except (TypeError, ValueError):  # perhaps of an unused entry, and not by its row
            return super().floats(locate)

    def float_digits(self) -> int:
        return self._dictionary.float_digits()


class Exact(Column):
    """Decimals and very wide integers, which are quick as floats but must be exact as labels."""

    def __init__(self, rounded: Column, listed: Callable[[], list[Any]]) -> None:
        self._rounded, self._listed = rounded, listed

    @cached_property
    def _labels(self) -> Values:
        return Values.of_objects(self._listed())

    def __len__(self) -> int:
        return len(self._rounded)

    def missing(self) -> Bools:
        return self._rounded.missing()

    def entries(self, rows: Any) -> list[Any]:
        return self._labels.entries(rows)

    def numbering(self) -> Numbering:
        return self._labels.numbering()

    def floats(self, locate: Locate) -> Floats:
        return self._rounded.floats(locate)


class Stored(Column):
    """Entries that are told apart as they are stored, and are decoded only when they are listed."""

    def __init__(self, storage: Column, decode: Callable[[list[Any]], list[Any]]) -> None:
        self._storage, self._decode = storage, decode

    def __len__(self) -> int:
        return len(self._storage)

    def missing(self) -> Bools:
        return self._storage.missing()

    def entries(self, rows: Any) -> list[Any]:
        return self._decode(self._storage.entries(rows))

    def numbering(self) -> Numbering:
        return self._storage.numbering()
