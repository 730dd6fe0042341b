"""polars' Series, DataFrames and LazyFrames."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._util.types import Bools, Integers
from . import from_arrow
from .extensions import PANDAS_TYPES, read_pandas_type
from .forms import Column, Encoded, Exact, Text, Values
from .numbering import number_integers
from .table import Table
from .ticks import Clock

_JOINED_ROWS = 2**16  # strings are joined in pieces, since one string must be under 4 GB


def read_column(series: Any) -> Column:
    polars, dtype = sys.modules["polars"], series.dtype
    series = series.alias("column")  # a name such as "*" would be read as a pattern
    if dtype == polars.String:
        return _text(series)
    if hasattr(dtype, "ext_name"):
        return _extension(series)
    if dtype.is_decimal() or (dtype.is_integer() and "128" in str(dtype)):
        return Exact(read_column(series.cast(float)), series.to_list)
    if dtype.is_float():
        return Values(series.to_numpy())
    if dtype.is_integer() or dtype == polars.Boolean:
        if series.null_count() == 0:
            return Values(series.to_numpy())
        return Values(series.fill_null(strategy="zero").to_numpy(), _nulls(series))
    if dtype.is_temporal():
        return _times(series)
    if dtype in (polars.Categorical, polars.Enum):
        return _encoded(series)
    if dtype.is_nested():
        return Encoded.of_nested(series.to_list())
    return Values.of_objects(series.to_list())


def _extension(series: Any) -> Column:
    storage, name = read_column(series.ext.storage()), series.dtype.ext_name()
    if name not in PANDAS_TYPES:
        return storage
    return read_pandas_type(name, series.dtype.ext_metadata(), storage)


def _nulls(series: Any) -> Bools:
    if series.null_count() == 0:
        return np.zeros(len(series), bool)
    return np.asarray(series.is_null().to_numpy())


def _text(series: Any) -> Column:
    """polars lends its strings only to PyArrow, which is too large to import for that alone.

    It does join them far faster than it lists them.
    """
    if sys.modules.get("pyarrow") is not None:
        return from_arrow.read_column(series.to_arrow())
    offsets = np.zeros(len(series) + 1, np.int64)
    offsets[1:] = series.str.len_bytes().fill_null(0).to_numpy()
    np.cumsum(offsets, out=offsets)
    data = np.empty(offsets[-1], np.uint8)
    for start in range(0, len(series), _JOINED_ROWS):
        joined = series.slice(start, _JOINED_ROWS).str.join("").cast(bytes).item()
        data[offsets[start] :][: len(joined)] = np.frombuffer(joined, np.uint8)
    return Text(data, offsets, _nulls(series))


def _times(series: Any) -> Column:
    polars, dtype = sys.modules["polars"], series.dtype

    def listed(ticks: Integers) -> list[Any]:
        return list(polars.Series(ticks).cast(dtype).to_list())

    if dtype == polars.Date:
        clock = Clock("moment", "D", listed)
    elif dtype == polars.Time:
        clock = Clock("time of day", "ns", listed)
    elif dtype == polars.Duration:
        clock = Clock("duration", dtype.time_unit, listed)
    else:
        clock = Clock("zoned moment" if dtype.time_zone else "moment", dtype.time_unit, listed)
    return clock.read(read_column(series.to_physical()))


def _encoded(series: Any) -> Column:
    """Categories, which polars stores as integers."""
    given = series.drop_nulls()
    codes, first_rows = number_integers(given.to_physical().to_numpy())
    positions = np.full(len(series), -1, np.int64)
    positions[~_nulls(series)] = codes
    return Encoded(positions, Values.of_objects(given.gather(first_rows).to_list()))


def is_struct(series: Any) -> bool:
    return hasattr(series.dtype, "fields")


def open_struct(series: Any) -> Table:
    return open_table(series.struct.unnest())


def open_table(frame: Any) -> Table:
    polars = sys.modules["polars"]

    def read(positions: Sequence[int]) -> list[Column]:
        if isinstance(frame, polars.LazyFrame):
            wanted = frame.select(polars.nth(list(positions))).collect().get_columns()
        else:
            wanted = [frame.to_series(at) for at in positions]
        return list(map(read_column, wanted))

    return Table(frame.collect_schema().names(), read)
