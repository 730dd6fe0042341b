"""xarray's DataArrays."""

from functools import partial
from typing import Any

from ..._util.messages import show
from ..._util.options import as_axis
from ..columns.door import coordinate
from .arrays import read_array
from .contents import Axis, Contents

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


def read(data: Any, argument: str, names: Any, axis: Any) -> Contents:
    axis = as_axis(axis, data.ndim, argument)
    axes = tuple(_axis(data, dimension) for dimension in data.dims)
    shown = axes[axis].keys if axes[axis].named else names
    values = read_array(data.data, argument, shown, axis).values
    return Contents(values, axis, axes, partial(like, data))


def _axis(data: Any, dimension: Any) -> Axis:
    others = {
        f"coordinate {show(name)}": keys
        for name, keys in data.coords.items()
        if keys.dims == (dimension,) and name != dimension
    }
    return Axis(coordinate(data, dimension), dimension=dimension, other_keys=others)


def like(data: Any, result: Any) -> Any:
    array = data.copy(deep=False, data=result)
    array.encoding = {}
    array.attrs = {k: v for k, v in data.attrs.items() if k not in _STORAGE_ATTRIBUTES}
    return array
