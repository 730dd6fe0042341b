"""All that is decided when an experiment is built: its cells, metrics, hypotheses and methods.

There is a hypothesis for each comparison and metric, and arrays about them have that shape.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from .._data.names import Names, label_name
from .._graph import Graph
from .._monitor import Monitor, checked_graph
from .._util.input_warning import warn_about_input
from .._util.messages import listing, show
from .._util.optional import is_a
from .._util.options import as_choice
from .._util.types import Bools, Floats
from ..processes._planned import SIGNS
from .cells import Cells
from .metrics.amounts import Amount, Amounts, as_effect, split_amount, written_sign
from .metrics.definition import Metric, as_metrics, limits
from .metrics.group import Group, groups_of
from .metrics.kinds import kind_of


@dataclass(frozen=True)
class Design:
    cells: Cells
    metrics: tuple[Metric, ...]
    method: str
    alternatives: tuple[str, ...]  # by metric
    effects: Amounts  # the differences worth finding
    margins: Amounts  # of the guardrails

    @classmethod
    def of(cls, cells: Cells, given: Any, method: Any, alternative: Any, effect: Any) -> "Design":
        """A metric's own choices take the place of the experiment's."""
        metrics = _one_metric(given) if cells.factors else as_metrics(given, "metrics")
        sides = _by_metric(alternative, "alternative", metrics, "two-sided")
        sizes = _by_metric(effect, "effect", metrics, None)
        alternatives, effects = [], []
        for metric, side, size in zip(metrics, sides, sizes, strict=True):
            general_side, general_effect = as_choice(*side, SIGNS), as_effect(*size)
            if metric.margin is not None and size[1] == "effect":
                general_effect = None  # one effect for all is meant for the goals
            alternatives.append(own_side := metric.alternative or general_side)
            effects.append(own_effect := metric.effect or general_effect)
            _check_margin(metric, own_side)
            where = f"effect of the metric {show(metric.name)}" if metric.effect else size[1]
            _check_effect(
                metric, own_effect, own_side, f"{where} is {show(metric.effect or size[0])}"
            )
        return cls(
            cells,
            metrics,
            as_choice(method, "method", ("exact", "normal")),
            tuple(alternatives),
            Amounts(tuple(effects)),
            Amounts(tuple(metric.margin for metric in metrics)),
        )

    @cached_property
    def shape(self) -> tuple[int, int]:
        return len(self.cells.comparisons), len(self.metrics)

    @cached_property
    def metric_names(self) -> tuple[str, ...]:
        return tuple(metric.name for metric in self.metrics)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Of the hypotheses, comparison by comparison."""
        if self.cells.factors:
            return self.cells.comparisons
        pairs = product(self.cells.comparisons, self.metric_names)
        return Names.of([f"{arm}/{metric}" for arm, metric in pairs], "arms and metrics").all

    @cached_property
    def groups(self) -> tuple[Group, ...]:
        """Of the metrics that are more than the mean of one column."""
        return groups_of(self.metrics)

    @cached_property
    def is_plain(self) -> Bools:
        """Whether each metric is just the mean of its column, and so is in no group."""
        plain = np.ones(len(self.metrics), bool)
        for group in self.groups:
            plain[group.positions] = False
        return plain

    @cached_property
    def numeric_columns(self) -> list[tuple[Metric, str]]:
        """Each metric with its own column; then, group by group, with each of its other columns."""
        others = [
            (metric, column)
            for group in self.groups
            for metric in group.metrics
            for column in (*group.kind.outcomes(metric)[1:], *metric.covariates)
        ]
        return [(metric, metric.column) for metric in self.metrics] + others

    @cached_property
    def has_one_outcome(self) -> Bools:
        """Whether each metric is on the scale of its own column, as a ratio is not."""
        return np.array([len(kind_of(metric).outcomes(metric)) == 1 for metric in self.metrics])

    @cached_property
    def columns(self) -> list[str]:
        """All that the metrics are made from."""
        return [
            column
            for metric in self.metrics
            for column in (*kind_of(metric).outcomes(metric), *metric.covariates)
        ]

    @cached_property
    def signs(self) -> Floats:
        """By metric: 1 or -1 for a one-sided alternative, and 0 for both sides."""
        return np.array([SIGNS[side] for side in self.alternatives], float)

    @cached_property
    def is_exact(self) -> Bools:
        """Whether each metric uses the exact method, which a guardrail cannot."""
        return ~self.margins.stated & (self.method == "exact")

    @cached_property
    def any_exact(self) -> bool:
        return bool(self.is_exact.any())

    @cached_property
    def any_capped(self) -> bool:
        return any(metric.cap is not None for metric in self.metrics)

    @cached_property
    def any_one_sided(self) -> bool:
        return bool(self.signs.any())

    def expected(self, baseline: Floats) -> Floats:
        """The planned effect in the direction that is sought. Only a guardrail's can be below 0."""
        is_harm = self.margins.stated & (self.effects.signs * self.signs < 0)
        return np.asarray(np.where(is_harm, -1, 1) * self.effects.at(baseline))

    def distances(self, baseline: Floats) -> Floats:
        """How far from the null each metric is planned to be; 0 where that is not stated."""
        return np.maximum(self.expected(baseline) + self.margins.at(baseline), 0)

    def monitor(self, graph: Any, alpha: Any, guarantee: Any) -> Monitor:
        """A new one for the hypotheses, if this graph and this guarantee fit them."""
        if graph is None and self.cells.factors:
            graph = Graph.factorial([column for column, _, _ in self.cells.factors])
        graph = checked_graph(graph, self.names)
        if guarantee == "independent" and len(self.cells.comparisons) > 1:
            raise ValueError(
                'guarantee is "independent", but these comparisons share a control, so they are '
                'not independent; use "always-valid"'
            )
        if guarantee == "independent" and len(self.metrics) > 1:
            warn_about_input(
                'guarantee is "independent", but metrics of the same units are seldom independent; '
                'unless you know that these are, use "always-valid"'
            )
        if graph.is_nested and self.margins.any_stated:
            self._doubt_nested_guardrails(graph)
        return Monitor(graph, alpha=alpha, guarantee=guarantee)

    def _doubt_nested_guardrails(self, graph: Graph) -> None:
        """A child is let through if it is the same guardrail, with a margin that is no wider."""
        positions = {name: divmod(j, len(self.metrics)) for j, name in enumerate(self.names)}
        for ends in zip(*graph.transitions.nonzero(), strict=True):
            parent, child = (graph.names[end] for end in ends)
            (arm, metric), (child_arm, child_metric) = positions[parent], positions[child]
            follows = arm == child_arm and self._implies_safety(child_metric, metric)
            if self.margins.stated[metric] and not follows:
                warn_about_input(
                    f"graph is nested, so evidence on {show(child)} would call the guardrail "
                    f"{show(parent)} safe, even if it is harmed. Unless that does follow, leave "
                    "out nested(), or give the guardrail no children"
                )
                return

    def _implies_safety(self, child: int, parent: int) -> bool:
        """Whether an arm that is safe on the first of these metrics is safe on the second."""
        measured = {
            (metric.column, metric.per, limits(metric.cap))
            for metric in (self.metrics[child], self.metrics[parent])
        }
        return bool(
            len(measured) == 1
            and self.alternatives[child] == self.alternatives[parent]
            and self.margins.stated[child]
            and self.margins.absolute[child] <= self.margins.absolute[parent]
            and self.margins.relative[child] <= self.margins.relative[parent]
        )


def _one_metric(given: Any) -> tuple[Metric, ...]:
    if len(metrics := as_metrics(given, "metric")) > 1:
        raise ValueError(f"metric is {show(given)}; a factorial experiment has one")
    if metrics[0].margin is not None:
        raise ValueError(
            f"metric is {show(given)}, but a factorial design's terms cannot have a margin"
        )
    return metrics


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


def _check_effect(metric: Metric, effect: Amount | None, alternative: str, where: str) -> None:
    if metric.margin is None:
        if written_sign(effect) < 0 and alternative == "greater":
            raise ValueError(f'{where}, but the alternative is "greater"')
    elif written_sign(effect) == -SIGNS[alternative]:
        # If only one of the two is a percentage, they cannot be compared without data.
        harm, margin = np.abs([split_amount(effect), split_amount(metric.margin)])
        if np.all(harm >= margin):
            raise ValueError(
                f"{where}, which is an expected harm that reaches the margin of "
                f"{show(metric.margin)}, so the arm could not be shown to be safe; for an expected "
                "improvement, leave out the sign"
            )
