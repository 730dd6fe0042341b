"""One column of labels, from any table library: numbering its values, and grouping rows by them."""

import sys
from collections.abc import Callable, Hashable, Iterable, Mapping, Set
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._core import bindings
from ..._util.messages import counted, show
from ..._util.optional import computed, is_a
from ..._util.types import Integers


@dataclass(frozen=True)
class Coded:
    """A column with each distinct label replaced by a number from 0."""

    codes: Integers
    count: int
    labels: Callable[[], list[Any]]  # by code; listing them can cost more than the rest


def as_column(column: Any, argument: str) -> Any:
    """A pandas Series or Index, a polars Series, an Arrow array, or a 1-D NumPy array."""
    if (
        is_a(column, "pandas", "Series", "Index")
        or is_a(column, "polars", "Series")
        or is_a(column, "pyarrow", "Array", "ChunkedArray")
    ):
        return column
    if is_a(column, "pandas.api.extensions", "ExtensionArray"):
        return sys.modules["pandas"].Series(column)
    if isinstance(column, str | bytes | Mapping | Set) or not isinstance(column, Iterable):
        raise TypeError(
            f"{argument} is {show(column)}; it must be a column, with a value for each row"
        )
    column = computed(column)
    if is_a(column, "numpy.ma", "MaskedArray"):
        column = column.tolist()
    # NumPy would turn a mixed list into strings, and a list of tuples into a matrix.
    array = np.asarray(column) if hasattr(column, "__array__") else np.fromiter(column, object)
    if array.ndim != 1:
        raise ValueError(f"{argument} has shape {array.shape}; it must be one column")
    return array


def take(column: Any, rows: Any) -> list[Any]:
    """Some entries of a column, as Python objects."""
    if is_a(column, "polars", "Series"):
        return list(column.gather(rows).to_list())
    taken = column.take(rows)
    if hasattr(taken, "to_pylist"):
        return list(taken.to_pylist())
    return list(taken) if taken.dtype.kind in "mM" else list(taken.tolist())


def refuse_missing(column: Any, argument: str) -> None:
    """Raise for the first null, NaN or NaT in a column of labels."""
    if len(column) > 0 and (missing := _find_missing(column)).any():
        raise ValueError(
            f"{argument} is missing in row {int(missing.argmax())}; every row needs one"
        )


def _find_missing(column: Any) -> Any:
    if is_a(column, "polars", "Series"):
        return (column.fill_nan(None) if column.dtype.is_float() else column).is_null().to_numpy()
    if is_a(column, "pyarrow", "Array", "ChunkedArray"):
        return np.asarray(column.is_null(nan_is_null=True))
    if is_a(column, "pandas", "MultiIndex"):
        return np.any(np.array(column.codes) < 0, axis=0)
    if not isinstance(column, np.ndarray):
        return np.asarray(column.isna())
    if column.dtype.kind in "OT":
        return np.array([_is_missing(label) for label in column.tolist()])
    return column != column if column.dtype.kind in "fcmM" else np.False_


def _is_missing(label: Any) -> bool:
    differs = label != label
    return label is None or not isinstance(differs, bool | np.bool_) or bool(differs)


def code_labels(column: Any, argument: str) -> Coded:
    """Number a column's labels in the order of their first rows. None may be missing."""
    column = as_column(column, argument)
    try:
        return _code(column, argument)
    except TypeError:
        for row, label in enumerate(take(column, np.arange(len(column)))):
            if not isinstance(label, Hashable):
                raise TypeError(
                    f"{argument} has {show(label)} in row {row}; a label must be one value, such "
                    "as a string, a number or a tuple, and several columns must be a table"
                ) from None
        raise


def _code(column: Any, argument: str) -> Coded:
    if is_a(column, "pandas", "Series", "Index") and column.dtype.kind not in "iub":
        codes, distinct = column.factorize()
        if len(codes) > 0 and (codes.min() < 0 or is_a(column, "pandas", "MultiIndex")):
            refuse_missing(column, argument)
        return Coded(codes.astype(np.int64, copy=False), len(distinct), distinct.tolist)
    refuse_missing(column, argument)
    codes, first_rows = _number(column)
    return Coded(codes, len(first_rows), lambda: take(column, first_rows))


def _number(column: Any) -> tuple[Integers, Integers]:
    """The codes, and the first row of each. Every library has its own quick way with strings."""
    if len(column) == 0:  # which PyArrow 21 cannot encode
        return number_integers(np.zeros(0, np.int64))
    if is_a(column, "polars", "Series"):
        if column.dtype.is_integer() and "128" not in str(column.dtype):
            return number_integers(column.to_numpy())
        codes, first_rows = number_integers(column.hash().to_numpy())
        if column.gather(first_rows).gather(codes).equals(column):  # no two hashes collided
            return codes, first_rows
        column = np.fromiter(map(repr, column.to_list()), object)
    elif is_a(column, "pyarrow", "Array", "ChunkedArray"):
        arrow = sys.modules["pyarrow"]
        if arrow.types.is_dictionary(column.type):
            column = column.cast(column.type.value_type)
        if not arrow.types.is_integer(column.type):
            column = column.dictionary_encode()
            column = (column.combine_chunks() if hasattr(column, "chunks") else column).indices
    array = np.asarray(column)
    if array.dtype.kind in "OT":
        seen: dict[Any, int] = {}
        array = np.array([seen.setdefault(label, len(seen)) for label in array.tolist()], np.int64)
    if array.dtype.kind in "iubmM":
        return number_integers(array)
    if array.dtype.kind == "f":
        return number_integers((array.astype(np.float64) + 0.0).view(np.int64))  # -0.0 is 0.0
    codes, keys = np.empty(len(array), np.int64), np.ascontiguousarray(array).view(np.uint8)
    return codes, np.frombuffer(bindings.number_string_keys(keys, array.itemsize, codes), np.int64)


def number_integers(keys: Any) -> tuple[Integers, Integers]:
    codes = np.empty(len(keys), np.int64)
    keys = np.require(keys.astype(np.int64, copy=False), requirements=["C", "A"])
    return codes, np.frombuffer(bindings.number_integer_keys(keys, codes), np.int64)


def rows_by_group(codes: Integers, count: int) -> tuple[Integers, Integers]:
    """Offsets and rows, such that group g has the rows `order[offsets[g]:offsets[g + 1]]`."""
    offsets, order = np.empty(count + 1, np.int64), np.empty(len(codes), np.int64)
    bindings.list_rows(codes, offsets, order)
    return offsets, order


def check_same_rows(columns: Mapping[str, Any]) -> None:
    """Columns that are paired row by row must have one length, and in pandas one index."""
    first, indexed = next(iter(columns), ""), None
    for name, column in columns.items():
        if len(column) != len(columns[first]):
            rows = counted(len(column), "row", "rows")
            raise ValueError(f"{name} has {rows}, but {first} has {len(columns[first]):,}")
        if is_a(column, "pandas", "Series"):
            indexed = indexed or name
            if not column.index.equals(columns[indexed].index):
                raise ValueError(
                    f"{name} and {indexed} differ in their index, so their rows may not line up; "
                    "take both from one table"
                )
