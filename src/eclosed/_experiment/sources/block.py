"""The rows of a metric that has several columns."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._util.types import Floats, Integers
from ..statistics.joint import Joint
from ..statistics.moments import Extremes, moments_by_cell

_CHUNK_ROWS = 2**13  # so that the temporary arrays stay in the cache


class Block(NamedTuple):
    """Sorted by cell. A row that is left out is NaN throughout."""

    values: Floats  # a row for each column, less the marks of covariates that are never missing
    columns: Integers  # the place of each among all the metric's columns

    @classmethod
    def of(cls, values: Floats, outcomes: int) -> "Block":
        """`values` has the outcomes and then the covariates, with NaN for what is missing."""
        missing, given = np.isnan(values), len(values)
        marked = outcomes + np.flatnonzero(missing[outcomes:].any(axis=1))
        if len(marked) > 0:
            values[outcomes:][missing[outcomes:]] = 0
            values = np.concatenate([values, missing[marked]])
        if (left_out := missing[:outcomes].any(axis=0)).any():
            values[:, left_out] = np.nan
        return cls(values, np.append(np.arange(given), marked + given - outcomes))

    def add_up(self, counts: Floats | None, bounds: Integers, out: Joint) -> Extremes:
        """Fills an empty joint for one metric, and returns the extremes of the block's columns."""
        found, extremes = moments_by_cell(self.values, counts, bounds)
        out.moments.count[...] = found.count[:, :1]
        out.moments.stack[..., self.columns] = found.stack
        per_root = 1 / np.where(found.root_squares > 1e-300, found.root_squares, np.inf)
        for cell, correlations in enumerate(out.correlations):
            products = np.zeros((len(self.columns),) * 2)
            for rows in _chunks(bounds[cell], bounds[cell + 1]):
                scaled = self.values[:, rows] - found.origin[cell, :, None]
                scaled -= found.offset[cell, :, None]
                if counts is not None:
                    scaled *= np.sqrt(counts[rows])
                scaled *= per_root[cell, :, None]
                scaled[:, np.isnan(scaled[0])] = 0
                products += scaled @ scaled.T
            correlations[self.columns[:, None], self.columns] = products
        return extremes

    def write_scores(
        self, coefficients: Floats, origins: Floats, start: int, end: int, out: Floats
    ) -> None:
        """Each row's sum of the coefficients times its columns less their origins."""
        absent = np.ones(len(coefficients), bool)
        absent[self.columns] = False
        constant = coefficients[absent] @ -origins[absent]
        coefficients, origins = coefficients[self.columns], origins[self.columns, None]
        for rows in _chunks(start, end):
            out[rows] = coefficients @ (self.values[:, rows] - origins) + constant


def _chunks(start: int, end: int) -> Iterator[slice]:
    return (slice(at, min(at + _CHUNK_ROWS, end)) for at in range(start, end, _CHUNK_ROWS))
