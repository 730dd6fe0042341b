"""The one place that asks which library a column is from."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from ..._util.messages import show
from ..._util.optional import computed, is_a
from . import from_arrow, from_pandas, from_polars
from .forms import Column, RowIndex, Values


def library_column(data: Any) -> Column | None:
    """A column of pandas, polars or Arrow in our own form, or None for anything else."""
    if is_a(data, "pandas", "Series", "Index") or is_a(
        data, "pandas.api.extensions", "ExtensionArray"
    ):
        return from_pandas.read_column(data)
    if is_a(data, "polars", "Series"):
        return from_polars.read_column(data)
    if is_a(data, "pyarrow", "Array", "ChunkedArray"):
        return from_arrow.read_column(data)
    if is_a(data, "narwhals", "Series"):
        return library_column(data.to_native())
    return from_arrow.read_stream_of_values(data) if from_arrow.is_stream_of_values(data) else None


def as_column(data: Any, argument: str) -> Column:
    """Anything that has one value for each row, in our own form."""
    if type(data) is np.ndarray and data.ndim == 1:
        return Values(data)
    if (column := library_column(data)) is not None:
        return column
    if isinstance(data, str | bytes | Mapping | Set) or not isinstance(data, Iterable):
        raise TypeError(
            f"{argument} is {show(data)}; it must be a column, with a value for each row"
        )
    if not hasattr(data, "__array__"):
        return Values.of_objects(data)
    data = computed(data)
    array = np.asarray(data)
    if array.ndim != 1:
        raise ValueError(f"{argument} has shape {array.shape}; it must be one column")
    column = Values(array, np.ma.getmaskarray(data) if np.ma.isMaskedArray(data) else None)
    if is_a(data, "xarray", "DataArray") and (keys := coordinate(data, data.dims[0])) is not None:
        column.index = RowIndex(keys, must_match=False)
    return column


def coordinate(array: Any, dimension: Any) -> Any:
    """A DataArray's labels along a dimension as a pandas Index, or None if it has none.

    They count whether or not xarray keeps an index of them.
    """
    if dimension not in array.coords or array[dimension].dims != (dimension,):
        return None
    return array[dimension].to_index()
