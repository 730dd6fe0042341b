"""The e-processes of all the hypotheses: for each, the least of the methods that it must pass."""

from typing import NamedTuple

import numpy as np

from ..._util.types import Bools, Floats
from ..design import Design
from ..state import State
from ..statistics.shape import Shape
from .exact import ExactEvidence
from .normal import NormalEvidence, mixture_of
from .plan import Plan
from .step import Step

# While every exact e-value is below this, no side alone is near rejection, so none is worked out.
_LOG_PROMISING = 0.5


def needs_normal(state: State) -> Bools:
    """Whether each metric's evidence can be no more than the normal method's.

    Whoever asks for one side means the mean, but clipped bets can win on an arm whose mean goes the
    other way. They cannot if every value is 0 or 1.
    """
    design = state.design
    if not design.any_one_sided:
        return ~design.is_exact
    is_rate = design.is_plain & Shape(state.total.moments).is_rate().all(axis=0)
    return np.asarray(((design.signs != 0) & ~is_rate) | ~design.is_exact)


class Evidence(NamedTuple):
    planned_units: int | None
    within_plan: bool  # whether the last update was part of the plan, perhaps as its last
    log_evalues: Floats  # by comparison and metric
    exact: ExactEvidence
    normal: NormalEvidence

    @classmethod
    def initial(cls, design: Design) -> "Evidence":
        exact, normal = ExactEvidence.initial(design.shape), NormalEvidence.initial(design.shape)
        return cls(None, False, np.zeros(design.shape), exact, normal)

    def under(self, plan: Plan, state: State) -> "Evidence":
        """With its wealth where an update under this plan needs it."""
        exact, normal = self.exact, self.normal
        if plan.starts or not plan.is_running:
            exact, normal = exact.under(plan, state), normal.under(plan, state)
        return Evidence(plan.units, plan.is_running, self.log_evalues, exact, normal)

    def after(self, step: Step, alpha: float) -> "Evidence":
        """A plan's normal bets, and the tests of direction, wait while a guard holds a metric."""
        state, design, plan, trusted = step.after, step.after.design, step.plan, ~step.alarms.held
        planned, by_means, exact = plan is not None, needs_normal(state), self.exact.after(step)
        logs = np.where(design.is_exact, exact.log_evalues(state, planned), np.inf)
        needs_mixture = planned or bool(by_means.any())
        if not needs_mixture and logs.max() > _LOG_PROMISING:
            needs_mixture = self.normal.may_find_direction(state.estimates, alpha)
        if not needs_mixture:
            return Evidence(None, False, logs, exact, self.normal)
        normal, mixture = self.normal, mixture_of(state)
        if plan is not None and plan.is_running:
            later = state.later_weight(plan.units)
            normal = normal.after_planned_bets(mixture, plan, later, trusted, alpha)
        normal = normal.with_directions(mixture, design, trusted, planned, alpha)
        if by_means.any():
            by_normal = normal.log_evalues(mixture, design, planned)
            logs = np.minimum(logs, np.where(by_means, by_normal, np.inf))
        return Evidence(self.planned_units, self.within_plan, logs, exact, normal)
