"""Which node each end of an edge in a table stands for.

An integer is a position. But a file's reader makes numbers of names such as "01" and "1.10", so
numbers are names if they cannot all be positions, and are refused if they could be either.
"""

from typing import Any, NamedTuple

import numpy as np

from .._data.names import Names
from .._util.input_warning import warn_about_input
from .._util.messages import listing, show
from .._util.options import is_integer
from .._util.types import Integers
from .edges import position_of_end

_ADVICE = "read the columns as text, as with dtype=str in pandas, or give the names as strings"


class Ends(NamedTuple):
    """The distinct labels of a column of sources or of targets."""

    argument: str
    labels: list[Any]


def positions_of_ends(columns: list[Ends], names: Names) -> list[Integers]:
    labels = [label for column in columns for label in column.labels]
    if names.given is not None and not set(map(type, labels)) <= {str}:
        nodes = _Nodes(names)
        if all(map(nodes.called, labels)):
            if not all(is_integer(label) and abs(label + 0.5) < len(names) for label in labels):
                return [nodes.by_name(column) for column in columns]
            for column in columns:
                nodes.refuse_if_ambiguous(column)
    return [_by_position_or_name(column, names) for column in columns]


class _Nodes:
    """Finds nodes by what a file's reader makes of their names."""

    def __init__(self, names: Names) -> None:
        self._names = names
        self._by_value: dict[Any, list[int]] = {}
        for position, name in enumerate(names):
            if (value := _as_read(name)) is not None:
                self._by_value.setdefault(value, []).append(position)

    def called(self, label: Any) -> list[int]:
        """The positions of the nodes that `label` may name, with the closest spelling first."""
        is_read = isinstance(label, int | float | np.number | np.bool_)
        found = self._by_value.get(_as_read(str(label)), []) if is_read else []
        closest = self._names.find_entry(label) if len(found) != 1 else -1
        return found if closest < 0 else [closest, *(j for j in found if j != closest)]

    def by_name(self, column: Ends) -> Integers:
        found = list(map(self.called, column.labels))
        for label, positions in zip(column.labels, found, strict=True):
            if len(positions) > 1:
                doubt = (
                    f"{column.argument} has {show(label)}, which could be any of "
                    f"{listing(self._names.take(positions))}"
                )
                if self._names.find_entry(label) < 0:
                    raise ValueError(f"{doubt}; {_ADVICE}")
                warn_about_input(f"{doubt}, and is read as the first; {_ADVICE}")
        return np.array([positions[0] for positions in found], np.int64)

    def refuse_if_ambiguous(self, column: Ends) -> None:
        for label in column.labels:
            position = label % len(self._names)
            if position not in (named := self.called(label)):
                raise ValueError(
                    f"{column.argument} has {show(label)}, which is one hypothesis's position and "
                    f"another's name, {show(self._names[position])} and "
                    f"{show(self._names[named[0]])}; {_ADVICE}"
                )


def _as_read(name: str) -> Any:
    """The number or the truth value that a file's reader makes of a name, if any."""
    if (word := name.strip().lower()) in ("true", "false"):
        return word
    if not word.isascii() or "_" in word:  # which Python reads, but file readers do not
        return None
    try:
        return int(word) if word.lstrip("+-").isdigit() else float(word)
    except ValueError:
        return None


def _by_position_or_name(column: Ends, names: Names) -> Integers:
    if (found := names.plain_positions(column.labels)) is not None:
        return found
    return np.array([position_of_end(x, names, column.argument) for x in column.labels], np.int64)
