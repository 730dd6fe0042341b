"""A table of new units, checked, sorted by cell and added up."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._data.columns import Column, rows_by_group
from ..._rows import Source
from ..._rows.units import SeenUnits, hash_new_units, merged_samples
from ..._util.messages import show
from ..._util.types import Bools, Floats, Integers
from ..design import Design
from ..metrics.definition import limits
from ..statistics.joint import Joint
from ..statistics.moments import LARGEST_VALUE, Extremes, Moments, moments_by_cell
from ..statistics.sums import Sums
from .block import Block
from .covariates import Covariates, refuse_many_levels
from .numbers import in_column, read_sorted, refuse_huge, whole_numbers

HASH_SLICES = 512  # the power of two that lets one update hold all the slices of a plan
_NO_HASHES = np.zeros(0, np.uint64)

Found = TypeVar("Found")


class Batch(NamedTuple):
    """All that the first pass over some rows finds."""

    sums: Sums
    extremes: Extremes  # of each of the design's `numeric_columns`
    clipped: Floats  # by metric: the units whose value was not 0, and was changed by the cap
    sample: NDArray[np.uint64]  # of the units' hashes
    largest_count: float  # the most units that one row stands for

    def merged(self, other: "Batch") -> "Batch":
        refuse_many_levels(sums := self.sums.merged(other.sums))
        return Batch(
            sums,
            self.extremes.merged(other.extremes),
            self.clipped + other.clipped,
            merged_samples(self.sample, other.sample),
            max(self.largest_count, other.largest_count),
        )

    def agrees_with(self, other: "Batch") -> bool:
        return self.sums.agrees_with(other.sums) and np.array_equal(self.sample, other.sample)


class Rows(NamedTuple):
    """One partition, sorted by cell, and within a cell by slice."""

    values: Floats  # a row for each metric's own column
    blocks: dict[int, Block]  # of each metric that has several columns, by its position
    counts: Floats | None  # None if each entry is one unit
    bounds: Integers  # where each slice of each cell starts, and then the end
    hashes: NDArray[np.uint64]  # of the units, in the table's own order
    batch: Batch

    def bounds_of(self, slices: int) -> Integers:
        """`bounds`, with neighbouring slices joined so that each cell has this many."""
        step = (len(self.bounds) - 1) // (len(self.batch.sums.units) * slices)
        return np.ascontiguousarray(self.bounds[::step])


@dataclass(frozen=True)
class RowReader:
    design: Design
    arm: str | None  # None for rows from before the experiment, which are all in one cell
    count: str | None
    unit: str | None = None
    seen: SeenUnits | None = None
    # How many slices to cut each cell into, by a hash of its units. The order of the rows would
    # not do, since a table may be sorted by arm.
    slices: int = 1
    argument: str = "rows"

    @property
    def columns(self) -> list[str]:
        cells = [] if self.arm is None else self.design.cells.columns(self.arm)
        optional = [name for name in (self.unit, self.count) if name is not None]
        return list(dict.fromkeys([*cells, *self.design.columns, *optional]))

    def read(self, columns: dict[str, Column]) -> Rows:
        if self.arm is None:
            cells, cell_count = np.zeros(len(next(iter(columns.values()))), np.int64), 1
        else:
            cells = self.design.cells.of_rows(columns, self.arm, self.argument)
            cell_count = len(self.design.cells)
        hashes = sample = _NO_HASHES
        if self.unit is not None and self.seen is not None:
            where = f"{self.argument}[{show(self.unit)}]"
            hashes, sample = hash_new_units(columns[self.unit], self.seen, where)
        if self.slices > 1:
            cells *= self.slices
            cells += (hashes & np.uint64(self.slices - 1)).view(np.int64)
        bounds, order = rows_by_group(cells, cell_count * self.slices)
        cell_bounds = np.ascontiguousarray(bounds[:: self.slices])

        counts, largest_count = None, 1.0
        units = (cell_bounds[1:] - cell_bounds[:-1]).astype(float)
        if self.count is not None:
            given = whole_numbers(columns[self.count], in_column(self.argument, self.count))
            counts, largest_count = given.take(order), given.max(initial=0)
            units = np.bincount(cells // self.slices, given, cell_count).astype(float)

        values, clipped, zeros_lost = self._own_values(columns, order, counts)
        blocks = self._blocks(values, columns, order)
        moments, extremes = moments_by_cell(values, counts, cell_bounds)
        if self.design.any_capped:  # the guards ask how many were not 0 before any cap
            extremes.nonzero[...] = np.maximum(extremes.nonzero - zeros_lost, 0)
        # The extremes show a huge value, unless its row has a count of 0.
        if counts is not None or not extremes.are_within(LARGEST_VALUE):
            for metric in self.design.metrics:
                locate = in_column(self.argument, metric.column)
                refuse_huge(columns[metric.column].floats(locate), locate)
        joints, extremes = self._joints(blocks, counts, cell_bounds, moments, extremes)
        batch = Batch(Sums(units, moments, joints), extremes, clipped, sample, largest_count)
        return Rows(values, blocks, counts, bounds, hashes, batch)

    def _own_values(
        self, columns: dict[str, Column], order: Integers, counts: Floats | None
    ) -> tuple[Floats, Floats, Floats]:
        """The `values` of `Rows`, the `clipped` of its batch, and how many fewer are 0 for that."""

        def units_in(chosen: Bools) -> float:
            return float(np.count_nonzero(chosen) if counts is None else counts[chosen].sum())

        metrics = self.design.metrics
        values = np.empty((len(metrics), len(order)))
        clipped, zeros_lost = np.zeros(len(metrics)), np.zeros(len(metrics))
        for at, metric in enumerate(metrics):
            row, locate = values[at], in_column(self.argument, metric.column)
            read_sorted(columns[metric.column], locate, order, row, checked=metric.cap is not None)
            if metric.cap is not None:
                (lower, upper), was_zero = limits(metric.cap), row == 0
                clipped[at] = units_in(((row < lower) | (row > upper)) & ~was_zero)
                np.clip(row, lower, upper, out=row)
                zeros_lost[at] = units_in(was_zero) - units_in(row == 0)
        return values, clipped, zeros_lost

    def _blocks(self, own: Floats, columns: dict[str, Column], order: Integers) -> dict[int, Block]:
        """A row that lacks another of its metric's outcomes is made missing in `own` too."""
        blocks = {}
        for group in self.design.groups:
            covariates = Covariates.read(columns, group.covariates, order, self.argument)
            for at, metric in zip(group.positions.tolist(), group.metrics, strict=True):
                outcomes = [own[at]]
                for name in group.kind.outcomes(metric)[1:]:
                    outcomes.append(row := np.empty(len(order)))
                    read_sorted(columns[name], in_column(self.argument, name), order, row, True)
                    own[at, np.isnan(row)] = np.nan
                blocks[at] = Block(outcomes, covariates)
        return blocks

    def _joints(
        self,
        blocks: dict[int, Block],
        counts: Floats | None,
        bounds: Integers,
        moments: Moments,
        own: Extremes,
    ) -> tuple[tuple[Joint, ...], Extremes]:
        """With the extremes of all the numeric columns. The last two are of the metrics' own."""
        if not blocks:
            return (), own
        joints, extremes = [], [np.array(own)]
        for group in self.design.groups:
            positions = group.positions.tolist()
            joint = group.empty_joint(len(bounds) - 1, blocks[positions[0]].covariates.levels)
            for member, at in enumerate(positions):
                first = Moments(moments.stack[..., at])
                found = blocks[at].add_up(first, counts, bounds, joint.of_metric(member))
                extremes.append(np.array(found)[:, group.other_columns])
            joints.append(joint)
        return tuple(joints), Extremes(*np.hstack(extremes))


def revisit(
    source: Source[Rows],
    first: Batch,
    work: Callable[[Rows], Found],
    merge: Callable[[Found, Found], Found],
) -> Found:
    """A second pass over a table, whose rows must be those that the first added up."""
    if not source.is_read_again:
        return source.reduce(work, merge)
    second, found = source.reduce(
        lambda rows: (rows.batch, work(rows)),
        lambda one, other: (one[0].merged(other[0]), merge(one[1], other[1])),
    )
    if not second.agrees_with(first):
        raise ValueError(
            "rows changed between its two passes: it gave different rows when it was read again, "
            "as a query does if it samples, has a limit without an order, or reads data that is "
            "still arriving. Save or persist the table first; nothing was changed"
        )
    return found
