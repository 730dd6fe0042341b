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
from ..._util.types import Floats, Integers
from ..design import Design
from ..metrics.definition import limits
from ..statistics.joint import Joint
from ..statistics.moments import LARGEST_VALUE, Extremes, moments_by_cell
from ..statistics.sums import Sums
from .block import Block
from .numbers import in_column, refuse_huge, whole_numbers

HASH_SLICES = 512  # the power of two that lets one update hold all the slices of a plan
_NO_HASHES = np.zeros(0, np.uint64)

Found = TypeVar("Found")


class Batch(NamedTuple):
    """All that the first pass over some rows finds."""

    sums: Sums
    extremes: Extremes  # of each of the design's outcomes
    sample: NDArray[np.uint64]  # of the units' hashes
    largest_count: float  # the most units that one row stands for

    def merged(self, other: "Batch") -> "Batch":
        return Batch(
            self.sums.merged(other.sums),
            self.extremes.merged(other.extremes),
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

        values = self._own_values(columns, order)
        blocks = self._blocks(values, columns, order)
        moments, extremes = moments_by_cell(values, counts, cell_bounds)
        # The extremes show a huge value, unless its row has a count of 0.
        if counts is not None or not extremes.largest_size() <= LARGEST_VALUE:
            for metric in self.design.metrics:
                locate = in_column(self.argument, metric.column)
                refuse_huge(columns[metric.column].floats(locate), locate)
        joints, extremes = self._joints(blocks, counts, cell_bounds, extremes)
        batch = Batch(Sums(units, moments, joints), extremes, sample, largest_count)
        return Rows(values, blocks, counts, bounds, hashes, batch)

    def _own_values(self, columns: dict[str, Column], order: Integers) -> Floats:
        values = np.empty((len(self.design.metrics), len(order)))
        for row, metric in zip(values, self.design.metrics, strict=True):
            self._read_sorted(columns, metric.column, order, row, checked=metric.cap is not None)
            if metric.cap is not None:
                np.clip(row, *limits(metric.cap), out=row)
        return values

    def _blocks(self, own: Floats, columns: dict[str, Column], order: Integers) -> dict[int, Block]:
        """A row that lacks another of its metric's outcomes is made missing in `own` too."""
        blocks = {}
        for group in self.design.groups:
            for at, metric in zip(group.positions.tolist(), group.metrics, strict=True):
                names = [*group.kind.outcomes(metric), *group.covariates]
                values = np.empty((len(names), len(order)))
                values[0] = own[at]
                for row, name in zip(values[1:], names[1:], strict=True):
                    self._read_sorted(columns, name, order, row, checked=True)
                blocks[at] = Block.of(values, group.outcomes)
                if group.outcomes > 1:
                    own[at] = blocks[at].values[0]
        return blocks

    def _joints(
        self, blocks: dict[int, Block], counts: Floats | None, bounds: Integers, own: Extremes
    ) -> tuple[tuple[Joint, ...], Extremes]:
        """With the extremes of all the outcomes, given those of the metrics' `own` columns."""
        if not blocks:
            return (), own
        joints, others = [], {}
        for group in self.design.groups:
            joints.append(joint := group.empty_joint(len(bounds) - 1))
            for member, at in enumerate(group.positions.tolist()):
                extremes = blocks[at].add_up(counts, bounds, joint.of_metric(member))
                others[at] = np.array(extremes)[:, 1 : group.outcomes]
        return tuple(joints), Extremes(*np.hstack([own, *(others[at] for at in sorted(others))]))

    def _read_sorted(
        self, columns: dict[str, Column], name: str, order: Integers, out: Floats, checked: bool
    ) -> None:
        values = columns[name].floats(locate := in_column(self.argument, name))
        if checked:
            refuse_huge(values, locate)
        values.take(order, out=out, mode="wrap")  # which, unlike the default, fills `out` directly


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
