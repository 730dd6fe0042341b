"""The checks on a table's columns of numbers."""

import numpy as np

from ..._data.columns import Column, Locate, refuse_where
from ..._util.messages import show
from ..._util.types import Floats, Integers
from ..statistics.moments import LARGEST_VALUE

_MAX_COUNT = 1e12  # so that thousands of such counts still add up exactly in a float


def in_column(argument: str, column: str) -> Locate:
    return lambda index: f"{argument}[{show(column)}]" + "".join(f" in row {i}" for i in index[:1])


def refuse_huge(values: Floats, locate: Locate) -> None:
    largest = max(np.fmax.reduce(values, initial=0), -np.fmin.reduce(values, initial=0))
    if largest > LARGEST_VALUE:
        rule = f"it must be finite and at most {LARGEST_VALUE:g} in size, or else missing"
        refuse_where(np.abs(values) > LARGEST_VALUE, values, locate, rule)


def read_sorted(
    column: Column, locate: Locate, order: Integers, out: Floats, checked: bool
) -> None:
    values = column.floats(locate)
    if checked:
        refuse_huge(values, locate)
    values.take(order, out=out, mode="wrap")  # which, unlike the default, fills `out` directly


def whole_numbers(column: Column, locate: Locate) -> Floats:
    counts = column.floats(locate)
    whole = (counts >= 0) & (counts <= _MAX_COUNT) & (counts == np.floor(counts))
    refuse_where(~whole, counts, locate, f"it must be a whole number from 0 to {_MAX_COUNT:g}")
    return counts
