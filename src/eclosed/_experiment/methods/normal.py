"""The normal method: the mixture of t statistics and, with a plan, bets on a Gaussian walk.

The walk is z times the root of the estimate's weight. Each move is measured in units of the walk's
spread at the look that it leads to.
"""

from typing import NamedTuple

import numpy as np

from ..._util.types import Bools, Floats
from ...processes._planned import SIDES, bet_toward, log_side_shares
from ..design import Design
from ..state import State
from ..statistics.mixture import Mixture
from .plan import Plan, Wealth
from .step import Step

_HARMLESS_LUMPINESS = 0.1  # that of 100 rare events, from which their count is as good as normal


def cautious_z(mixture: Mixture) -> Floats:
    """The t statistic as a z score, held back where it is further from normal.

    A plan spends nearly all of alpha, so it has no slack for the approximation. Where both arms
    rest on a few rare or large values, their skews cancel and the score test sees none, so there
    is a continuity correction of two such values. Then t becomes z by the lower bound in Wallace's
    "Bounds on Normal Approximations to Student's and the Chi-Square Distributions" (1959).
    """
    estimates, t = mixture.estimates, np.clip(mixture.t, -1e6, 1e6)
    welch_error = np.maximum(mixture.statistic.welch_error, mixture.error / 1e6)
    cancelled = estimates.lumpiness - np.abs(estimates.skewness)
    correction = 2 * np.maximum(cancelled - _HARMLESS_LUMPINESS, 0)
    size = np.clip(np.abs(t) * mixture.error / welch_error - correction, 0, np.abs(t))
    freedom = np.maximum(estimates.least_count - 1, 1)
    return np.asarray(np.sign(t) * np.sqrt((freedom - 0.5) * np.log1p(size**2 / freedom)))


class Walk(NamedTuple):
    """Where the walk stood when it was last bet on, by comparison and metric."""

    z: Floats
    weight: Floats
    error: Floats

    def reaching(self, mixture: Mixture) -> "Walk":
        """It waits for an estimate that is ready, and that rests on more units than before."""
        there = Walk(cautious_z(mixture), mixture.estimates.weight, mixture.estimates.error)
        return Walk(*np.where(mixture.ready & (there.weight > self.weight), there, self))

    def move_to(self, there: "Walk") -> tuple[Floats, Floats]:
        """The move, and its variance under the null.

        That follows from the counts, unless the new units have added over twice their share to the
        metric's variance. A spread that keeps growing would otherwise pass for evidence.
        """
        with np.errstate(all="ignore"):
            earlier = np.where(there.weight > 0, self.weight / there.weight, 1)
            by_spread = 1 - (earlier * self.error / there.error) ** 2
        variance = np.fmax(1 - earlier, by_spread - (1 - earlier))
        return there.z - self.z * np.sqrt(1 - variance), variance


class NormalEvidence(NamedTuple):
    """What the planned bets must remember. The mixture needs only the estimates."""

    walk: Walk
    wealth: Wealth

    @classmethod
    def initial(cls, shape: tuple[int, ...]) -> "NormalEvidence":
        return cls(Walk(*np.zeros((3, *shape))), Wealth.initial(shape))

    def under(self, plan: Plan, state: State) -> "NormalEvidence":
        mixture = state.tests.mixture
        return NormalEvidence(
            self.walk.reaching(mixture) if plan.starts else self.walk,
            self.wealth.under(plan, _unplanned(mixture, state.design)),
        )

    def after(self, step: Step, mixture: Mixture) -> "NormalEvidence":
        """The bets wait while a guard holds their metric."""
        if step.plan is None or not step.plan.is_running:
            return self
        later_weight = step.after.later_weight(step.plan.units)
        return self.after_bets(mixture, step.plan.log_targets, later_weight, step.alarms.held)

    def after_bets(
        self,
        mixture: Mixture,
        log_targets: Floats,
        later_weight: Floats,
        held: Bools | bool = False,
    ) -> "NormalEvidence":
        walk = Walk(*np.where(held, self.walk, self.walk.reaching(mixture)))
        move, variance = self.walk.move_to(walk)
        later = later_weight / np.where(walk.weight > 0, walk.weight, 1)
        planned = bet_toward(
            self.wealth.planned,
            log_targets,
            move[..., None] * SIDES,
            variance[..., None],
            later[..., None],
        )
        return NormalEvidence(walk, self.wealth._replace(planned=planned))

    def log_sides(self, mixture: Mixture, design: Design) -> Floats:
        """The e-process is the sum of the two."""
        logs = self.wealth.log_sides(_unplanned(mixture, design))
        started = mixture.ready | (self.walk.weight > 0)
        return np.where(started[..., None], logs, log_side_shares(design.signs))


def _unplanned(mixture: Mixture, design: Design) -> Floats:
    return mixture.log_sides + log_side_shares(design.signs)
