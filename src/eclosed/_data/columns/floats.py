"""Turns a NumPy array into float64, or says which entry is not a real number, and why."""

import datetime as dt
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._util.messages import show
from ..._util.optional import is_null, plain_scalar
from ..._util.options import is_number
from ..._util.types import FLOAT, Floats

# Describes the entry at an index of an array, such as "evalues[2] (hypothesis 'H3')".
Locate: TypeAlias = Callable[[tuple[int, ...]], str]


def locator(argument: str, names: Any = None, axis: int | None = None) -> Locate:
    """Name entries by index and, if hypotheses run along an `axis`, by hypothesis too."""

    def locate(index: tuple[int, ...]) -> str:
        if not index:
            return argument
        entry = f"{argument}[{', '.join(map(str, index))}]"
        if axis is None or not -len(index) <= axis < len(index):
            return entry
        j = index[axis]
        name = str(names[j]) if names is not None and j < len(names) else f"H{j + 1}"
        return f"{entry} (hypothesis {show(name)})"

    return locate


def first_index(mask: Any) -> tuple[int, ...]:
    return tuple(map(int, np.unravel_index(np.argmax(mask), np.shape(mask))))


def refuse_where(bad: Any, values: Floats, locate: Locate, rule: str) -> None:
    """Raise for the first entry of `values` that is `bad`."""
    if np.any(bad):
        index = first_index(bad)
        value = np.broadcast_to(values, np.shape(bad))[index]
        raise ValueError(f"{locate(index)} is {show(value)}; {rule}")


def array_as_floats(array: NDArray[Any], locate: Locate) -> Floats:
    """Missing entries become NaN. The result may share memory with `array`."""
    if array.dtype.kind not in "fiub":
        return _from_objects(array, locate)
    if array.dtype.itemsize <= 8:
        return array.astype(FLOAT, copy=False)
    with np.errstate(over="ignore", under="ignore"):
        floats = array.astype(FLOAT)
    refuse_where(np.isinf(floats) & np.isfinite(array), array, locate, "float64 cannot hold it")
    return floats


def _from_objects(array: NDArray[Any], locate: Locate) -> Floats:
    if array.dtype.kind == "O" and set(map(type, array.flat)) <= {float, int, bool, type(None)}:
        with suppress(OverflowError):
            return array.astype(FLOAT)
    floats = np.empty(array.shape)
    for index, entry in np.ndenumerate(array):
        item = plain_scalar(entry)
        if is_null(item):
            floats[index] = np.nan
        elif is_number(item) or isinstance(item, np.bool_):
            floats[index] = _to_float(item, locate, index)
        elif isinstance(item, str) and index:
            _refuse_text(array, index, locate)
        else:
            raise TypeError(f"{locate(index)} is {_why_not_a_number(item, bool(index))}")
    return floats


def _to_float(item: Any, locate: Locate, index: tuple[int, ...]) -> float:
    try:
        number = float(item)
        if not math.isinf(number) or number == item:
            return number
    except OverflowError:
        pass
    raise ValueError(f"{locate(index)} is {show(item)}; float64 cannot hold it")


def _refuse_text(array: NDArray[Any], first: tuple[int, ...], locate: Locate) -> NoReturn:
    """One bad entry in a file makes a whole column text, so that entry is the one to show."""
    for index, item in np.ndenumerate(array):
        if isinstance(item, str) and not _spells_a_number(item):
            raise TypeError(
                f"{locate(index)} is {show(item)}; it must be a real number. An entry like this "
                "makes its whole column text, so correct it and convert the column to numbers"
            )
    raise TypeError(
        f"{locate(first)} is {show(array[first])}, which is text; it must be a real number, so "
        "convert the column to numbers"
    )


def _spells_a_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return text.isascii() and "_" not in text  # which Python reads, but file readers do not


def _why_not_a_number(item: Any, is_entry: bool) -> str:
    if isinstance(item, dt.timedelta | np.timedelta64):
        return (
            f"a duration, {item}; it must be a real number, so choose a unit, as with "
            '.dt.total_seconds() or by dividing by numpy.timedelta64(1, "s")'
        )
    if isinstance(item, dt.date | dt.time | np.datetime64):
        return (
            f"a date or a time, {item}; it must be a real number, such as the seconds since a start"
        )
    wanted = "a real number" if is_entry else "an array or a list of real numbers"
    return f"{show(item)}; it must be {wanted}"
