"""The exact method: the wealth from bets on each unit's assignment, whose chance is known."""

from typing import NamedTuple

import numpy as np

from ..._core import bindings
from ..._util.types import Bools, Floats
from ...processes._planned import log_side_shares
from ..design import Design
from ..sources.rows import revisit
from ..state import State
from ..statistics.scales import SCALES, STEPS, log_sum, scale_weights
from .bets import BEST_STEP, Bets, Gains, slices_for
from .plan import Plan, Wealth
from .step import Step

# Any first weights are valid. These are judged by the stopping times of tests/support/stopping.py.
_WEIGHTS_FOR_AN_EFFECT = np.maximum(0.3 ** np.abs(STEPS - BEST_STEP), 0.01)
_UNITS_FOR_LARGEST_STAKES = 128  # each fourfold rise in the first update halves the stakes
_MOST_HALVINGS = 9  # which leaves six stakes of the sixteen


class ExactEvidence(NamedTuple):
    """Arrays are by comparison and metric. One side bets on higher values, and one on lower."""

    log_by_stake: Floats  # the wealth of the unplanned bets, by side and stake
    started: Bools  # whether those have been placed yet
    wealth: Wealth

    @classmethod
    def initial(cls, shape: tuple[int, ...]) -> "ExactEvidence":
        log_by_stake = np.zeros((*shape, 2, len(SCALES)))
        return cls(log_by_stake, np.zeros(shape, bool), Wealth.initial(shape))

    def under(self, plan: Plan, state: State) -> "ExactEvidence":
        return self._replace(wealth=self.wealth.under(plan, self._unplanned(state.design)))

    def after(self, step: Step) -> "ExactEvidence":
        design, plan = step.after.design, step.plan
        if step.arrival is None or step.source is None or not design.any_exact:
            return self
        (batch, reader), slices = step.arrival, 1
        bets = Bets.on(batch.sums, step.before)
        if plan is not None and plan.is_running:
            if reader.slices > 1:
                slices = slices_for(plan, step.before.units, batch.sums.units.sum())
            bets = bets.toward(plan, self.wealth.planned, step.after, slices)
        staked = self._staked(bets, design)
        settled = _settled(staked, bets, revisit(step.source, batch, bets.gains, Gains.plus), plan)
        if step.alarms.holds_any:
            return _without_gains(settled, staked, step.alarms.held)
        return settled

    def log_evalues(self, state: State, planned: bool) -> Floats:
        if planned:
            logs = self.log_sides(state.design)
        else:
            logs = self.log_by_stake.reshape(*self.started.shape, -1)
        return np.where(self.started, log_sum(logs), 0.0)

    def log_sides(self, design: Design) -> Floats:
        """The e-process is the sum of the two."""
        return self.wealth.log_sides(self._unplanned(design))

    def _unplanned(self, design: Design) -> Floats:
        """By side."""
        untouched = log_side_shares(design.signs)
        return np.where(self.started[..., None], log_sum(self.log_by_stake), untouched)

    def _staked(self, bets: Bets, design: Design) -> "ExactEvidence":
        """With the first wealth of each hypothesis whose first bets these are."""
        if np.count_nonzero(self.started) == self.started.size:
            return self
        log_by_stake = self.log_by_stake.copy()
        for (comparison, metric), units in zip(np.argwhere(bets.active), bets.units, strict=True):
            if not self.started[comparison, metric]:
                log_by_stake[comparison, metric] = _first_log_wealth(design, metric, units)
        return ExactEvidence(log_by_stake, self.started | bets.active, self.wealth)


def _settled(evidence: ExactEvidence, bets: Bets, gains: Gains, plan: Plan | None) -> ExactEvidence:
    """The core's planned_betting.hpp has the formulas for a plan."""
    log_by_stake, wealth = evidence.log_by_stake.copy(), evidence.wealth
    log_by_stake[bets.active] += gains.unplanned.reshape(-1, 2, len(SCALES))
    if plan is not None and bets.planned is not None:
        planned, at_stake = wealth.planned.copy(), wealth.planned[bets.active]
        largest_stakes = bets.planned.stakes[:, 0]  # which the core counts as 1
        variance = bets.variance() * largest_stakes**2
        bindings.bet_toward_targets(
            plan.log_targets[bets.active].ravel(),
            gains.by_slice,
            variance[:, None] * gains.squares,
            variance * bets.planned.later_rows,
            at_stake,
        )
        planned[bets.active] = at_stake
        wealth = wealth._replace(planned=planned)
    return ExactEvidence(log_by_stake, evidence.started, wealth)


def _without_gains(evidence: ExactEvidence, earlier: ExactEvidence, held: Bools) -> ExactEvidence:
    """For the metrics whose bets may have been unfair. Their gains are dropped and their losses
    kept, since dropping both would depend on the assignments, and so would not be valid."""
    ceiling = np.where(held[:, None], earlier.wealth.planned, np.inf)
    wealth = evidence.wealth._replace(planned=np.minimum(evidence.wealth.planned, ceiling))
    ceiling = np.where(held[:, None, None], earlier.log_by_stake, np.inf)
    return ExactEvidence(np.minimum(evidence.log_by_stake, ceiling), evidence.started, wealth)


def _first_log_wealth(design: Design, metric: int, units: float) -> Floats:
    """A wealth of 1, divided among the sides and stakes, given the units in the first update."""
    if design.effects.stated[metric]:
        weights = _WEIGHTS_FOR_AN_EFFECT / _WEIGHTS_FOR_AN_EFFECT.sum()
    else:
        halvings = np.log2(max(units, 1) / _UNITS_FOR_LARGEST_STAKES) / 2
        weights = scale_weights(min(max(halvings, 0), _MOST_HALVINGS))
    return np.asarray(log_side_shares(design.signs[metric])[:, None] + np.log(weights))
