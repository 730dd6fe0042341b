"""The rows of a metric that has several columns. The core's columns.hpp has the formulas."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._core import bindings
from ..._util.types import Floats, Integers
from ..metrics.group import PooledScore
from ..statistics.joint import Joint, places_among
from ..statistics.moments import Extremes, Moments, moments_by_cell
from .covariates import Covariates


class Block(NamedTuple):
    """Sorted by cell. A row that lacks an outcome is NaN in the first, and counts for nothing."""

    outcomes: list[Floats]
    covariates: Covariates

    def add_up(self, own: Moments, counts: Floats | None, bounds: Integers, out: Joint) -> Extremes:
        """Fills an empty joint for one metric, given the moments of its `own` column.

        It returns the extremes of its other columns, each in its place among them all.
        """
        arrays, columns, weights = self._arrays(), self._columns(), self._weights(counts)
        stack = np.empty((*own.stack.shape, len(columns)))
        stack[..., 0] = own.stack
        extremes = np.zeros((len(Extremes._fields), out.width))
        for at, array in enumerate(arrays[1:], 1):
            found, reached = moments_by_cell(np.asarray(array, float)[None], weights, bounds)
            stack[..., at], extremes[:, columns[at], None] = found.stack[..., 0], reached
        out.moments.count[...] = own.count[:, None]
        out.moments.stack[..., columns] = stack

        correlations = np.zeros((len(own.count), len(columns), len(columns)))
        coskews = np.zeros(out.coskews.shape)
        bindings.column_products(arrays, weights, bounds, stack, correlations, coskews)
        out.correlations[:, columns[:, None], columns] = correlations
        out.coskews[...] = coskews if out.outcomes > 1 else own.skew[:, None, None, None]
        return Extremes(*extremes)

    def write_scores(self, score: PooledScore, start: int, end: int, out: Floats) -> None:
        """`score` is of one comparison and metric, and may know levels that these rows lack."""
        levels = self.covariates.levels
        width = len(score.origins) - len(score.levels) + len(levels)
        columns = places_among(width, levels, score.levels)[self._columns()]
        absent = np.ones(len(score.origins), bool)
        absent[columns] = False
        constant = float(score.coefficients[absent] @ -score.origins[absent])
        terms = score.coefficients[columns], score.origins[columns], constant
        bindings.write_scores(self._arrays(), *terms, start, end, out)

    def _arrays(self) -> tuple[NDArray[Any], ...]:
        return *self.outcomes, *self.covariates.values

    def _columns(self) -> Integers:
        """The place of each that it holds, among all the metric's columns."""
        first = len(self.outcomes)
        return np.array([*range(first), *(first + at for at in self.covariates.columns)])

    def _weights(self, counts: Floats | None) -> Floats | None:
        """How many units each row counts for, or None if every row is one."""
        if not (left_out := np.isnan(self.outcomes[0])).any():
            return counts
        return np.where(left_out, 0.0, 1.0 if counts is None else counts)
