"""The normal approximation's test of each hypothesis, from what an experiment has seen."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._util.types import Bools, Floats
from .design import Design
from .statistics.estimates import Estimates
from .statistics.mixture import Mixture
from .statistics.score_test import ScoreTest, Statistic

# A guardrail whose values have all been the same gives no sign of how large an event would be. It
# is taken to be large enough to reach the margin by touching one unit in this many, and at least 1.
_RAREST_HARM = 200
# Its test waits until the null would have brought this many events, which it then fails to bring
# in one experiment in 20,000. Until then, the first event may well come and show its true size.
_EVENTS_DUE = 10
# Fewer events than this, if each is smaller than the margin itself, give no more sign than none do.
_TELLING_EVENTS = 5

# These choose when to speak of a long tail, and change no test.
_LIKE_A_FINDING, _BEYOND_DOUBT = 2.5, 4.5  # t statistics
_MUCH_WIDER = 1.5


@dataclass(frozen=True)
class Tests:
    design: Design
    estimates: Estimates
    is_rate: Bools  # by metric
    rounding: Floats  # the standard error that rounding alone could give an estimate

    @cached_property
    def unseen_event(self) -> Floats:
        """The size assumed for a guardrail that has not varied, and otherwise 0."""
        if not self.design.margins.any_stated:
            return np.zeros(self.design.shape)
        return unseen_event(self.estimates, self._margins(), self.rounding)

    @cached_property
    def score(self) -> ScoreTest:
        design, estimates = self.design, self.estimates
        if not design.margins.any_stated:
            return ScoreTest.of(estimates, ~self.is_rate)
        # Where each arm is constant but they differ, an event takes a unit toward the other arm.
        toward = np.multiply.outer([-1, 1], np.sign(estimates.difference))
        ways = np.where(np.abs(estimates.difference) > self._margins(), toward, -design.signs)
        return ScoreTest.of(estimates, ~self.is_rate, ways * self.unseen_event)

    @cached_property
    def mixture(self) -> Mixture:
        """Of each null: no difference, or for a guardrail the worst that its margin allows."""
        worse, margins = -self.design.signs, self.design.margins
        statistic = self.score.against(worse * margins.absolute, worse * margins.relative)
        return Mixture.of(self.estimates, statistic, self.rounding, self._effects())

    def at_estimate(self) -> Mixture:
        """With the usual standard error, for the critical values of intervals."""
        error = np.where(self.unseen_event > 0, self.score.scale, self.estimates.error)
        statistic = Statistic(self.estimates.difference, error, error)
        return Mixture.of(self.estimates, statistic, self.rounding, self._effects())

    def is_held_by_a_tail(self) -> Bools:
        """Where the usual t statistic looks like a finding, but a long tail leaves it in doubt."""
        mixture, usual_error = self.mixture, self.estimates.error
        usual = np.abs(mixture.statistic.gap) > _LIKE_A_FINDING * usual_error
        widened = mixture.statistic.welch_error > _MUCH_WIDER * usual_error
        widened &= np.abs(mixture.t) < _BEYOND_DOUBT
        sought = mixture.t * self.design.signs >= 0
        return np.asarray(mixture.ready & usual & widened & sought & ~self.is_rate)

    def _margins(self) -> Floats:
        return self.design.margins.at(self.estimates.baseline)

    def _effects(self) -> Floats:
        return self.design.distances(self.estimates.baseline) * self.design.effects.stated


def unseen_event(estimates: Estimates, margins: Floats, rounding: Floats | float) -> Floats:
    """`margins` are in the metrics' units, and are 0 for those that have none."""
    gap, error = np.abs(estimates.difference), estimates.error
    size = np.max([_RAREST_HARM * margins, np.abs(estimates.baseline), gap], axis=0).clip(1)
    is_due = (estimates.least_count * (margins / size) >= _EVENTS_DUE) | (gap > margins)
    is_few = estimates.lumpiness > _TELLING_EVENTS**-0.5
    lone_event = 3 * error * estimates.weight  # roughly its size, if there has been only one
    has_not_varied = np.where(error <= rounding, is_due, is_few & (lone_event < margins))
    return np.where(has_not_varied & (margins > 0), size, 0)
