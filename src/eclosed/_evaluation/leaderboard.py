"""An evaluation as people read it: best first, with the words that say what is claimed."""

import math
import textwrap
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._display.tables import Table
from .._display.text import NESTED_NOTE, confidence_text, short_name
from .._util.messages import counted, listing
from .._util.types import Floats
from .findings import columns_of, is_cut_off
from .state import State

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS, _WIDTH, _LONGEST_NAME = 100, 88, 44


@dataclass(frozen=True)
class Leaderboard:
    state: State

    def table(self) -> Table:
        state, columns = self.state, self._columns
        estimates, low, high = self._estimates
        cells = {
            "model": [short_name(name, _LONGEST_NAME) for name in state.question.models],
            "rank" if state.question.is_ranking else "finding": self._verdicts,
            self._estimated: list(map(self._estimate_text, estimates)),
            "interval": list(map(self._interval_text, low, high)),
            "mean": list(map(self._text, columns["mean"])),
            "count": [f"{count:,}" for count in state.counts],
        }
        if not state.active.all():
            cells["retired"] = ["no" if is_active else "yes" for is_active in state.active]
        shown = self._order[:_MOST_ROWS]
        lines = [self._heading(), self._progress(), *([f"{d}."] if (d := state.doubt()) else [])]
        return Table(
            title="\n".join(textwrap.fill(line, _WIDTH) for line in lines),
            headings=tuple(cells),
            rows=[tuple(cell[j] for cell in cells.values()) for j in shown],
            total=len(state.counts),
            notes=self._notes(),
            emphasis=[self._is_marked(j) for j in shown],
        )

    def plot(self, ax: "Axes | None") -> "Axes":
        from .._display.plots import leaderboard

        state, question = self.state, self.state.question
        estimates, low, high = self._estimates
        rows = [
            leaderboard.Entry(
                name=question.models[j],
                estimate=0 if j == question.baseline else estimates[j],
                low=low[j],
                high=high[j],
                is_marked=self._is_marked(j),
                text="rank " * question.is_ranking
                + self._verdicts[j]
                + f", retired at {state.counts[j]:,}" * (not state.active[j]),
            )
            for j in self._order[: leaderboard.MAX_ROWS]
        ]
        title = [self._heading(), f"{self._progress()} {self._level} intervals for all looks."]
        if not question.is_ranking:
            title[-1] += " A pass trims its interval."
        if len(rows) < len(state.counts):
            title.append(f"The best {len(rows)} of {len(state.counts):,} models are shown.")
        if state.doubt():
            title.append("The updates do not look like random draws, so this may be wrong.")
        label = "mean" if question.baseline is None else "difference from the baseline"
        label += f" ({question.scale.better} is better)"
        return leaderboard.draw(rows, self._bar, question.scale.better, label, "\n".join(title), ax)

    @cached_property
    def _columns(self) -> dict[str, Any]:
        return columns_of(self.state)

    @property
    def _estimated(self) -> str:
        """The column that the question is about."""
        return "mean" if self.state.question.baseline is None else "difference"

    @property
    def _bar(self) -> float | None:
        """What that column must be better than, for a model to pass."""
        question = self.state.question
        if question.baseline is None:
            return question.threshold
        return 0.0 - math.copysign(question.margin, question.scale.span)

    @cached_property
    def _estimates(self) -> tuple[Floats, Floats, Floats]:
        """With intervals that are trimmed at the bar, where a pass rules out the far side."""
        columns, bar = self._columns, self._bar
        prefix = "" if self._estimated == "mean" else "difference_"
        low, high = columns[f"{prefix}low"], columns[f"{prefix}high"]
        if bar is not None:
            passes = columns["finding"] == "passes"
            if self.state.question.scale.better == "higher":
                low = np.where(passes, np.maximum(low, bar), low)
            else:
                high = np.where(passes, np.minimum(high, bar), high)
        return columns[self._estimated], low, high

    @cached_property
    def _order(self) -> list[int]:
        """Best first. The baseline stands where a difference of 0 would."""
        merit = np.nan_to_num(self._estimates[0]) * np.sign(self.state.question.scale.span)
        return [int(j) for j in np.argsort(-merit, kind="stable")]

    @cached_property
    def _verdicts(self) -> list[str]:
        if not self.state.question.is_ranking:
            return list(self._columns["finding"])
        ranks = zip(self._columns["rank_low"], self._columns["rank_high"], strict=True)
        return [str(best) if best == worst else f"{best}-{worst}" for best, worst in ranks]

    def _is_marked(self, model: int) -> bool:
        """Whether it passes, or is the one that is shown to be best."""
        return self._verdicts[model] in ("passes", "1")

    @cached_property
    def _decimals(self) -> int:
        """Enough for a thousandth of the scale, and for a tenth of the typical interval."""
        _, low, high = self._estimates
        span = abs(self.state.question.scale.span)
        widths = (high - low)[high > low]
        step = min(span / 1000, np.median(widths) / 10) if len(widths) else span / 10_000
        return max(0, math.ceil(-math.log10(max(step, span * 1e-9, 1e-300)) - 1e-9))

    def _text(self, value: float, sign: str = "") -> str:
        return "-" if math.isnan(value) else f"{value:{sign}.{self._decimals}f}"

    def _estimate_text(self, value: float) -> str:
        return self._text(value, "+" * (self._estimated == "difference"))

    def _interval_text(self, low: float, high: float) -> str:
        if math.isnan(low):
            return "-"
        return f"{self._estimate_text(low)} to {self._estimate_text(high)}"

    @property
    def _level(self) -> str:
        return confidence_text(self.state.alpha)

    def _heading(self) -> str:
        state, tested = self.state, len(self.state.question.pairs)
        if state.question.is_ranking:
            separated = int((self._columns["rank_low"] - 1).sum())
            found = f"{separated:,} of {counted(tested // 2, 'pair', 'pairs')} separated"
        else:
            found = f"{self._verdicts.count('passes'):,} of {tested:,} passed"
        looks = counted(state.family.monitor.looks, "look", "looks")
        return f"Evaluation at alpha = {state.alpha:g}: {found} after {looks}."

    def _progress(self) -> str:
        items, planned = self.state.items, self.state.planned_items
        scored = counted(items, "item", "items")
        if (total := self.state.question.total_items) is not None:
            scored = f"{items:,} of the benchmark's {counted(total, 'item', 'items')}"
        plan = "no plan" if planned is None else f"a plan for {planned:,}"
        return f"{scored} scored, with {plan}."

    def _notes(self) -> tuple[str, ...]:
        state, question = self.state, self.state.question
        if state.counts.min() == question.total_items:
            basis = "The whole benchmark has been scored, so these results are exact for it."
        else:
            about = "this benchmark" if question.total_items else "the items' population"
            claims = "ranks" if question.is_ranking else "passes"
            trimming = ", before that of a pass is trimmed to agree with it" * (claims == "passes")
            basis = (
                f"The claims are about {about}, and need items that are drawn at random. The "
                f"{claims} hold for all models and looks at once with {self._level} confidence. "
                f"So, separately, do the intervals{trimming}."
            )
        notes = [f"{self._meaning()} {basis}"]
        if cut_off := state.names(is_cut_off(state)):
            notes.append(
                f"No more scores could make {listing(cut_off)} pass, since the graph's weight "
                "cannot reach there. It stops at any model that was retired without passing."
            )
        return (*notes, *[NESTED_NOTE] * state.family.monitor.graph.is_nested)

    def _meaning(self) -> str:
        question, better = self.state.question, self.state.question.scale.better
        if question.is_ranking:
            return (
                f"Rank 1 has the {'highest' if better == 'higher' else 'lowest'} mean. Ranks "
                "compare models item by item, so they can differ where intervals overlap."
            )
        if question.baseline is None:
            bar = f"{question.threshold:.15g}"
        else:
            bar = f"that of {short_name(question.models[question.baseline], _LONGEST_NAME)}"
            if question.margin:
                bar += f" {'minus' if better == 'higher' else 'plus'} {question.margin:.15g}"
        return (
            f'"passes" means that the mean is {better} than {bar}, "fails" that it is not, and '
            '"open" that neither has been shown.'
        )
