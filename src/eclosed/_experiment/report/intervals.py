"""Intervals for each difference and lift, which hold for all hypotheses and looks at once."""

import math
from typing import NamedTuple

import numpy as np

from ..._util.types import Floats
from ...processes._planned import PLANNED_SHARE
from ..state import State
from ..statistics.mixture import Mixture
from ..study import Study


class Intervals(NamedTuple):
    """Each has a first axis for the low end and the high, and then comparisons and metrics."""

    difference: Floats
    lift: Floats

    @classmethod
    def of(cls, study: Study) -> "Intervals":
        state, tests = study.state, study.state.tests
        critical = _critical_t(study, tests.at_estimate())
        lift = tests.score.lift_interval(critical)
        # A metric that is never negative cannot fall by more than all of it.
        lowest = state.shape.lowest if state.source == "summaries" else state.extremes.lowest
        is_positive = (lowest[: lift.shape[-1]] >= 0) & (state.estimates.baseline > 0)
        floor = np.where(is_positive & np.isfinite(lift[0]), -1, -np.inf)
        lift[0] = np.maximum(lift[0], np.minimum(floor, np.nan_to_num(tests.score.lift())))
        return cls(tests.score.interval(critical), lift)


def _critical_t(study: Study, mixture: Mixture) -> Floats:
    """How many standard errors an interval reaches to each side, to hold at every look.

    A first plan gives most of the level to O'Brien and Fleming's boundary, which ends where that
    plan does. The boundary is a constant for the Gaussian walk, which by the reflection principle
    crosses it, on one side or the other, with at most four times the chance of ending above it.
    """
    from scipy.special import ndtr, ndtri, stdtrit

    log_level = math.log(study.family.monitor.alpha) - math.log(len(study.design.names))
    if study.first_plan is None:
        return mixture.critical_t(log_level)
    critical = mixture.critical_t(math.log1p(-PLANNED_SHARE) + log_level)
    if not study.first_plan.is_running:
        return critical
    weight = np.maximum(mixture.estimates.weight, 1)
    last_weight = _last_weight(study.state, weight, study.first_plan.units)
    z = -ndtri(PLANNED_SHARE * math.exp(log_level) / 4) * np.sqrt(last_weight / weight)
    freedom = np.maximum(mixture.estimates.least_count - 1, 1)
    boundary = -stdtrit(freedom, ndtr(-np.minimum(z, 20)))  # past 20, the reserve's is narrower
    return np.minimum(critical, np.where(mixture.ready & (z < 20), boundary, np.inf))


def _last_weight(state: State, weight: Floats, planned_units: int) -> Floats:
    """The weight that each estimate will have by the end of the plan, where its boundary ends.

    Shares may follow the results, and that end must not: an arm that was paused when it looked bad
    would get its narrowest interval just then. So once they have changed, it is the most that any
    shares could give, with half of all the units on each side.
    """
    if state.has_changed_shares():
        return np.maximum(weight, planned_units / 4 * state.recorded_share)
    return weight + state.later_weight(planned_units)
