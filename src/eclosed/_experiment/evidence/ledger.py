"""The e-processes of all the hypotheses, and how one update moves them."""

from dataclasses import dataclass, replace

import numpy as np

from ..._util.types import Floats
from ..design import Design
from ..settings import Settings
from .exact import Bets, ExactEvidence, Gains
from .mixture import Mixture
from .normal import NormalEvidence
from .plan import Aim
from .state import State


def mixture_of(state: State, design: Design, settings: Settings) -> Mixture:
    estimates = state.estimates(design)
    return Mixture.of(estimates, state.rounding(design, estimates), settings.effect_sizes)


@dataclass(frozen=True)
class Ledger:
    planned_units: int | None
    within_plan: bool  # whether the last update was part of the plan, perhaps as its last
    log_evalues: Floats  # by comparison and metric
    exact: ExactEvidence
    normal: NormalEvidence

    @classmethod
    def initial(cls, design: Design) -> "Ledger":
        shape = design.shape
        return cls(
            None,
            False,
            np.zeros(shape),
            ExactEvidence.initial(shape),
            NormalEvidence.initial(shape),
        )

    def aimed(self, aim: Aim, state: State, design: Design, settings: Settings) -> "Ledger":
        """With its wealth where `aim` needs it. `state` is from before the update."""
        ledger = replace(self, planned_units=aim.planned_units, within_plan=aim.is_open)
        if aim.is_open and not aim.opens:
            return ledger
        normal = self.normal.before(aim, mixture_of(state, design, settings), settings)
        return replace(ledger, exact=self.exact.before(aim, settings), normal=normal)

    def after_bets(
        self,
        bets: Bets,
        gains: Gains,
        aim: Aim | None,
        state: State,
        design: Design,
        settings: Settings,
    ) -> "Ledger":
        """`state` includes the update that was bet on."""
        opened = self.exact.opened(bets, settings)
        exact = opened.after(bets, gains, aim)
        if state.contradicts_shares():
            exact = exact.without_gains_over(opened, np.ones(design.shape, bool))
        return replace(self, exact=exact)

    def closed(self, aim: Aim | None, state: State, design: Design, settings: Settings) -> "Ledger":
        """With the e-values of `state`, which includes the update, once any exact bets are in."""
        planned = aim is not None
        if settings.method == "exact":
            return replace(self, log_evalues=self.exact.log_evalues(settings, planned))
        normal, mixture = self.normal, mixture_of(state, design, settings)
        if aim is not None and aim.is_open:
            normal = normal.after_planned_bets(
                mixture, aim, state.later_weight(design, aim.planned_units)
            )
        return replace(
            self, normal=normal, log_evalues=normal.log_evalues(mixture, settings, planned)
        )
