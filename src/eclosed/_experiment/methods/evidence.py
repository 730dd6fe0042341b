"""The e-processes of all the hypotheses, and how one update moves them."""

from dataclasses import dataclass, replace

import numpy as np

from ..._util.types import Bools, Floats
from ..cells import Design
from ..design import Settings
from ..metrics.definition import has_several_columns
from ..state import State
from ..statistics.estimates import Estimates
from ..statistics.mixture import Mixture
from .exact import ExactEvidence
from .normal import NormalEvidence
from .plan import Aim

# While every exact e-value is below this, no side alone is near rejection, so none is worked out.
_LOG_PROMISING = 0.5


def mixture_of(
    state: State, design: Design, settings: Settings, *, from_margins: bool = True
) -> Mixture:
    """The normal method's test of each null; or, without `from_margins`, of no difference."""
    estimates = state.estimates(design)
    effects = settings.distances(estimates.baseline) * settings.effects.stated
    if from_margins and settings.margins.any_stated:
        growth = _growth_at_margins(estimates, state, design, settings)
        estimates = estimates.beyond(settings.margins, settings.signs, growth)
    return Mixture.of(estimates, state.rounding(design, estimates), effects)


def _growth_at_margins(
    estimates: Estimates, state: State, design: Design, settings: Settings
) -> Floats:
    """How many times its pooled variance a guardrail's estimate would have if its null were true.

    The variance of a rare event goes with its rate. A small arm that has been lucky would otherwise
    seem both safe and precise.
    """
    arms, controls = (state.moments.at(cells) for cells in design.members.T)
    pooled = arms.merged(controls)
    is_sparse = (state.source == "rows") & (
        state.nonzero[: len(design.metrics)] < state.moments.count.sum(axis=0) / 2
    )
    with np.errstate(all="ignore"):
        control_share = controls.count / pooled.count  # and so the arm's share of the variance
        level = estimates.baseline + (1 - control_share) * estimates.difference
        worst = estimates.baseline - settings.signs * settings.margins.given(estimates.baseline)
        growth = control_share * pooled.variance_growth(worst / level) + 1 - control_share
    applies = settings.margins.stated & (is_sparse | pooled.is_binary(0.04))
    return np.where(applies & (growth > 1) & (growth < np.inf), growth, 1)


def uses_means(state: State, design: Design, settings: Settings) -> Bools:
    """Whether each metric's evidence can be no more than the normal method's.

    Whoever asks for one side means the mean, but clipped bets can win on an arm whose mean goes the
    other way. They cannot if every value is 0 or 1.
    """
    one_sided = settings.signs != 0
    if one_sided.any():
        plain = np.array([not has_several_columns(metric) for metric in design.definitions])
        one_sided = one_sided & ~(plain & state.moments.is_binary().all(axis=0))
    return np.asarray(one_sided | ~settings.is_exact)


@dataclass(frozen=True)
class Ledger:
    planned_units: int | None
    within_plan: bool  # whether the last update was part of the plan, perhaps as its last
    log_evalues: Floats  # by comparison and metric
    exact: ExactEvidence
    normal: NormalEvidence

    @classmethod
    def initial(cls, design: Design) -> "Ledger":
        exact, normal = ExactEvidence.initial(design.shape), NormalEvidence.initial(design.shape)
        return cls(None, False, np.zeros(design.shape), exact, normal)

    def aimed(self, aim: Aim, state: State, design: Design, settings: Settings) -> "Ledger":
        """With its wealth where `aim` needs it. `state` is from before the update."""
        ledger = replace(self, planned_units=aim.planned_units, within_plan=aim.is_open)
        if aim.is_open and not aim.opens:
            return ledger
        normal = self.normal.before(aim, mixture_of(state, design, settings), settings)
        return replace(ledger, exact=self.exact.before(aim, settings), normal=normal)

    def closed(
        self,
        aim: Aim | None,
        state: State,
        design: Design,
        settings: Settings,
        trusted: Bools,
        alpha: float,
    ) -> "Ledger":
        """With the e-values of `state`, which includes the update, once any exact bets are in.

        A plan's normal bets, and the tests of direction, wait while a metric is not `trusted`.
        """
        planned, means = aim is not None, uses_means(state, design, settings)
        logs = np.where(settings.is_exact, self.exact.log_evalues(settings, planned), np.inf)
        needs_mixture = planned or bool(means.any())
        if not needs_mixture and logs.max() > _LOG_PROMISING:
            needs_mixture = self.normal.may_find_direction(state.estimates(design), alpha)
        if not needs_mixture:
            return Ledger(None, False, logs, self.exact, self.normal)
        normal, mixture = self.normal, mixture_of(state, design, settings)
        if aim is not None and aim.is_open:
            later = state.later_weight(design, aim.planned_units)
            normal = normal.after_planned_bets(mixture, aim, later, trusted, alpha)
        normal = normal.with_directions(mixture, settings, trusted, planned, alpha)
        if means.any():
            logs = np.minimum(
                logs, np.where(means, normal.log_evalues(mixture, settings, planned), np.inf)
            )
        return Ledger(self.planned_units, self.within_plan, logs, self.exact, normal)
