"""Turns whatever holds real numbers into a float64 array, or says which entry is not one."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence, ValuesView
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._util.messages import show
from ..._util.optional import computed, is_a, is_lazy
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


def as_floats(values: Any, locate: Locate) -> Floats:
    """Missing entries become NaN. The result may share memory with `values`."""
    array = _as_array(values, locate)
    if array.dtype.kind not in "fiub":
        if isinstance(values, list | tuple):  # NumPy has turned the good entries into strings too
            array = np.array(values, dtype=object)
        return _from_objects(array, locate)
    if array.dtype.itemsize <= 8:
        return array.astype(FLOAT, copy=False)
    with np.errstate(over="ignore", under="ignore"):
        floats = array.astype(FLOAT)
    refuse_where(np.isinf(floats) & np.isfinite(array), array, locate, "float64 cannot hold it")
    return floats


def _as_array(values: Any, locate: Locate) -> NDArray[Any]:
    if type(values) is np.ndarray:
        return values
    values = computed(values)
    if isinstance(values, ValuesView | Iterator):
        values = list(values)
    if _is_column(values):
        return plain_column(values)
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


def _is_column(values: Any) -> bool:
    return (
        is_a(values, "pandas", "Series", "Index", "Categorical")
        or is_a(values, "polars", "Series")
        or is_a(values, "pyarrow", "Array", "ChunkedArray")
    )


def plain_column(column: Any) -> NDArray[Any]:
    """A pandas, polars or Arrow column as a NumPy array, with NaN or None where it is missing."""
    if is_a(column, "polars", "Series"):
        is_numeric = column.dtype.is_numeric() or column.dtype == sys.modules["polars"].Boolean
        return np.asarray((column.cast(float) if is_numeric else column).to_numpy())
    if is_a(column, "pyarrow", "Array", "ChunkedArray"):
        types = sys.modules["pyarrow"].types
        if types.is_dictionary(column.type):
            column = column.cast(column.type.value_type)
        if types.is_decimal(column.type) or types.is_boolean(column.type):
            column = column.cast("float64", safe=False)
        return np.asarray(column)
    dtype = column.dtype
    if not isinstance(dtype, np.dtype):  # one of pandas' own types
        if dtype.kind in "fiub":
            return np.asarray(column.astype("Float64").to_numpy(FLOAT, na_value=np.nan))
        return np.asarray(column.astype(object))
    return np.asarray(column)


def has_labels(data: Any) -> bool:
    """Whether `data` is a container whose labels NumPy would drop."""
    if is_a(data, "xarray", "DataArray"):
        return bool(data.ndim > 0)
    if is_a(data, "polars", "Series"):
        return hasattr(data.dtype, "fields")  # a struct
    return (
        is_a(data, "pandas", "Series") or hasattr(data, "_asdict") or hasattr(type(data), "columns")
    )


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
        elif is_a(item, "numpy.ma", "MaskedArray") or is_lazy(item) or _is_column(item):
            item = _as_array(item, locate)
        plain.append(item)
    return plain


def _from_objects(array: NDArray[Any], locate: Locate) -> Floats:
    missing = getattr(sys.modules.get("pandas"), "NA", None)
    floats = np.empty(array.shape)
    for index, item in np.ndenumerate(array):
        if item is None or item is missing or item is np.ma.masked:
            floats[index] = np.nan
        elif is_number(item) or isinstance(item, np.bool_):
            floats[index] = _to_float(item, locate, index)
        else:
            wanted = "a real number" if index else "an array or a list of real numbers"
            raise TypeError(f"{locate(index)} is {show(item)}; it must be {wanted}")
    return floats


def _to_float(item: Any, locate: Locate, index: tuple[int, ...]) -> float:
    try:
        number = float(item)
        if not math.isinf(number) or number == item:
            return number
    except OverflowError:
        pass
    raise ValueError(f"{locate(index)} is {show(item)}; float64 cannot hold it")
