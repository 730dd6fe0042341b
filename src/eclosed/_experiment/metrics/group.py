"""Metrics of one kind with the same covariates, whose scores are worked out together.

Each has these columns: its outcomes, the covariates, a mark for each covariate, and the levels of
those that are categories. A missing covariate is filled with 0 and marked with 1, so the fit gives
such rows their own mean. A score is made from the outcomes less what the covariates predict.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._util.types import Floats, Integers
from ..statistics.estimates import CellScores, share_of
from ..statistics.joint import Joint, Levels
from ..statistics.moments import Moments
from .definition import Metric
from .kind import Kind, Linearised
from .kinds import MEAN, kind_of


class PooledScore(NamedTuple):
    """The exact method's score, which knows nothing of the assignments; by comparison and metric.

    It is the sum of each coefficient times its column less its origin.
    """

    coefficients: Floats
    origins: Floats
    value: Floats  # the metric's value in the arm and the control together
    levels: Levels

    def at(self, comparison: int, member: int) -> "PooledScore":
        coefficients, origins, value, levels = self
        at = np.s_[comparison, member, ...]
        return PooledScore(coefficients[at], origins[at], value[at], levels)


@dataclass(frozen=True)
class Group:
    kind: Kind
    metrics: tuple[Metric, ...]
    positions: Integers  # of those among the experiment's metrics

    @property
    def covariates(self) -> tuple[str, ...]:
        return self.metrics[0].covariates

    @cached_property
    def outcomes(self) -> int:
        return len(self.kind.outcomes(self.metrics[0]))

    @property
    def other_columns(self) -> slice:
        """The numeric columns of a metric but its own: further outcomes, and then covariates."""
        return slice(1, self.outcomes + len(self.covariates))

    def empty_joint(self, cells: int, levels: Levels = ()) -> Joint:
        width = self.outcomes + 2 * len(self.covariates) + len(levels)
        return Joint.empty((cells, len(self.metrics), width), self.outcomes, levels)

    def pooled_score(self, pooled: Joint) -> PooledScore:
        """`pooled` holds all the rows so far of each arm together with the control."""
        moments, outcomes = pooled.moments, np.s_[..., : self.outcomes]
        residuals = pooled.fit(moments.count[..., 0] - 1).residuals
        origin, offset, gradient = self.kind.linearised(
            moments.origin[outcomes], moments.offset[outcomes]
        )
        coefficients = _combined(gradient, residuals)
        return PooledScore(coefficients, moments.mean_or_zero(), origin + offset, pooled.levels)

    def cell_scores(self, joint: Joint, whole: Joint) -> CellScores:
        """The normal method's scores for one period, given the `whole` experiment's rows.

        The slopes are fitted within the cells, so that an effect cannot bias them.
        """
        count = joint.moments.count[..., 0]
        plain, mass = self._scores(joint, whole, np.eye(self.outcomes, joint.width))
        share = self.kind.effective_share(Moments(joint.moments.stack[..., : self.outcomes]))
        if not self.covariates:
            return CellScores(plain, plain, count * share, mass)
        freedom = np.maximum(whole.moments.count[..., 0] - 1, 0).sum(axis=0)
        fit = whole.within_cells().fit(freedom)
        adjusted, mass = self._scores(joint, whole, fit.residuals)
        # Fitted slopes hide some of the noise, and add some of their own: the two factors are
        # those for the residual variance and for the variance of an analysis of covariance.
        left = np.maximum(freedom - fit.rank, 2)
        inflation = np.where(fit.has_slopes, freedom / left * (freedom - 1) / (left - 1), 1)
        adjusted.root_squares[...] *= np.sqrt(inflation)
        return CellScores(plain, adjusted, np.maximum(count * share - fit.rank, 0), mass)

    def _scores(self, joint: Joint, whole: Joint, residuals: Floats) -> tuple[Moments, Floats]:
        """With each cell's mass. A cell's gradient is that of all its rows, since a small period
        would fit its own to its noise."""
        (origin, offset, gradient), mass = self._at_pooled_covariates(joint, residuals)
        exists = gradient.any(axis=-1)
        if joint is not whole and self.outcomes > 1:
            (_, _, gradient), whole_mass = self._at_pooled_covariates(whole, residuals)
            gradient = gradient * share_of(whole_mass, mass * exists)[..., None]
        scores = joint.combined(_combined(gradient, residuals))
        return Moments.of(
            scores.count * exists, origin, offset, scores.root_squares, scores.skew
        ), mass

    def _at_pooled_covariates(self, joint: Joint, residuals: Floats) -> tuple[Linearised, Floats]:
        """Each cell's metric and mass, were its covariates' means those of all the cells."""
        moments = joint.moments
        outcomes, covariates = np.s_[..., : self.outcomes], np.s_[..., self.outcomes :]
        origins, offsets = moments.origin[outcomes], moments.offset[outcomes]
        if residuals[covariates].any():
            excess = moments.mean_above(moments.pooled()) * (moments.count > 0)
            offsets = offsets + (residuals[covariates] @ excess[covariates][..., None])[..., 0]
        return self.kind.linearised(origins, offsets), self.kind.mass(origins + offsets)

    def covariate_moments(self, joint: Joint) -> Moments:
        """Of each column after the outcomes, with a covariate's mean for each missing value."""
        size, means = len(self.covariates), joint.moments.pooled().mean_or_zero()
        values = self.outcomes + np.arange(size)
        marks = values + size
        origins = means[..., self.outcomes :]
        stack = joint.moments.stack[..., self.outcomes :].copy()
        moments = Moments(stack)
        moments.origin[...] -= origins
        fills = means[:, values] / np.maximum(1 - means[:, marks], 1e-12)
        roots = moments.root_squares[..., :size]
        filled = fills * moments.root_squares[..., size : 2 * size]
        larger = np.maximum(roots, np.abs(filled))
        own, added = share_of(roots, larger), share_of(filled, larger)
        squares = own**2 + added**2 + 2 * own * added * joint.correlations[..., values, marks]
        roots[...] = larger * np.sqrt(np.maximum(squares, 0))
        moments.offset[..., :size] += fills * moments.mean_or_zero()[..., size : 2 * size]
        return moments


def _combined(gradient: Floats, residuals: Floats) -> Floats:
    """The coefficient of each column in the sum of the gradient times the outcomes' residuals."""
    return np.asarray((gradient[..., None] * residuals).sum(axis=-2))


def groups_of(metrics: tuple[Metric, ...]) -> tuple[Group, ...]:
    """A mean with no covariates is in none, since its values are its scores."""
    positions: dict[tuple[Kind, tuple[str, ...]], list[int]] = {}
    for at, metric in enumerate(metrics):
        positions.setdefault((kind_of(metric), metric.covariates), []).append(at)
    positions.pop((MEAN, ()), None)
    return tuple(
        Group(kind, tuple(metrics[at] for at in places), np.array(places))
        for (kind, _), places in positions.items()
    )
