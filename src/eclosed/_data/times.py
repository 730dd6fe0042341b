"""Time: the names of looks, and the order of a table's rows."""

import datetime as dt
import math
import re
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from .._util.input_warning import warn_about_input
from .._util.messages import show
from .._util.optional import is_a, plain_scalar
from .._util.options import is_integer, is_number
from .containers import Axis, Contents

Look: TypeAlias = int | float | dt.date | dt.datetime | dt.time

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ].+)?")
_ISO_TIME = re.compile(r"\d\d:\d\d.*")


def as_look(value: Any, argument: str = "look") -> Look:
    """A number, a date or a time, as the standard library's own type."""
    value = plain_scalar(value)
    if is_integer(value):
        return int(value)
    if is_number(value) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    if (moment := as_moment(value)) is not None:
        return moment
    error = ValueError if isinstance(value, float | str | dt.date | np.datetime64) else TypeError
    raise error(
        f"{argument} is {show(value)}; it must be a finite number, a date or a time, such as 3, "
        'datetime.date.today() or "2030-01-31"'
    )


def as_moment(value: Any) -> dt.date | dt.time | None:
    """`value` as a date or a time, to the microsecond; or None if it is neither."""
    if is_a(value, "pandas", "Period"):
        value = value.start_time
    if isinstance(value, np.datetime64):
        value = str(value)
        value += "-01-01"[: max(10 - len(value), 0)]  # a year or a month stands for its first day
    # Going through text turns a time zone into its offset, so that clock changes compare rightly.
    text = value.isoformat() if isinstance(value, dt.date | dt.time) else value
    try:
        if isinstance(text, str) and (parts := _ISO_DATE.fullmatch(text)):
            return dt.datetime.fromisoformat(text) if parts[1] else dt.date.fromisoformat(text)
        if isinstance(text, str) and _ISO_TIME.fullmatch(text):
            return dt.time.fromisoformat(text)
    except ValueError:
        pass
    return None


def look_as_json(look: Look | None) -> int | float | str | None:
    """What `as_look` reads back exactly."""
    return look.isoformat() if isinstance(look, dt.date | dt.time) else look


def is_later(look: Any, earlier: Any) -> bool | None:
    """Whether `look` is after `earlier`, or None if the two cannot be compared.

    A date covers its whole day, so no time on that day is before it or after it.
    """
    if {type(look), type(earlier)} == {dt.date, dt.datetime}:
        look, earlier = (dt.date(when.year, when.month, when.day) for when in (look, earlier))
    try:
        return bool(look > earlier)
    except TypeError:
        return None


def next_look(value: Any, last_look: Look | None) -> Look | None:
    """The last look, once an update that is named `value`, or None for no name, is accepted."""
    if value is None:
        return last_look
    look = as_look(value)
    later = last_look is None or is_later(look, last_look)
    if later is None:
        raise ValueError(
            f"look is {look_as_json(look)}, which cannot be compared with last_look, "
            f"{look_as_json(last_look)}; name every look by a number, or every look by a date or "
            "a time, and give every time a time zone or none"
        )
    if not later:
        raise ValueError(
            f"look is {look_as_json(look)}, which is not later than last_look, "
            f"{look_as_json(last_look)}, so its data may have been counted already; "
            "nothing was changed"
        )
    return look


def _is_dated(axis: Axis) -> bool:
    """Whether an axis is labelled by dates, times or durations."""
    if not axis.named or len(axis.keys) == 0:
        return False
    return isinstance(axis.keys[0], dt.timedelta) or as_moment(axis.keys[0]) is not None


def _is_time_index(axis: Axis) -> bool:
    """Numbers count as times only if someone named their index; others are left from a sort."""
    if _is_dated(axis):
        return True
    if axis.index_name is not None:
        return all(map(is_number, axis.keys))
    numeric = getattr(getattr(axis.keys, "dtype", None), "kind", "O") in "fiu"
    return numeric and getattr(axis.keys, "name", None) is not None


def span_of_rows(contents: Contents) -> tuple[Look, Look] | None:
    """The first and last time of a table's rows, or the date of one row cut from a table.

    Times of day and durations may start again in each table, so they give None.
    """
    if contents.values.ndim == 2 and len(contents.values) and _is_time_index(contents.axes[0]):
        ends = [contents.axes[0].keys[row] for row in (0, -1)]
        if all(is_number(end) and math.isfinite(end) for end in ends):
            return as_look(ends[0]), as_look(ends[1])
        first, last = map(as_moment, ends)
    else:
        first = last = as_moment(contents.title)
    return (first, last) if isinstance(first, dt.date) and isinstance(last, dt.date) else None


def warn_unless_oldest_first(contents: Contents, argument: str) -> None:
    """Check the labels of data whose first axis is time."""
    times = contents.axes[0]
    if len(contents.axes) == 2 and _is_dated(contents.axes[1]) and not _is_dated(times):
        warn_about_input(
            f"{argument} has dates along its last axis, which is read as the hypotheses; time "
            "runs along the first axis, so transpose it, or pass a plain array"
        )
    if not _is_time_index(times):
        return
    keys = times.keys
    if getattr(keys, "is_monotonic_increasing", False) and keys.is_unique:
        return
    for row, (earlier, later) in enumerate(pairwise(keys), 1):
        if not is_later(later, earlier):
            warn_about_input(
                f"{argument} has a time index that does not increase: row {row} is {later}, after "
                f"{earlier}. Rows are read oldest first, so sort the index and drop repeated "
                "rows, or pass a plain array to keep this order"
            )
            return
