"""Takes the caller's container apart into numbers and labels, and builds one like it again."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._util.messages import show
from ..._util.optional import computed, is_a, is_lazy
from ..._util.options import as_axis
from ..names import Names
from .arrays import Locate, as_floats, has_labels, locator, plain_column
from .contents import Axis, Contents, check_aligned

# The attributes with which netCDF packs or masks stored values. They describe the input alone.
_STORAGE_ATTRIBUTES = {
    "_FillValue",
    "_Unsigned",
    "actual_range",
    "add_offset",
    "missing_value",
    "scale_factor",
    "valid_max",
    "valid_min",
    "valid_range",
}


def unpack(data: Any, argument: str, names: Names | None = None, axis: Any = -1) -> Contents:
    """Read any container of numbers, whose hypotheses run along `axis`.

    `names` serve only for error messages about data that has no labels of its own.
    """
    if isinstance(data, Mapping):
        return _from_mapping(data, argument, axis)
    if isinstance(data, tuple) and hasattr(data, "_asdict"):  # a named tuple
        fields = _from_mapping(data._asdict(), argument, axis)
        return replace(fields, rebuild=lambda result: type(data)(**fields.rebuild(result)))
    if is_a(data, "pandas", "Series", "DataFrame"):
        return _from_pandas(data, argument, axis)
    if is_a(data, "polars", "Series"):
        return _from_polars_series(data, argument, names, axis)
    if is_a(data, "polars", "DataFrame"):
        return _from_polars_frame(data, argument, axis)
    if is_a(data, "pyarrow", "Table", "RecordBatch"):
        return _from_arrow(data, argument, axis)
    if is_a(data, "xarray", "DataArray"):
        return _from_xarray(data, argument, names, axis)
    if hasattr(type(data), "columns") or is_a(data, "dask.dataframe", "Series"):
        raise TypeError(
            f"{argument} is a {type(data).__module__}.{type(data).__name__}, whose labels eclosed "
            "cannot read; convert it to a pandas or polars DataFrame"
        )
    values = _numbers(data, argument, names, axis)
    axis = as_axis(axis, values.ndim, argument)
    return Contents(values, axis, _unlabelled(values.ndim), lambda result: result)


def _unlabelled(ndim: int) -> tuple[Axis, ...]:
    return (Axis(),) * ndim


def _numbers(data: Any, argument: str, names: Any, axis: Any) -> Any:
    if is_lazy(data):
        return data
    return as_floats(data, locator(argument, names, axis if isinstance(axis, int) else None))


def _from_mapping(data: Mapping[Any, Any], argument: str, axis: Any) -> Contents:
    """Each value is one number, or an array with one number for each family."""
    keys = list(data)
    entries = [data[key] for key in keys]
    indexes = [entry.index for entry in entries if is_a(entry, "pandas", "Series")]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise ValueError(f"the Series in {argument} differ in their index; use a DataFrame")
    if any(_is_collection(entry) for entry in entries):
        values, batch_axes = _stack([(f"{argument}[{show(key)}]", data[key]) for key in keys])
    else:
        values, batch_axes = as_floats(entries, locator(argument, keys, -1)), ()
    if as_axis(axis, values.ndim, argument) != values.ndim - 1:
        raise ValueError(f"axis is {show(axis)}, but the hypotheses of a mapping are its keys")

    def rebuild(result: Any) -> dict[Any, Any]:
        parts = result.tolist() if result.ndim == 1 else np.moveaxis(result, -1, 0)
        return dict(zip(keys, parts, strict=True))

    return Contents(values, values.ndim - 1, (*batch_axes, Axis(keys)), rebuild)


def _is_collection(entry: Any) -> bool:
    return np.iterable(entry) and not isinstance(entry, str)


def _stack(entries: list[tuple[str, Any]]) -> tuple[Any, tuple[Axis, ...]]:
    """Stack containers along a new last axis, and return the axes that they share."""
    parts = [_part(entry, where) for where, entry in entries]
    first, shared = entries[0][0], parts[0].axes
    for (where, _), part in zip(entries, parts, strict=True):
        if part.values.ndim == len(shared):
            check_aligned(part.axes, where, shared, first)
        if part.values.shape != parts[0].values.shape:
            raise ValueError(
                f"{where} has shape {part.values.shape}, but {first} has shape "
                f"{parts[0].values.shape}"
            )
        if _information(part.axes) > _information(shared):  # the rest must agree with the fullest
            first, shared = where, part.axes
    return np.stack([part.values for part in parts], axis=-1), shared


def _information(axes: tuple[Axis, ...]) -> int:
    return sum((axis.keys is not None) + (axis.dimension is not None) for axis in axes)


def _part(entry: Any, where: str) -> Contents:
    """One value of a mapping. Its entries are families, so errors name no hypothesis."""
    entry = computed(entry)
    if has_labels(entry):
        return unpack(entry, where)
    values = as_floats(entry, locator(where))
    return Contents(values, values.ndim - 1, _unlabelled(values.ndim), lambda result: result)


def _pandas_axis(index: Any) -> Axis:
    pandas = sys.modules["pandas"]
    numbered = isinstance(index, pandas.RangeIndex) and (index.start, index.step) == (0, 1)
    levels = {
        f"index level {show(level if name is None else name)}": index.get_level_values(level)
        for level, name in enumerate(index.names)
        if index.nlevels > 1
    }
    return Axis(index, numbered, other_keys=levels)


def _from_pandas(data: Any, argument: str, axis: Any) -> Contents:
    pandas = sys.modules["pandas"]
    axis = as_axis(axis, data.ndim, argument)

    def rebuild(result: Any) -> Any:
        if data.ndim == 1:
            return like_column(data, result)
        return pandas.DataFrame(result, index=data.index, columns=data.columns, copy=False)

    values = _pandas_numbers(data, locator(argument, data.axes[axis], axis))
    return Contents(values, axis, tuple(map(_pandas_axis, data.axes)), rebuild)


def _pandas_numbers(data: Any, locate: Locate) -> Any:
    if data.ndim == 1:
        return as_floats(data, locate)
    if all(isinstance(dtype, np.dtype) for dtype in data.dtypes):
        return as_floats(data.to_numpy(), locate)
    # Left to itself, pandas casts the missing entry of a categorical column to an integer.
    columns = [plain_column(column) for _, column in data.items()]
    if not all(column.dtype.kind in "fiub" for column in columns):
        columns = [column.astype(object) for _, column in data.items()]
    return as_floats(np.stack(columns, axis=1), locate)


def _from_polars_series(data: Any, argument: str, names: Names | None, axis: Any) -> Contents:
    polars = sys.modules["polars"]
    if data.dtype == polars.Struct:  # its fields are labelled columns
        fields = _from_polars_frame(data.struct.unnest(), argument, axis)
        return replace(fields, rebuild=lambda result: fields.rebuild(result).to_struct(data.name))
    values = _numbers(data, argument, names, axis)
    axis = as_axis(axis, values.ndim, argument)
    axes = _unlabelled(values.ndim)
    return Contents(values, axis, axes, partial(like_column, data))


def _from_polars_frame(data: Any, argument: str, axis: Any) -> Contents:
    polars = sys.modules["polars"]
    for name, dtype in data.schema.items():  # a date would pass for a number below
        if not (dtype.is_numeric() or dtype in (polars.Boolean, polars.Null) or data.is_empty()):
            raise TypeError(f"{argument}[{show(name)}] holds {dtype}; it must hold real numbers")
    values = np.empty(data.shape) if data.is_empty() else data.cast(polars.Float64).to_numpy()
    return Contents(
        values,
        as_axis(axis, 2, argument),
        (Axis(), Axis(data.columns)),
        lambda result: polars.DataFrame(dict(zip(data.columns, result.T, strict=True))),
    )


def _from_arrow(data: Any, argument: str, axis: Any) -> Contents:
    keys = data.column_names
    values = np.empty((data.num_rows, len(keys)))
    for j, column in enumerate(data.columns):
        values[:, j] = as_floats(column, locator(f"{argument}[{show(keys[j])}]"))
    return Contents(
        values,
        as_axis(axis, 2, argument),
        (Axis(), Axis(keys)),
        lambda result: type(data).from_arrays(list(result.T), names=keys),
    )


def _xarray_axis(data: Any, dimension: Any) -> Axis:
    coordinates = {
        f"coordinate {show(name)}": coordinate
        for name, coordinate in data.coords.items()
        if coordinate.dims == (dimension,) and name != dimension
    }
    return Axis(data.indexes.get(dimension), dimension=dimension, other_keys=coordinates)


def _from_xarray(data: Any, argument: str, names: Names | None, axis: Any) -> Contents:
    axis = as_axis(axis, data.ndim, argument)
    axes = tuple(_xarray_axis(data, dimension) for dimension in data.dims)

    shown = axes[axis].keys if axes[axis].named else names
    values = _numbers(data.data, argument, shown, axis)
    return Contents(values, axis, axes, partial(_like_data_array, data))


def _like_data_array(data: Any, result: Any) -> Any:
    array = data.copy(deep=False, data=result)
    array.encoding = {}
    array.attrs = {k: v for k, v in data.attrs.items() if k not in _STORAGE_ATTRIBUTES}
    return array


def like_column(column: Any, result: Any) -> Any:
    """A result with one entry for each row, in the same kind of container as `column`."""
    if is_a(column, "pyarrow", "Array", "ChunkedArray"):
        arrow = sys.modules["pyarrow"]
        return arrow.chunked_array([result]) if hasattr(column, "chunks") else arrow.array(result)
    if is_a(column, "pandas", "Series"):
        return sys.modules["pandas"].Series(result, column.index, name=column.name, copy=False)
    if is_a(column, "polars", "Series"):
        return sys.modules["polars"].Series(column.name, result)
    return _like_data_array(column, result) if is_a(column, "xarray", "DataArray") else result
