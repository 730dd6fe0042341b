"""What an evaluation asks: its checked arguments, and the hypotheses that follow from them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._core import bindings
from .._data.names import Names, label_name
from .._graph import Graph
from .._monitor import Family, Monitor, checked_graph
from .._util.messages import counted, listing, show, suggestion
from .._util.options import as_count, as_planned_size, as_real
from .._util.types import Integers
from .scale import Scale
from .streams import NO_MODEL

# A ranking keeps about 200 bytes for each ordered pair, so this many models take 200 MB.
MAX_RANKED_MODELS = 1000
_MAX_TOTAL_ITEMS = 10**12  # far below 2**53, so that the core counts items exactly


@dataclass(frozen=True)
class Question:
    """Each hypothesis says that one model's mean exceeds another's, or 0, by at most `null_gap`."""

    models: Names
    scale: Scale
    threshold: float | None
    baseline: int | None  # its position among the models
    margin: float
    total_items: int | None

    @classmethod
    def of(
        cls, models: Any, scale: Scale, threshold: Any, baseline: Any, margin: Any, total_items: Any
    ) -> "Question":
        names = Names.of(models, "models")
        if threshold is not None and baseline is not None:
            raise ValueError(
                f"threshold is {show(threshold)} and baseline is {show(baseline)}; give one of "
                "them, since each asks a question of its own"
            )
        question = cls(
            names,
            scale,
            None if threshold is None else _as_threshold(threshold, scale),
            None if baseline is None else find_model(names, baseline, "baseline is"),
            _as_margin(margin, scale, baseline is not None),
            None if total_items is None else _as_total(total_items),
        )
        if len(names) < (least := 2 if threshold is None else 1):
            raise ValueError(
                f"models has {counted(len(names), 'name', 'names')}; it needs at least {least}"
                + ", or else a threshold to test against" * (len(names) == 1)
            )
        if question.is_ranking and len(names) > MAX_RANKED_MODELS:
            raise ValueError(
                f"models has {len(names):,} names, and a ranking takes at most "
                f"{MAX_RANKED_MODELS:,}, since it tests every pair; a baseline or a threshold "
                "takes any number"
            )
        return question

    @property
    def is_ranking(self) -> bool:
        return self.threshold is None and self.baseline is None

    @cached_property
    def pairs(self) -> Integers:
        """For each hypothesis, its model and the one that it is compared with."""
        count = len(self.models)
        if self.is_ranking:
            return np.ascontiguousarray(np.argwhere(~np.eye(count, dtype=bool)), np.int64)
        other = NO_MODEL if self.baseline is None else self.baseline
        return np.array([(model, other) for model in range(count) if model != other], np.int64)

    @cached_property
    def reversed_pairs(self) -> Integers:
        """In a ranking, where each pair stands when its two models are exchanged."""
        return np.asarray(np.lexsort(self.pairs.T), np.int64)

    @property
    def null_gap(self) -> float:
        """On the scale from 0 to 1."""
        if self.threshold is None:
            return -self.margin / abs(self.scale.span)
        return float(self.scale.to_unit(self.threshold))

    @property
    def null_mean(self) -> float:
        """Of each hypothesis's stream."""
        return (1 + self.null_gap) / 2 if self.threshold is None else self.null_gap

    @property
    def population(self) -> float:
        """The number of items that there are to draw from."""
        return self.total_items or math.inf

    def as_plan(self, planned_items: Any) -> int | None:
        plan = as_planned_size(planned_items, "planned_items", "a number of items")
        if plan is not None and plan > self.population:
            raise ValueError(
                f"planned_items is {plan:,}, which is more than total_items, {self.total_items:,}"
            )
        return plan

    def horizon(self, planned_items: int | None) -> int:
        """The number of items at which to aim the bets, or 0 for none.

        The whole of a benchmark gives its answer without any bet, so that plan aims at nothing.
        """
        return 0 if planned_items is None or planned_items == self.total_items else planned_items

    def new_family(self, graph: Any, alpha: float) -> Family:
        baseline = None if self.baseline is None else self.models[self.baseline]
        if isinstance(graph, Graph) and baseline in graph.names:
            raise ValueError(
                f"graph has {show(baseline)}, which is the baseline; leave it out, since the graph "
                "is of the models that are tested against it"
            )
        if not self.is_ranking:
            return self.family_of(Monitor(checked_graph(graph, self._tested), alpha=alpha))
        if graph is not None:
            raise ValueError(
                "graph needs a baseline or a threshold; a ranking gives every pair the same weight"
            )
        return self.family_of(Monitor(Graph.holm(len(self.pairs)), alpha=alpha))

    def family_of(self, monitor: Monitor) -> Family:
        """In the order of `pairs`."""
        if not self.is_ranking:
            checked_graph(monitor.graph, self._tested)
            return Family.of(monitor, self._tested)
        if len(monitor.graph) != len(self.pairs):
            raise ValueError("the graph does not have one hypothesis for each pair of models")
        return Family(monitor, np.arange(len(self.pairs), dtype=np.int64))

    @property
    def _tested(self) -> tuple[str, ...]:
        return self.models.take(self.pairs[:, 0].tolist())


def find_model(models: Names, label: Any, described: str) -> int:
    if (position := models.find_entry(label)) < 0:
        hint = suggestion(label_name(label), models) or f"; they are {listing(models.all)}"
        raise ValueError(f"{described} {show(label)}, which is not one of the models{hint}")
    return position


def _as_threshold(value: Any, scale: Scale) -> float:
    threshold = as_real(value, "threshold")
    if not bindings.LEAST_NULL_MEAN <= scale.to_unit(threshold) < 1:
        raise ValueError(
            f"threshold is {show(value)}; it must lie strictly inside bounds, which are {scale}"
        )
    return threshold


def _as_margin(value: Any, scale: Scale, has_baseline: bool) -> float:
    margin = as_real(value, "margin")
    if margin != 0 and not has_baseline:
        raise ValueError(f"margin is {show(value)}, but a margin needs a baseline")
    if not 0 <= margin / abs(scale.span) < 1:
        raise ValueError(
            f"margin is {show(value)}; it is how much worse than the baseline a model may be, so "
            f"it must be at least 0, and less than the width of bounds, which are {scale}"
        )
    return margin


def _as_total(value: Any) -> int:
    if (total := as_count(value, "total_items", 1)) > _MAX_TOTAL_ITEMS:
        raise ValueError(
            f"total_items is {show(value)}; it must be at most {_MAX_TOTAL_ITEMS:g}, so leave it "
            "out for a benchmark this large"
        )
    return total
