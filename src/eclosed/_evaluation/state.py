"""An evaluation at one moment, and the steps that lead to the next. Nothing changes in place."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._display.text import number_text
from .._monitor import Family
from .._rows.units import SeenUnits
from .._util.input_warning import warn_about_input
from .._util.messages import counted, listing, show
from .._util.optional import progress_counter
from .._util.types import Bools, Floats, Integers
from .drift import Drift
from .intervals import Intervals
from .question import Question
from .scores import ScoreReader, shuffle
from .streams import Batch
from .wealth import Wealth


@dataclass(frozen=True)
class State:
    question: Question
    planned_items: int | None
    counts: Integers  # by model
    active: Bools  # by model
    seen: SeenUnits
    wealth: Wealth
    intervals: Intervals
    drift: Drift
    family: Family
    disproved: Bools  # the hypotheses that are false however the rest of a benchmark is scored

    @classmethod
    def initial(cls, question: Question, family: Family) -> "State":
        models, hypotheses = len(question.models), len(question.pairs)
        return cls(
            question=question,
            planned_items=None,
            counts=np.zeros(models, np.int64),
            active=np.ones(models, bool),
            seen=SeenUnits.empty(),
            wealth=Wealth.initial(hypotheses),
            intervals=Intervals.initial(question, is_planned=False),
            drift=Drift.initial(models),
            family=family,
            disproved=np.zeros(hypotheses, bool),
        )

    @property
    def items(self) -> int:
        return int(self.counts.max())

    @property
    def alpha(self) -> float:
        return self.family.monitor.alpha

    @property
    def totals(self) -> Floats:
        """The sum of each model's scores."""
        return self.intervals.sums[: len(self.counts)]

    @property
    def largest_tie(self) -> float:
        """The largest gap in means that may be the null's, but for rounding."""
        return self.question.null_gap + self.question.scale.rounding(self.items)

    def names(self, chosen: Bools) -> tuple[str, ...]:
        return self.question.models.take(np.flatnonzero(chosen).tolist())

    def log_evalues(self) -> Floats:
        return np.where(self.disproved, np.inf, self.wealth.log_evalues())

    def log_adjusted(self) -> Floats:
        """What a benchmark has settled overrules the closed test, which may err or lack weight."""
        is_true, _ = self._settled()
        return np.select([is_true, self.disproved], [0.0, np.inf], self.family.log_adjusted)

    def rejected(self) -> Bools:
        is_true, _ = self._settled()
        return (self.family.rejected | self.disproved) & ~is_true

    def _settled(self) -> tuple[Bools, Bools]:
        """Which hypotheses are true, and which false, however the rest of a benchmark is scored."""
        question = self.question
        if (size := question.total_items) is None:
            return np.zeros(len(question.pairs), bool), np.zeros(len(question.pairs), bool)
        least = np.append(self.totals / size, 0)  # the last entry is for NO_MODEL
        most = np.append((self.totals + (size - self.counts)) / size, 0)
        (model, other), gap = question.pairs.T, self.largest_tie
        return most[model] - least[other] <= gap, least[model] - most[other] > gap

    def doubt(self) -> str | None:
        """Why nothing new is being decided, if that is so. A whole benchmark needs no order."""
        if not self.drift.is_alarming or self.counts.min() == self.question.total_items:
            return None
        return (
            "The updates differ from each other more than random draws would (e-value "
            f"{number_text(self.drift.log_evalue, log=True, digits=2)}), as when a benchmark is "
            "read in its own order or a model changes. Nothing new is decided while they do, and "
            "what was found earlier may be wrong. Shuffle all the items, and start a new Evaluation"
        )

    def with_plan(self, planned_items: int | None) -> "State":
        if planned_items is None:
            return self
        question, wealth, intervals = self.question, self.wealth, self.intervals
        was_open = self.items < question.horizon(self.planned_items)
        is_open = self.items < question.horizon(planned_items)
        if is_open != was_open:
            wealth = wealth.with_plan_opened() if is_open else wealth.with_plan_ended(self.family)
        if self.items == 0:
            intervals = Intervals.initial(question, is_open)
        return replace(self, planned_items=planned_items, wealth=wealth, intervals=intervals)

    def without(self, models: list[int]) -> "State":
        active, baseline = self.active.copy(), self.question.baseline
        active[models] = False
        if baseline is not None and not active[baseline] and active.any():
            raise ValueError(
                f"models has the baseline, {show(self.question.models[baseline])}, which is still "
                f"needed to judge {listing(self.names(active))}; nothing was changed"
            )
        return replace(self, active=active)

    def with_scores(self, table: Any, item: str | None, look: Any, progress: bool) -> "State":
        question, horizon = self.question, self.question.horizon(self.planned_items)
        reader = ScoreReader(self.names(self.active), question.scale, item, self.seen)
        scores = reader.read_whole(table, progress)
        shuffle(scores)
        batch = Batch(scores.values, self.active, self.items)
        if batch.seen + batch.size > question.population:
            raise ValueError(
                f"scores has {counted(batch.size, 'item', 'items')}, which makes "
                f"{batch.seen + batch.size:,} in all, but total_items is {question.total_items:,}. "
                "Pass only the new items, with one row for each; nothing was changed"
            )
        with progress_counter(progress, batch.size, "items") as advance:
            wealth = self.wealth.after(batch, question, horizon, self.family, advance)
        scored = replace(
            self,
            counts=self.counts + batch.size * self.active,
            seen=self.seen.with_batch(scores.sample),
            wealth=wealth,
            intervals=self.intervals.after(batch, question, horizon, self.alpha),
            drift=self.drift.after(batch, self.totals),
        )
        return State._decided(scored, look)

    def _decided(self, look: Any) -> "State":
        doubt, state = self.doubt(), self
        if doubt is None or self.items == self.question.total_items:
            state = replace(self, disproved=self._settled()[1])
        if doubt is not None:
            warn_about_input(doubt)
            return replace(state, family=self.family.after(None, look))
        intervals = self.intervals.narrowed(self.question, self.alpha)
        family = self.family.after(state.log_evalues(), look)
        return replace(state, intervals=intervals, family=family)
