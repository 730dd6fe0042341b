"""The Metric class, and the checks of a metric's definition."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, TypeAlias

import numpy as np

from ..._data.names import Names, as_sequence, label_name
from ..._util.messages import show
from ..._util.optional import plain_scalar
from ..._util.options import as_choice, as_real
from ...processes._planned import SIGNS, Alternative
from .amounts import Amount, as_amount, as_effect

Cap: TypeAlias = float | tuple[float | None, float | None]


@dataclass(frozen=True, init=False, repr=False)
class Metric:
    """What an :class:`Experiment` measures, where that is more than the mean of a column.

    It is immutable, and has each parameter as an attribute.

    Parameters
    ----------
    column : str
        The column of values, with one for each randomised unit.
    name : str, optional
        The default is the column, or ``"revenue per orders"`` for a ratio.
    per : str, optional
        A second column. The metric is then the ratio of the two columns' sums. A row that lacks
        either value is left out.
    covariates : sequence of str
        Columns that were fixed **before** assignment, such as last month's values. Whatever they
        predict is taken out of the noise. Each holds numbers, or up to 50 strings or categories,
        which may first appear in any update. A missing one never drops its row.
    cap : float or (lower, upper), optional
        The limits to which the column's values are clipped. The hypothesis is then about the
        capped metric.
    margin : float or str, optional
        Makes a guardrail, whose null is that the arm is worse by at least this much, so that a
        rejection means that it is safe. It needs a one-sided `alternative` to say which way is
        better, and it always uses the normal method.
    effect : float or str, optional
        A difference worth finding. It and `margin` are in the metric's units, or are a percentage
        of the control's mean, such as ``"2%"``. A guardrail's is the improvement that you expect
        or, with a sign as in ``"+1%"``, ``"+0.5"`` or ``-0.5``, the arm minus the control.
    alternative : {"two-sided", "greater", "less"}, optional
        It and `effect` take the place of the experiment's.

    Examples
    --------
    >>> ec.Metric("revenue", per="orders", cap=500)
    Metric('revenue', per='orders', cap=500.0)
    >>> ec.Metric("latency", alternative="less", margin="2%").name
    'latency'
    """

    column: str
    name: str
    per: str | None
    covariates: tuple[str, ...]
    cap: Cap | None
    margin: Amount | None
    effect: Amount | None
    alternative: Alternative | None

    def __init__(
        self,
        column: Hashable,
        *,
        name: Hashable | None = None,
        per: Hashable | None = None,
        covariates: Iterable[Hashable] = (),
        cap: Cap | None = None,
        margin: Amount | None = None,
        effect: Amount | None = None,
        alternative: Alternative | None = None,
    ) -> None:
        column = _as_column(column, "column")
        of = f"of the metric {show(column)}"
        per = None if per is None else _as_column(per, f"per {of}")
        if alternative is not None:
            as_choice(alternative, f"alternative {of}", SIGNS)
        listed = [covariates] if isinstance(covariates, str) else covariates
        listed = as_sequence(listed, f"covariates {of}", "column names")
        vars(self).update(
            column=column,
            name=_default_name(column, per) if name is None else _as_column(name, f"name {of}"),
            per=per,
            covariates=tuple(_as_column(each, f"a covariate {of}") for each in listed),
            cap=None if cap is None else _as_cap(cap, f"cap {of}"),
            margin=as_amount(margin, f"margin {of}"),
            effect=as_effect(effect, f"effect {of}"),
            alternative=alternative,
        )

    def __repr__(self) -> str:
        plain = Metric(self.column, name=_default_name(self.column, self.per))
        given = (
            f"{field.name}={value!r}"
            for field in fields(self)
            if (value := getattr(self, field.name)) != getattr(plain, field.name)
        )
        return f"Metric({', '.join([repr(self.column), *given])})"


def _default_name(column: str, per: str | None) -> str:
    return column if per is None else f"{column} per {per}"


def _as_column(label: Any, argument: str) -> str:
    label = plain_scalar(label)
    if (
        label is None
        or isinstance(label, Metric)
        or (np.iterable(label) and not isinstance(label, str | bytes | tuple))
    ):
        raise TypeError(f"{argument} is {show(label)}; it must be one name")
    return label_name(label)


def _as_cap(cap: Any, argument: str) -> Cap:
    is_pair = np.iterable(cap) and not isinstance(cap, str)
    given = list(cap) if is_pair else [None, cap]
    if len(given) != 2:
        raise ValueError(f"{argument} is {show(cap)}; it must be an upper limit, or (lower, upper)")
    lower, upper = (None if limit is None else as_real(limit, argument) for limit in given)
    low, high = limits((lower, upper))
    if not low < high:
        raise ValueError(f"{argument} is {show(cap)}; the upper limit must be above the lower")
    return (
        (None if low == -math.inf else low, None if high == math.inf else high) if is_pair else high
    )


def limits(cap: Cap | None) -> tuple[float, float]:
    lower, upper = cap if isinstance(cap, tuple) else (None, cap)
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def as_metrics(metrics: Any, argument: str) -> tuple[Metric, ...]:
    """A list of metrics and column names, or one of either."""
    if metrics is None or isinstance(metrics, Mapping):
        raise TypeError(f"{argument} is {show(metrics)}; it must be a list of column names")
    single = isinstance(metrics, str) or not np.iterable(metrics)
    listed = [metrics] if single else as_sequence(metrics, argument, "columns")
    if not listed:
        raise ValueError(f"{argument} is empty; name at least one column")
    names = Names.of([each.name if isinstance(each, Metric) else each for each in listed], argument)
    return tuple(
        _checked(each) if isinstance(each, Metric) else Metric(name)
        for each, name in zip(listed, names, strict=True)
    )


def _checked(metric: Metric) -> Metric:
    if metric.per == metric.column:
        raise ValueError(f"the metric {show(metric.name)} is a ratio of a column to itself")
    Names.of(metric.covariates, f"covariates of the metric {show(metric.name)}")
    if own := {metric.column, metric.per}.intersection(metric.covariates):
        raise ValueError(
            f"the metric {show(metric.name)} has its own column {show(own.pop())} as a covariate; "
            "a covariate must have been fixed before assignment"
        )
    return metric
