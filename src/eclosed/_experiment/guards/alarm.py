"""What a guard is shown, and what it may say."""

import math
from typing import NamedTuple

import numpy as np

from ..._util.types import Bools, Floats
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
    """A warning at each update for which it lasts. If it holds anything, the table shows it too."""

    message: str
    holds: tuple[int, ...] = ()  # the positions of the metrics for which nothing new is rejected
    holds_all: bool = False  # whether the look decides nothing at all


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

    def limited(self, log_evalues: Floats) -> Floats:
        """With no evidence for a metric that is held, so that no other's can carry it through."""
        if not self.holds_any:
            return log_evalues
        return np.where(self.held, np.minimum(log_evalues, 0), log_evalues)
