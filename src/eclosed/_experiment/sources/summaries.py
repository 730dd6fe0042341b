"""A table of cumulative counts, means and variances."""

from typing import Any

import numpy as np

from ..._data.columns import Column, first_index, read_columns, refuse_where
from ..._data.names import Names
from ..._util.messages import show
from ..._util.types import Floats, Integers
from ..cells import positions_of
from ..design import Design
from ..statistics.estimates import share_of
from ..statistics.mixture import LEAST_UNITS
from ..statistics.moments import Moments
from ..statistics.shape import Shape
from .numbers import in_column, refuse_huge, whole_numbers

# A variance that is the difference of two sums of squares can fall below 0 by about the square of
# this, times that of the mean.
_ROUNDING = 3e-6
_UNLIKE_VARIANCES = 4  # standard errors, if the values were Gaussian
# A mean that rests on k events has a skew of about 1 / sqrt(k). With this power, spreads of 1 and
# 1.5 count as 34 events, and spreads of 1 and 0 as one.
_ONLY_FAR_APART = 3
_FADING = 0.2  # skew falls by the power 0.5, but a first sample understates it
_REMEMBERED_EVENTS = 10  # with more, an earlier summary is forgotten


def read_summary(table: Any, design: Design, arm: str, earlier: Moments) -> tuple[Moments, Floats]:
    """The moments of all the units so far, which can only have grown since `earlier`, and the units
    that were randomised to each cell."""
    wanted = [*design.cells.columns(arm), "metric", "count", "mean", "variance"]
    columns = read_columns(table, wanted, "table", optional=["units"])
    cells = design.cells.of_rows(columns, arm, "table")
    metrics = positions_of(
        columns["metric"], Names.of(design.metric_names, "metrics"), "table['metric']"
    )
    count = whole_numbers(columns["count"], in_column("table", "count"))

    def figures(name: str, least_count: int) -> Any:
        """A column whose entries mean nothing, and may be missing, below some count."""
        locate = in_column("table", name)
        values = np.where(count >= least_count, columns[name].floats(locate), 0)
        refuse_where(
            np.isnan(values),
            values,
            locate,
            f"with a count of {least_count} or more it must be given",
        )
        return values

    mean, variance = figures("mean", 1), figures("variance", 2)
    refuse_huge(mean, in_column("table", "mean"))
    variance[(variance < 0) & (np.sqrt(np.abs(variance)) < _ROUNDING * np.abs(mean))] = 0
    rule = "it must be finite and not negative"
    refuse_where(
        ~np.isfinite(variance) | (variance < 0), variance, in_column("table", "variance"), rule
    )

    def describe(mask: Any) -> str:
        cell, metric = first_index(mask)
        return (
            f"arm {show(design.cells.names[cell])} and metric {show(design.metric_names[metric])}"
        )

    given = np.zeros(earlier.count.shape, np.int64)
    np.add.at(given, (cells, metrics), 1)
    if np.any(given > 1):
        raise ValueError(
            f"table has several rows for {describe(given > 1)}; pass one look at a time"
        )
    if np.any(dropped := (given == 0) & (earlier.count > 0)):
        raise ValueError(f"table has no row for {describe(dropped)}, which an earlier look had")

    moments = Moments.empty(given.shape)
    moments.count[cells, metrics], moments.origin[cells, metrics] = count, mean
    moments.root_squares[cells, metrics] = np.sqrt(variance) * np.sqrt(np.maximum(count - 1, 0))
    moments.skew[...] = _assumed_skew(moments, earlier, design)
    if np.any(fell := moments.count < earlier.count):
        before, now = (each.count[first_index(fell)] for each in (earlier, moments))
        raise ValueError(
            f"table has a count of {now:,.0f} for {describe(fell)}, down from {before:,.0f}; "
            "summaries must be cumulative, and given oldest first"
        )
    if "units" not in columns or _names_units_of_measure(columns["units"]):
        return moments, moments.count.max(axis=1)  # a metric with fewer has missing values
    return moments, _randomised(columns["units"], cells, count, design)


def _assumed_skew(moments: Moments, earlier: Moments, design: Design) -> Floats:
    """A summary has none, and a positive mean alone is a weak sign of it.

    So skew is assumed only for a rate, for cells whose variances differ, and for a guardrail that
    may be a rare amount. Elsewhere the pooled variance is protection enough.
    """
    shape, count, spread = Shape.of_summary(moments), moments.count, moments.spread()
    usual = spread[count.argmax(axis=0), np.arange(count.shape[1])]
    gap = np.abs(spread - usual) * np.sqrt(np.maximum(count - 1, 0))
    differ = gap > _UNLIKE_VARIANCES * np.minimum(spread, usual)
    may_be_rare = np.abs(shape.from_nearer_bound(moments.mean_or_zero())) < spread
    applies = shape.is_rate | (differ | (may_be_rare & design.margins.stated)).any(axis=0)
    skew = np.where(applies, shape.likely_skew(moments), 0)

    worse = -design.signs * (design.margins.stated & ~(may_be_rare | shape.is_rate).any(axis=0))
    unlike = 1 - share_of(np.minimum(spread, usual), np.maximum(spread, usual)) ** 2
    hidden = _hidden_skew(unlike * differ, count, earlier, worse)
    return np.where(hidden > 0, worse * np.maximum(worse * skew, hidden), skew)


def _hidden_skew(unlike: Floats, count: Floats, earlier: Moments, worse: Floats) -> Floats:
    """Toward harm, for a guardrail whose usual value is no known bound, as in 20 plus a refund.

    The only sign of rare events is then that the cells' variances are far apart. That is plainest
    in the first summaries, so it is remembered, and fades as more units come.
    """
    now = (unlike**_ONLY_FAR_APART * (count >= LEAST_UNITS)).max(axis=0)
    before = worse * earlier.skew * share_of(earlier.count, count) ** _FADING
    return np.asarray(np.maximum(now, before * (before > _REMEMBERED_EVENTS**-0.5)) * np.abs(worse))


def _names_units_of_measure(column: Column) -> bool:
    """Whether a column named "units" holds words such as "dollars" or "m2", and so is not ours."""
    entries = column.entries(np.flatnonzero(~column.missing()))
    return all(isinstance(entry, str) and not entry.strip()[:1].isdigit() for entry in entries)


def _randomised(column: Column, cells: Integers, count: Floats, design: Design) -> Floats:
    given = whole_numbers(column, locate := in_column("table", "units"))
    rule = "it counts every unit of the arm, so it cannot be less than the row's count"
    refuse_where(given < count, given, locate, rule)
    units = np.zeros(len(design.cells))
    np.maximum.at(units, cells, given)
    rule = "it counts every unit of the arm, so it must be the same in all the arm's rows"
    refuse_where(given != units[cells], given, locate, rule)
    return units
