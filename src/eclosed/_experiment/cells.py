"""The cells of an experiment, and the comparisons between them.

A cell is an arm, or one combination of a factorial design's levels. A comparison is a contrast of
the cells' means.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from .._data.columns import Column, code_labels, refuse_where
from .._data.matching import unpack_vector
from .._data.names import Names, label_name
from .._graph import Graph
from .._util.messages import listing, show, suggestion
from .._util.optional import is_a
from .._util.types import Floats, Integers

MAX_FACTORS = 10  # which make 1,024 cells, and a million entries in `contrasts`
_LEAST_SHARE = 1e-12  # below which a bet's factor, up to 1 / share, could overflow in a run of rows


@dataclass(frozen=True)
class Cells:
    """Either `arms` and `control` are set, or else `factors`."""

    comparisons: tuple[str, ...]  # the arms other than the control, or the factorial terms
    arms: tuple[str, ...] = ()
    control: str | None = None
    factors: tuple[tuple[str, str, str], ...] = ()  # a column, its low level and its high level

    @classmethod
    def of_arms(cls, arms: Any, control: Any) -> "Cells":
        labels = Names.of(arms.keys() if _has_shares(arms) else arms, "arms")
        if len(labels) < 2:
            raise ValueError(f"arms is {show(arms)}; an experiment needs a control and another arm")
        name = labels[_position(control, labels, "control")]
        others = tuple(arm for arm in labels if arm != name)
        return cls(others, labels.all, name)

    @classmethod
    def of_factors(cls, factors: Any, graph: Any) -> "Cells":
        if not isinstance(factors, Mapping) or not 0 < len(factors) <= MAX_FACTORS:
            raise ValueError(
                f"factors is {show(factors)}; it must map 1 to {MAX_FACTORS} columns to their "
                "(low, high) levels"
            )
        described = []
        for column, levels in factors.items():
            where = f"factors[{show(column)}]"
            if len(pair := Names.of(levels, where)) != 2:
                raise ValueError(f"{where} is {show(levels)}; it must be two levels, (low, high)")
            described.append((label_name(column), pair[0], pair[1]))
        terms = Graph.factorial([column for column, _, _ in described]).names
        if isinstance(graph, Graph):  # it may leave out terms, such as the highest interactions
            terms = tuple(term for term in terms if term in graph.names) or terms
        return cls(terms, factors=tuple(described))

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def names(self) -> tuple[str, ...]:
        levels = ([f"{column}={level}" for level in pair] for column, *pair in self.factors)
        return self.arms or tuple(", ".join(cell) for cell in product(*levels))

    @cached_property
    def contrasts(self) -> Floats:
        """A row for each comparison, with a coefficient of 1, -1 or 0 for each cell."""
        if not self.factors:
            cells = np.array(self.arms, dtype=object)
            return np.array(
                [(cells == arm) * 1.0 - (cells == self.control) for arm in self.comparisons]
            )
        rows = []
        for term in self.comparisons:
            row: Any = np.ones(1)
            for column, _, _ in self.factors:  # high minus low, or else the low level alone
                row = np.kron(row, [-1, 1] if column in term.split(":") else [1, 0])
            rows.append(row)
        return np.array(rows)

    @cached_property
    def members(self) -> Integers:
        """The cells of each comparison, with its first repeated to make the rows equally long.

        The first is the arm, or the cell in which all the term's factors are high.
        """
        width = np.count_nonzero(self.contrasts, axis=1).max()
        members = np.empty((len(self.comparisons), width), np.int64)
        for cells, row in zip(members, self.contrasts, strict=True):
            cells[:] = treated = np.flatnonzero(row > 0)[-1]
            others = np.setdiff1d(np.flatnonzero(row), treated)
            cells[1 : 1 + len(others)] = others
        return members

    @cached_property
    def signs(self) -> Floats:
        """The coefficient of each of `members`, which is 0 for a repeat."""
        signs = np.take_along_axis(self.contrasts, self.members, axis=1)
        signs[:, 1:][self.members[:, 1:] == self.members[:, :1]] = 0
        return signs

    def weight_per_unit(self, shares: Floats) -> Floats:
        """What one more unit adds to the precision of each comparison, if the variance is 1."""
        with np.errstate(divide="ignore"):
            return np.asarray(
                1 / np.where(self.signs != 0, 1 / shares[self.members], 0).sum(axis=1)
            )

    def columns(self, arm: str) -> list[str]:
        """The columns that say which cell a row is in."""
        return [column for column, _, _ in self.factors] or [arm]

    def of_rows(self, columns: Mapping[str, Column], arm: str, argument: str) -> Integers:
        """Each row's cell."""
        if not self.factors:
            return positions_of(columns[arm], self._arm_names, f"{argument}[{arm!r}]")
        cells: Any = 0
        for column, *levels in self.factors:
            where = f"{argument}[{show(column)}]"
            cells = 2 * cells + positions_of(columns[column], Names(2, tuple(levels)), where)
        return np.asarray(cells)

    @cached_property
    def _arm_names(self) -> Names:
        return Names(len(self.arms), self.arms)

    def initial_shares(self, arms: Any) -> Floats:
        if _has_shares(arms):
            return self.read_shares(arms, "arms")
        return np.full(len(self), 1 / len(self))

    def read_shares(self, given: Any, argument: str) -> Floats:
        """The chance of each arm, scaled to sum to 1."""
        if self.factors:
            raise ValueError(
                f"{argument} cannot be given, since a factorial's cells are equally likely"
            )
        arms = self._arm_names
        contents = unpack_vector(given, argument, arms)
        order = list(range(len(contents.values)))
        if contents.hypotheses.keys is not None:
            order = [_position(label, arms, argument) for label in contents.hypotheses.keys]
        if sorted(order) != list(range(len(arms))):
            raise ValueError(
                f"{argument} is {show(given)}; it must give one share to each of "
                f"{listing(self.arms)}, with 0 for an arm that is paused"
            )
        shares = contents.values[np.argsort(order)]
        rule = "it must be finite and not negative"

        def locate(index: tuple[int, ...]) -> str:
            return f"{argument}[{show(self.arms[index[0]])}]"

        refuse_where(~(np.isfinite(shares) & (shares >= 0)), shares, locate, rule)
        if not shares.any():
            raise ValueError(f"{argument} is {show(given)}; some arm must have a share above 0")
        scaled = shares / shares.max()
        scaled /= scaled.sum()
        rule = f"a share must be 0, or at least {_LEAST_SHARE:g} of the total"
        refuse_where((shares > 0) & (scaled < _LEAST_SHARE), shares, locate, rule)
        return np.asarray(scaled)


def _has_shares(arms: Any) -> bool:
    return isinstance(arms, Mapping) or (is_a(arms, "pandas", "Series") and arms.dtype.kind == "f")


def _position(label: Any, known: Names, argument: str) -> int:
    """Labels are matched as strings. A column of integers that became floats still matches."""
    if (found := known.find_entry(label)) >= 0:
        return found
    hint = suggestion(label_name(label), known)
    raise ValueError(
        f"{argument} has {show(label)}, which is not one of {listing(known.all)}{hint}"
    )


def positions_of(column: Column, known: Names, argument: str) -> Integers:
    """The position in `known` of each row's label."""
    coded = code_labels(column, argument)
    positions = [_position(label, known, argument) for label in coded.labels()]
    return np.array(positions, np.int64).take(coded.codes)
