"""What an experiment compares: its cells, its metrics, and the contrast behind each hypothesis.

A cell is an arm, or one combination of a factorial design's levels. A comparison is a contrast of
the cells' means. There is a hypothesis for each comparison and metric.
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
from .metrics.definition import Metric, as_metrics, outcomes_of

MAX_FACTORS = 10
_LEAST_SHARE = 1e-12


@dataclass(frozen=True)
class Design:
    """Either `arms` and `control` are set, or else `factors`."""

    definitions: tuple[Metric, ...]
    comparisons: tuple[str, ...]  # the arms other than the control, or the factorial terms
    arms: tuple[str, ...] = ()
    control: str | None = None
    factors: tuple[tuple[str, str, str], ...] = ()  # a column, its low level and its high level

    @classmethod
    def of_arms(cls, arms: Any, metrics: Any, control: Any) -> "Design":
        labels = Names.of(arms.keys() if _has_shares(arms) else arms, "arms")
        if len(labels) < 2:
            raise ValueError(f"arms is {show(arms)}; an experiment needs a control and another arm")
        name = labels[_position(control, labels, "control")]
        others = tuple(arm for arm in labels if arm != name)
        return cls(as_metrics(metrics, "metrics"), others, labels.all, name)

    @classmethod
    def of_factors(cls, factors: Any, metric: Any, graph: Any) -> "Design":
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
        if len(metrics := as_metrics(metric, "metric")) > 1:
            raise ValueError(f"metric is {show(metric)}; a factorial experiment has one")
        if metrics[0].margin is not None:
            raise ValueError(
                f"metric is {show(metric)}, but a factorial design's terms cannot have a margin"
            )
        terms = Graph.factorial([column for column, _, _ in described]).names
        if isinstance(graph, Graph):  # it may leave out terms, such as the highest interactions
            terms = tuple(term for term in terms if term in graph.names) or terms
        return cls(metrics, terms, factors=tuple(described))

    @cached_property
    def metrics(self) -> tuple[str, ...]:
        """Their names."""
        return tuple(metric.name for metric in self.definitions)

    @cached_property
    def outcomes(self) -> list[tuple[Metric, str]]:
        """Each metric with its own column, and then each ratio with its denominator."""
        denominators = [(each, each.per) for each in self.definitions if each.per is not None]
        return [(each, each.column) for each in self.definitions] + denominators

    @cached_property
    def metric_columns(self) -> list[str]:
        return [
            name for each in self.definitions for name in (*outcomes_of(each), *each.covariates)
        ]

    @cached_property
    def cells(self) -> tuple[str, ...]:
        levels = ([f"{column}={level}" for level in pair] for column, *pair in self.factors)
        return self.arms or tuple(", ".join(cell) for cell in product(*levels))

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Of the hypotheses, comparison by comparison."""
        if self.factors:
            return self.comparisons
        pairs = product(self.comparisons, self.metrics)
        return Names.of([f"{arm}/{metric}" for arm, metric in pairs], "arms and metrics").all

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

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.comparisons), len(self.metrics)

    def weight_per_unit(self, shares: Floats) -> Floats:
        """What one more unit adds to the precision of each comparison, if the variance is 1."""
        with np.errstate(divide="ignore"):
            return np.asarray(
                1 / np.where(self.signs != 0, 1 / shares[self.members], 0).sum(axis=1)
            )

    def cell_columns(self, arm: str) -> list[str]:
        """The columns that say which cell a row is in."""
        return [column for column, _, _ in self.factors] or [arm]

    def cells_of(self, columns: Mapping[str, Column], arm: str, argument: str) -> Integers:
        """Each row's cell."""
        if not self.factors:
            return positions_of(columns[arm], self.arms, f"{argument}[{show(arm)}]")
        cells: Any = 0
        for column, *levels in self.factors:
            where = f"{argument}[{show(column)}]"
            cells = 2 * cells + positions_of(columns[column], tuple(levels), where)
        return np.asarray(cells)

    def initial_shares(self, arms: Any) -> Floats:
        if _has_shares(arms):
            return self.read_shares(arms, "arms")
        return np.full(len(self.cells), 1 / len(self.cells))

    def read_shares(self, given: Any, argument: str) -> Floats:
        """The chance of each arm, scaled to sum to 1."""
        if self.factors:
            raise ValueError(
                f"{argument} cannot be given, since a factorial's cells are equally likely"
            )
        arms = Names(len(self.arms), self.arms)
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


def positions_of(column: Column, known: tuple[str, ...], argument: str) -> Integers:
    """The position in `known` of each row's label."""
    coded, names = code_labels(column, argument), Names(len(known), known)
    positions = [_position(label, names, argument) for label in coded.labels()]
    return np.array(positions, np.int64).take(coded.codes)
