"""Reads and checks what the caller passes to `Monitor.update`."""

from dataclasses import dataclass

import numpy as np

from .._data.columns import locator, refuse_where
from .._data.containers import unpack
from .._data.matching import aliases_of, match
from .._data.names import Names
from .._data.times import Look, is_later, span_of_rows, warn_unless_oldest_first
from .._graph import Graph, structure_of
from .._util.input_warning import warn_about_input
from .._util.optional import computed
from .._util.types import Floats, Integers
from .state import State


@dataclass(frozen=True)
class Looks:
    values: Floats  # a row for each look, and a column for each stream that was given
    positions: Integers | None  # of those streams in the graph
    labels: tuple[str, ...] | None  # to remember, if they stand in for default names
    last_date: Look | None  # to remember: where the latest time index ended, as a date or a number

    @classmethod
    def read(
        cls, given: object, graph: Graph, state: State, log: bool, increments: bool
    ) -> "Looks":
        names = structure_of(graph).names
        contents = unpack(computed(given), "evalues", names)
        values = contents.values
        if values.ndim > 2:
            raise ValueError(f"evalues has shape {values.shape}; it must be (n,) or (looks, n)")

        # Labels that are matched by position once are matched by name ever after, or a mapping
        # with its keys in another order would swap two streams.
        aliases = Names(len(state.labels), state.labels) if state.labels else None
        positions = match(
            contents,
            names,
            "evalues",
            partial=True,
            order_matters=structure_of(graph).order_matters,
            aliases=aliases,
        )
        aliases = aliases or aliases_of(contents, names)

        shown = contents.labels if contents.named else names
        locate = locator("evalues", shown, -1)
        rule = "for a stream with no new data, repeat its last value or leave it out of a mapping"
        if increments:
            rule = f"for a stream with no new data, pass {0 if log else 1}"
        refuse_where(np.isnan(values), values, locate, rule)
        if not log:
            rule = "an e-value cannot be negative (for logs, use log=True)"
            refuse_where(values < 0, values, locate, rule)

        if values.ndim == 2:
            warn_unless_oldest_first(contents, "evalues")
        last_date = state.last_date
        if span := span_of_rows(contents):
            whole = values.shape[-1] == len(names)  # streams may report one date separately
            _warn_if_seen(span[0], last_date, whole)
            last_date = span[1]
        labels = aliases.all if aliases else None
        return cls(np.atleast_2d(values), positions, labels, last_date)


def _warn_if_seen(first: Look, last_date: Look | None, whole: bool) -> None:
    if last_date is None:
        return
    if is_later(last_date, first) or (whole and first == last_date):
        warn_about_input(
            f"evalues has a time index that does not increase: it starts at {first}, and an "
            f"earlier update reached {last_date}. Give each row once and oldest first, or pass a "
            "plain array; with look=, an update that is sent twice is refused"
        )
