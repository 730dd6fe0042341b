"""Estimates of the contrasts, made within each period of constant shares and then combined.

Pooling the periods first would let a ramp, together with a drifting metric, pass for an effect.
Nothing is squared before it is scaled, so values of 1e-200 and 1e200 are safe.

A contrast has two *arms*. The first is the treated cell. The second is the control or, in a
factorial design, what the lower terms alone would predict.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._util.types import Floats, Integers
from ..cells import Cells
from .moments import Moments


class CellScores(NamedTuple):
    """The moments of the scores whose mean is a cell's metric; by cell and metric."""

    plain: Moments  # with no use of the covariates
    adjusted: Moments
    usable: Floats  # how many units each cell's mean can be said to rest on
    mass: Floats  # what one unit counts for when periods are combined, as `Kind.mass` gives it

    @classmethod
    def of(cls, moments: Moments) -> "CellScores":
        """For values that are their own scores."""
        return cls(moments, moments, moments.count, np.ones(moments.count.shape))

    def at(self, cells: Integers) -> "CellScores":
        plain, adjusted, usable, mass = self
        return CellScores(plain.at(cells), adjusted.at(cells), usable[cells], mass[cells])


class Noise(NamedTuple):
    """Of some independent means, along a first axis."""

    errors: Floats  # their standard errors
    # Their third cumulants over their variances. A mean that is tilted upward by a small amount
    # gains this many times that amount in variance.
    slopes: Floats

    def times(self, multiples: Floats) -> "Noise":
        return Noise(self.errors * np.abs(multiples), self.slopes * multiples)

    def total(self) -> "Noise":
        """Of their sum."""
        error = np.hypot.reduce(self.errors, axis=0)
        return Noise(error, (share_of(self.errors, error) ** 2 * self.slopes).sum(axis=0))

    def plus(self, other: "Noise") -> "Noise":
        return Noise(*np.stack([self, other], axis=1)).total()


class Estimates(NamedTuple):
    """Arrays by comparison and metric, which are 0 until every compared cell has a value."""

    weight: Floats  # 1 over the sum of 1 / count: the precision, if each value had variance 1
    difference: Floats
    freedom: Floats
    least_count: Floats  # of the smallest compared cell
    # The difference's skewness, if no cell's cancelled another's. For k rare events, 1 / sqrt(k).
    lumpiness: Floats
    baseline: Floats  # the control's mean, with no use of covariates
    baseline_error: Floats
    adjusted_baseline: Floats
    # The rest have a first axis for the two arms.
    masses: Floats
    own: Noise  # if each cell has its own distribution, as in Welch's test
    pooled: Noise  # if they have one, as in Student's

    @classmethod
    def of(cls, scores: CellScores, cells: Cells) -> "Estimates":
        signs = cells.signs.T.reshape(*cells.signs.T.shape, *[1] * (scores.usable.ndim - 1))
        return cls.of_members(scores.at(cells.members.T), signs)

    @classmethod
    def of_members(cls, scores: CellScores, signs: Floats) -> "Estimates":
        """The first axis runs over each contrast's cells. A sign of 0 leaves a cell out."""
        plain, adjusted, usable, mass = scores
        complete, is_member = (adjusted.count > 0).all(axis=0), signs != 0
        signs, count = signs * complete, np.maximum(adjusted.count, 1e-300)
        weight = complete / (is_member / count).sum(axis=0)
        freedom = (is_member * (count - 1)).sum(axis=0) * complete
        # The signs sum to 0, so the means can be measured from any one of them.
        difference = (signs * adjusted.mean_above(adjusted.at(0))).sum(axis=0)

        roots = adjusted.root_squares * np.abs(signs)
        root, pooled_slope = Noise(roots, adjusted.skew * roots).total()
        # With one unit in each cell, the difference itself is the only measure of the noise.
        spread = np.where(
            freedom > 0, root / np.sqrt(np.maximum(freedom, 1)), np.abs(difference) * weight**0.5
        )
        per_unit = np.abs(signs) / count
        own_spread = np.where(count > 1, adjusted.spread(), spread)
        own = Noise(own_spread * np.sqrt(per_unit), adjusted.skew * roots * per_unit)
        pooled = Noise(spread * np.sqrt(per_unit), pooled_slope * per_unit)
        lumps = Noise(own.errors, np.abs(own.slopes)).total()
        return cls(
            weight=weight,
            difference=difference,
            freedom=np.maximum(freedom, complete),
            least_count=usable.min(axis=0) * complete,
            lumpiness=share_of(lumps.slopes, lumps.errors),
            baseline=-(signs * plain.mean_or_zero())[1:].sum(axis=0),
            baseline_error=np.hypot.reduce((plain.spread() * np.sqrt(per_unit))[1:], axis=0),
            adjusted_baseline=-(signs * adjusted.mean_or_zero())[1:].sum(axis=0),
            masses=mass[:2] * complete,
            own=_by_arm(own, signs),
            pooled=_by_arm(pooled, signs),
        )

    @property
    def skewness(self) -> Floats:
        """Of the difference."""
        error, slope = Noise(self.own.errors, self.own.slopes * [[[1]], [[-1]]]).total()
        return share_of(slope, error)

    @property
    def welch_error(self) -> Floats:
        return np.asarray(np.hypot(*self.own.errors))

    @property
    def error(self) -> Floats:
        """The larger standard error. Welch's fails on rare events, and the pooled one on unequal
        variances."""
        return np.maximum(self.welch_error, np.hypot(*self.pooled.errors))

    def among_zeros(self, places: Integers, width: int) -> "Estimates":
        """With its last axis spread to `places`, and the others filled by columns of zeros."""

        def spread(field: Floats, is_count: bool = False) -> Floats:
            wider = np.repeat(field[..., :1] * is_count, width, axis=-1)
            wider[..., places] = field
            return wider

        counts = ("weight", "freedom", "least_count", "masses")
        fields: dict[str, Any] = {
            name: Noise(*map(spread, field))
            if isinstance(field, Noise)
            else spread(field, name in counts)
            for name, field in self._asdict().items()
        }
        return Estimates(**fields)

    def merged(self, other: "Estimates") -> "Estimates":
        """Of two periods. In each arm they count by their weights times their masses.

        For a ratio, that is one ratio of the weighted means of its columns. An average of each
        period's ratio would keep their biases, while their noise averaged out.
        """
        if not self.weight.any():
            return other
        weight = self.weight + other.weight
        our_masses, their_masses = (x.masses * share_of(x.weight, weight) for x in (self, other))
        masses = our_masses + their_masses
        ours, theirs = share_of(our_masses, masses), share_of(their_masses, masses)
        (our_arm, our_control), (their_arm, their_control) = ours, theirs
        our_noise, their_noise = self.own.times(ours), other.own.times(theirs)
        own = our_noise.plus(their_noise)
        our_part, their_part = (
            share_of(np.hypot(*noise.errors), np.hypot(*own.errors))
            for noise in (our_noise, their_noise)
        )
        return Estimates(
            weight=weight,
            difference=our_arm * self.difference
            + their_arm * other.difference
            + (our_arm - our_control) * (self.adjusted_baseline - other.adjusted_baseline),
            freedom=self.freedom + other.freedom,
            least_count=self.least_count + other.least_count,
            lumpiness=our_part**3 * self.lumpiness + their_part**3 * other.lumpiness,
            baseline=our_control * self.baseline + their_control * other.baseline,
            baseline_error=np.hypot(
                our_control * self.baseline_error, their_control * other.baseline_error
            ),
            adjusted_baseline=our_control * self.adjusted_baseline
            + their_control * other.adjusted_baseline,
            masses=masses,
            own=own,
            pooled=self.pooled.times(ours).plus(other.pooled.times(theirs)),
        )


def share_of(part: Floats, whole: Floats) -> Floats:
    """0 where the whole is."""
    return np.asarray(part / np.where(whole != 0, whole, np.inf))


def _by_arm(by_cell: Noise, signs: Floats) -> Noise:
    if len(signs) == 2:
        return by_cell
    errors, slopes = by_cell
    rest = Noise(errors[1:], slopes[1:] * -signs[1:]).total()
    return Noise(np.stack([errors[0], rest.errors]), np.stack([slopes[0], rest.slopes]))
