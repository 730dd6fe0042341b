"""The moments of a metric that has several columns, and the regression on its covariates.

The columns are the outcome, any denominator, the covariates, and a mark for each covariate. A
missing covariate is filled with 0 and marked with 1, so the fit gives such rows their own mean.
"""

from collections.abc import Iterator
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ..._util.types import Floats, Integers
from ..metrics.definition import Metric, outcomes_of
from .moments import Extremes, Moments, moments_by_cell

_CHUNK_ROWS = 2**13  # so that the temporary arrays stay in the cache
_COLLINEAR = 1e-10  # the least eigenvalue of the covariates' correlations that is not rounding
# A spread that is worked out from correlations is good to about 1e-8 of its terms' spreads.
_PRECISION = 1e-6


def width_of(metric: Metric) -> int:
    return len(outcomes_of(metric)) + 2 * len(metric.covariates)


class Joint(NamedTuple):
    """Correlations are kept in place of cross-products, so that no scale overflows."""

    moments: Moments  # by cell and column
    correlations: Floats  # by cell, column and column; 0 for a column that is constant

    @classmethod
    def empty(cls, cells: int, width: int) -> "Joint":
        return cls(Moments.empty((cells, width)), np.zeros((cells, width, width)))

    def at(self, cells: Any) -> "Joint":
        return Joint(self.moments.at(cells), self.correlations.take(cells, axis=0))

    def merged(self, other: "Joint") -> "Joint":
        ours, theirs = self.moments, other.moments
        moments = ours.merged(theirs)
        root = np.where(moments.root_squares > 0, moments.root_squares, 1)
        between = np.sqrt(ours.count * theirs.count / np.maximum(moments.count, 1))
        correlations = (
            _outer(ours.root_squares / root) * self.correlations
            + _outer(theirs.root_squares / root) * other.correlations
            + _outer(between * theirs.mean_above(ours) / root)
        )
        return Joint(moments, correlations)

    def within_cells(self) -> "Joint":
        """Of all the cells together, with each value measured from its own cell's mean."""
        moments = self.moments
        centred = Joint(Moments.of(moments.count, 0, 0, moments.root_squares, 0), self.correlations)
        return reduce(Joint.merged, map(centred.at, range(len(moments.count))))

    def combined(self, coefficients: Floats, origins: Any = 0, outcomes: int = 1) -> Moments:
        """Of the sum of each coefficient times its column less its origin.

        A spread that is lost in rounding is given as 0. The skew is a rough one, made from those of
        the first columns, the `outcomes`, as if they were independent.
        """
        moments = self.moments
        mean = (coefficients * ((moments.origin - origins) + moments.offset)).sum(axis=-1)
        terms = coefficients * moments.root_squares
        size = np.abs(terms).max(axis=-1)
        terms = terms / np.where(size > 0, size, 1)[..., None]
        squares = np.einsum("...i,...ij,...j", terms, self.correlations, terms)
        root_squares = size * np.sqrt(np.where(squares > _PRECISION**2, squares, 0))
        own = terms[..., :outcomes]
        own = own / np.maximum(np.hypot.reduce(np.abs(own), axis=-1, keepdims=True), 1e-300)
        skew = (own**3 * moments.skew[..., :outcomes]).sum(axis=-1)
        return Moments.of(moments.count[..., 0], 0, mean, root_squares, skew)

    def fit(self, outcomes: int, freedom: Any) -> "Fit":
        """Least squares of the first columns on the rest, given the degrees of freedom.

        With under two of those for each covariate, the slopes would be mostly noise, and are 0.
        """
        spectrum, vectors = np.linalg.eigh(self.correlations[..., outcomes:, outcomes:])
        kept = spectrum > _COLLINEAR
        rank = kept.sum(axis=-1)
        kept &= (freedom >= 2 * rank + 2)[..., None]
        inverse = (
            vectors * (kept / np.where(kept, spectrum, 1))[..., None, :] @ vectors.swapaxes(-1, -2)
        )
        roots = np.where(self.moments.root_squares > 0, self.moments.root_squares, np.inf)
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            scales = self.moments.root_squares[..., :outcomes, None] / roots[..., None, outcomes:]
            slopes = self.correlations[..., :outcomes, outcomes:] @ inverse * scales
        own = np.broadcast_to(np.eye(outcomes), (*slopes.shape[:-1], outcomes))
        residuals = np.concatenate([own, -np.where(np.isfinite(slopes), slopes, 0)], axis=-1)
        return Fit(residuals, rank, kept.any(axis=-1))


class Fit(NamedTuple):
    residuals: Floats  # for each outcome, the coefficients of every column in its residual
    rank: Any  # the number of covariates and marks that are neither constant nor collinear
    has_slopes: Any


def merged_joints(first: dict[str, Joint], second: dict[str, Joint]) -> dict[str, Joint]:
    return {name: joint.merged(second[name]) for name, joint in first.items()}


def _outer(vectors: Floats) -> Floats:
    return vectors[..., :, None] * vectors[..., None, :]


class Block(NamedTuple):
    """The rows of one such metric, sorted by cell. A row that is left out is NaN throughout."""

    values: Floats  # a row for each column, less the marks of covariates that are never missing
    columns: Integers  # the place of each among all the columns
    width: int

    def joint(self, counts: Floats | None, bounds: Integers) -> tuple[Joint, Extremes]:
        """With the extremes of the columns that it holds."""
        found, extremes = moments_by_cell(self.values, counts, bounds)
        joint = Joint.empty(len(bounds) - 1, self.width)
        joint.moments.count[...] = found.count[:, :1]
        joint.moments.stack[..., self.columns] = found.stack
        per_root = 1 / np.where(found.root_squares > 1e-300, found.root_squares, np.inf)
        for cell, correlations in enumerate(joint.correlations):
            products = np.zeros((len(self.columns),) * 2)
            for rows in _chunks(bounds[cell], bounds[cell + 1]):
                scaled = self.values[:, rows] - found.origin[cell, :, None]
                scaled -= found.offset[cell, :, None]
                if counts is not None:
                    scaled *= np.sqrt(counts[rows])
                scaled *= per_root[cell, :, None]
                scaled[:, np.isnan(scaled[0])] = 0
                products += scaled @ scaled.T
            correlations[np.ix_(self.columns, self.columns)] = products
        return joint, extremes

    def write_scores(
        self, coefficients: Floats, origins: Floats, start: int, end: int, out: Floats
    ) -> None:
        """Each row's sum of the coefficients times its columns less their origins."""
        absent = np.ones(self.width, bool)
        absent[self.columns] = False
        constant = coefficients[absent] @ -origins[absent]
        coefficients, origins = coefficients[self.columns], origins[self.columns, None]
        for rows in _chunks(start, end):
            out[rows] = coefficients @ (self.values[:, rows] - origins) + constant


def _chunks(start: int, end: int) -> Iterator[slice]:
    return (slice(at, min(at + _CHUNK_ROWS, end)) for at in range(start, end, _CHUNK_ROWS))
