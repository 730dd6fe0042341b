"""A table of cumulative counts, means and variances."""

from typing import Any

import numpy as np

from .._data.columns.tables import read_columns
from .._data.containers.arrays import as_floats, first_index, refuse_where
from .._util.messages import show
from .design import Design, positions_of
from .moments import Moments
from .rows import in_column, refuse_huge, whole_numbers


def read_summary(table: Any, design: Design, arm: str, earlier: Moments) -> Moments:
    """The moments of all the units so far, which can only have grown since `earlier`."""
    wanted = [*design.cell_columns(arm), "metric", "count", "mean", "variance"]
    columns = read_columns(table, wanted, "table")
    cells = design.cells_of(columns, arm, "table")
    metrics = positions_of(columns["metric"], design.metrics, "table['metric']")
    count = whole_numbers(columns["count"], in_column("table", "count"))

    def figures(name: str, least_count: int) -> Any:
        """A column whose entries mean nothing, and may be missing, below some count."""
        locate = in_column("table", name)
        values = np.where(count >= least_count, as_floats(columns[name], locate), 0)
        refuse_where(
            np.isnan(values),
            values,
            locate,
            f"with a count of {least_count} or more it must be given",
        )
        return values

    mean, variance = figures("mean", 1), figures("variance", 2)
    refuse_huge(mean, in_column("table", "mean"))
    rule = "it must be finite and not negative"
    refuse_where(
        ~np.isfinite(variance) | (variance < 0), variance, in_column("table", "variance"), rule
    )

    def describe(mask: Any) -> str:
        cell, metric = first_index(mask)
        return f"arm {show(design.cells[cell])} and metric {show(design.metrics[metric])}"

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
    if np.any(fell := moments.count < earlier.count):
        before, now = (each.count[first_index(fell)] for each in (earlier, moments))
        raise ValueError(
            f"table has a count of {now:,.0f} for {describe(fell)}, down from {before:,.0f}; "
            "summaries must be cumulative, and given oldest first"
        )
    return moments
