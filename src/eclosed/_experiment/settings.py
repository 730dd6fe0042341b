"""The choices that steer an experiment's evidence."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._data.names import label_name
from .._util.messages import listing, show
from .._util.optional import is_a
from .._util.options import as_choice, as_real
from .._util.types import Floats
from ..processes._planned import SIGNS


@dataclass(frozen=True)
class Settings:
    method: str
    alternatives: tuple[str, ...]  # by metric
    effects: tuple[float | None, ...]  # by metric; the size of a difference worth finding

    @classmethod
    def of(cls, metrics: tuple[str, ...], method: Any, alternative: Any, effect: Any) -> "Settings":
        alternatives = tuple(
            as_choice(value, where, SIGNS)
            for where, value in _by_metric(alternative, "alternative", metrics, "two-sided")
        )
        effects = tuple(
            _as_effect(value, where, side)
            for (where, value), side in zip(
                _by_metric(effect, "effect", metrics, None), alternatives, strict=True
            )
        )
        return cls(as_choice(method, "method", ("exact", "normal")), alternatives, effects)

    @cached_property
    def signs(self) -> Floats:
        """By metric: 1 or -1 for a one-sided alternative, and 0 for both sides."""
        return np.array([SIGNS[side] for side in self.alternatives], float)

    @cached_property
    def effect_sizes(self) -> Floats:
        """By metric, with 0 where no effect is stated."""
        return np.array([effect or 0.0 for effect in self.effects])


def _by_metric(
    given: Any, argument: str, metrics: tuple[str, ...], default: Any
) -> list[tuple[str, Any]]:
    """For each metric, where its value was given, and the value."""
    if not isinstance(given, Mapping) and not is_a(given, "pandas", "Series"):
        return [(argument, given)] * len(metrics)
    values = {label_name(metric): value for metric, value in given.items()}
    if unknown := [metric for metric in values if metric not in metrics]:
        raise ValueError(
            f"{argument} has {listing(unknown)}, but the metrics are {listing(metrics)}"
        )
    return [(f"{argument}[{show(metric)}]", values.get(metric, default)) for metric in metrics]


def _as_effect(value: Any, argument: str, alternative: str) -> float | None:
    if value is None:
        return None
    effect = as_real(value, argument)
    if effect == 0 or not math.isfinite(effect):
        raise ValueError(f"{argument} is {show(value)}; it must be finite and not 0, or else None")
    if effect < 0 and alternative == "greater":
        raise ValueError(f'{argument} is {show(value)}, but the alternative is "greater"')
    return abs(effect)
