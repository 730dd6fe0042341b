"""The moments of several columns together, and the regression of some on the rest."""

from functools import reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..._util.types import Floats, Integers
from .moments import Moments

_COLLINEAR = 1e-10  # the least eigenvalue of the covariates' correlations that is not rounding
# A spread that is worked out from correlations is good to about 1e-8 of its terms' spreads.
_PRECISION = 1e-6

# The categories that have a column of zeros and ones, in order: each a covariate and its label.
Levels: TypeAlias = tuple[tuple[str, str], ...]


class Joint(NamedTuple):
    """The first columns are the *outcomes*, and the last are those of the `levels`.

    Sums of products are divided by each column's `root_squares`, so that no scale overflows.
    """

    moments: Moments  # by cell, metric and column
    correlations: Floats  # by cell, metric and two columns; 0 for a column that is constant
    coskews: Floats  # the same for products of three, among the outcomes alone
    levels: Levels = ()

    @classmethod
    def empty(cls, shape: tuple[int, ...], outcomes: int, levels: Levels = ()) -> "Joint":
        *leading, width = shape
        correlations = np.zeros((*leading, width, width))
        return cls(
            Moments.empty(shape), correlations, np.zeros((*leading, *[outcomes] * 3)), levels
        )

    @property
    def outcomes(self) -> int:
        return int(self.coskews.shape[-1])

    @property
    def width(self) -> int:
        return int(self.correlations.shape[-1])

    def at(self, cells: Any) -> "Joint":
        products = self.correlations.take(cells, axis=0), self.coskews.take(cells, axis=0)
        return Joint(self.moments.at(cells), *products, self.levels)

    def of_metric(self, at: int | None) -> "Joint":
        """A view without the axis of metrics; or, for None, with a new axis of one before it."""
        moments = Moments(self.moments.stack[:, :, at])
        return Joint(moments, self.correlations[:, at], self.coskews[:, at], self.levels)

    def with_levels(self, levels: Levels) -> "Joint":
        """With a column of zeros for each of these that it lacks."""
        if levels == self.levels:
            return self
        width = self.width - len(self.levels) + len(levels)
        wider = Joint.empty((*self.moments.count.shape[:-1], width), self.outcomes, levels)
        places = places_among(self.width, self.levels, levels)
        wider.moments.count[...] = self.moments.count[..., :1]
        wider.moments.stack[..., places] = self.moments.stack
        wider.correlations[..., places[:, None], places] = self.correlations
        return wider._replace(coskews=self.coskews)

    def merged(self, other: "Joint") -> "Joint":
        """By the formulas of Pebay (2008) for the moments of a union."""
        if self.levels != other.levels:
            levels = tuple(sorted({*self.levels, *other.levels}))
            return self.with_levels(levels).merged(other.with_levels(levels))
        ours, theirs = self.moments, other.moments
        moments = ours.merged(theirs)
        root = np.where(moments.root_squares > 0, moments.root_squares, 1)
        our_roots, their_roots = ours.root_squares / root, theirs.root_squares / root
        our_products = _outer(our_roots) * self.correlations
        their_products = _outer(their_roots) * other.correlations
        count = np.maximum(moments.count, 1)
        gap = theirs.mean_above(ours) * (ours.count * theirs.count > 0) / root
        between = _outer(np.sqrt(ours.count * theirs.count / count) * gap)

        first, pairs = np.s_[..., : self.outcomes], np.s_[..., : self.outcomes, : self.outcomes]
        our_share, their_share = ((x.count / count)[..., :1, None] for x in (ours, theirs))
        mixed = our_share * their_products[pairs] - their_share * our_products[pairs]
        mixed += (our_share - their_share) / 3 * between[pairs]
        crossed = mixed[..., None] * gap[first][..., None, None, :]
        coskews = _cube(our_roots[first]) * self.coskews + _cube(their_roots[first]) * other.coskews
        coskews += crossed + crossed.swapaxes(-1, -2) + crossed.swapaxes(-1, -3)
        return Joint(moments, our_products + their_products + between, coskews, self.levels)

    def pooled_by(self, members: Integers) -> "Joint":
        """Of the cells in each row of `members` together."""
        return reduce(Joint.merged, map(self.at, members.T))

    def within_cells(self) -> "Joint":
        """Of all the cells together, with each value measured from its own cell's mean."""
        count, _, _, root_squares, skew = self.moments.stack
        centred = self._replace(moments=Moments.of(count, 0, 0, root_squares, skew))
        return reduce(Joint.merged, map(centred.at, range(len(count))))

    def combined(self, coefficients: Floats, origins: Any = 0) -> Moments:
        """Of the sum of each coefficient times its column less its origin.

        A spread that is lost in rounding is given as 0. The third moment is exact for a sum of the
        outcomes. Other columns are taken to change it in the same ratio as the variance.
        """
        moments, first = self.moments, np.s_[..., : self.outcomes]
        mean = (coefficients * ((moments.origin - origins) + moments.offset)).sum(axis=-1)
        terms = coefficients * moments.root_squares
        size = np.abs(terms).max(axis=-1)
        terms = terms / np.where(size > 0, size, 1)[..., None]
        squares = _quadratic(terms, self.correlations)
        root = np.sqrt(np.where(squares > _PRECISION**2, squares, 0))
        own = terms[first]
        own_squares = _quadratic(own, self.correlations[first][..., : self.outcomes, :])
        cubes = (_cube(own) * self.coskews).sum(axis=(-1, -2, -3))
        divisor = np.where((own_squares > _PRECISION**2) & (root > 0), own_squares * root, np.inf)
        skew = np.clip(cubes / divisor, -1, 1)
        return Moments.of(moments.count[..., 0], 0, mean, size * root, skew)

    def fit(self, freedom: Any) -> "Fit":
        """Least squares of the outcomes on the other columns, given the degrees of freedom.

        With under two of those for each covariate, the slopes would be mostly noise, and are 0.
        """
        outcomes = self.outcomes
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
    rank: Any  # the number of other columns that are neither constant nor collinear
    has_slopes: Any


def places_among(width: int, own: Levels, levels: Levels) -> Integers:
    """Where each of some columns, which end with `own`, stands once they end with `levels`."""
    first = width - len(own)
    return np.array([*range(first), *(first + levels.index(level) for level in own)], np.int64)


def _outer(vectors: Floats) -> Floats:
    return vectors[..., :, None] * vectors[..., None, :]


def _cube(vectors: Floats) -> Floats:
    return _outer(vectors)[..., None] * vectors[..., None, None, :]


def _quadratic(vectors: Floats, matrices: Floats) -> Floats:
    return np.asarray(np.einsum("...i,...ij,...j", vectors, matrices, vectors))
