"""Dask's tables and columns.

Dask does not promise the same order of rows twice, so columns that were computed one by one may not
line up. They must be computed as one table.
"""

import sys
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..._util.input_warning import warn_about_input
from ..._util.messages import show
from ..._util.optional import is_a, is_lazy
from ..names import Names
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

    return Table(headings, read, index_names=[frame.index.name])


def select(frame: Any, headings: list[Any]) -> Any:
    """A lazy table of these columns alone."""
    if frame.columns.is_unique:
        return frame[headings]
    # Dask's optimiser fails on a repeated name, even if that column is not wanted.
    return frame.map_partitions(lambda part: part[headings])


def joined(columns: Mapping[str, Any], argument: str) -> Any:
    """One lazy table, if these are all Series of the same table, and otherwise None."""
    if not columns or not all(is_a(x, "dask.dataframe", "Series") for x in columns.values()):
        return None
    expressions = sys.modules.get("dask.dataframe.dask_expr._expr")
    aligned = getattr(expressions, "are_co_aligned", None)
    if aligned is None or not aligned(*(series.expr for series in columns.values())):
        return None
    join = partial(_side_by_side, list(columns), argument)
    return sys.modules["dask.dataframe"].map_partitions(join, *columns.values())


def _side_by_side(headings: list[str], argument: str, *parts: Any) -> Any:
    """One partition of each Series. To Dask they are aligned even if a filter has shortened one."""
    pandas = sys.modules["pandas"]
    first, *others = (x.to_series() if isinstance(x, pandas.Index) else x for x in parts)
    frame = first.to_frame(headings[0])
    for heading, other in zip(headings[1:], others, strict=True):
        if not _have_same_rows(first.index, other.index):
            raise ValueError(
                f"{argument}[{show(heading)}] and {argument}[{show(headings[0])}] differ in their "
                f"index, with {len(other):,} and {len(first):,} rows in one partition, so their "
                "rows may not line up; filter the whole table, and then take both from it"
            )
        frame[heading] = other
    return frame


def _have_same_rows(first: Any, second: Any) -> bool:
    """Whether two indexes are equal, or have the same distinct labels in another order."""
    if first.equals(second):
        return True
    return len(first) == len(second) and first.is_unique and bool(first.isin(second).all())


def computed_together(keys: Sequence[Any], columns: Sequence[Any], argument: str) -> list[Any]:
    """The same columns of a mapping, with those that are lazy brought into memory."""
    if not any(map(is_column, columns)):
        return list(columns)
    import dask

    names = Names.of(keys, argument)
    lazy = {name: column for name, column in zip(names, columns, strict=True) if is_column(column)}
    frame = joined(lazy, argument)
    in_step = len(columns) == 1 or (frame is not None and len(lazy) == len(columns))
    if not in_step and any(map(_is_shuffled, lazy.values())):
        warn_about_input(
            f"{argument} has Dask columns that come from a merge or a shuffle, whose rows may be "
            "in another order each time, so they may not line up; pass one Dask table, or "
            "compute the table first"
        )
    found = dask.compute(lazy)[0] if frame is None else dict(frame.compute().items())
    return [found.get(name, column) for name, column in zip(names, columns, strict=True)]


def _is_shuffled(column: Any) -> bool:
    from dask.utils import key_split

    steps = set(map(key_split, column.dask))
    return any(word in step for step in steps for word in ("shuffle", "p2p", "hash-join"))
