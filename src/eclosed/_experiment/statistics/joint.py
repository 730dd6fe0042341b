"""The moments of several columns together, and the regression of some on the rest."""

from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ..._util.types import Floats
from .moments import Moments

_COLLINEAR = 1e-10  # the least eigenvalue of the covariates' correlations that is not rounding
# A spread that is worked out from correlations is good to about 1e-8 of its terms' spreads.
_PRECISION = 1e-6


class Joint(NamedTuple):
    """Correlations are kept in place of cross-products, so that no scale overflows."""

    moments: Moments  # by cell, metric and column
    correlations: Floats  # by cell, metric and two columns; 0 for a column that is constant

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> "Joint":
        return cls(Moments.empty(shape), np.zeros((*shape, shape[-1])))

    def at(self, cells: Any) -> "Joint":
        return Joint(self.moments.at(cells), self.correlations.take(cells, axis=0))

    def of_metric(self, at: int) -> "Joint":
        """A view, without the axis of metrics."""
        return Joint(Moments(self.moments.stack[:, :, at]), self.correlations[:, at])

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


def _outer(vectors: Floats) -> Floats:
    return vectors[..., :, None] * vectors[..., None, :]
