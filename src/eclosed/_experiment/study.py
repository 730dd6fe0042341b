"""An experiment at one moment, and the steps that lead to the next. Nothing changes in place.

An update's rows go forward once: to sums, past the guards, to evidence, and to the closed test.
"""

from typing import Any, NamedTuple

import numpy as np

from .._monitor import Family, Monitor
from .._rows import open_rows
from .._util.input_warning import warn_about_input
from .._util.messages import show
from .._util.types import Bools, Floats
from .design import Design
from .guards import Alarms, Arrival, inspect
from .methods.evidence import Evidence
from .methods.plan import Plan
from .methods.step import Step
from .sources.covariates import refuse_many_levels
from .sources.rows import HASH_SLICES, Batch, RowReader
from .sources.summaries import read_summary
from .state import State


class FirstPlan(NamedTuple):
    """The plan that was in force when the first units came. The intervals are tied to it, since
    each new plan would spend their level again."""

    units: int
    is_running: bool  # whether the last update was part of it, perhaps as its last


class Study(NamedTuple):
    state: State
    evidence: Evidence
    family: Family
    first_plan: FirstPlan | None = None

    @classmethod
    def begin(
        cls, design: Design, shares: Floats, monitor: Monitor, planned_units: int | None
    ) -> "Study":
        family = Family.of(monitor, design.names, design.shape)
        study = cls(State.initial(design, shares), Evidence.initial(design), family)
        if (plan := study.next_plan(planned_units)) is None:
            return study
        return study._replace(evidence=study.evidence.under(plan, study.state, family))

    @property
    def design(self) -> Design:
        return self.state.design

    @property
    def rejected(self) -> Bools:
        """A guardrail is not called safe while a guard finds that its values mislead."""
        if not self.evidence.held.any():  # only a metric that is held can be withdrawn
            return self.family.rejected
        return self.family.rejected & ~inspect(self.state).withdrawn()

    def with_rows(
        self,
        rows: Any,
        *,
        arm: str,
        unit: str | None,
        count: str | None,
        shares: Floats | None,
        planned_units: int | None,
        look: Any,
        progress: bool,
    ) -> "Study":
        design, plan = self.design, self.next_plan(planned_units)
        before = self.state if shares is None else self.state.with_shares(shares)
        has_ids = unit is not None and count is None
        by_hash = plan and plan.is_running and design.any_exact and has_ids
        reader = RowReader(design, arm, count, unit, before.seen, HASH_SLICES if by_hash else 1)
        with open_rows(rows, reader, 1 + design.any_exact, progress) as source:
            batch = source.reduce(lambda part: part.batch, Batch.merged)
            _refuse_paused_cells(before, batch.sums.units, "rows")
            after, arrival = before.with_rows(batch), Arrival(batch, reader)
            refuse_many_levels(after.total)
            alarms = _warned(inspect(after, arrival))
            return self._after(Step(before, after, plan, alarms, look, arrival, source))

    def with_summary(self, table: Any, arm: str, planned_units: int | None, look: Any) -> "Study":
        before, plan = self.state, self.next_plan(planned_units)
        after = before.with_summary(*read_summary(table, self.design, arm, before.total.moments))
        _refuse_paused_cells(before, after.total.units, "table")
        return self._after(Step(before, after, plan, _warned(inspect(after)), look))

    def next_plan(self, planned_units: int | None) -> Plan | None:
        """For the next update, which may bring a new planned size."""
        earlier = self.evidence.planned_units
        if (units := planned_units or earlier) is None:
            return None
        targets = self.evidence.log_targets(self.family)
        return Plan.of(units, earlier, self.state.units, targets)

    def _after(self, step: Step) -> "Study":
        evidence, first_plan = self.evidence, self.first_plan
        if step.plan is not None:
            evidence = evidence.under(step.plan, self.state, self.family)
            if (used := self.state.units) == 0:
                first_plan = FirstPlan(step.plan.units, True)
            elif first_plan is not None:
                first_plan = FirstPlan(first_plan.units, used < first_plan.units)
        return Study(step.after, *evidence.after(step, self.family), first_plan)


def _warned(alarms: Alarms) -> Alarms:
    for alarm in alarms.raised:
        if alarm.warns:
            warn_about_input(alarm.message)
    return alarms


def _refuse_paused_cells(state: State, units: Floats, argument: str) -> None:
    if 0 not in state.shares.tolist():
        return
    for cell in np.flatnonzero((state.shares == 0) & (units > 0)):
        raise ValueError(
            f"{argument} has {units[cell]:,.0f} units in arm {show(state.design.cells.names[cell])}"
            ", whose share is 0; to start that arm, pass the new shares= to update"
        )
