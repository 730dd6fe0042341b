"""The families of a long table, on their way to the core and back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core import bindings
from .._data.columns import as_column, open_table
from .._data.containers import as_floats, like_column
from .._data.long_table import LongTable
from .._graph import Graph, structure_of
from .._util.messages import show
from .._util.optional import is_a, is_lazy
from .._util.options import NAN_POLICIES, as_axis
from .._util.types import Floats, packed
from .batch import NAN_REMEDY, Kernel, bad_value_message, check_graph


@dataclass(frozen=True)
class Grouped:
    """Has the interface of `Families` in batch.py."""

    values: Floats
    column: Any  # as the caller gave it
    table: LongTable
    graph: Graph | None

    @classmethod
    def read(
        cls,
        data: Any,
        graph: Any,
        axis: Any,
        groups: Any,
        hypotheses: Any,
        argument: str,
        log: bool,
        nan_policy: int,
    ) -> "Grouped":
        check_graph(graph)
        as_axis(axis, 1, argument)
        if any(
            is_lazy(x) or is_a(x, "dask.dataframe", "Series", "DataFrame")
            for x in (data, groups, hypotheses)
        ):
            raise TypeError(
                "groups and hypotheses need columns in memory; with Dask, shuffle by the groups "
                "and call this in map_partitions, as the manual's pipelines page shows"
            )
        if not isinstance(data, Mapping) and open_table(data, argument) is not None:
            raise TypeError(
                f"{argument} is a table; with groups or hypotheses it must be one column"
            )
        column, names = (
            as_column(data, argument),
            None if graph is None else structure_of(graph).names,
        )
        table = LongTable.read(column, argument, groups, hypotheses, names)

        def locate(index: tuple[int, ...]) -> str:
            return argument + "".join(f"[{row}] ({table.describe(row)})" for row in index[:1])

        values = packed(
            as_floats(data, locate) if isinstance(data, list) else column.floats(locate)
        )
        if values.ndim != 1:
            raise ValueError(
                f"{argument} is {show(data)}; with groups or hypotheses it must be one column"
            )
        must_be_given = nan_policy == NAN_POLICIES["raise"]
        low, high = (-np.inf if log else 0), (1 if argument == "pvalues" else np.inf)
        bad = (
            ~((values >= low) & (values <= high))
            if must_be_given
            else (values < low) | (values > high)
        )
        if bad.any():
            row = int(bad.argmax())
            raise ValueError(bad_value_message(locate((row,)), float(values[row]), argument))
        if must_be_given and names is not None and (gap := table.first_gap(names)):
            raise ValueError(f"{gap}, which counts as NaN; {NAN_REMEDY}")
        corrected_alone = graph is not None and (
            len(graph) == 1 or nan_policy == NAN_POLICIES["zero"]
        )
        table.warn_if_split(may_be_single=corrected_alone)
        return cls(values, data, table, graph)

    @property
    def size(self) -> int:
        return len(self.values) if self.graph is None else self.table.count * len(self.graph)

    def run(self, kernel: Kernel, dtype: type, out: Any = None) -> Any:
        table, graph = self.table, self.graph
        plan = None if graph is None else structure_of(graph).plan
        result: Any = np.empty(len(self.values), dtype)
        kernel(
            bindings.RaggedPlan(table.offsets, table.order, plan, table.positions),
            self.values,
            result,
        )
        if out is None:
            return result
        out[...] = result
        return out

    def draw_for_each_family(self, rng: np.random.Generator) -> Any:
        return self.table.spread(rng.random(self.table.count))

    def rebuild(self, result: Any) -> Any:
        return like_column(self.column, result)
