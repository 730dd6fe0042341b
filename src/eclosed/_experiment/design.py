"""The choices that steer an experiment's evidence."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._data.names import label_name
from .._util.messages import listing, show
from .._util.optional import is_a
from .._util.options import as_choice
from .._util.types import Bools, Floats
from ..processes._planned import SIGNS
from .metrics.definition import Amount, Metric, as_amount, split_amount


class Sizes:
    """An amount for each metric, without its sign. It is 0 where none is stated."""

    def __init__(self, amounts: tuple[Amount | None, ...]) -> None:
        self.amounts = amounts
        self.absolute, self.relative = np.abs([split_amount(amount) for amount in amounts]).T
        self.stated: Bools = self.absolute + self.relative > 0
        self.any_stated = bool(self.stated.any())

    def given(self, baseline: Floats) -> Floats:
        """In the metrics' units, where the control has this mean."""
        return np.asarray(self.absolute + self.relative * np.abs(baseline))


@dataclass(frozen=True)
class Settings:
    method: str
    alternatives: tuple[str, ...]  # by metric
    effects: Sizes  # of a difference worth finding
    margins: Sizes  # of the guardrails

    @classmethod
    def of(
        cls, metrics: tuple[Metric, ...], method: Any, alternative: Any, effect: Any
    ) -> "Settings":
        """A metric's own choices take the place of the experiment's."""
        sides = _by_metric(alternative, "alternative", metrics, "two-sided")
        sizes = _by_metric(effect, "effect", metrics, None)
        alternatives, effects = [], []
        for metric, side, size in zip(metrics, sides, sizes, strict=True):
            general_side, general_effect = as_choice(*side, SIGNS), as_amount(*size)
            if metric.margin is not None and size[1] == "effect":
                general_effect = None  # one effect for all is meant for the goals
            alternatives.append(own_side := metric.alternative or general_side)
            effects.append(own_effect := metric.effect or general_effect)
            if sum(split_amount(own_effect)) < 0 and own_side == "greater":
                where = f"effect of the metric {show(metric.name)}" if metric.effect else size[1]
                shown = show(metric.effect or size[0])
                raise ValueError(f'{where} is {shown}, but the alternative is "greater"')
            _check_margin(metric, own_side)
        return cls(
            as_choice(method, "method", ("exact", "normal")),
            tuple(alternatives),
            Sizes(tuple(effects)),
            Sizes(tuple(metric.margin for metric in metrics)),
        )

    @cached_property
    def signs(self) -> Floats:
        """By metric: 1 or -1 for a one-sided alternative, and 0 for both sides."""
        return np.array([SIGNS[side] for side in self.alternatives], float)

    @cached_property
    def is_exact(self) -> Bools:
        """Whether each metric uses the exact method, which a guardrail cannot."""
        return ~self.margins.stated & (self.method == "exact")

    def distances(self, baseline: Floats) -> Floats:
        """How far from the null each metric is planned to be; 0 where that is not stated."""
        return self.effects.given(baseline) + self.margins.given(baseline)


def _by_metric(
    given: Any, argument: str, metrics: tuple[Metric, ...], default: Any
) -> list[tuple[Any, str]]:
    """For each metric, its value, and where that was given."""
    if not isinstance(given, Mapping) and not is_a(given, "pandas", "Series"):
        return [(given, argument)] * len(metrics)
    names = [metric.name for metric in metrics]
    values = {
        key.name if isinstance(key, Metric) else label_name(key): x for key, x in given.items()
    }
    if unknown := [name for name in values if name not in names]:
        raise ValueError(f"{argument} has {listing(unknown)}, but the metrics are {listing(names)}")
    return [(values.get(name, default), f"{argument}[{show(name)}]") for name in names]


def _check_margin(metric: Metric, alternative: str) -> None:
    if metric.margin is None:
        return
    where = f"margin of the metric {show(metric.name)} is {show(metric.margin)}"
    if sum(split_amount(metric.margin)) < 0:
        raise ValueError(f"{where}; it is how much worse the arm may be, so it must be above 0")
    if alternative == "two-sided":
        raise ValueError(
            f'{where}, but it has no side; pass alternative="greater" if higher values are '
            'better, or "less" if lower ones are'
        )
