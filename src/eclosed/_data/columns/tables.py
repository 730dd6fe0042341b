"""The one place that asks which library a table is from, and finding its columns by name."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ..._util.input_warning import warn_about_input
from ..._util.messages import listing, show, suggestion
from ..._util.optional import is_a
from ..names import composed, label_name
from . import from_arrow, from_dask, from_duckdb, from_pandas, from_polars
from .door import as_column, library_column
from .forms import Column
from .labels import check_same_rows
from .table import Table


def open_table(data: Any, argument: str) -> Table | None:
    """A table, a mapping of columns or a column of structs; or None for anything else."""
    if type(data) is dict:
        return _of_mapping(data, argument)
    if is_a(data, "pandas", "DataFrame"):
        return from_pandas.open_table(data)
    if is_a(data, "polars", "DataFrame", "LazyFrame"):
        return from_polars.open_table(data)
    if is_a(data, "polars", "Series"):
        return from_polars.open_struct(data) if from_polars.is_struct(data) else None
    if is_a(data, "pyarrow", "Array", "ChunkedArray"):
        return from_arrow.open_struct(data) if from_arrow.is_struct(data) else None
    if is_arrow_table(data):
        return from_arrow.open_table(data)
    if is_a(data, "dask.dataframe", "DataFrame"):
        return from_dask.open_table(data)
    if isinstance(data, Mapping):
        return _of_mapping(data, argument)
    if isinstance(data, np.ndarray) and data.dtype.names:
        return _of_mapping({name: data[name] for name in data.dtype.names}, argument)
    if from_duckdb.is_relation(data):
        return from_duckdb.open_table(data)
    has_columns = hasattr(type(data), "columns") and not from_dask.is_column(data)
    if has_columns and (table := _through_narwhals(data, argument)) is not None:
        return table
    if from_arrow.is_stream(data):
        return from_arrow.open_table(from_arrow.as_stream(data, argument))
    return None


def is_arrow_table(data: Any) -> bool:
    return is_a(data, "pyarrow", "Table", "RecordBatch", "RecordBatchReader") or is_a(
        data, "pyarrow.dataset", "Dataset", "Scanner"
    )


def _of_mapping(columns: Mapping[Any, Any], argument: str) -> Table:
    headings = list(columns)

    def read(positions: Sequence[int]) -> list[Column]:
        keys = [headings[at] for at in positions]
        given = from_dask.computed_together(keys, [columns[key] for key in keys], argument)
        described = [_described(argument, label_name(key)) for key in keys]
        found = list(map(as_column, given, described))
        check_same_rows(dict(zip(described, found, strict=True)))
        return found

    return Table(headings, read)


@lru_cache(maxsize=1024)  # quoting a name takes longer than reading a short column
def _described(argument: str, name: str) -> str:
    return f"{argument}[{show(name)}]"


def _through_narwhals(data: Any, argument: str) -> Table | None:
    """A table of any other library, such as Modin or Ibis."""
    import narwhals

    frame = narwhals.from_native(data, pass_through=True)
    if not isinstance(frame, narwhals.DataFrame | narwhals.LazyFrame):
        return None
    if frame.to_native() is not data:  # Narwhals' own wrapper
        return open_table(frame.to_native(), argument)
    headings = frame.collect_schema().names()

    def read(positions: Sequence[int]) -> list[Column]:
        wanted = frame.select([headings[at] for at in positions])
        whole = wanted.collect() if isinstance(wanted, narwhals.LazyFrame) else wanted
        return [as_column(series, argument) for series in whole.iter_columns()]

    return Table(headings, read)


def column_name(label: Any, argument: str) -> str:
    """The name of a column, in place of which people often pass the column itself."""
    if type(label) is str:
        return label
    is_array = isinstance(label, list) or getattr(label, "ndim", 0) > 0
    if is_array or library_column(label) is not None:
        raise TypeError(
            f"{argument} is a {type(label).__name__}; it must be the name of one column"
        )
    return label_name(label)


def find_columns(
    headings: Sequence[Any], wanted: Sequence[str], argument: str, index_names: Sequence[Any] = ()
) -> list[int]:
    """The position of each of the `wanted` names."""
    names = [label_name(heading) for heading in headings]
    places: dict[str, list[int]] = {}
    for at, name in enumerate(names):
        places.setdefault(name, []).append(at)
    positions = []
    for name in wanted:
        found = places.get(name)
        found = found or [at for at, other in enumerate(names) if composed(other) == composed(name)]
        if len(found) > 1:
            raise ValueError(f"{argument} has more than one column named {show(name)}")
        if not found:
            hint = suggestion(name, names) or f"; it has {listing(names) or 'none'}"
            if name in index_names:
                hint = "; it is in the index, so call reset_index() first"
            raise ValueError(f"{argument} has no column {show(name)}{hint}")
        positions += found
    return positions


def read_columns(
    data: Any, wanted: Sequence[str], argument: str, optional: Sequence[str] = ()
) -> dict[str, Column]:
    """The `wanted` columns by name, and those of `optional` that the table has.

    A missing optional column raises no error, so its heading is known in any case or spacing.
    """
    if (table := open_table(data, argument)) is None:
        raise TypeError(
            f"{argument} is {show(data)}; it must be a pandas, polars or PyArrow table, or a "
            "mapping of columns"
        )
    headings = table.headings
    for name in optional:
        headings = _spelt_as(name, headings, argument)
    present = [name for name in optional if name in map(label_name, headings)]
    names = list(dict.fromkeys([*wanted, *present]))
    positions = find_columns(headings, names, argument, table.index_names)
    return dict(zip(names, table.read(positions), strict=True))


def _spelt_as(name: str, headings: list[Any], argument: str) -> list[Any]:
    """The headings, with any retyping of `name` put right. A longer one draws a warning."""
    if name in map(label_name, headings):
        return headings
    words = [re.findall("[a-z]+", label_name(heading).casefold()) for heading in headings]
    if [name] not in words:
        for heading in [x for x, own in zip(headings, words, strict=True) if name in own][:1]:
            warn_about_input(
                f"{argument} has the column {show(heading)}, which is not read; name it "
                f"{show(name)} if it is meant as that column, or else leave it out"
            )
    return [name if own == [name] else x for x, own in zip(headings, words, strict=True)]


def lazy_partitions(data: Any, wanted: Sequence[str], argument: str) -> list[Any] | None:
    """The delayed partitions of a Dask table's `wanted` columns, or None if it is in memory."""
    if isinstance(data, Mapping) and any(map(from_dask.is_column, data.values())):
        keys = list(data)
        positions = find_columns(keys, wanted, argument)
        data = from_dask.joined(
            {label_name(keys[at]): data[keys[at]] for at in positions}, argument
        )
    if not is_a(data, "dask.dataframe", "DataFrame"):
        return None
    table = from_dask.open_table(data)
    positions = find_columns(table.headings, wanted, argument, table.index_names)
    return list(from_dask.select(data, [table.headings[at] for at in positions]).to_delayed())
