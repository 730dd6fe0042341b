"""The result of a closed test."""

import math
from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core import Fault, bindings
from .._data.matching import to_caller_order, to_graph_order
from .._data.names import Names
from .._display.tables import Table, Tabular, rows_to_show
from .._display.text import NESTED_NOTE, number_beside, number_text, short_name
from .._graph import Graph, Subset, structure_of
from .._util.messages import counted, show
from .._util.optional import require
from .._util.options import ERROR_RATES, NAN_POLICIES, as_alpha, as_flag
from .._util.types import Bools, Floats, Integers, frozen
from .explanation import Explanation

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_OMIT = NAN_POLICIES["omit"]  # any NaN left in a result was omitted
_COLUMNS = ("evalues", "adjusted", "levels", "rejected")


class Result(Tabular):
    """What :func:`closed_test` found. It prints as a table.

    Arrays are read-only and in the caller's order, which integer positions refer to as well.
    """

    def __init__(
        self,
        _graph: Graph,
        _names: Names,
        _positions: Integers | None,
        _evalues: Floats,
        _adjusted: Floats,
        _alpha: float,
        _log: bool,
        _keys: Any = None,
        /,
    ) -> None:
        self._graph, self._names, self._positions = _graph, _names, _positions
        self._evalues, self._adjusted = frozen(_evalues), frozen(_adjusted)
        self._alpha, self._log, self._keys = _alpha, _log, _keys
        self._rejected = frozen(_adjusted >= bindings.threshold(_alpha, _log))

    def _arguments(self, alpha: float) -> tuple[Any, ...]:
        family = self._graph, self._names, self._positions
        return *family, self._evalues, self._adjusted, alpha, self._log, self._keys

    def __reduce__(self) -> tuple[Any, ...]:
        return Result, self._arguments(self._alpha)

    @property
    def names(self) -> tuple[str, ...]:
        """The hypotheses' names."""
        return self._names.all

    @property
    def evalues(self) -> Floats:
        """The e-values that were tested; logs if :attr:`log`."""
        return self._evalues

    @property
    def adjusted(self) -> Floats:
        """The adjusted e-values; logs if :attr:`log`, and NaN where omitted."""
        return self._adjusted

    @property
    def rejected(self) -> Bools:
        """Whether each hypothesis is rejected at :attr:`alpha`."""
        return self._rejected

    @property
    def fdr_rejected(self) -> Bools:
        """Whether each hypothesis is rejected if :attr:`alpha` bounds the false discovery rate.

        It holds all of :attr:`rejected`, and you may choose between the two after seeing both.
        """
        return self._fdr_rejected

    @cached_property
    def _fdr_rejected(self) -> Bools:
        found, evalues = np.empty(len(self._names), bool), self._in_graph_order(self._evalues)
        plan = structure_of(self._graph).plan
        plan.reject(evalues, found, self._log, _OMIT, 1, None, self._alpha, ERROR_RATES["fdr"])
        return frozen(to_caller_order(found, self._positions) | self._rejected)

    @property
    def levels(self) -> Floats:
        """The smallest alpha that rejects each hypothesis. Above 1, none does."""
        return self._levels

    @cached_property
    def _levels(self) -> Floats:
        with np.errstate(divide="ignore", over="ignore", under="ignore"):
            return frozen(np.exp(-self._adjusted) if self._log else 1 / self._adjusted)

    @property
    def alpha(self) -> float:
        """The level."""
        return self._alpha

    @property
    def graph(self) -> Graph:
        """The graph; Holm's if none was given."""
        return self._graph

    @property
    def log(self) -> bool:
        """Whether e-values are given and returned as natural logs."""
        return self._log

    def at(self, alpha: float) -> "Result":
        """Return the same evidence at another level.

        Choosing `alpha` after seeing the data keeps the mean of ``1{any false rejection} / alpha``
        at most 1. That needs true e-values: not running maxima, and not ``1 / p``.
        """
        return Result(*self._arguments(as_alpha(alpha)))

    def _in_graph_order(self, values: Any) -> Any:
        return np.ascontiguousarray(to_graph_order(values, self._positions))

    def _least_intersection(self, subset: Bools) -> tuple[float, Bools]:
        """Its e-value, and its members in the graph's order."""
        members = np.empty(len(subset), dtype=bool)
        evalues, subset = map(self._in_graph_order, (self._evalues, subset))
        least = structure_of(self._graph).plan.least_intersection(
            evalues, self._log, _OMIT, subset, members
        )
        return least, members

    def explain(self, hypothesis: Hashable) -> Explanation:
        """Return an intersection with `hypothesis` in it whose e-value is the adjusted e-value.

        >>> ec.closed_test({"A": 60, "B": 25, "C": 10}).explain("B")
        B is not rejected at alpha = 0.05: its evidence is weakest together with 1 other, where
        the weighted sum of e-values is 17.5, short of 20.
        members  weights  evalues
        B            0.5       25
        C            0.5       10
        """
        target = self._names.position(hypothesis, "hypothesis")
        if np.isnan(self._evalues[target]):
            raise ValueError(
                f"hypothesis {show(self._names[target])} is NaN and was omitted, "
                "so it has no adjusted e-value to explain"
            )
        _, members = self._least_intersection(np.arange(len(self._names)) == target)
        weights = to_caller_order(structure_of(self._graph).restrict(members)[0], self._positions)
        # A member without weight changes nothing, but in a nested graph it may be unable to leave.
        listed = to_caller_order(members, self._positions) if self._graph.is_nested else weights
        shown = np.union1d(np.flatnonzero(listed), [target])
        return Explanation(
            self._names.take(shown.tolist()),
            frozen(weights[shown]),
            float(self._adjusted[target]),
            self._evalues[shown],
            self._names[target],
            bool(self._rejected[target]),
            self._alpha,
            self._log,
        )

    def evidence(self, subset: Subset) -> float:
        """Return the adjusted e-value for "all of `subset` are null"; its log if :attr:`log`.

        >>> ec.closed_test([25, 25, 10]).evidence(["H1", "H2"])
        20.0
        """
        return self._least_intersection(self._names.mask(subset))[0]

    def true_discoveries(self, subset: Subset | None = None, *, exact: bool = True) -> int:
        """Return how many of `subset`, at least, are false nulls; by default, of all hypotheses.

        The bounds for all subsets hold together, with confidence ``1 - alpha``. On graphs other
        than Holm's this is a search. It always finishes if at most 20 of `subset` are not rejected
        singly; with more, it raises ValueError unless it finishes within a small, fixed effort.
        ``exact=False`` takes any size, and returns a bound that is just as valid. It is never above
        the exact one, and never below the number rejected singly.

        >>> result = ec.closed_test([25, 25, 10])
        >>> int(result.rejected.sum()), result.true_discoveries()
        (0, 1)
        """
        exact, (evalues, rejected, deficit) = as_flag(exact, "exact"), self._for_discoveries
        if subset is None:
            positions = np.arange(len(evalues), dtype=np.int64)
        else:
            positions = np.sort(self._names.positions(subset))
            positions = positions[np.diff(positions, prepend=-1) > 0]
            positions = positions if self._positions is None else self._positions[positions]
        try:
            return structure_of(self._graph).plan.true_discoveries(
                evalues, self._log, _OMIT, positions, rejected, self._alpha, deficit, exact
            )
        except Fault as fault:
            raise ValueError(
                f"subset has {fault.row:,} hypotheses that are not rejected singly, and the search "
                f"among them passed its limit; ask about at most {fault.column} of them at a time, "
                "or pass exact=False for a valid bound at any size"
            ) from None

    @cached_property
    def _for_discoveries(self) -> tuple[Floats, Bools, tuple[float, float]]:
        """What every subset's question shares, so that many can be asked of a large family."""
        evalues, rejected = map(self._in_graph_order, (self._evalues, self._rejected))
        plan = structure_of(self._graph).plan
        return evalues, rejected, plan.deficit(evalues, self._log, _OMIT, self._alpha)

    def controls_fdr(self, subset: Subset) -> bool:
        """Return whether `subset` may be reported, with the false discovery rate at most alpha.

        The rate holds for all such sets at once, so ask about as many as you like. Part of an
        allowed set need not be allowed. The answer is exact on Holm's graph with equal weights. On
        any other it may be False for a set that is in fact allowed.

        >>> result = ec.closed_test({"A": 60, "B": 25, "C": 10})
        >>> result.controls_fdr(["A", "B"]), result.controls_fdr(["B"])
        (True, False)
        """
        mask = self._names.mask(subset)
        if not (mask & ~self._rejected).any():
            return True
        arrays = self._evalues, self._adjusted, self._rejected, mask
        evalues, adjusted, rejected, mask = map(self._in_graph_order, arrays)
        plan = structure_of(self._graph).plan
        return plan.controls_fdr(evalues, self._log, _OMIT, adjusted, rejected, mask, self._alpha)

    def to_frame(self, *, keep_labels: bool = False) -> "DataFrame":
        """Return a pandas DataFrame indexed by name, with a column for each array.

        With `keep_labels`, the index holds the labels of the e-values as they were given (integers,
        tuples or dates), so that the frame joins back to their table.
        """
        pandas = require("pandas", "to_frame")
        keys = self._keys if as_flag(keep_labels, "keep_labels") else None
        if keys is None and _is_index_of_names(self._keys, pandas):
            index = self._keys.rename("names")
        elif keys is None:
            index = pandas.Index(self.names, name="names")
        else:
            index = keys.copy() if isinstance(keys, pandas.Index) else pandas.Index(keys)
        return pandas.DataFrame({key: getattr(self, key) for key in _COLUMNS}, index, copy=True)

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON: an infinity is ``"inf"`` or ``"-inf"``, and NaN is None."""
        columns = {key: getattr(self, key).tolist() for key in _COLUMNS}
        for key, column in columns.items():
            for at in np.flatnonzero(~np.isfinite(getattr(self, key))).tolist():
                column[at] = None if math.isnan(column[at]) else str(column[at])
        return {"alpha": self._alpha, "log": self._log, "names": list(self.names), **columns}

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw raw and adjusted evidence against the threshold, and return the matplotlib Axes."""
        from .._display.plots import evidence

        return evidence.draw_result(
            self._names, self._evalues, self._adjusted, self._rejected, self._alpha, self._log, ax
        )

    def _table(self) -> Table:
        def row(j: int) -> tuple[str, ...]:
            adjusted = float(self._adjusted[j])
            level = -adjusted if self._log else float(self._levels[j])
            return (
                short_name(self._names[j]),
                number_text(float(self._evalues[j]), self._log),
                number_beside(adjusted, self._log, 1 / self._alpha),
                number_beside(level, self._log, self._alpha),
                "yes" if self._rejected[j] else "no",
            )

        title = (
            f"Closed test ({structure_of(self._graph).shape}) at alpha = {self._alpha:g}: "
            f"{np.count_nonzero(self._rejected):,} of {counted(len(self._names))} rejected"
        )
        if self._graph.is_nested:
            title += "\n" + NESTED_NOTE
        if self._log:
            title += "\nThe table shows e-values; the arrays hold their logs."
        given = self._evalues[~np.isnan(self._evalues)]
        if len(given) > 0 and given.max() <= (0 if self._log else 1):
            title += (
                "\nNo e-value is above 1. If these are p-values, they belong in adjust_pvalues."
            )
        rows = [row(j) for j in rows_to_show(self._adjusted)]
        return Table(title, ("names", *_COLUMNS), rows, len(self._names))


def _is_index_of_names(keys: Any, pandas: Any) -> bool:
    """Whether the caller's own index is the one that the names would make."""
    if not isinstance(keys, pandas.Index) or keys.dtype != pandas.Index([""]).dtype:
        return False
    return bool(keys.inferred_type == "string" and not keys.hasnans)
