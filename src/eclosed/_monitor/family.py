"""A monitor for a class that makes its own e-processes, and keeps them in an order of its own."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._graph import Graph
from .._util.messages import listing, show, suggestion
from .._util.types import Bools, Floats, Integers
from .monitor import Monitor
from .targets import log_targets


def checked_graph(graph: Any, names: Sequence[str]) -> Graph:
    """The caller's graph, which must have exactly these hypotheses; or Holm's, for None."""
    if graph is None:
        return Graph.holm(names)
    if not isinstance(graph, Graph):
        raise TypeError(f"graph is {show(graph)}; it must be an eclosed.Graph, or None")
    ours, theirs = set(names), set(graph.names)
    if unknown := [name for name in graph.names if name not in ours]:
        hint = suggestion(unknown[0], names)
        raise ValueError(
            f"graph has {listing(unknown)}{hint}, but the hypotheses are {listing(names)}"
        )
    if missing := [name for name in names if name not in theirs]:
        raise ValueError(f"graph is missing {listing(missing)}")
    return graph


@dataclass(frozen=True)
class Family:
    """It never changes: a look gives a new one. Its arrays are shaped like `positions`."""

    monitor: Monitor
    positions: Integers  # of each hypothesis in the monitor's graph

    @classmethod
    def of(cls, monitor: Monitor, names: Sequence[str], shape: Any = -1) -> "Family":
        position = {name: j for j, name in enumerate(monitor.graph.names)}
        return cls(monitor, np.array([position[name] for name in names], np.int64).reshape(shape))

    @property
    def log_adjusted(self) -> Floats:
        return self.monitor.log_adjusted[self.positions]

    @property
    def adjusted(self) -> Floats:
        return self.monitor.adjusted[self.positions]

    @property
    def rejected(self) -> Bools:
        return self.monitor.rejected[self.positions]

    @property
    def rejected_at(self) -> Integers:
        return self.monitor.rejected_at[self.positions]

    def after(self, log_evalues: Floats | None, look: Any = None) -> "Family":
        """After one more look. With None for the e-values, it decides nothing new."""
        monitor = self.monitor.__copy__()
        if log_evalues is None:
            monitor.update({}, look=look)
        else:
            monitor.update(self._in_graph_order(log_evalues), log=True, look=look)
        return Family(monitor, self.positions)

    def would_reject(self, log_evalues: Floats) -> Bools:
        """What the same test would reject, if this were its only look."""
        monitor = Monitor.__new__(Monitor)
        monitor.__setstate__(self.monitor.__getstate__() | {"_state": None})
        return Family(monitor, self.positions).after(log_evalues).rejected

    def log_targets(self, log_evalues: Floats) -> Floats:
        """What each e-process must reach, given where they all stand."""
        monitor, logs = self.monitor, self._in_graph_order(log_evalues)
        targets = log_targets(monitor.graph, logs, 1 / monitor.threshold, monitor.guarantee)
        return targets[self.positions]

    def _in_graph_order(self, values: Floats) -> Floats:
        ordered = np.empty(self.positions.size)
        ordered[self.positions] = values
        return ordered
