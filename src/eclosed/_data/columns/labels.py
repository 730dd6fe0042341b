"""Columns that are read as labels, and the checks that all of them get."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._util.messages import counted, show
from ..._util.types import Integers
from .forms import Column, RowIndex


@dataclass(frozen=True)
class Coded:
    """A column with each distinct label replaced by a number from 0."""

    codes: Integers
    first_rows: Integers  # by code
    column: Column

    @property
    def count(self) -> int:
        return len(self.first_rows)

    def labels(self) -> list[Any]:
        """By code. Listing them can cost more than numbering them."""
        return self.column.entries(self.first_rows)


def code_labels(column: Column, argument: str) -> Coded:
    """Number a column's labels in the order of their first rows. None may be missing."""
    refuse_missing(column, argument)
    try:
        return Coded(*column.numbering(), column)
    except TypeError:
        for row, label in enumerate(column.objects()):
            if not isinstance(label, Hashable):
                raise TypeError(
                    f"{argument} has {show(label)} in row {row}; a label must be one value, such "
                    "as a string, a number or a tuple, and several columns must be a table"
                ) from None
        raise


def refuse_missing(column: Column, argument: str) -> None:
    if np.count_nonzero(missing := column.missing()):
        raise ValueError(
            f"{argument} is missing in row {int(missing.argmax())}; every row needs one"
        )


def rounding_note(column: Column, row: int) -> str | None:
    """Why an id may only seem to be repeated, if it is too large for its floating-point column."""
    (label,), largest = column.entries([row]), 2 ** column.float_digits()
    if not isinstance(label, float | np.floating) or not largest <= abs(float(label)) < np.inf:
        return None
    return (
        f"the column holds floats, which round whole numbers above {largest:,}, so different ids "
        "may have been rounded to one. Read them from their source as integers or strings"
    )


def check_same_rows(columns: Mapping[str, Column]) -> None:
    """Columns that are paired row by row must have one length, and indexes that agree."""
    first = next(iter(columns), "")
    indexes: dict[bool, tuple[str, RowIndex]] = {}  # the first of each kind
    for name, column in columns.items():
        if len(column) != len(columns[first]):
            rows = counted(len(column), "row", "rows")
            raise ValueError(f"{name} has {rows}, but {first} has {len(columns[first]):,}")
        if column.index is None:
            continue
        for other, index in indexes.values():
            if _contradict(column.index, index):
                raise ValueError(
                    f"{name} and {other} differ in their index, so their rows may not line up; "
                    "take both from one table"
                )
        indexes.setdefault(column.index.must_match, (name, column.index))


def _contradict(ours: RowIndex, theirs: RowIndex) -> bool:
    if ours.keys.equals(theirs.keys):
        return False
    return (ours.must_match and theirs.must_match) or bool(ours.keys.isin(theirs.keys).all())
