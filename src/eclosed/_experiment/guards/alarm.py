"""What a guard is shown, and what it may say."""

import math
from typing import NamedTuple

import numpy as np

from ..._util.types import Bools
from ..sources.rows import Batch, RowReader
from ..state import State

# A guard that is an e-process acts from 1,000, which sound data reach in one experiment in 1,000.
LOG_ALARM = math.log(1000)


class Arrival(NamedTuple):
    """The rows of one update."""

    batch: Batch
    reader: RowReader


class Inspection(NamedTuple):
    state: State
    arrival: Arrival | None  # None for a summary, and when the table is printed


class Alarm(NamedTuple):
    """It is raised at each update for which it lasts, and the printed table repeats it."""

    message: str
    holds: tuple[int, ...] = ()  # the positions of the metrics for which nothing new is rejected
    holds_all: bool = False  # whether the look decides nothing at all
    withdraws: bool = False  # whether a guardrail that it holds loses an earlier "within margin"
    warns: bool = True  # or else it is too weak a sign for more than the table


class Alarms(NamedTuple):
    raised: list[Alarm]
    held: Bools  # by metric
    holds_any: bool
    holds_all: bool

    @classmethod
    def of(cls, raised: list[Alarm], metrics: int) -> "Alarms":
        held = np.zeros(metrics, bool)
        if not raised:
            return cls(raised, held, False, False)
        for alarm in raised:
            held[slice(None) if alarm.holds_all else list(alarm.holds)] = True
        return cls(raised, held, bool(held.any()), any(alarm.holds_all for alarm in raised))

    def withdrawn(self) -> Bools:
        """By metric."""
        return Alarms.of([alarm for alarm in self.raised if alarm.withdraws], len(self.held)).held
