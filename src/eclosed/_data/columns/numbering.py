"""Numbers the distinct keys of an array from 0, in the order of their first rows."""

from collections.abc import Hashable
from datetime import datetime, timezone
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._core import bindings
from ..._util.types import Integers

Numbering: TypeAlias = tuple[Integers, Integers]  # each row's code, and each code's first row


def number_integers(keys: Any) -> Numbering:
    codes = np.empty(len(keys), np.int64)
    keys = np.require(keys.astype(np.int64, copy=False), requirements=["C", "A"])
    return codes, np.frombuffer(bindings.number_integer_keys(keys, codes), np.int64)


def number_strings(data: NDArray[np.uint8], offsets: Integers) -> Numbering:
    """Key i is `data[offsets[i]:offsets[i + 1]]`."""
    codes = np.empty(len(offsets) - 1, np.int64)
    return codes, np.frombuffer(bindings.number_string_keys(data, offsets, codes), np.int64)


def number_objects(keys: list[Hashable]) -> Numbering:
    if keys and isinstance(keys[0], datetime):  # Python equates the hours that a clock repeats
        keys = [_with_fixed_offset(key) for key in keys]
    codes = {key: code for code, key in enumerate(dict.fromkeys(keys))}
    return number_integers(np.fromiter(map(codes.__getitem__, keys), np.int64, len(keys)))


def _with_fixed_offset(key: Hashable) -> Hashable:
    if type(key) is not datetime or (offset := key.utcoffset()) is None:
        return key
    return key.replace(tzinfo=timezone(offset))


def number_array(array: NDArray[Any]) -> Numbering:
    if array.dtype.kind in "OT":
        return number_objects(array.tolist())
    if array.dtype.kind in "iubmM":
        return number_integers(array)
    if array.dtype.kind == "f":
        return number_integers((array.astype(np.float64) + 0.0).view(np.int64))  # -0.0 is 0.0
    offsets = np.arange(len(array) + 1, dtype=np.int64) * array.itemsize
    return number_strings(np.ascontiguousarray(array).view(np.uint8), offsets)


def rows_by_group(codes: Integers, count: int) -> tuple[Integers, Integers]:
    """Offsets and rows, such that group g has the rows `order[offsets[g]:offsets[g + 1]]`."""
    offsets, order = np.empty(count + 1, np.int64), np.empty(len(codes), np.int64)
    bindings.list_rows(codes, offsets, order)
    return offsets, order
