"""Dask's tables and columns.

Dask does not promise the same order of rows twice, so columns that were computed one by one may not
line up. They must be computed as one table.
"""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._util.input_warning import warn_about_input
from ..._util.optional import is_a, is_lazy
from . import from_pandas
from .forms import Column
from .table import Table


def is_column(data: Any) -> bool:
    if type(data) is np.ndarray:
        return False
    return is_lazy(data) or is_a(data, "dask.dataframe", "Series", "Index")


def open_table(frame: Any) -> Table:
    headings = list(frame.columns)

    def read(positions: Sequence[int]) -> list[Column]:
        whole = select(frame, [headings[at] for at in positions]).compute()
        return from_pandas.open_table(whole).read(range(len(positions)))

    return Table(headings, read)


def select(frame: Any, headings: list[Any]) -> Any:
    """A lazy table of these columns alone."""
    if frame.columns.is_unique:
        return frame[headings]
    # Dask's optimiser fails on a repeated name, even if that column is not wanted.
    return frame.map_partitions(lambda part: part[headings])


def joined(columns: Mapping[str, Any]) -> Any:
    """One lazy table, if these are all Series of the same table, and otherwise None."""
    if not columns or not all(is_a(x, "dask.dataframe", "Series") for x in columns.values()):
        return None
    expressions = sys.modules.get("dask.dataframe.dask_expr._expr")
    aligned = getattr(expressions, "are_co_aligned", None)
    if aligned is None or not aligned(*(series.expr for series in columns.values())):
        return None
    (heading, first), *others = columns.items()
    frame = first.to_frame(heading)
    for heading, series in others:
        frame[heading] = series
    return frame


def computed_together(columns: Sequence[Any], argument: str) -> list[Any]:
    """The same columns, with those that are lazy brought into memory."""
    if not (lazy := {str(at): column for at, column in enumerate(columns) if is_column(column)}):
        return list(columns)
    import dask

    frame = joined(lazy)
    in_step = len(columns) == 1 or (frame is not None and len(lazy) == len(columns))
    if not in_step and any(map(_is_shuffled, lazy.values())):
        warn_about_input(
            f"{argument} has Dask columns that come from a merge or a shuffle, whose rows may be "
            "in another order each time, so they may not line up; pass one Dask table, or "
            "compute the table first"
        )
    found = dask.compute(lazy)[0] if frame is None else dict(frame.compute().items())
    return [found.get(str(at), column) for at, column in enumerate(columns)]


def _is_shuffled(column: Any) -> bool:
    from dask.utils import key_split

    steps = set(map(key_split, column.dask))
    return any(word in step for step in steps for word in ("shuffle", "p2p", "hash-join"))
