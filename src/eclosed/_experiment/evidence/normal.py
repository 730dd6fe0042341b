"""The normal method: the mixture of t statistics and, with a plan, bets on a Gaussian walk.

The walk is z times the root of the estimate's weight, so that each of its moves has the variance
by which that weight grew.
"""

from typing import NamedTuple

import numpy as np

from ..._util.types import Floats
from ...processes._planned import SIDES, bet_toward, log_side_shares
from ..settings import Settings
from .mixture import Mixture
from .plan import Aim, Purse
from .scales import log_sum

# A mean with less skew than this, or that rests on more rare events, is as good as normal.
_HARMLESS_SKEW, _AMPLE_EVENTS = 0.015, 200


def cautious_z(mixture: Mixture) -> Floats:
    """The t statistic as a z score, held back where it is further from normal.

    A plan spends nearly all of alpha, so it has no slack for the approximation. Skew is allowed
    for by Hall's transformation, where that lowers the evidence. Few units, or few rare events,
    count as few degrees of freedom.
    """
    estimates, t = mixture.estimates, np.clip(mixture.t, -1e6, 1e6)
    welch = np.abs(t) * mixture.error / np.maximum(estimates.welch_error, mixture.error / 1e6)
    against = np.maximum(-np.sign(t) * estimates.skew - _HARMLESS_SKEW, 0)
    unskewed = welch * (1 - against * welch / 3 + (against * welch) ** 2 / 27) - against / 6
    size = np.clip(unskewed, 0, np.abs(t))
    rarity = np.maximum(estimates.lumpiness**2 - 1 / _AMPLE_EVENTS, 0)
    freedom = 1 / (1 / np.maximum(estimates.least_count - 1, 1) + rarity)
    freedom = np.maximum(freedom, 1)
    return np.asarray(np.sign(t) * np.sqrt((freedom - 0.5) * np.log1p(size**2 / freedom)))


class Walk(NamedTuple):
    """Where the walk stood when it was last bet on, by comparison and metric."""

    position: Floats
    weight: Floats

    def reaching(self, mixture: Mixture) -> "Walk":
        """It waits for an estimate that is ready, and that rests on more units than before."""
        weight = mixture.estimates.weight
        moves = mixture.ready & (weight > self.weight)
        position = cautious_z(mixture) * np.sqrt(weight)
        return Walk(np.where(moves, position, self.position), np.where(moves, weight, self.weight))

    def bet(self, purse: Purse, to: "Walk", log_targets: Floats, later_weight: Floats) -> Purse:
        """`purse` after its planned bets on the move from here."""
        move, variance = (
            (to.position - self.position)[..., None],
            (to.weight - self.weight)[..., None],
        )
        planned = bet_toward(
            purse.planned, log_targets, move * SIDES, variance, later_weight[..., None]
        )
        return purse._replace(planned=planned)


class NormalEvidence(NamedTuple):
    """What a plan adds to the mixture, which itself needs only the estimates."""

    walk: Walk
    purse: Purse

    @classmethod
    def initial(cls, shape: tuple[int, ...]) -> "NormalEvidence":
        return cls(Walk(np.zeros(shape), np.zeros(shape)), Purse.unplanned(shape))

    def log_evalues(self, mixture: Mixture, settings: Settings, planned: bool) -> Floats:
        if not planned and not settings.signs.any():
            return mixture.log_two_sided()
        logs = log_sum(self.purse.log_sides(_open_ended(mixture, settings)))
        return np.where(mixture.ready | (self.walk.weight > 0), logs, 0.0)

    def before(self, aim: Aim, mixture: Mixture, settings: Settings) -> "NormalEvidence":
        """`mixture` is from before the update."""
        walk = self.walk.reaching(mixture) if aim.opens else self.walk
        return NormalEvidence(walk, self.purse.before(aim, _open_ended(mixture, settings)))

    def after_planned_bets(
        self, mixture: Mixture, aim: Aim, later_weight: Floats
    ) -> "NormalEvidence":
        walk = self.walk.reaching(mixture)
        return NormalEvidence(walk, self.walk.bet(self.purse, walk, aim.log_targets, later_weight))


def _open_ended(mixture: Mixture, settings: Settings) -> Floats:
    return mixture.log_sides + log_side_shares(settings.signs)
