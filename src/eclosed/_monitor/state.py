"""All that a monitor remembers. An update builds a new state, so a failed one changes nothing."""

from dataclasses import dataclass

import numpy as np

from .._core import bindings
from .._data.times import Look
from .._util.options import NAN_POLICIES
from .._util.types import Floats, Integers

_CHUNK_VALUES = 2**17


def history_stride(looks: int, n: int) -> int:
    """The history keeps the looks that are multiples of this: up to 256, fewer if n is large."""
    capacity = 256 if n <= 1024 else max(2, 2**18 // n)
    return 1 << (looks // capacity).bit_length()


@dataclass
class State:
    """Values are logs, in the graph's order. Once a monitor holds a state, it never changes."""

    looks: int
    current: Floats  # of the processes
    peaks: Floats  # the running maxima that the guarantee needs
    adjusted: Floats
    rejected_at: Integers
    history: Floats  # adjusted values at look 0 and every stride after it
    labels: tuple[str, ...] | None = None  # the caller's own, for a graph with the default names
    last_look: Look | None = None
    last_date: Look | None = None  # of the last row of the latest table that had a time index

    @classmethod
    def initial(cls, rule: "bindings.MonitorRule", n: int) -> "State":
        current, peaks, adjusted = np.empty((3, n))
        state = cls(0, current, peaks, adjusted, np.empty(n, np.int64), np.empty((1, n)))
        rule.start(state)
        state.history[0] = adjusted
        return state

    def copy(self) -> "State":
        """A state whose arrays the core may overwrite."""
        return State(
            self.looks,
            self.current.copy(),
            self.peaks.copy(),
            self.adjusted.copy(),
            self.rejected_at.copy(),
            self.history,
            self.labels,
            self.last_look,
            self.last_date,
        )

    def history_looks(self) -> Integers:
        return np.arange(0, self.looks + 1, history_stride(self.looks, len(self.current)))

    def take_look(
        self, rule: "bindings.MonitorRule", values: Floats, log: bool, increments: bool
    ) -> None:
        """Take one look at every stream. A bad value raises the core's Fault."""
        rule.advance(self, 1, values, log, increments, NAN_POLICIES["raise"], None)
        self._record(self.adjusted[None])

    def take_looks(
        self,
        rule: "bindings.MonitorRule",
        values: Floats,
        positions: Integers | None,
        log: bool,
        increments: bool,
    ) -> None:
        """Take a look for each row of `values`, whose columns are the streams at `positions`."""
        n = len(self.current)
        step = _CHUNK_VALUES // (n + 1) + 1
        for start in range(0, len(values), step):
            given = values[start : start + step]
            rows, trace = np.full((len(given), n), np.nan), np.empty((len(given), n))
            rows[:, slice(None) if positions is None else positions] = given
            omit = NAN_POLICIES["omit"]  # NaN marks a stream with no new data
            rule.advance(self, len(rows), rows.ravel(), log, increments, omit, trace.ravel())
            self._record(trace)

    def _record(self, trace: Floats) -> None:
        """Count new looks, and add to the history those of their adjusted values that it keeps."""
        before, n = self.looks, len(self.current)
        self.looks += len(trace)
        stride = history_stride(self.looks, n)
        if (first := -(before + 1) % stride) < len(trace) or stride != history_stride(before, n):
            thinned = self.history[:: stride // history_stride(before, n)]
            self.history = np.concatenate([thinned, trace[first::stride]])
