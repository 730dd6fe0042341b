"""The e-processes of all the hypotheses: for each, the least of the methods that it must pass.

The exact method's null is about a whole distribution, so it cannot say which way a mean has moved.
A direction comes from a second closed test, of the means alone.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._monitor import Family
from ..._util.types import Bools, Floats
from ..design import Design
from ..state import State
from ..statistics.mixture import Mixture
from ..statistics.scales import log_sum
from .exact import ExactEvidence
from .normal import NormalEvidence
from .plan import Plan
from .step import Step


def exact_for_means(state: State) -> Bools:
    """Whether each metric's exact bets are a test of its mean.

    A clipped bet sees how many values are high, but not how high. So it can win on an arm whose
    mean goes the other way, unless there are only two values.
    """
    return np.asarray(state.design.is_exact & state.design.is_plain & state.shape.is_rate)


def needs_normal(state: State) -> Bools:
    """Whether each metric's evidence can be no more than the normal method's.

    Whoever asks for one side means the mean.
    """
    design = state.design
    if not design.any_one_sided:
        return ~design.is_exact
    return np.asarray(((design.signs != 0) & ~exact_for_means(state)) | ~design.is_exact)


class Evidence(NamedTuple):
    """Arrays are by comparison and metric."""

    planned_units: int | None
    log_evalues: Floats
    log_of_means: Floats  # the e-values of the means alone, as last worked out
    held: Bools  # by metric: whether a guard held it at the last look
    directions: Bools  # whether the test of the means has found each side
    exact: ExactEvidence
    normal: NormalEvidence

    @classmethod
    def initial(cls, design: Design) -> "Evidence":
        shape, logs = design.shape, np.zeros(design.shape)
        held, directions = np.zeros(len(design.metrics), bool), np.zeros((*shape, 2), bool)
        methods = ExactEvidence.initial(shape), NormalEvidence.initial(shape)
        return cls(None, logs, logs, held, directions, *methods)

    def shown(self, log_evalues: Floats) -> Floats:
        """With no evidence for a metric that is held, so that no other's can carry it through."""
        if not np.count_nonzero(self.held):
            return log_evalues
        return np.minimum(log_evalues, 0, out=log_evalues.copy(), where=self.held)

    def log_targets(self, family: Family) -> Floats:
        return family.log_targets(self.shown(self.log_evalues))

    def under(self, plan: Plan, state: State, family: Family) -> "Evidence":
        """With its wealth where an update under this plan needs it."""
        if plan.is_running and not plan.starts:
            return self._replace(planned_units=plan.units)
        return self._replace(
            planned_units=plan.units,
            exact=self.exact.under(plan, state),
            normal=self.normal.under(self._for_normal(plan, state, family), state),
        )

    def _for_normal(self, plan: Plan, state: State, family: Family) -> Plan:
        """The normal bets aim at a rejection that waits for them, or else at a direction."""
        if not state.design.any_exact:
            return plan
        own = family.log_targets(self.shown(self.log_of_means))[..., None]
        is_awaited = needs_normal(state)[:, None] & (plan.log_targets > -np.inf)
        return plan._replace(log_targets=np.where(is_awaited, plan.log_targets, own))

    def after(self, step: Step, family: Family) -> tuple["Evidence", Family]:
        """With the closed test after its look."""
        state, plan = step.after, step.plan
        exact, by_normal = self.exact.after(step), needs_normal(state)
        logs = exact.log_evalues(state, plan is not None)
        new = self._replace(log_evalues=logs, held=step.alarms.held, exact=exact)
        sides = None
        if (
            plan is not None
            or np.count_nonzero(by_normal)
            or self._may_find_direction(logs, family)
        ):
            mixture = state.tests.mixture
            if plan is not None and plan.is_running:
                step = step._replace(plan=self._for_normal(plan, step.before, family))
                new = new._replace(normal=self.normal.after(step, mixture))
            of_means = log_sum(sides := new.sides_of_means(mixture, state))
            lesser = np.where(state.design.is_exact, np.minimum(logs, of_means), of_means)
            new = new._replace(log_evalues=np.where(by_normal, lesser, logs), log_of_means=of_means)
        family = family.after(
            None if step.alarms.holds_all else new.shown(new.log_evalues), step.look
        )
        return (new if sides is None else new.with_directions(sides, family, state.design)), family

    def sides_of_means(self, mixture: Mixture, state: State) -> Floats:
        """The e-processes of the means alone are the sums of these."""
        sides = self.normal.log_sides(mixture, state.design)
        if (is_rate := exact_for_means(state)).any():
            return np.where(is_rate[:, None], self.exact.log_sides(state.design), sides)
        return sides

    def _may_find_direction(self, log_evalues: Floats, family: Family) -> bool:
        """Without a plan, the means are tested only once some exact e-process is halfway there."""
        promising = log_evalues > -math.log(family.monitor.alpha) / 2
        return bool(
            np.count_nonzero(promising) and not self.directions[promising].any(axis=-1).all()
        )

    def with_directions(self, log_sides: Floats, family: Family, design: Design) -> "Evidence":
        """`log_sides` are those of `log_of_means`.

        On a nested graph, others' evidence can reject a hypothesis, but cannot give it a direction.
        """
        logs = self.shown(self.log_of_means)
        found = (logs >= -math.log(family.monitor.alpha)) & ~self.held
        ahead = log_sides > log_sides[..., ::-1]
        if not (found[..., None] & ahead & ~self.directions).any():
            return self
        found &= family.would_reject(logs) if design.any_exact else family.rejected
        return self._replace(directions=self.directions | (found[..., None] & ahead))
