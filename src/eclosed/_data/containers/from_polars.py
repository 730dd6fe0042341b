"""polars' Series and DataFrames."""

import sys
from dataclasses import replace
from functools import partial
from typing import Any

from ..._util.messages import show
from ..._util.options import as_axis
from ..columns import from_polars
from ..columns.table import is_index_heading
from .arrays import read_array
from .contents import Axis, Contents
from .tables import read_table


def read_series(series: Any, argument: str, names: Any, axis: Any) -> Contents:
    if not from_polars.is_struct(series):
        return replace(read_array(series, argument, names, axis), rebuild=partial(like, series))
    fields = read_frame(series.struct.unnest(), argument, axis)
    return replace(fields, rebuild=lambda result: fields.rebuild(result).to_struct(series.name))


def like(series: Any, result: Any) -> Any:
    return sys.modules["polars"].Series(series.name, result)


def read_frame(frame: Any, argument: str, axis: Any) -> Contents:
    polars = sys.modules["polars"]
    if set(frame.dtypes) == {polars.Float64} and not any(map(is_index_heading, frame.columns)):
        # A wide table is far quicker to read whole than column by column.
        rebuild = partial(polars.DataFrame, schema=frame.columns, orient="row")
        axes = Axis(), Axis(frame.columns)
        return Contents(frame.to_numpy(), as_axis(axis, 2, argument), axes, rebuild)

    def build(new: dict[int, Any]) -> Any:
        columns = {name: new.get(at, frame.to_series(at)) for at, name in enumerate(frame.columns)}
        return polars.DataFrame(columns)

    table = from_polars.open_table(frame)
    for at in table.data_positions():  # its schema can name the fault without reading a row
        series = frame.to_series(at)
        if series.dtype.is_temporal() and "Duration" not in str(series.dtype) and len(series):
            raise TypeError(
                f"{argument}[{show(series.name)}] holds {series.dtype}; it must hold real numbers"
            )
    return read_table(table, argument, axis, build)
