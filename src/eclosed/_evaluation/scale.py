"""The caller's scores, and the scores from 0 (worst) to 1 (best) on which everything is bet."""

import math
import sys
from dataclasses import dataclass
from typing import Any

from .._data.names import as_sequence
from .._util.messages import show
from .._util.options import as_choice, as_real


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    better: str

    @classmethod
    def of(cls, bounds: Any, better: Any) -> "Scale":
        ends = as_sequence(bounds, "bounds", "the lowest and the highest possible score")
        ends = [as_real(end, f"bounds[{at}]") for at, end in enumerate(ends)]
        if len(ends) != 2 or not 0 < ends[1] - ends[0] < math.inf:
            raise ValueError(
                f"bounds is {show(bounds)}; it must be two finite numbers, the lowest possible "
                "score and then the highest"
            )
        return cls(ends[0], ends[1], as_choice(better, "better", ("higher", "lower")))

    @property
    def worst(self) -> float:
        return self.low if self.better == "higher" else self.high

    @property
    def span(self) -> float:
        """From the worst score to the best, and so negative for a loss."""
        return self.high - self.low if self.better == "higher" else self.low - self.high

    def to_unit(self, scores: Any) -> Any:
        return (scores - self.worst) / self.span

    def from_unit(self, scores: Any) -> Any:
        return self.worst + self.span * scores

    def rounding(self, items: int) -> float:
        """The most by which scaling this many scores and adding them could break a tie in means."""
        scaling = 8 * (max(abs(self.low), abs(self.high)) / abs(self.span))
        return sys.float_info.epsilon * (items + scaling)

    def __str__(self) -> str:
        return f"{self.low:.15g} to {self.high:.15g}"
