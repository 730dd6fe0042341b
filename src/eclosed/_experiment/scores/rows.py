"""A table of new units, checked and sorted by cell."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._data.columns import Column, Locate, read_columns, refuse_where, rows_by_group
from ..._util.messages import show
from ..._util.types import Floats, Integers
from ..design import Design
from .moments import LARGEST_VALUE, Moments, moments_by_cell
from .units import SeenUnits, hash_new_units, merged_samples

HASH_SLICES = 512
_MAX_COUNT = 1e12


@dataclass(frozen=True)
class Totals:
    """All that the first pass over some rows finds."""

    units: Floats  # by cell
    moments: Moments  # by cell and metric
    sample: NDArray[np.uint64]  # of the units' hashes
    largest_count: float  # the most units that one row stands for

    def merged(self, other: "Totals") -> "Totals":
        sample = merged_samples(self.sample, other.sample)
        largest = max(self.largest_count, other.largest_count)
        return Totals(self.units + other.units, self.moments.merged(other.moments), sample, largest)


@dataclass(frozen=True)
class Rows:
    """Sorted by cell, and within a cell by slice."""

    values: Floats  # a row for each metric
    counts: Floats | None  # None if each entry is one unit
    bounds: Integers  # where each slice of each cell starts, and then the end
    totals: Totals

    def bounds_of(self, slices: int) -> Integers:
        """`bounds`, with neighbouring slices joined so that each cell has this many."""
        step = (len(self.bounds) - 1) // (len(self.totals.units) * slices)
        return np.ascontiguousarray(self.bounds[::step])


@dataclass(frozen=True)
class RowReader:
    """Reads a table, or one partition of it. Dask sends it to the workers."""

    design: Design
    arm: str | None  # None for rows from before the experiment, which are all in one cell
    count: str | None
    unit: str | None = None
    seen: SeenUnits | None = None
    # Whether to slice each cell by a hash of its units. The order of the rows would not do, since
    # a table may be sorted by arm.
    by_hash: bool = False

    def wanted(self) -> list[str]:
        cells = [] if self.arm is None else self.design.cell_columns(self.arm)
        optional = [name for name in (self.unit, self.count) if name is not None]
        return list(dict.fromkeys([*cells, *self.design.metrics, *optional]))

    def read(self, table: Any) -> Rows:
        columns = read_columns(table, self.wanted(), "rows")
        if self.arm is None:
            groups, cells = np.zeros(len(next(iter(columns.values()))), np.int64), 1
        else:
            groups, cells = self.design.cells_of(columns, self.arm, "rows"), len(self.design.cells)
        sample, slices = np.zeros(0, np.uint64), HASH_SLICES if self.by_hash else 1
        if self.unit is not None and self.seen is not None:
            hashes, sample = hash_new_units(
                columns[self.unit], self.seen, f"rows[{show(self.unit)}]"
            )
            if self.by_hash:
                groups *= slices
                groups += np.bitwise_and(hashes, slices - 1, out=hashes).view(np.int64)
        bounds, order = rows_by_group(groups, cells * slices)
        cell_bounds = bounds[::slices]

        counts, units, largest_count = None, np.diff(cell_bounds).astype(float), 1.0
        if self.count is not None:
            given = whole_numbers(columns[self.count], in_column("rows", self.count))
            counts, largest_count = given.take(order), given.max(initial=0)
            units = np.bincount(groups // slices, given, cells).astype(float)

        values = np.empty((len(self.design.metrics), len(order)))
        for row, metric in zip(values, self.design.metrics, strict=True):
            columns[metric].floats(in_column("rows", metric)).take(order, out=row, mode="wrap")
        moments, extremes = moments_by_cell(values, counts, cell_bounds)
        sizes = np.abs([moments.origin, extremes.lowest, extremes.highest])
        if counts is not None or not np.all(sizes <= LARGEST_VALUE):
            for metric in self.design.metrics:
                refuse_huge(columns[metric].floats(locate := in_column("rows", metric)), locate)
        return Rows(values, counts, bounds, Totals(units, moments, sample, largest_count))


def in_column(argument: str, column: str) -> Locate:
    return lambda index: f"{argument}[{show(column)}]" + "".join(f" in row {i}" for i in index[:1])


def refuse_huge(values: Floats, locate: Locate) -> None:
    rule = f"it must be finite and at most {LARGEST_VALUE:g} in size, or else missing"
    refuse_where(np.abs(values) > LARGEST_VALUE, values, locate, rule)


def whole_numbers(column: Column, locate: Locate) -> Floats:
    counts = column.floats(locate)
    whole = (counts >= 0) & (counts <= _MAX_COUNT) & (counts == np.floor(counts))
    refuse_where(~whole, counts, locate, f"it must be a whole number from 0 to {_MAX_COUNT:g}")
    return counts
