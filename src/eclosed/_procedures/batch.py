"""A batch of families on its way to the core and back: labels, axes, layout and error messages."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._core import Cause, Fault, bindings
from .._data.columns import locator
from .._data.containers import Contents, as_floats, unpack
from .._data.matching import match, to_caller_order, to_graph_order
from .._graph import Graph, structure_of
from .._util.input_warning import warn_about_input
from .._util.messages import show
from .._util.optional import is_lazy
from .._util.types import FLOAT, Floats, Integers, packed

# Fills a flat output from the flat values of whole families.
Kernel: TypeAlias = Callable[["bindings.Verbs", Floats, NDArray[Any]], None]

NAN_REMEDY = (
    'pass nan_policy="zero" to keep it with no evidence, which is always valid, or '
    'nan_policy="omit" to drop it, which is valid only if being missing has nothing to do with the '
    "evidence"
)


def bad_value_message(entry: str, value: float, argument: str) -> str:
    if np.isnan(value):
        return f"{entry} is NaN; {NAN_REMEDY}"
    if argument.endswith("pvalues"):
        return f"{entry} is {value!r}; a p-value must be between 0 and 1"
    return f"{entry} is {value!r}; an e-value cannot be negative (for logs, use log=True)"


def block_name(argument: str, block_id: tuple[int, ...]) -> str:
    """One block of a Dask array, within which the index in a message is counted."""
    return f"within Dask block {block_id}, {argument}"


def check_graph(graph: Any) -> None:
    if graph is not None and not isinstance(graph, Graph):
        raise TypeError(f"graph is {show(graph)}; it must be an eclosed.Graph, or None for e-Holm")


@dataclass(frozen=True)
class Families:
    """A verb's first argument, as families along one axis. `Grouped` has the same interface."""

    contents: Contents
    batch: "Batch"

    @classmethod
    def read(cls, data: Any, graph: Any, axis: Any, argument: str) -> "Families":
        check_graph(graph)
        contents = unpack(
            data, argument, None if graph is None else structure_of(graph).names, axis
        )
        if graph is None and axis == -1:
            _warn_if_family_is_a_column(contents, argument)
        return cls(contents, Batch.of(contents, graph, argument))

    @property
    def values(self) -> Any:
        return self.contents.values

    @property
    def size(self) -> int:
        """The number of values that the core will count as it makes progress."""
        return int(self.values.size)

    def run(self, kernel: Kernel, dtype: type, out: Any = None) -> Any:
        """The kernel's output, as an array that lines up with the values."""
        return self.batch.run(self.values, kernel, dtype, out)

    def draw_for_each_family(self, rng: np.random.Generator) -> Any:
        """Uniform in [0, 1). Even for Dask they are drawn now, so computing twice is safe."""
        shape = [1 if i == self.batch.axis else size for i, size in enumerate(self.values.shape)]
        if np.isnan(shape).any():
            raise ValueError("randomize needs known chunk sizes; call compute_chunk_sizes() first")
        return rng.random(shape)

    def rebuild(self, result: Any) -> Any:
        """That array, in the caller's kind of container."""
        return self.contents.rebuild(result)


def _warn_if_family_is_a_column(contents: Contents, argument: str) -> None:
    """The default axis makes each row a family, which is seldom meant of a column or a group."""
    shape = contents.values.shape
    if len(shape) < 2 or np.prod(shape[:-1]) <= 1:
        return
    if shape[-1] == 1:
        warn_about_input(
            f"{argument} has shape {shape}, so each row is read as a family of one and nothing is "
            "corrected; if the column is one family, pass the column alone, or a table with "
            f"axis={len(shape) - 2}. To confirm families of one, pass axis={len(shape) - 1}"
        )
    elif contents.is_group:
        warn_about_input(
            f"{argument} is one group of a pandas group-by, and each of its rows is read as a "
            "family; pass axis=0 if each column of the group is a family, or axis=1 to confirm"
        )


@dataclass(frozen=True)
class Batch:
    """How the caller's values line up with a graph. It holds no values, so Dask can send it."""

    graph: Graph | None
    argument: str
    axis: int
    positions: Integers | None  # of the caller's hypotheses in the graph
    names: Any  # of the caller's hypotheses, for messages

    @classmethod
    def of(cls, contents: Contents, graph: Graph | None, argument: str) -> "Batch":
        positions, names = None, contents.hypotheses.keys
        if graph is not None:
            positions = match(
                contents,
                structure_of(graph).names,
                argument,
                order_matters=structure_of(graph).order_matters,
            )
            if positions is None and not contents.named:
                names = structure_of(graph).names
        return cls(graph, argument, contents.axis, positions, names)

    def run(self, values: Any, kernel: Kernel, dtype: type, out: Any = None) -> Any:
        """The kernel's output, shaped and ordered like `values`."""
        if is_lazy(values):
            return self._run_lazily(values, kernel, dtype)
        axis = self.axis
        ordered = packed(to_graph_order(np.moveaxis(values, axis, -1), self.positions))
        direct = self.positions is None and axis == values.ndim - 1 and _can_fill(out, ordered)
        result = out if direct else np.empty(ordered.shape, dtype)
        plan = (
            bindings.Plan(ordered.shape[-1])
            if self.graph is None
            else structure_of(self.graph).plan
        )
        try:
            kernel(plan, ordered.reshape(-1), np.asarray(result).reshape(-1))
        except Fault as fault:
            raise ValueError(self._message(fault, ordered.shape)) from None
        if direct:
            return out
        result = np.moveaxis(to_caller_order(result, self.positions), -1, axis)
        if out is None:
            return result
        out[...] = result
        return out

    def _message(self, fault: Fault, shape: tuple[int, ...]) -> str:
        if fault.cause not in (Cause.evalue, Cause.pvalue):
            return str(fault)
        column = fault.column
        if self.positions is not None:
            column = self.positions.tolist().index(column)
        index = [int(i) for i in np.unravel_index(fault.row, shape[:-1])]
        index.insert(self.axis, column)
        entry = locator(self.argument, self.names, self.axis)(tuple(index))
        return bad_value_message(entry, fault.number, self.argument)

    def _run_lazily(self, values: Any, kernel: Kernel, dtype: type) -> Any:
        if values.dtype.kind not in "fiubO":
            raise TypeError(f"{self.argument} holds {values.dtype}; it must hold real numbers")
        if values.numblocks[self.axis] > 1:
            values = self._in_whole_families(values)

        def run_block(block: Any, block_id: tuple[int, ...] = ()) -> Any:
            blocks = replace(self, argument=block_name(self.argument, block_id))
            floats = as_floats(block, locator(blocks.argument, blocks.names, blocks.axis))
            return blocks.run(floats, kernel, dtype)

        return values.map_blocks(run_block, dtype=dtype, meta=np.empty((0,) * values.ndim, dtype))

    def _in_whole_families(self, values: Any) -> Any:
        if np.isnan(values.shape[self.axis]):
            raise ValueError(
                f"{self.argument} has unknown chunk sizes; call compute_chunk_sizes() first"
            )
        chunks: dict[int, Any] = {}
        if values.size > 0 and values.dtype.kind != "O":  # else Dask cannot size the blocks
            chunks = dict.fromkeys(range(values.ndim), "auto")
        return values.rechunk(chunks | {self.axis: -1})


def _can_fill(out: Any, values: Floats) -> bool:
    """Whether the core can write straight into `out`: it takes the input itself, or no overlap."""
    if out is None or out.dtype != FLOAT or not out.flags.carray or hasattr(out, "mask"):
        return False
    return not np.may_share_memory(out, values) or out.ctypes.data == values.ctypes.data


def check_out(out: Any, values: Any) -> None:
    if is_lazy(values):
        raise TypeError("out cannot be used with a Dask array, whose result is lazy")
    if not isinstance(out, np.ndarray) or out.dtype.newbyteorder("=") != FLOAT:
        found = f"an array of {out.dtype}" if isinstance(out, np.ndarray) else show(out)
        raise TypeError(f"out is {found}; it must be a NumPy array of float64")
    if out.shape != values.shape:
        raise ValueError(f"out has shape {out.shape}, but evalues has shape {values.shape}")
    if not out.flags.writeable:
        raise ValueError("out is read-only")
