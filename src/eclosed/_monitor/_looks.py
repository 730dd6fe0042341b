"""From what the caller passes to `update` to the paths of all the processes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .._containers import unpack
from .._inputs import Floats, Integers, locator, refuse_where
from .._labels import match
from .._names import Names
from .._optional import computed


@dataclass(frozen=True)
class Looks:
    values: Floats  # a row for each look, and a column for each stream that was given
    positions: Integers | None  # of those streams in the graph
    labels: tuple[str, ...] | None  # to remember, if they stand in for default names
    log: bool
    increments: bool

    @classmethod
    def read(
        cls,
        given: object,
        names: Names,
        labels: tuple[str, ...] | None,
        log: bool,
        increments: bool,
    ) -> "Looks":
        contents = unpack(computed(given), "evalues", names)
        values = contents.values
        if values.ndim > 2:
            raise ValueError(f"evalues has shape {values.shape}; it must be (n,) or (looks, n)")

        # Labels that are matched by position once are matched by name ever after, or a mapping
        # with its keys in another order would swap two streams.
        foreign = names.given is None and bool(contents.labels) and contents.foreign_to(names)
        known = Names(len(labels), labels) if foreign and labels else names
        positions = match(contents, known, "evalues", partial=isinstance(given, Mapping))
        if foreign and not labels:
            labels = tuple(contents.labels or ())

        shown = contents.labels if contents.named else names
        locate = locator("evalues", shown, -1)
        rule = "for a stream with no new data, repeat its last value or leave it out of a mapping"
        if increments:
            rule = f"for a stream with no new data, pass {0 if log else 1}"
        refuse_where(np.isnan(values), values, locate, rule)
        if not log:
            rule = "an e-value cannot be negative (for logs, use log=True)"
            refuse_where(values < 0, values, locate, rule)
        return cls(np.atleast_2d(values), positions, labels, log, increments)

    def paths(self, rows: slice, current: Floats) -> Floats:
        """The log of every process at these looks, given its log before them."""
        with np.errstate(divide="ignore"):
            # NumPy's log can round differently on strided input.
            logs = (
                self.values[rows] if self.log else np.log(np.ascontiguousarray(self.values[rows]))
            )
        paths = np.empty((len(logs), len(current)))
        paths[:] = 0 if self.increments else current
        paths[:, slice(None) if self.positions is None else self.positions] = logs
        if self.increments:
            with np.errstate(invalid="ignore", over="ignore"):
                paths[0] += current
                np.cumsum(paths, axis=0, out=paths)
            paths[np.isnan(paths)] = -np.inf  # 0 times infinity is 0
        return paths
