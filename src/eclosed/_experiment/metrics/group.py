"""One score for each row of a metric that is a ratio or has covariates.

With y and x the outcome and the denominator, less what the covariates predict of each, the score
is (y - r x) / mean(x) for a ratio r, and otherwise y. Its mean moves as the metric does.
"""

from typing import NamedTuple

import numpy as np

from ..._util.types import Floats
from ..statistics.joint import Joint
from ..statistics.moments import Moments
from .definition import Metric, outcomes_of

_LARGEST_RATIO = 1e250


class PooledScore(NamedTuple):
    """The exact method's score, which knows nothing of the assignments. Rows are comparisons."""

    coefficients: Floats
    origins: Floats
    level: Floats  # the metric's mean or ratio in the two cells together

    @classmethod
    def of(cls, pooled: Joint, metric: Metric) -> "PooledScore":
        """`pooled` holds all the rows so far of each arm together with the control."""
        means, outcomes = pooled.moments.mean_or_zero(), len(outcomes_of(metric))
        residuals = pooled.fit(outcomes, pooled.moments.count[:, 0] - 1).residuals
        level, weights = _linearised(means[:, :outcomes])
        return cls(np.einsum("co,cok->ck", weights, residuals), means, level)


def _linearised(means: Floats) -> tuple[Floats, Floats]:
    """The metric's value at these means of its outcomes, and its derivatives by them.

    Where a denominator's mean is 0, they are all 0.
    """
    if means.shape[1] == 1:
        return means[:, 0], np.ones_like(means)
    with np.errstate(all="ignore"):
        ratio = means[:, 0] / means[:, 1]
        weights = np.column_stack([np.ones_like(ratio), -ratio]) / means[:, 1:]
    usable = (np.abs(ratio) < _LARGEST_RATIO) & np.isfinite(weights).all(axis=1)
    return np.where(usable, ratio, 0), np.where(usable[:, None], weights, 0)


class CellScores(NamedTuple):
    """The normal method's scores, in which each cell has its own ratio; by cell and metric."""

    plain: Moments  # with no use of the covariates
    adjusted: Moments
    usable: Floats  # how many units each cell's mean can be said to rest on

    @classmethod
    def of(
        cls,
        metrics: tuple[Metric, ...],
        moments: Moments,
        joints: dict[str, Joint],
        fitted_on: dict[str, Joint],
    ) -> "CellScores":
        """`moments` are of the metrics' own columns. A metric without a joint is just that."""
        if not joints:
            return cls(moments, moments, moments.count)
        plain, adjusted, usable = moments.stack.copy(), moments.stack.copy(), moments.count.copy()
        for m, metric in enumerate(metrics):
            if (joint := joints.get(metric.name)) is not None:
                found = _cell_scores(joint, fitted_on[metric.name], len(outcomes_of(metric)))
                plain[..., m], adjusted[..., m] = found.plain.stack, found.adjusted.stack
                usable[:, m] = found.usable
        return cls(Moments(plain), Moments(adjusted), usable)


def _cell_scores(joint: Joint, fitted_on: Joint, outcomes: int) -> CellScores:
    """The slopes are fitted within the cells, so that an effect cannot bias them."""
    moments, count = joint.moments, joint.moments.count[:, 0]
    freedom = np.maximum(fitted_on.moments.count[:, 0] - 1, 0).sum()
    fit = fitted_on.within_cells().fit(outcomes, freedom)
    pooled = moments.pooled()
    plain = _at_pooled_covariates(joint, pooled, np.eye(outcomes, moments.count.shape[1]))
    adjusted = _at_pooled_covariates(joint, pooled, fit.residuals)
    if fit.has_slopes:  # which hide some of the noise, and add some of their own
        left = freedom - fit.rank
        adjusted.root_squares[...] *= np.sqrt(freedom / left * (freedom - 1) / (left - 1))
    if outcomes == 2:
        # A ratio rests on the units that hold its denominator, and a small cell may not yet have
        # met the large ones that others have.
        share = np.minimum(_effective_share(moments), _effective_share(pooled))
        count = count * share[:, 1]
    return CellScores(plain, adjusted, np.maximum(count - fit.rank, 0))


def _effective_share(weights: Moments) -> Floats:
    """Kish's effective size, as a share of the count."""
    with np.errstate(all="ignore"):
        variation = weights.root_squares / weights.mean_or_zero()
        return np.asarray(np.nan_to_num(1 / (1 + variation**2 / weights.count)))


def _at_pooled_covariates(joint: Joint, pooled: Moments, residuals: Floats) -> Moments:
    """Each cell's metric as it would be if its covariates had the means of all the cells'."""
    moments, outcomes = joint.moments, len(residuals)
    excess = moments.mean_above(pooled)[:, outcomes:] * (moments.count[:, :1] > 0)
    offsets = moments.offset[:, :outcomes] + excess @ residuals[:, outcomes:].T
    level, weights = _linearised(moments.origin[:, :outcomes] + offsets)
    scores = joint.combined(weights @ residuals, outcomes=outcomes)
    count = scores.count * weights.any(axis=1)
    origin, offset = (moments.origin[:, 0], offsets[:, 0]) if outcomes == 1 else (level, 0)
    return Moments.of(count, origin, offset, scores.root_squares, scores.skew)


def covariate_scores(joint: Joint, metric: Metric) -> Moments:
    """By cell: each covariate, with its mean in place of a missing value, and then each mark."""
    first, size = len(outcomes_of(metric)), len(metric.covariates)
    means = joint.moments.pooled().mean_or_zero()
    fills = means[first : first + size] / np.maximum(1 - means[first + size :], 1e-12)
    coefficients = np.eye(len(means))[first:]
    coefficients[:size, first + size :] = np.diag(fills)
    return joint.at(np.arange(len(joint.correlations))[:, None]).combined(coefficients, means)
