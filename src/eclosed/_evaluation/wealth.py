"""Each hypothesis's e-process: a reserve on fixed stakes, and a wealth that aims at the plan.

The core's items/testing.hpp has the bets. Moving wealth between two fair bets is itself fair, so
a plan may be made, changed or ended for any reason that is known by then.
"""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from .._core import bindings
from .._monitor import Family
from .._util.types import Bools, Floats
from ..processes._planned import PLANNED_SHARE
from .question import Question
from .streams import Batch

# A target falls as other hypotheses are rejected, so it is found again this often in a plan.
# Twice as often found no more on the tables of benchmarks/evaluation_power.py.
_TARGETS_IN_A_PLAN = 16
_ITEMS_BETWEEN_REPORTS = 4096  # of progress


@dataclass(frozen=True)
class Wealth:
    """Arrays are by hypothesis."""

    sums: Floats  # of its stream's observations
    squares: Floats
    log_planned: Floats
    log_reserve: Floats  # and by stake
    is_stopped: Bools  # for good, since its sums then fall behind

    @classmethod
    def initial(cls, count: int) -> "Wealth":
        stakes = bindings.BETS_PER_STREAM
        log_reserve = np.full((count, stakes), -math.log(stakes))
        sums, squares = np.zeros((2, count))
        return cls(sums, squares, np.full(count, -np.inf), log_reserve, np.zeros(count, bool))

    def log_evalues(self) -> Floats:
        return np.logaddexp(self.log_planned, self._log_total_reserve())

    def _log_total_reserve(self) -> Floats:
        totals = np.empty(len(self.log_reserve))
        bindings.add_up_wealths(self.log_reserve, totals)
        return totals

    def with_plan_opened(self) -> "Wealth":
        """Most of the reserve goes to the plan."""
        moved = math.log(PLANNED_SHARE) + self._log_total_reserve()
        return replace(
            self,
            log_planned=np.logaddexp(self.log_planned, moved),
            log_reserve=self.log_reserve + math.log1p(-PLANNED_SHARE),
        )

    def with_plan_ended(self, family: Family) -> "Wealth":
        """What the plan left short of its target goes back to the reserve."""
        is_short = self.log_planned < family.log_targets(self.log_evalues())
        moved = np.where(is_short, self.log_planned, -np.inf)
        growth = np.logaddexp(0, moved - self._log_total_reserve())
        return replace(
            self,
            log_planned=np.where(is_short, -np.inf, self.log_planned),
            log_reserve=self.log_reserve + growth[:, None],
        )

    def after(
        self,
        batch: Batch,
        question: Question,
        horizon: int,
        family: Family,
        advance: Callable[[int], None],
    ) -> "Wealth":
        wealth = copy.deepcopy(self)
        streams, log_targets = batch.streams(question.pairs), np.zeros(len(self.sums))
        for start, stop in pairwise(_pauses(batch, horizon)):
            if batch.seen + start < horizon or question.is_ranking:
                log_targets = family.log_targets(wealth.log_evalues())
            if question.is_ranking:
                # A pair that has reached its target is settled, whatever its e-values do next.
                has_won = log_targets == -np.inf
                wealth.is_stopped[has_won | has_won[question.reversed_pairs]] = True
                streams = streams[~wealth.is_stopped[streams[:, 0]]]
            bindings.bet_against_nulls(
                batch.scores,
                start,
                stop,
                batch.seen + start,
                question.population,
                streams,
                question.null_mean,
                horizon,
                log_targets,
                wealth.sums,
                wealth.squares,
                wealth.log_planned,
                wealth.log_reserve,
            )
            if batch.seen + stop == horizon:
                wealth = wealth.with_plan_ended(family)
            advance(stop - start)
        return wealth


def _pauses(batch: Batch, horizon: int) -> list[int]:
    """The places in a batch at which the core hands back, from its start to its end."""
    in_plan = (horizon * (part + 1) // _TARGETS_IN_A_PLAN for part in range(_TARGETS_IN_A_PLAN))
    in_batch = (items - batch.seen for items in in_plan if 0 < items - batch.seen < batch.size)
    return sorted({*range(0, batch.size, _ITEMS_BETWEEN_REPORTS), *in_batch, batch.size})
