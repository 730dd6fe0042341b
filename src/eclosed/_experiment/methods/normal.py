"""The normal method: the mixture of t statistics and, with a plan, bets on a Gaussian walk.

The walk is z times the root of the estimate's weight. Each move is measured in units of the walk's
spread at the look that it leads to.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._util.types import Bools, Floats
from ...processes._planned import OVERSHOOT, SIDES, bet_toward, log_side_shares
from ..design import Design
from ..state import State
from ..statistics.estimates import Estimates
from ..statistics.mixture import Mixture
from ..statistics.scales import log_sum
from ..statistics.shape import Shape
from .plan import Plan, Wealth

# A mean with less skew than this, and that rests on over 100 rare events, is as good as normal.
_HARMLESS_SKEW, _HARMLESS_LUMPINESS = 0.015, 0.1


def mixture_of(state: State, *, from_margins: bool = True) -> Mixture:
    """The normal method's test of each null; or, without `from_margins`, of no difference."""
    design, estimates = state.design, state.estimates
    effects = design.distances(estimates.baseline) * design.effects.stated
    if from_margins and design.margins.any_stated:
        growth = _growth_at_margins(state)
        estimates = estimates.beyond(
            design.signs * design.margins.absolute, design.signs * design.margins.relative, growth
        )
    return Mixture.of(estimates, state.rounding(estimates), effects)


def _growth_at_margins(state: State) -> Floats:
    """How many times its pooled variance a guardrail's estimate would have if its null were true.

    The variance of a rare event goes with its rate. A small arm that has been lucky would otherwise
    seem both safe and precise.
    """
    design, estimates, moments = state.design, state.estimates, state.total.moments
    arms, controls = (moments.at(cells) for cells in design.cells.members.T)
    pooled = arms.merged(controls)
    is_sparse = (state.source == "rows") & (
        state.nonzero[: len(design.metrics)] < moments.count.sum(axis=0) / 2
    )
    with np.errstate(all="ignore"):
        control_share = controls.count / pooled.count  # and so the arm's share of the variance
        level = estimates.baseline + (1 - control_share) * estimates.difference
        worst = estimates.baseline - design.signs * design.margins.at(estimates.baseline)
        growth = control_share * Shape(pooled).variance_growth(worst / level) + 1 - control_share
    applies = design.margins.stated & (is_sparse | Shape(pooled).is_nearly_rate())
    return np.where(applies & (growth > 1) & (growth < np.inf), growth, 1)


def cautious_z(mixture: Mixture) -> Floats:
    """The t statistic as a z score, held back where it is further from normal.

    A plan spends nearly all of alpha, so it has no slack for the approximation. Skew is allowed
    for by Hall's transformation, where that lowers the evidence. A mean that rests on a few rare
    or large values gets a continuity correction. Wallace's formula then takes t to z.
    """
    estimates, t = mixture.estimates, np.clip(mixture.t, -1e6, 1e6)
    welch = np.abs(t) * mixture.error / np.maximum(estimates.welch_error, mixture.error / 1e6)
    against = np.maximum(-np.sign(t) * estimates.skew - _HARMLESS_SKEW, 0)
    unskewed = welch * (1 - against * welch / 3 + (against * welch) ** 2 / 27) - against / 6
    lumps = 2 * np.maximum(estimates.lumpiness - _HARMLESS_LUMPINESS, 0)
    size = np.clip(unskewed - lumps, 0, np.abs(t))
    freedom = np.maximum(estimates.least_count - 1, 1)
    return np.asarray(np.sign(t) * np.sqrt((freedom - 0.5) * np.log1p(size**2 / freedom)))


class Walk(NamedTuple):
    """Where the walk stood when it was last bet on, by comparison and metric."""

    z: Floats
    weight: Floats
    error: Floats

    def reaching(self, mixture: Mixture) -> "Walk":
        """It waits for an estimate that is ready, and that rests on more units than before."""
        there = Walk(cautious_z(mixture), mixture.estimates.weight, mixture.error)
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
    """What the normal method remembers beyond the estimates, which are all that its mixture needs.

    It also tests each side alone, at the whole of alpha, to say which way a difference goes.
    """

    walk: Walk
    wealth: Wealth
    lone_wealth: Wealth  # of each side alone
    directions: Bools  # whether each side alone has been rejected

    @classmethod
    def initial(cls, shape: tuple[int, ...]) -> "NormalEvidence":
        walk, wealth = Walk(*np.zeros((3, *shape))), Wealth.initial(shape)
        return cls(walk, wealth, wealth, np.zeros((*shape, 2), bool))

    def log_evalues(self, mixture: Mixture, design: Design, planned: bool) -> Floats:
        if not planned and not design.signs.any():
            return mixture.log_two_sided()
        logs = log_sum(self.wealth.log_sides(_unplanned(mixture, design)))
        return np.where(mixture.ready | (self.walk.weight > 0), logs, 0.0)

    def under(self, plan: Plan, state: State) -> "NormalEvidence":
        design, mixture = state.design, mixture_of(state)
        lone_plan = plan._replace(log_targets=np.where(self.directions, -np.inf, np.inf))
        return self._replace(
            walk=self.walk.reaching(mixture) if plan.starts else self.walk,
            wealth=self.wealth.under(plan, _unplanned(mixture, design)),
            lone_wealth=self.lone_wealth.under(lone_plan, mixture.log_sides),
        )

    def after_planned_bets(
        self, mixture: Mixture, plan: Plan, later_weight: Floats, trusted: Bools, alpha: float
    ) -> "NormalEvidence":
        walk = Walk(*np.where(trusted, self.walk.reaching(mixture), self.walk))
        move, variance = self.walk.move_to(walk)
        later = later_weight / np.where(walk.weight > 0, walk.weight, 1)
        targets = np.stack(np.broadcast_arrays(plan.log_targets, OVERSHOOT - math.log(alpha)))
        planned, lone = bet_toward(
            np.stack([self.wealth.planned, self.lone_wealth.planned]),
            targets,
            move[..., None] * SIDES,
            variance[..., None],
            later[..., None],
        )
        wealths = self.wealth._replace(planned=planned), self.lone_wealth._replace(planned=lone)
        return NormalEvidence(walk, *wealths, self.directions)

    def may_find_direction(self, estimates: Estimates, alpha: float) -> bool:
        """Whether, with no plan, some side that is not yet rejected alone could be now.

        A one-sided mixture is slow to work out, but its log is at most 0.52 t^2 - log(t) + 0.2.
        """
        if (rough := math.sqrt(max(-math.log(alpha) - 0.2, 0) / 0.52)) <= 1:
            return True
        least_t = math.sqrt(rough**2 + math.log(rough) / 0.52)
        needed = least_t * estimates.error()
        ahead = estimates.difference[..., None] * SIDES >= needed[..., None]
        return bool((ahead & ~self.directions).any())

    def with_directions(
        self, mixture: Mixture, design: Design, trusted: Bools, planned: bool, alpha: float
    ) -> "NormalEvidence":
        if not (planned or self.may_find_direction(mixture.estimates, alpha)):
            return self
        own = self.wealth.log_sides(_unplanned(mixture, design))
        reached = np.maximum(self.lone_wealth.log_sides(mixture.log_sides), own) >= -math.log(alpha)
        return self._replace(directions=self.directions | (reached & trusted[:, None]))


def _unplanned(mixture: Mixture, design: Design) -> Floats:
    return mixture.log_sides + log_side_shares(design.signs)
