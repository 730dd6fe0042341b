"""The normal approximation's test of each hypothesis, from what an experiment has seen."""

from typing import NamedTuple

import numpy as np

from .._util.types import Bools, Floats
from .state import State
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


class Tests(NamedTuple):
    state: State
    score: ScoreTest
    unseen_event: Floats  # the size assumed for a guardrail that has not varied, and otherwise 0

    @classmethod
    def of(cls, state: State) -> "Tests":
        design, estimates = state.design, state.estimates
        if not design.margins.any_stated:
            return cls(state, ScoreTest.of(estimates, ~state.shape.is_rate), np.zeros(design.shape))
        margins = design.margins.at(estimates.baseline)
        unseen = unseen_event(estimates, margins, state.rounding)
        # Where each arm is constant but they differ, an event takes a unit toward the other arm.
        toward = np.multiply.outer([-1, 1], np.sign(estimates.difference))
        ways = np.where(np.abs(estimates.difference) > margins, toward, -design.signs)
        return cls(state, ScoreTest.of(estimates, ~state.shape.is_rate, ways * unseen), unseen)

    def mixture(self) -> Mixture:
        """Of each null: no difference, or for a guardrail the worst that its margin allows."""
        design, estimates = self.state.design, self.state.estimates
        worse, margins = -design.signs, design.margins
        statistic = self.score.against(worse * margins.absolute, worse * margins.relative)
        return Mixture.of(estimates, statistic, self.state.rounding, self._effects())

    def at_estimate(self) -> Mixture:
        """With the usual standard error, for the critical values of intervals."""
        estimates = self.state.estimates
        error = np.where(self.unseen_event > 0, self.score.scale, estimates.error)
        statistic = Statistic(estimates.difference, error, error)
        return Mixture.of(estimates, statistic, self.state.rounding, self._effects())

    def _effects(self) -> Floats:
        design = self.state.design
        return design.distances(self.state.estimates.baseline) * design.effects.stated

    def is_held_by_a_tail(self) -> Bools:
        """Where the usual t statistic looks like a finding, but a long tail leaves it in doubt."""
        mixture, usual_error = self.mixture(), self.state.estimates.error
        usual = np.abs(mixture.statistic.gap) > _LIKE_A_FINDING * usual_error
        widened = mixture.statistic.welch_error > _MUCH_WIDER * usual_error
        widened &= np.abs(mixture.t) < _BEYOND_DOUBT
        sought = mixture.t * self.state.design.signs >= 0
        return np.asarray(mixture.ready & usual & widened & sought & ~self.state.shape.is_rate)


def unseen_event(estimates: Estimates, margins: Floats, rounding: Floats | float) -> Floats:
    """`margins` are in the metrics' units, and are 0 for those that have none."""
    gap, error = np.abs(estimates.difference), estimates.error
    size = np.max([_RAREST_HARM * margins, np.abs(estimates.baseline), gap], axis=0).clip(1)
    is_due = (estimates.least_count * (margins / size) >= _EVENTS_DUE) | (gap > margins)
    is_few = estimates.lumpiness > _TELLING_EVENTS**-0.5
    lone_event = 3 * error * estimates.weight  # roughly its size, if there has been only one
    has_not_varied = np.where(error <= rounding, is_due, is_few & (lone_event < margins))
    return np.where(has_not_varied & (margins > 0), size, 0)
