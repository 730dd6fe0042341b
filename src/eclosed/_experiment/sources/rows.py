"""A table of new units, checked and sorted by cell."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._data.columns import Column, Locate, refuse_where, rows_by_group
from ..._rows.units import SeenUnits, hash_new_units, merged_samples
from ..._util.messages import show
from ..._util.types import Floats, Integers
from ..cells import Design
from ..metrics.definition import Metric, has_several_columns, limits, outcomes_of
from ..statistics.joint import Block, Joint, merged_joints, width_of
from ..statistics.moments import LARGEST_VALUE, Extremes, Moments, moments_by_cell

HASH_SLICES = 512
_MAX_COUNT = 1e12


@dataclass(frozen=True)
class Totals:
    """All that the first pass over some rows finds."""

    units: Floats  # by cell
    moments: Moments  # by cell and metric
    joints: dict[str, Joint]  # of each metric that has several columns
    extremes: Extremes  # of each metric's own column, and then of each denominator
    sample: NDArray[np.uint64]  # of the units' hashes
    largest_count: float  # the most units that one row stands for

    def merged(self, other: "Totals") -> "Totals":
        return Totals(
            units=self.units + other.units,
            moments=self.moments.merged(other.moments),
            joints=merged_joints(self.joints, other.joints),
            extremes=self.extremes.merged(other.extremes),
            sample=merged_samples(self.sample, other.sample),
            largest_count=max(self.largest_count, other.largest_count),
        )

    def agrees_with(self, other: "Totals") -> bool:
        """Whether the two could be of the same rows, added up in another order."""
        joints = zip(self.joints.values(), other.joints.values(), strict=True)
        pairs = [(self.moments, other.moments), *((a.moments, b.moments) for a, b in joints)]
        return (
            np.array_equal(self.units, other.units)
            and np.array_equal(self.sample, other.sample)
            and all(ours.agrees_with(theirs) for ours, theirs in pairs)
        )


@dataclass(frozen=True)
class Rows:
    """Sorted by cell, and within a cell by slice."""

    values: Floats  # a row for each metric's own column
    blocks: dict[str, Block]  # of each metric that has several columns
    counts: Floats | None  # None if each entry is one unit
    bounds: Integers  # where each slice of each cell starts, and then the end
    hashes: NDArray[np.uint64]  # of the units, in the table's own order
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
    argument: str = "rows"  # what messages call the table

    @property
    def columns(self) -> list[str]:
        cells = [] if self.arm is None else self.design.cell_columns(self.arm)
        optional = [name for name in (self.unit, self.count) if name is not None]
        return list(dict.fromkeys([*cells, *self.design.metric_columns, *optional]))

    def read(self, columns: dict[str, Column]) -> Rows:
        if self.arm is None:
            groups, cells = np.zeros(len(next(iter(columns.values()))), np.int64), 1
        else:
            groups, cells = self.design.cells_of(columns, self.arm, "rows"), len(self.design.cells)
        hashes = sample = np.zeros(0, np.uint64)
        slices = HASH_SLICES if self.by_hash else 1
        if self.unit is not None and self.seen is not None:
            hashes, sample = hash_new_units(
                columns[self.unit], self.seen, f"rows[{show(self.unit)}]"
            )
            if self.by_hash:
                groups *= slices
                groups += (hashes & np.uint64(slices - 1)).view(np.int64)
        bounds, order = rows_by_group(groups, cells * slices)
        cell_bounds = bounds[::slices]

        counts, units, largest_count = None, np.diff(cell_bounds).astype(float), 1.0
        if self.count is not None:
            given = whole_numbers(columns[self.count], in_column(self.argument, self.count))
            counts, largest_count = given.take(order), given.max(initial=0)
            units = np.bincount(groups // slices, given, cells).astype(float)

        values, blocks = self._read_metrics(columns, order)
        moments, extremes = moments_by_cell(values, counts, cell_bounds)
        # The extremes show a huge value, unless its row has a count of 0.
        largest = np.maximum(-extremes.lowest, extremes.highest).max()
        if counts is not None or not largest <= LARGEST_VALUE:
            for metric in self.design.definitions:
                locate = in_column(self.argument, metric.column)
                refuse_huge(columns[metric.column].floats(locate), locate)
        joints = {}
        for metric in filter(has_several_columns, self.design.definitions):
            joints[metric.name], found = blocks[metric.name].joint(counts, cell_bounds)
            if metric.per is not None:
                extremes = Extremes(*map(np.append, extremes, (field[1] for field in found)))
        totals = Totals(units, moments, joints, extremes, sample, largest_count)
        return Rows(values, blocks, counts, bounds, hashes, totals)

    def _read_metrics(
        self, columns: dict[str, Column], order: Integers
    ) -> tuple[Floats, dict[str, Block]]:
        """The `values` and the `blocks` of `Rows`."""
        values, blocks = np.empty((len(self.design.definitions), len(order))), {}
        for row, metric in zip(values, self.design.definitions, strict=True):
            locate = in_column(self.argument, metric.column)
            _read_sorted(columns[metric.column], locate, order, row, checked=metric.cap is not None)
            if metric.cap is not None:
                np.clip(row, *limits(metric.cap), out=row)
            if has_several_columns(metric):
                blocks[metric.name] = _block_of(metric, row, columns, order, self.argument)
        return values, blocks


def _read_sorted(
    column: Column, locate: Locate, order: Integers, out: Floats, checked: bool
) -> None:
    values = column.floats(locate)
    if checked:
        refuse_huge(values, locate)
    values.take(order, out=out, mode="wrap")  # which, unlike the default, fills `out` directly


def _block_of(
    metric: Metric, own: Floats, columns: dict[str, Column], order: Integers, argument: str
) -> Block:
    """`own` is the metric's own column. A row that lacks its denominator is made missing there."""
    names, outcomes = [*outcomes_of(metric), *metric.covariates], len(outcomes_of(metric))
    values = np.empty((len(names), len(order)))
    values[0] = own
    for row, name in zip(values[1:], names[1:], strict=True):
        _read_sorted(columns[name], in_column(argument, name), order, row, checked=True)
    missing = np.isnan(values)
    marked = outcomes + np.flatnonzero(missing[outcomes:].any(axis=1))
    if len(marked) > 0:
        values[outcomes:][missing[outcomes:]] = 0
        values = np.concatenate([values, missing[marked]])
    if (left_out := missing[:outcomes].any(axis=0)).any():
        own[left_out] = values[:, left_out] = np.nan
    places = np.append(np.arange(len(names)), marked + len(metric.covariates))
    return Block(values, places, width_of(metric))


def in_column(argument: str, column: str) -> Locate:
    return lambda index: f"{argument}[{show(column)}]" + "".join(f" in row {i}" for i in index[:1])


def refuse_huge(values: Floats, locate: Locate) -> None:
    rule = f"it must be finite and at most {LARGEST_VALUE:g} in size, or else missing"
    largest = max(np.fmax.reduce(values, initial=0), -np.fmin.reduce(values, initial=0))
    if largest > LARGEST_VALUE:
        refuse_where(np.abs(values) > LARGEST_VALUE, values, locate, rule)


def whole_numbers(column: Column, locate: Locate) -> Floats:
    counts = column.floats(locate)
    whole = (counts >= 0) & (counts <= _MAX_COUNT) & (counts == np.floor(counts))
    refuse_where(~whole, counts, locate, f"it must be a whole number from 0 to {_MAX_COUNT:g}")
    return counts
