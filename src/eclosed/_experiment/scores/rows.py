"""A table of new units, checked and sorted by cell."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._core import bindings
from ..._data.columns import Column, Locate, read_columns, refuse_where, rows_by_group
from ..._util.messages import show
from ..._util.types import Floats
from ..design import Design
from .moments import LARGEST_VALUE, Moments
from .units import SeenUnits, merged_samples, sample_of_new_units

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
    values: list[list[Floats]]  # by cell, then metric
    counts: list[Floats | None]  # by cell; None if each row is one unit
    totals: Totals


@dataclass(frozen=True)
class RowReader:
    """Reads a table, or one partition of it. Dask sends it to the workers."""

    design: Design
    arm: str
    unit: str | None
    count: str | None
    seen: SeenUnits

    def wanted(self) -> list[str]:
        optional = [name for name in (self.unit, self.count) if name is not None]
        return list(
            dict.fromkeys([*self.design.cell_columns(self.arm), *self.design.metrics, *optional])
        )

    def read(self, table: Any) -> Rows:
        columns = read_columns(table, self.wanted(), "rows")
        cells = self.design.cells_of(columns, self.arm, "rows")
        offsets, order = rows_by_group(cells, len(self.design.cells))
        counts: list[Any] = [None] * len(self.design.cells)
        units, largest_count = np.diff(offsets).astype(float), 1.0
        if self.count is not None:
            given = whole_numbers(columns[self.count], in_column("rows", self.count))
            counts = np.split(given.take(order), offsets[1:-1])
            units, largest_count = np.array([part.sum() for part in counts]), given.max(initial=0)

        by_metric, found = [], []
        for metric in self.design.metrics:
            values = columns[metric].floats(locate := in_column("rows", metric))
            parts = np.split(values.take(order), offsets[1:-1])
            moments = np.array(list(map(bindings.moments, parts, counts))).T
            if self.count is not None or not np.all(np.abs(moments[[1, 4]]) <= LARGEST_VALUE):
                refuse_huge(values, locate)
            by_metric.append(parts)
            found.append(moments[:4])

        sample = np.zeros(0, np.uint64)
        if self.unit is not None:
            sample = sample_of_new_units(columns[self.unit], self.seen, f"rows[{show(self.unit)}]")
        totals = Totals(units, Moments(*np.stack(found, axis=-1)), sample, largest_count)
        return Rows([list(cell) for cell in zip(*by_metric, strict=True)], counts, totals)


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
