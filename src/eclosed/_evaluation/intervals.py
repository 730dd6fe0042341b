"""Intervals for each model's mean, and for its difference from a baseline, at all looks at once.

Each end of an interval is the lower limit of a stream of its own, and alpha is divided evenly
among the ends. The core's items/limits.hpp has the bets.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._core import bindings
from .._util.types import Floats, Integers
from ..processes._planned import PLANNED_SHARE
from .question import Question
from .streams import NO_MODEL, Batch


class Estimates(NamedTuple):
    """On the scale from 0 to 1, or from -1 to 1 for differences."""

    mean: Floats
    low: Floats
    high: Floats


def _ends(question: Question) -> Integers:
    """The pairs of the lower ends, of the means and then of any differences; then of the upper."""
    count = len(question.models)
    lower = np.column_stack([np.arange(count), np.full(count, NO_MODEL)])
    if question.baseline is not None:
        lower = np.vstack([lower, question.pairs])
    return np.vstack([lower, lower[:, ::-1]])


def count_ends(question: Question) -> int:
    return len(_ends(question))


@dataclass(frozen=True)
class Intervals:
    """Arrays are by end."""

    sums: Floats  # of its stream's observations
    squares: Floats
    intercepts: Floats  # and by bet, of the line that gives the log wealth against each mean
    slopes: Floats
    limits: Floats  # the highest at any look

    @classmethod
    def initial(cls, question: Question, is_planned: bool) -> "Intervals":
        """The first bet follows the plan, and has most of the wealth if there is one already."""
        count, bets = count_ends(question), bindings.BETS_PER_STREAM
        first = PLANNED_SHARE if is_planned else 1 / bets
        intercepts = np.full((count, bets), math.log((1 - first) / (bets - 1)))
        intercepts[:, 0] = math.log(first)
        sums, squares, limits = np.zeros((3, count))
        return cls(sums, squares, intercepts, np.zeros((count, bets)), limits)

    def after(self, batch: Batch, question: Question, horizon: int, alpha: float) -> "Intervals":
        """With the batch's bets made, but the limits as they were."""
        sums, squares = self.sums.copy(), self.squares.copy()
        intercepts, slopes = self.intercepts.copy(), self.slopes.copy()
        bindings.bet_for_limits(
            batch.scores,
            batch.seen,
            question.population,
            batch.streams(_ends(question)),
            self._log_threshold(alpha),
            horizon,
            sums,
            squares,
            intercepts,
            slopes,
        )
        return Intervals(sums, squares, intercepts, slopes, self.limits)

    def narrowed(self, question: Question, alpha: float) -> "Intervals":
        limits = np.empty(len(self.limits))
        bindings.find_lower_limits(self.intercepts, self.slopes, self._log_threshold(alpha), limits)
        certain = self.sums / question.population  # were all the rest of a benchmark to score 0
        return replace(self, limits=np.max([self.limits, limits, certain], axis=0))

    def _log_threshold(self, alpha: float) -> float:
        return math.log(len(self.limits)) - math.log(alpha)

    def estimates(self, question: Question, counts: Integers) -> tuple[Estimates, Estimates]:
        """Of each model's mean, and of each difference. An interval always holds its estimate."""
        size, models = len(self.limits) // 2, len(question.models)
        counts = counts[_ends(question)[:size, 0]]
        mean = self.sums[:size] / np.where(counts > 0, counts, np.nan)
        is_known = counts == question.population
        low = np.where(is_known, mean, np.fmin(self.limits[:size], mean))
        high = np.where(is_known, mean, np.fmax(1 - self.limits[size:], mean))
        both = np.array([mean, low, high])
        return Estimates(*both[:, :models]), Estimates(*(2 * both[:, models:] - 1))
