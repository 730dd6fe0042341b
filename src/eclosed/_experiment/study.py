"""An experiment at one moment, and the steps that lead to the next. Nothing changes in place.

An update's rows go forward once: to sums, past the guards, to evidence, and to the closed test.
"""

from typing import Any, NamedTuple

import numpy as np

from .._monitor import Family, Monitor
from .._rows import open_rows
from .._util.input_warning import warn_about_input
from .._util.messages import show
from .._util.types import Floats
from .design import Design
from .guards import Alarms, Arrival, inspect
from .methods.evidence import Evidence
from .methods.plan import Plan
from .methods.step import Step
from .sources.rows import HASH_SLICES, Batch, RowReader
from .sources.summaries import read_summary
from .state import State


class Study(NamedTuple):
    state: State
    evidence: Evidence
    family: Family

    @classmethod
    def begin(
        cls, design: Design, shares: Floats, monitor: Monitor, planned_units: int | None
    ) -> "Study":
        family = Family.of(monitor, design.names, design.shape)
        study = cls(State.initial(design, shares), Evidence.initial(design), family)
        if (plan := study.next_plan(planned_units)) is None:
            return study
        return study._replace(evidence=study.evidence.under(plan, study.state))

    @property
    def design(self) -> Design:
        return self.state.design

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
        by_hash = (
            plan and plan.is_running and design.any_exact and unit is not None and count is None
        )
        reader = RowReader(design, arm, count, unit, before.seen, HASH_SLICES if by_hash else 1)
        with open_rows(rows, reader, 1 + design.any_exact, progress) as source:
            batch = source.reduce(lambda part: part.batch, Batch.merged)
            _refuse_paused_cells(before, batch.sums.units, "rows")
            after, arrival = before.with_rows(batch), Arrival(batch, reader)
            step = Step(before, after, plan, _warned(inspect(after, arrival)), arrival, source)
            return self._after(step, look)

    def with_summary(self, table: Any, arm: str, planned_units: int | None, look: Any) -> "Study":
        before, plan = self.state, self.next_plan(planned_units)
        after = before.with_summary(*read_summary(table, self.design, arm, before.total.moments))
        _refuse_paused_cells(before, after.total.units, "table")
        return self._after(Step(before, after, plan, _warned(inspect(after))), look)

    def next_plan(self, planned_units: int | None) -> Plan | None:
        """For the next update, which may bring a new planned size."""
        earlier = self.evidence.planned_units
        if (units := planned_units or earlier) is None:
            return None
        targets = self.family.log_targets(self.evidence.log_evalues)
        return Plan.of(units, earlier, self.state.units, targets)

    def _after(self, step: Step, look: Any) -> "Study":
        evidence, alarms = self.evidence, step.alarms
        if step.plan is not None:
            evidence = evidence.under(step.plan, self.state)
        evidence = evidence.after(step, self.family.monitor.alpha)
        shown = None if alarms.holds_all else alarms.limited(evidence.log_evalues)
        return Study(step.after, evidence, self.family.after(shown, look))


def _warned(alarms: Alarms) -> Alarms:
    for alarm in alarms.raised:
        warn_about_input(alarm.message)
    return alarms


def _refuse_paused_cells(state: State, units: Floats, argument: str) -> None:
    for cell in () if state.shares.all() else np.flatnonzero((state.shares == 0) & (units > 0)):
        raise ValueError(
            f"{argument} has {units[cell]:,.0f} units in arm {show(state.design.cells.names[cell])}"
            ", whose share is 0; to start that arm, pass the new shares= to update"
        )
