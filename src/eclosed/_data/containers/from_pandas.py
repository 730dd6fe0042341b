"""pandas' Series and DataFrames."""

import sys
from functools import partial
from typing import Any

import numpy as np

from ..._util.messages import show
from ..._util.options import as_axis
from ..columns import array_as_floats, from_pandas, locator
from .contents import Axis, Contents
from .tables import table_as_floats


def read(data: Any, argument: str, axis: Any) -> Contents:
    axis = as_axis(axis, data.ndim, argument)
    axes, locate = tuple(map(_axis, data.axes)), locator(argument, data.axes[axis], axis)
    if data.ndim == 1:
        values = from_pandas.read_column(data).floats(locate)
        return Contents(values, axis, axes, partial(like, data), title=data.name)
    if all(isinstance(dtype, np.dtype) and dtype.kind in "fiu" for dtype in data.dtypes):
        values = array_as_floats(data.to_numpy(), locate)
    else:
        values = table_as_floats(from_pandas.open_table(data).read(range(data.shape[1])), locate)
    is_group = "name" in vars(data)  # as a group-by marks the tables that it passes on
    return Contents(values, axis, axes, partial(like, data), is_group=is_group)


def like(data: Any, result: Any) -> Any:
    pandas = sys.modules["pandas"]
    if data.ndim == 1:
        return pandas.Series(result, data.index, name=data.name, copy=False)
    return pandas.DataFrame(result, index=data.index, columns=data.columns, copy=False)


def _axis(index: Any) -> Axis:
    pandas = sys.modules["pandas"]
    numbered = isinstance(index, pandas.RangeIndex) and (index.start, index.step) == (0, 1)
    levels = {
        f"index level {show(level if name is None else name)}": index.get_level_values(level)
        for level, name in enumerate(index.names)
        if index.nlevels > 1
    }
    return Axis(index, numbered, other_keys=levels)
