"""A metric's covariates as columns of numbers. A category gets a column of zeros and ones."""

import datetime as dt
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._data.columns import Column, Encoded, code_labels
from ..._data.names import composed, label_name
from ..._util.messages import show
from ..._util.options import is_number
from ..._util.types import Integers
from ..statistics.joint import Levels
from ..statistics.sums import Sums
from .numbers import in_column, read_sorted

MAX_LEVELS = 50  # of one covariate, since the state holds a number for each pair of columns


class Covariates(NamedTuple):
    """Those of one group of metrics, with the rows in a given order.

    Each has a column for its value and one that marks where it is missing, and then come the
    levels. Only the columns that can vary are held.
    """

    values: list[NDArray[Any]]  # of floats or of booleans
    columns: list[int]  # the place of each among them all
    levels: Levels

    @classmethod
    def read(
        cls, columns: dict[str, Column], names: tuple[str, ...], order: Integers, argument: str
    ) -> "Covariates":
        found: dict[int, NDArray[Any]] = {}
        indicators = {}
        for at, name in enumerate(names):
            if _holds_categories(columns[name]):
                labels, codes = _coded(columns[name], f"{argument}[{show(name)}]")
                codes = codes.take(order)
                for code, label in enumerate(labels):
                    indicators[name, label] = codes == code
                missing = codes < 0
            else:
                found[at] = np.empty(len(order))
                read_sorted(columns[name], in_column(argument, name), order, found[at], True)
                missing = np.isnan(found[at])
                found[at][missing] = 0
            if missing.any():
                found[len(names) + at] = missing
        levels = tuple(sorted(indicators))
        found |= {2 * len(names) + at: indicators[level] for at, level in enumerate(levels)}
        return cls(list(found.values()), list(found), levels)


def refuse_many_levels(sums: Sums) -> None:
    for joint in sums.joints:
        for name, count in Counter(name for name, _ in joint.levels).items():
            _check_count(count, f"with the rows before these, the covariate {show(name)}")


def _check_count(count: int, where: str) -> None:
    if count > MAX_LEVELS:
        raise ValueError(
            f"{where} has {count:,} categories, and a covariate may have {MAX_LEVELS}; group the "
            'rare ones, as "other". If it should hold numbers, convert it from text'
        )


def _holds_categories(column: Column) -> bool:
    """Text does, and so does a library's categorical type, unless its labels are quantities."""
    if column.holds_numbers() or (missing := column.missing()).all():
        return False
    (entry,) = column.entries([int(missing.argmin())])
    is_quantity = is_number(entry) or isinstance(entry, np.bool_ | dt.date | dt.time | dt.timedelta)
    return isinstance(entry, str) or (isinstance(column, Encoded) and not is_quantity)


def _coded(column: Column, where: str) -> tuple[list[str], Integers]:
    """The distinct labels, and each row's position among them, or -1."""
    given = np.flatnonzero(~column.missing())
    coded = code_labels(column if len(given) == len(column) else Encoded(given, column), where)
    _check_count(coded.count, where)
    names = [composed(label_name(label)) for label in coded.labels()]
    labels, codes = sorted(set(names)), np.full(len(column), -1, np.int64)
    codes[given] = np.array(list(map(labels.index, names))).take(coded.codes)
    return labels, codes
