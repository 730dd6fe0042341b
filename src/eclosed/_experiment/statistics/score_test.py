"""Tests of a contrast that take its variance **at the null**, and the intervals that invert them.

An arm that has been lucky, and has met too few of its rare or large values, looks both better and
more precise than it is. Its own variance then says that the null is far away. The variance that it
would have if the null were true does not. This is the larger of two such variances:

- Welch's, with each arm's distribution tilted toward the null, to first order.
- The pooled one, with both arms in one family whose variance is a straight line in its mean. For
  rare events this is the score test of Miettinen and Nurminen (1985), and it has a variance even
  for an arm with no events.

Both follow from the first three moments alone, so they do not depend on how a metric is coded.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..._util.types import Bools, Floats
from .estimates import Estimates, Noise, share_of

# These are the mildest that keep the error rates of claims.py and scenarios.py, in tests/support.
# Values with less skewness than this count as symmetric. A Gaussian sample of 30 seldom has more.
_SYMMETRIC = 1.0
_HARMLESS_SKEW = 0.015  # of a difference, which moves a one-sided 5% by about a twentieth of itself
_HALL = 2 / 3  # the share of its tilt that makes Welch's statistic symmetric, by Hall (1992)
# A sample understates a long tail, and no other cell can correct it if only one arm has that tail.
# This much is added to the share of that arm's tilt for each doubling of its variance, once that is
# unlike the other's. As much again is added for each quarter by which the skewness of its mean is
# past Cochran's limit for the normal approximation.
_LONE_TAIL, _UNLIKE, _COCHRAN, _MOST_DOUBLINGS = 2.0, 1.25, 0.2, 5
# Nor do k rare amounts show how large the next will be, so this over k is added to the pooled tilt.
# If they are all equal it is divided by k^2, since they soon show that the metric is a rate.
_UNSEEN_EVENTS = 2.0

# The search for an end of an interval takes about six rounds. It gives up on one whose variance is
# this many times the usual.
_ROUNDS, _SETTLED, _ENDLESS = 20, 1e-10, 1e4
_ENDS = np.array([-1.0, 1.0])[:, None, None]

# From the extra variance at each end, its distance and its multiple of the baseline.
Solver: TypeAlias = Callable[[Floats], tuple[Floats, Any]]


class Statistic(NamedTuple):
    gap: Floats  # between the estimate and the null
    error: Floats  # its standard error at the null
    welch_error: Floats  # the same from each arm's own values alone, which is no larger


@dataclass(frozen=True)
class ScoreTest:
    """Its arrays are in units of `scale`, so that they can be squared."""

    estimates: Estimates
    scale: Floats
    own: Noise
    pooled: Noise
    lone_tail: Floats  # the ratio of the arms' variances, where a tail in one makes it the larger

    @classmethod
    def of(
        cls, estimates: Estimates, has_tail: Bools, unseen_event: Floats | None = None
    ) -> "ScoreTest":
        """`has_tail` is false for a metric of two values, all of whose moments are known.

        `unseen_event` is the change that one event would make, for values that have not varied.
        """
        own, pooled = estimates.own, estimates.pooled
        # The share of the pooled variance that is each arm's, and so the units in each.
        parts = share_of(pooled.errors, np.hypot(*pooled.errors)) ** 2
        counts = share_of(estimates.weight, parts)

        def skewness(noise: Noise) -> Floats:
            return np.abs(share_of(noise.slopes, noise.errors)) * np.sqrt(counts)

        own_skewness = skewness(own)
        of_mean = share_of(own_skewness, np.sqrt(counts))
        variances = share_of(own.errors, pooled.errors) ** 2
        # The other arm shows that it lacks the tail only if its own mean is nearly normal.
        is_alone = has_tail & (own_skewness > _SYMMETRIC) & (of_mean[::-1] < _COCHRAN)
        excess = share_of(variances, variances[::-1]) * is_alone
        doublings = np.log2(np.clip(excess / _UNLIKE, 1, 2**_MOST_DOUBLINGS))
        lone = doublings + 4 * np.maximum(of_mean - _COCHRAN, 0) * (excess > 0)
        own_slopes = own.slopes * (own_skewness > _SYMMETRIC) * (_HALL + _LONE_TAIL * lone)
        pooled_skewness = skewness(pooled).max(axis=0)
        per_event = np.minimum(share_of(pooled_skewness**2, counts.sum(axis=0)), 1)
        pooled_slopes = (
            pooled.slopes
            * (pooled_skewness > _SYMMETRIC)
            * (1 + _UNSEEN_EVENTS * per_event ** np.where(has_tail, 1, 2))
        )
        if unseen_event is not None:
            unseen_slope = share_of(unseen_event, estimates.least_count)
            pooled_slopes = np.where(unseen_event != 0, unseen_slope, pooled_slopes)
        scale = np.max([estimates.error, estimates.baseline_error, *np.abs(pooled_slopes)], axis=0)
        scale = np.where(scale > 0, scale, 1)
        own, pooled = Noise(own.errors, own_slopes), Noise(pooled.errors, pooled_slopes)
        return cls(
            estimates, scale, Noise(*(own / scale)), Noise(*(pooled / scale)), excess.max(axis=0)
        )

    def against(self, shift: Floats | float = 0, lift: Floats | float = 0) -> Statistic:
        """Of the null that the difference is `shift` plus `lift` times the size of the baseline."""
        estimates = self.estimates
        gap = estimates.difference - (shift + lift * np.abs(estimates.baseline))
        variance, welch = self._variances(self._scaled(gap), lift * np.sign(estimates.baseline))
        return Statistic(gap, self.scale * np.sqrt(variance), self.scale * np.sqrt(welch))

    def _scaled(self, values: Floats) -> Floats:
        with np.errstate(over="ignore", under="ignore"):
            return np.asarray(np.clip(values / self.scale, -1e60, 1e60))

    def _from_baseline(self, more: Floats | float) -> Floats:
        """The variance that comes of subtracting `more` times the baseline from the difference."""
        error = self.estimates.baseline_error / self.scale
        _, control_error = self.own.errors
        return np.asarray(more * (more * error**2 + 2 * np.minimum(error, control_error) ** 2))

    def _variances(self, gap: Floats, more: Floats | float) -> tuple[Floats, Floats]:
        """The larger and Welch's, for the arm's mean less `1 + more` times the control's."""
        own, pooled, multiple, added = self.own, self.pooled, 1 + more, self._from_baseline(more)

        def closing(noise: Noise) -> tuple[Floats, Floats]:
            """The variance that each arm would gain if it alone closed the gap."""
            arm_slope, control_slope = noise.slopes
            return -gap * arm_slope, gap * multiple * control_slope

        arm, control = own.errors[0] ** 2, (multiple * own.errors[1]) ** 2
        arm_gain, control_gain = closing(own)
        tilt = share_of(arm * arm_gain + control * control_gain, arm + control)
        tilt = np.maximum(tilt - _HARMLESS_SKEW * np.abs(gap) * np.sqrt(arm + control), 0)
        welch = np.maximum((own.errors**2).sum(axis=0) + added, 0) + tilt

        # Each arm's variance at its own mean. The constrained maximum of the quasi-likelihood then
        # has the larger eigenvalue of a matrix with `first` and `second` on its diagonal, and the
        # root of `arm * control` off it.
        variances = pooled.errors**2
        student = variances.sum(axis=0)
        difference = self._scaled(self.estimates.difference)
        above_pooled = difference * share_of(variances, student) * -_ENDS
        arm, control = np.maximum(variances + pooled.slopes * above_pooled, 0)
        control = multiple**2 * control
        arm_gain, control_gain = closing(pooled)
        first, second = arm + arm_gain, control + control_gain
        family = (first + second) / 2 + np.hypot((first - second) / 2, np.sqrt(arm * control))
        family = np.where(pooled.slopes.any(axis=0), family, 0)
        return np.maximum(np.maximum(student + added, family), welch), welch

    def interval(self, critical: Floats) -> Floats:
        """The least and the greatest difference whose statistic is within `critical`."""
        usual = (self.estimates.error / self.scale) ** 2
        with np.errstate(all="ignore"):
            reach = self._settled(
                critical, lambda extra: (critical * np.sqrt(usual + extra), 0), usual
            )
            return np.asarray(self.estimates.difference + _ENDS * reach * self.scale)

    def lift_interval(self, critical: Floats) -> Floats:
        """The same for the difference over the size of the baseline, by Fieller's method.

        Where the baseline cannot be told from 0, it has no ends.
        """
        estimates, sign = self.estimates, np.sign(self.estimates.baseline)
        usual, size = (estimates.error / self.scale) ** 2, np.abs(self._scaled(estimates.baseline))
        with np.errstate(all="ignore"):
            lift, per_variance = self.lift(), (critical / size) ** 2
            square = per_variance * (estimates.baseline_error / self.scale) ** 2
            linear = per_variance * sign * (self._from_baseline(1) - self._from_baseline(-1)) / 4

            def solved(extra: Floats) -> tuple[Floats, Floats]:
                constant = per_variance * (usual + extra)
                root = linear * (2 * lift + linear) + constant + square * (lift**2 - constant)
                move = linear + square * lift + _ENDS * np.sqrt(np.maximum(root, 0))
                move = np.where(square < 1, move / (1 - square), np.nan)
                return np.abs(move) * size, (lift + move) * sign

            ends = lift + _ENDS * self._settled(critical, solved, usual) / size
        return np.asarray(np.where(np.isfinite(ends).all(axis=0), ends, _ENDS * np.inf))

    def lift(self) -> Floats:
        baseline = self.estimates.baseline
        with np.errstate(over="ignore", under="ignore"):
            size = np.where(baseline != 0, np.abs(baseline), np.nan)
            return np.asarray(self.estimates.difference / size)

    def _settled(self, critical: Floats, solved: Solver, usual: Floats) -> Floats:
        """How far each end of an interval is from its estimate; inf if there is no such end.

        An end has a closed form if the variance there is the usual one plus a known extra, and the
        extra follows from the end. The secant method finds the extra that gives itself back.
        """
        extra = (critical * np.abs(self.pooled.slopes).max(axis=0)) ** 2 * np.abs(_ENDS)
        most, last_extra, last_found = _ENDLESS * (extra + usual), np.nan * extra, np.nan * extra
        for _ in range(_ROUNDS):
            reach, more = solved(extra)
            variance, _ = self._variances(-_ENDS * reach, more)
            found = np.maximum(variance - usual - self._from_baseline(more), 0)
            if not (np.abs(found - extra) > _SETTLED * (variance + usual)).any():
                break
            slope = np.clip(np.nan_to_num((found - last_found) / (extra - last_extra)), -9, 0.9)
            last_extra, last_found = extra, found
            extra = np.maximum(extra + (found - extra) / (1 - slope), 0)
            extra[extra > most] = np.nan
        reach, _ = solved(np.maximum(extra, found))
        return np.where(np.isnan(reach), np.inf, reach)
