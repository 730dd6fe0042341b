"""An experiment at one moment, and the steps that lead to the next. Nothing changes in place."""

import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._monitor import Monitor, log_targets
from .._rows import open_rows
from .._util.input_warning import warn_about_input
from .._util.types import Floats, Integers
from .cells import Design
from .checks import check_open_cells, warn_if_units_share_an_id
from .design import Settings
from .guards.checks import Doubts, margin_sentences, outlier_sentences
from .methods.evidence import Ledger, mixture_of
from .methods.exact import Bets, slices_for
from .methods.plan import Aim
from .sources.rows import RowReader, Totals
from .sources.summaries import read_summary
from .state import State
from .statistics.mixture import Mixture

_CHANGED = (
    "rows changed between its two passes: it gave different rows when it was read again, as a "
    "query does if it samples, has a limit without an order, or reads data that is still arriving. "
    "Save or persist the table first; nothing was changed"
)


@dataclass(frozen=True)
class Study:
    design: Design
    settings: Settings
    state: State
    ledger: Ledger
    monitor: Monitor
    in_graph: Integers  # where each hypothesis stands in the monitor's graph

    @classmethod
    def of(
        cls, design: Design, settings: Settings, state: State, ledger: Ledger, monitor: Monitor
    ) -> "Study":
        position = {name: j for j, name in enumerate(monitor.graph.names)}
        in_graph = np.array([position[name] for name in design.names])
        return cls(design, settings, state, ledger, monitor, in_graph)

    @classmethod
    def begin(
        cls,
        design: Design,
        settings: Settings,
        shares: Floats,
        monitor: Monitor,
        planned_units: int | None,
    ) -> "Study":
        study = cls.of(
            design, settings, State.initial(design, shares), Ledger.initial(design), monitor
        )
        return study.aimed(planned_units)[0]

    @cached_property
    def mixture(self) -> Mixture:
        return mixture_of(self.state, self.design, self.settings)

    def log_targets(self, log_evalues: Floats) -> Floats:
        """What each e-process must reach, given where they all stand; by comparison and metric."""
        monitor, logs = self.monitor, self._in_graph_order(log_evalues)
        targets = log_targets(monitor.graph, logs, 1 / monitor.threshold, monitor.guarantee)
        return targets[self.in_graph].reshape(self.design.shape)

    def _in_graph_order(self, values: Floats) -> Floats:
        ordered = np.empty(len(self.in_graph))
        ordered[self.in_graph] = values.ravel()
        return ordered

    def aimed(self, planned_units: int | None) -> tuple["Study", Aim | None]:
        """Made ready for an update under this plan, or under the present one if it is None."""
        ledger = self.ledger
        if (planned := planned_units or ledger.planned_units) is None:
            return self, None
        targets = self.log_targets(ledger.log_evalues)
        aim = Aim.of(float(self.state.units.sum()), ledger.planned_units, planned, targets)
        return replace(self, ledger=ledger.aimed(aim, self.state, self.design, self.settings)), aim

    def with_rows(
        self,
        rows: Any,
        reader: RowReader,
        shares: Floats | None,
        planned_units: int | None,
        look: Any,
        progress: bool,
    ) -> "Study":
        study, aim = self.aimed(planned_units)
        design, settings, ledger = self.design, self.settings, study.ledger
        before = self.state if shares is None else self.state.with_shares(shares, design)
        exact = bool(settings.is_exact.any())
        toward = aim if exact and aim is not None and aim.is_open else None
        if toward and reader.unit is not None and reader.count is None:
            reader = replace(reader, by_hash=True)
        with open_rows(rows, reader, 1 + exact, progress) as source:
            batch = source.reduce(lambda part: part.totals, Totals.merged)
            check_open_cells(design, before.shares, batch.units, "rows")
            warn_if_units_share_an_id(reader.unit, reader.count, batch.largest_count)
            state = before.with_rows(batch)
            for sentence in outlier_sentences(design, state, batch):
                warn_about_input(sentence)
            doubts = Doubts.of(design, state)
            if not exact:
                return self._decided(state, ledger, aim, doubts, look)
            bets = Bets.on(batch, before, design, settings)
            if toward:
                sizes = before.units.sum(), batch.units.sum()
                slices = slices_for(toward, *sizes) if reader.by_hash else 1
                bets = bets.toward(toward, ledger.exact.purse, state, design, slices)
            again, gains = source.reduce(
                lambda part: (part.totals, bets.gains(part)),
                lambda a, b: (a[0].merged(b[0]), a[1].plus(b[1])),
            )
        if source.is_read_again and not again.agrees_with(batch):
            raise ValueError(_CHANGED)
        opened = ledger.exact.opened(bets, settings)
        evidence = opened.after(bets, gains, aim)
        if doubts.sentences:
            evidence = evidence.without_gains_over(opened, doubts.metrics)
        return self._decided(state, replace(ledger, exact=evidence), aim, doubts, look)

    def with_summary(self, table: Any, arm: str, planned_units: int | None, look: Any) -> "Study":
        study, aim = self.aimed(planned_units)
        state = self.state.with_summary(*read_summary(table, self.design, arm, self.state.moments))
        check_open_cells(self.design, state.shares, state.units, "table")
        return self._decided(state, study.ledger, aim, Doubts.of(self.design, state), look)

    def _decided(
        self, state: State, ledger: Ledger, aim: Aim | None, doubts: Doubts, look: Any
    ) -> "Study":
        """Shows the monitor the new evidence, but for any that is in doubt."""
        monitor = copy.copy(self.monitor)
        ledger = ledger.closed(
            aim, state, self.design, self.settings, ~doubts.metrics, monitor.alpha
        )
        for sentence in (
            margin_sentences(self.design, self.settings.margins, state) + doubts.sentences
        ):
            warn_about_input(sentence)
        if doubts.of_shares:
            monitor.update({}, look=look)
        else:
            shown = doubts.limited(ledger.log_evalues)
            monitor.update(self._in_graph_order(shown), log=True, look=look)
        return Study(self.design, self.settings, state, ledger, monitor, self.in_graph)
