"""The rows of a metric that has several columns."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..._util.types import Floats, Integers
from ..metrics.group import PooledScore
from ..statistics.joint import Joint, places_among
from ..statistics.moments import Extremes, Moments, moments_by_cell
from .covariates import Covariates

_CHUNK_ROWS = 2**13  # so that the temporary arrays stay in the cache


class Block(NamedTuple):
    """Sorted by cell. A row that lacks an outcome is NaN in the first, and counts for nothing."""

    outcomes: Floats  # a row for each
    covariates: Covariates

    def add_up(self, counts: Floats | None, bounds: Integers, out: Joint) -> Extremes:
        """Fills an empty joint for one metric, and returns the extremes of all its columns."""
        columns, first = self._columns(), np.s_[: len(self.outcomes)]
        extremes = np.zeros((len(Extremes._fields), out.width))
        weights = self._weights(counts)
        parts = chain([self.outcomes], (np.asarray(x, float)[None] for x in self.covariates.values))
        found, own_extremes = zip(
            *(moments_by_cell(x, weights, bounds) for x in parts), strict=True
        )
        moments = Moments(np.concatenate([part.stack for part in found], axis=-1))
        extremes[:, columns] = np.hstack(own_extremes)
        out.moments.count[...] = moments.count[:, :1]
        out.moments.stack[..., columns] = moments.stack
        per_root = 1 / np.where(moments.root_squares > 1e-300, moments.root_squares, np.inf)
        for cell in range(len(bounds) - 1):
            products = np.zeros((len(columns),) * 2)
            for rows in _chunks(bounds[cell], bounds[cell + 1]):
                scaled = self._less(moments.origin[cell], rows)
                scaled -= moments.offset[cell, :, None]
                if weights is not None:
                    scaled[:, weights[rows] == 0] = 0
                scaled *= per_root[cell, :, None]
                weighted = scaled if weights is None else scaled * weights[rows]
                products += weighted @ scaled.T
                if out.outcomes > 1:
                    out.coskews[cell] += (weighted[first][:, None] * scaled[first]) @ scaled[
                        first
                    ].T
            out.correlations[cell, columns[:, None], columns] = products
        if out.outcomes == 1:
            out.coskews[:, 0, 0, 0] = moments.skew[:, 0]
        return Extremes(*extremes)

    def write_scores(self, score: PooledScore, start: int, end: int, out: Floats) -> None:
        """`score` is of one comparison and metric, and may know levels that these rows lack."""
        levels = self.covariates.levels
        width = len(score.origins) - len(score.levels) + len(levels)
        columns = places_among(width, levels, score.levels)[self._columns()]
        absent = np.ones(len(score.origins), bool)
        absent[columns] = False
        constant = score.coefficients[absent] @ -score.origins[absent]
        for rows in _chunks(start, end):
            out[rows] = score.coefficients[columns] @ self._less(score.origins[columns], rows)
            out[rows] += constant

    def _columns(self) -> Integers:
        """The place of each that it holds, among all the metric's columns."""
        first = len(self.outcomes)
        return np.array([*range(first), *(first + at for at in self.covariates.columns)])

    def _weights(self, counts: Floats | None) -> Floats | None:
        """How many units each row counts for, or None if every row is one."""
        if not (left_out := np.isnan(self.outcomes[0])).any():
            return counts
        return np.where(left_out, 0.0, 1.0 if counts is None else counts)

    def _less(self, origins: Floats, rows: slice) -> Floats:
        """Some rows of the columns that it holds, each less its origin."""
        found = np.empty((len(origins), rows.stop - rows.start))
        for out, column, origin in zip(
            found, [*self.outcomes, *self.covariates.values], origins, strict=True
        ):
            np.subtract(column[rows], origin, out=out)
        return found


def _chunks(start: int, end: int) -> Iterator[slice]:
    return (slice(at, min(at + _CHUNK_ROWS, end)) for at in range(start, end, _CHUNK_ROWS))
