"""pandas' Series, indexes, arrays and DataFrames."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import from_arrow
from .forms import Column, Encoded, RowIndex, Values
from .table import Table


def read_column(data: Any) -> Column:
    column = _read(data)
    if isinstance(data, sys.modules["pandas"].Series):
        column.index = RowIndex(data.index, must_match=True)
    return column


def _read(data: Any) -> Column:
    if type(data) is np.ndarray:
        return Values(data)
    pandas = sys.modules["pandas"]
    if isinstance(data, pandas.MultiIndex):
        return Values(data.to_numpy())
    array, dtype = getattr(data, "array", data), data.dtype
    if isinstance(dtype, np.dtype) and dtype.kind not in "mM":
        return Values(np.asarray(array))
    if isinstance(dtype, pandas.CategoricalDtype):
        return Encoded(array.codes, _read(array.categories), distinct=True)
    if isinstance(array, pandas.arrays.ArrowExtensionArray):
        return from_arrow.read_column(array.__arrow_array__())
    if dtype.kind in "fiub" and hasattr(dtype, "numpy_dtype"):  # a nullable type
        blank = dtype.numpy_dtype.type(0)
        return Values(array.to_numpy(dtype.numpy_dtype, na_value=blank), np.asarray(array.isna()))
    if dtype.kind in "fiub" or isinstance(dtype, pandas.StringDtype):
        return Values(np.asarray(array))
    codes, distinct = array.factorize()  # dates, durations, periods and intervals
    return Encoded(codes, Values.of_objects(distinct), distinct=True)


def open_table(frame: Any) -> Table:
    # Making a Series of a column takes longer than a small table's whole analysis. So pandas' own
    # way to the bare array is used, for as long as it has one.
    array_at = getattr(frame, "_get_column_array", lambda at: frame.iloc[:, at])

    def read(positions: Sequence[int]) -> list[Column]:
        return [_read(array_at(at)) for at in positions]

    return Table(_listed(frame.columns), read, index_names=frame.index.names)


def _listed(headings: Any) -> list[Any]:
    """pandas lists the strings that it keeps in Arrow several times more slowly than Arrow does."""
    dtype = headings.dtype
    if dtype.type is str and getattr(dtype, "storage", None) == "pyarrow":
        names: list[Any] = headings.array.__arrow_array__().to_pylist()
        if None not in names:
            return names
    return list(headings.tolist())
