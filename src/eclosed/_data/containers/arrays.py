"""Turns arrays, columns and nested lists of real numbers into one float64 array."""

from collections.abc import Iterator, Mapping, Sequence, ValuesView
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._util.messages import show
from ..._util.optional import computed, is_a, is_lazy
from ..._util.options import as_axis
from ..._util.types import Floats
from ..columns import Locate, array_as_floats, library_column, locator, open_table
from ..columns.from_arrow import is_stream
from .contents import Axis, Contents


def read_array(data: Any, argument: str, names: Any, axis: Any) -> Contents:
    """Numbers without labels. A Dask array stays lazy."""
    if not is_lazy(data):
        data = as_floats(data, locator(argument, names, axis if isinstance(axis, int) else None))
    axis = as_axis(axis, data.ndim, argument)
    return Contents(data, axis, (Axis(),) * data.ndim, lambda result: result)


def as_floats(values: Any, locate: Locate) -> Floats:
    """Missing entries become NaN. The result may share memory with `values`."""
    array = _as_array(values, locate)
    if array.dtype.kind not in "fiub" and isinstance(values, list | tuple):
        array = np.array(values, dtype=object)  # NumPy has turned the good entries into strings too
    return array_as_floats(array, locate)


def _as_array(values: Any, locate: Locate) -> NDArray[Any]:
    if type(values) is np.ndarray:
        return values
    values = computed(values)
    if is_a(values, "polars", "Series") and hasattr(values.dtype, "shape"):  # of arrays
        return np.asarray(values)
    if (column := library_column(values)) is not None:
        return column.floats(locate)
    if isinstance(values, ValuesView | Iterator):
        values = list(values)
    if is_a(values, "numpy.ma", "MaskedArray"):
        data = np.asarray(values.data)
        if data.dtype.kind not in "fiub":
            data = data.astype(object)
        return np.where(np.ma.getmaskarray(values), np.nan, data)
    if _holds_objects(values):
        values = _unmasked(values, locate)
    try:
        return np.asarray(values)
    except ValueError:
        raise ValueError(f"{locate(())} has rows of unequal length: {show(values)}") from None


def has_labels(data: Any) -> bool:
    """Whether `data` is a container whose labels NumPy would drop."""
    if is_a(data, "xarray", "DataArray"):
        return bool(data.ndim > 0)
    if is_a(data, "pandas", "Series") or hasattr(data, "_asdict") or hasattr(type(data), "columns"):
        return True
    return not isinstance(data, Mapping) and (is_stream(data) or open_table(data, "") is not None)


def _holds_objects(values: Any) -> bool:
    flat = isinstance(values, str | bytes | memoryview | range)
    return isinstance(values, Sequence | ValuesView) and not flat


def _unmasked(items: Any, locate: Locate, depth: int = 0) -> Any:
    """NumPy would silently drop the masks and the labels of arrays inside a list."""
    if depth > 32 or set(map(type, items)) <= {float, int, np.float64}:
        return list(items) if isinstance(items, ValuesView) else items
    plain = []
    for item in items:
        if has_labels(item):
            raise TypeError(
                f"{locate(())} is a list of labelled rows, whose labels would be lost; "
                "make one DataFrame of them"
            )
        if _holds_objects(item):
            item = _unmasked(item, locate, depth + 1)
        elif type(item) is not np.ndarray and hasattr(item, "__array__") and not np.isscalar(item):
            item = _as_array(item, locate)
        plain.append(item)
    return plain
