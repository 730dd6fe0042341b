"""Metrics of one kind with the same covariates, whose scores are worked out together.

Each has these columns: its outcomes, the covariates, and a mark for each covariate. A missing
covariate is filled with 0 and marked with 1, so the fit gives such rows their own mean. A score is
made from the outcomes less what the covariates predict of them.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._util.types import Floats, Integers
from ..statistics.estimates import CellScores
from ..statistics.joint import Joint
from ..statistics.moments import Moments
from .definition import Metric
from .kind import Kind
from .kinds import MEAN, kind_of


class PooledScore(NamedTuple):
    """The exact method's score, which knows nothing of the assignments; by comparison and metric.

    It is the sum of each coefficient times its column less its origin.
    """

    coefficients: Floats
    origins: Floats
    level: Floats  # the metric's value in the arm and the control together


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

    def empty_joint(self, cells: int) -> Joint:
        return Joint.empty((cells, len(self.metrics), self.outcomes + 2 * len(self.covariates)))

    def pooled_score(self, pooled: Joint) -> PooledScore:
        """`pooled` holds all the rows so far of each arm together with the control."""
        moments, outcomes = pooled.moments, np.s_[..., : self.outcomes]
        residuals = pooled.fit(self.outcomes, moments.count[..., 0] - 1).residuals
        origin, offset, gradient = self.kind.linearised(
            moments.origin[outcomes], moments.offset[outcomes]
        )
        return PooledScore(_combined(gradient, residuals), moments.mean_or_zero(), origin + offset)

    def cell_scores(self, joint: Joint, fitted_on: Joint) -> CellScores:
        """The normal method's scores, for which each cell has its own gradient.

        The slopes are fitted within the cells, so that an effect cannot bias them.
        """
        count, width = joint.moments.count[..., 0], joint.moments.count.shape[-1]
        plain = self._at_pooled_covariates(joint, np.eye(self.outcomes, width))
        share = self.kind.effective_share(Moments(joint.moments.stack[..., : self.outcomes]))
        if not self.covariates:
            return CellScores(plain, plain, count * share)
        freedom = np.maximum(fitted_on.moments.count[..., 0] - 1, 0).sum(axis=0)
        fit = fitted_on.within_cells().fit(self.outcomes, freedom)
        adjusted = self._at_pooled_covariates(joint, fit.residuals)
        # Fitted slopes hide some of the noise, and add some of their own: the two factors are
        # those for the residual variance and for the variance of an analysis of covariance.
        left = np.maximum(freedom - fit.rank, 2)
        inflation = np.where(fit.has_slopes, freedom / left * (freedom - 1) / (left - 1), 1)
        adjusted.root_squares[...] *= np.sqrt(inflation)
        return CellScores(plain, adjusted, np.maximum(count * share - fit.rank, 0))

    def _at_pooled_covariates(self, joint: Joint, residuals: Floats) -> Moments:
        """Each cell's metric as it would be if its covariates had the means of all the cells'."""
        moments = joint.moments
        outcomes, covariates = np.s_[..., : self.outcomes], np.s_[..., self.outcomes :]
        offsets = moments.offset[outcomes]
        if residuals[covariates].any():
            excess = moments.mean_above(moments.pooled()) * (moments.count > 0)
            offsets = offsets + (residuals[covariates] @ excess[covariates][..., None])[..., 0]
        origin, offset, gradient = self.kind.linearised(moments.origin[outcomes], offsets)
        scores = joint.combined(_combined(gradient, residuals), outcomes=self.outcomes)
        count = scores.count * gradient.any(axis=-1)
        return Moments.of(count, origin, offset, scores.root_squares, scores.skew)

    def covariate_scores(self, joint: Joint) -> Moments:
        """By cell and metric: each covariate, with its mean for a missing value; then each mark."""
        size, means = len(self.covariates), joint.moments.pooled().mean_or_zero()
        values = self.outcomes + np.arange(size)
        marks = values + size
        coefficients = np.tile(np.eye(means.shape[-1])[self.outcomes :], (len(means), 1, 1))
        recorded = np.maximum(1 - means[:, marks], 1e-12)
        coefficients[:, np.arange(size), marks] = means[:, values] / recorded
        for_each = Joint(Moments(joint.moments.stack[..., None, :]), joint.correlations[:, :, None])
        return for_each.combined(coefficients, means[:, None])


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
