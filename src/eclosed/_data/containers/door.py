"""The one place that asks which library a container is from."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._util.input_warning import warn_about_input
from ..._util.messages import show
from ..._util.optional import is_a
from ..columns.from_arrow import as_stream, is_stream, is_struct
from ..columns.tables import is_arrow_table
from ..names import Names
from . import from_arrow, from_mapping, from_pandas, from_polars, from_xarray
from .arrays import read_array
from .contents import Contents

# The headings that an index gets on its way through a CSV file, or from `reset_index`.
_ROW_NUMBERS = re.compile(r"|Unnamed: 0|index|level_0")


def unpack(data: Any, argument: str, names: Names | None = None, axis: Any = -1) -> Contents:
    """Read any container of numbers, whose hypotheses run along `axis`.

    `names` serve only for messages about data that has no labels of its own.
    """
    contents = _read(data, argument, names, axis)
    if len(contents.axes) == 2 and contents.axes[1].named and len(contents.axes[1].keys) > 1:
        _warn_of_row_numbers(contents, argument, names)
    return contents


def _read(data: Any, argument: str, names: Names | None, axis: Any) -> Contents:
    if isinstance(data, Mapping):
        return from_mapping.read(data, argument, axis, unpack)
    if isinstance(data, tuple) and hasattr(data, "_asdict"):
        return from_mapping.read_named_tuple(data, argument, axis, unpack)
    if is_a(data, "pandas", "Series", "DataFrame"):
        return from_pandas.read(data, argument, axis)
    if is_a(data, "polars", "Series"):
        return from_polars.read_series(data, argument, names, axis)
    if is_a(data, "polars", "DataFrame"):
        return from_polars.read_frame(data, argument, axis)
    if is_arrow_table(data):
        return from_arrow.read(data, argument, axis)
    if is_a(data, "pyarrow", "Array", "ChunkedArray") and is_struct(data):
        return from_arrow.read_struct(data, argument, axis)
    if is_a(data, "xarray", "DataArray"):
        return from_xarray.read(data, argument, names, axis)
    if is_stream(data):
        return from_arrow.read(as_stream(data, argument), argument, axis)
    if hasattr(type(data), "columns") or is_a(data, "dask.dataframe", "Series"):
        raise TypeError(
            f"{argument} is a {type(data).__module__}.{type(data).__name__}, whose labels eclosed "
            "cannot read; convert it to a pandas or polars DataFrame"
        )
    return read_array(data, argument, names, axis)


def _warn_of_row_numbers(contents: Contents, argument: str, names: Names | None) -> None:
    heading = contents.axes[1].keys[0]
    if not isinstance(heading, str) or not _ROW_NUMBERS.fullmatch(heading):
        return
    if names is None or names.given is None:  # names of its own would settle it
        first = contents.values[:, 0]
        if isinstance(first, np.ndarray) and np.all(first == np.floor(first)):
            warn_about_input(
                f"{argument} starts with the column {show(heading)}, which looks like row numbers "
                "but is read as data; drop that column, or rename it to confirm"
            )


def like_column(column: Any, result: Any) -> Any:
    """A result with one entry for each row, in the same kind of container as `column`."""
    if is_a(column, "pandas", "Series"):
        return from_pandas.like(column, result)
    if is_a(column, "polars", "Series"):
        return from_polars.like(column, result)
    if is_a(column, "pyarrow", "Array", "ChunkedArray"):
        return from_arrow.like(column, result)
    return from_xarray.like(column, result) if is_a(column, "xarray", "DataArray") else result
