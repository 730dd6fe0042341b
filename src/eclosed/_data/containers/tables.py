"""A table whose columns all hold numbers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._util.messages import show
from ..._util.options import as_axis
from ..._util.types import Floats
from ..columns import Column, Locate, Table, locator
from ..columns.table import is_index_heading
from .contents import Axis, Contents


def read_table(
    table: Table, argument: str, axis: Any, build: Callable[[dict[int, Any]], Any]
) -> Contents:
    """`build` makes the result, given a new column for each position that holds data.

    A stored pandas index is not data. It labels the rows, as it did in pandas.
    """
    axis, data = as_axis(axis, 2, argument), table.data_positions()
    columns = dict(enumerate(table.read(range(len(table.headings)))))
    numbers = [columns.pop(at) for at in data]
    levels = {
        f"index level {show(table.headings[at])}": column.objects().tolist()
        for at, column in columns.items()
    }
    axes = _row_axis(table, levels), Axis([table.headings[at] for at in data])
    values = table_as_floats(numbers, locator(argument, axes[axis].keys, axis))
    if not numbers:
        values = np.empty((len(axes[0].keys or ()), 0))
    return Contents(values, axis, axes, lambda new: build(dict(zip(data, new.T, strict=True))))


def _row_axis(table: Table, levels: dict[str, list[Any]]) -> Axis:
    if len(levels) > 1:
        return Axis(list(zip(*levels.values(), strict=True)), other_keys=levels)
    headings = (table.headings[at] for at in table.stored_index)
    name = next((heading for heading in headings if not is_index_heading(heading)), None)
    if (rows := table.row_range) is not None:
        return Axis(rows, numbered=(rows.start, rows.step) == (0, 1), index_name=name)
    keys = next(iter(levels.values()), None)
    numbered = keys is not None and keys == list(range(len(keys)))
    return Axis(keys, numbered, index_name=name)


def table_as_floats(columns: list[Column], locate: Locate) -> Floats:
    values = np.empty((len(columns), len(columns[0]) if columns else 0))
    for j, column in enumerate(columns):
        values[j] = column.floats(_in_column(locate, j))
    return values.T


def _in_column(locate: Locate, j: int) -> Locate:
    return lambda index: locate((*index, j))
