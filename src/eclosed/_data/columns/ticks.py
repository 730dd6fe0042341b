"""Dates, times and durations that a library stores as counts of ticks.

Python's own types cannot stand in for the counts. They have no nanoseconds and no year past 9999,
and they compare equal in the hour that a clock repeats.
"""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from ..._util.types import Integers
from ..spellings import NANOSECONDS
from .forms import Column, Stored

_DAY = NANOSECONDS["D"]
_FIRST_DAY, _LAST_DAY = ((day - dt.date(1970, 1, 1)).days for day in (dt.date.min, dt.date.max))
# The nanoseconds that Python can hold. A time zone may move a moment by up to a day.
_RANGES = {
    "moment": range(_FIRST_DAY * _DAY, (_LAST_DAY + 1) * _DAY),
    "zoned moment": range((_FIRST_DAY + 1) * _DAY, _LAST_DAY * _DAY),
    "duration": range(dt.timedelta.min.days * _DAY, dt.timedelta.max.days * _DAY),
    "time of day": range(_DAY),
}


class FineDatetime(dt.datetime):
    """A datetime with nanoseconds, which is written as pandas writes it."""

    nanosecond = 0
    rounded: dt.datetime  # as its library lists it

    @classmethod
    def of(cls, moment: dt.datetime, nanosecond: int) -> Self:
        fine = cls.fromisoformat(moment.isoformat())
        fine.nanosecond, fine.rounded = nanosecond, moment
        return fine

    def __str__(self) -> str:
        text, end = self.isoformat(" ", "microseconds"), len("2030-01-31 12:00:00.000000")
        return f"{text[:end]}{self.nanosecond:03}{text[end:]}"

    __repr__ = __str__


@dataclass(frozen=True)
class Clock:
    """What a column's ticks mean."""

    kind: Literal["moment", "zoned moment", "duration", "time of day"]
    unit: Literal["D", "s", "ms", "us", "ns"]
    listed: Callable[[Integers], list[Any]]  # the library's own objects for some ticks

    def read(self, ticks: Column) -> Column:
        return Stored(ticks, self._labels)

    def _labels(self, ticks: list[int]) -> list[Any]:
        held = list(map(self._held, ticks))
        labels = self.listed(np.array([tick or 0 for tick in held], np.int64))
        return [
            label if near == tick else self._exact_label(tick, None if near is None else label)
            for tick, near, label in zip(ticks, held, labels, strict=True)
        ]

    def _held(self, tick: int) -> int | None:
        """The tick, rounded down to a microsecond; or None if it is out of Python's range."""
        if self.unit == "ns":
            tick -= tick % 1000
        fits = tick > -(2**63) and tick * NANOSECONDS[self.unit] in _RANGES[self.kind]
        return tick if fits else None

    def _exact_label(self, tick: int, rounded: Any) -> Any:
        if self.kind == "duration":
            return np.timedelta64(tick, self.unit)
        if self.kind == "time of day":
            seconds, fraction = divmod(tick * NANOSECONDS[self.unit], 10**9)
            text = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
            return f"{text}.{fraction:09}" if fraction else text
        if rounded is not None:
            return FineDatetime.of(rounded, tick % 1000)
        if abs(tick) == (2**31 if self.unit == "D" else 2**63) - 1:  # as DuckDB stores them
            return "infinity" if tick > 0 else "-infinity"
        return np.datetime64(tick, self.unit)
