"""A batch of families on its way to the core and back: labels, axes, layout and error messages."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._containers import Contents, unpack
from ._core import Cause, Fault, bindings
from ._graph import Graph
from ._inputs import FLOAT, Floats, as_floats, locator, packed
from ._labels import match, to_caller_order, to_graph_order
from ._optional import is_lazy
from ._options import show

# Fills a flat output from the flat values of whole families.
Kernel: TypeAlias = Callable[["bindings.Plan", Floats, NDArray[Any]], None]


def check_graph(graph: Any) -> None:
    if graph is not None and not isinstance(graph, Graph):
        raise TypeError(f"graph is {show(graph)}; it must be an eclosed.Graph, or None for e-Holm")


class Batch:
    """The caller's values, matched to a graph."""

    def __init__(self, contents: Contents, graph: Graph | None, argument: str) -> None:
        self.contents = contents
        self.graph = graph
        self.argument = argument
        self.positions = None if graph is None else match(contents, graph._names, argument)

    @classmethod
    def of(cls, data: Any, graph: Any, axis: Any, argument: str) -> "Batch":
        check_graph(graph)
        names = None if graph is None else graph._names
        return cls(unpack(data, argument, names, axis), graph, argument)

    def run(self, kernel: Kernel, dtype: type, out: Any = None) -> Any:
        """The kernel's output, shaped and ordered like the caller's values."""
        values, axis = self.contents.values, self.contents.axis
        if is_lazy(values):
            return self._run_lazily(kernel, dtype)
        ordered = packed(to_graph_order(np.moveaxis(values, axis, -1), self.positions))
        direct = self.positions is None and axis == values.ndim - 1 and _can_fill(out, ordered)
        result = out if direct else np.empty(ordered.shape, dtype)
        plan = bindings.Plan(ordered.shape[-1]) if self.graph is None else self.graph._plan
        try:
            kernel(plan, ordered.reshape(-1), np.asarray(result).reshape(-1))
        except Fault as fault:
            raise ValueError(self._word(fault, ordered.shape)) from None
        if direct:
            return out
        result = np.moveaxis(to_caller_order(result, self.positions), -1, axis)
        if out is None:
            return result
        out[...] = result
        return out

    def _word(self, fault: Fault, shape: tuple[int, ...]) -> str:
        if fault.cause not in (Cause.evalue, Cause.pvalue):
            return str(fault)
        column = fault.column
        if self.positions is not None:
            column = self.positions.tolist().index(column)
        index = [int(i) for i in np.unravel_index(fault.row, shape[:-1])]
        index.insert(self.contents.axis, column)
        names: Any = self.contents.labels
        if self.graph is not None and self.positions is None and not self.contents.named:
            names = self.graph._names
        entry = locator(self.argument, names, self.contents.axis)(tuple(index))
        if np.isnan(fault.number):
            return (
                f'{entry} is NaN; pass nan_policy="zero" to keep it with no evidence, which is '
                'always valid, or nan_policy="omit" to drop it, which is valid only if being '
                "missing has nothing to do with the evidence"
            )
        if fault.cause == Cause.pvalue:
            return f"{entry} is {fault.number!r}; a p-value must be between 0 and 1"
        return (
            f"{entry} is {fault.number!r}; an e-value cannot be negative (for logs, use log=True)"
        )

    def _run_lazily(self, kernel: Kernel, dtype: type) -> Any:
        values, axis = self.contents.values, self.contents.axis
        if values.dtype.kind not in "fiubO":
            raise TypeError(f"{self.argument} holds {values.dtype}; it must hold real numbers")
        if values.numblocks[axis] > 1:
            values = self._in_whole_families(values, axis)
        task = _BlockTask(self, kernel, dtype)
        return values.map_blocks(task, dtype=dtype, meta=np.empty((0,) * values.ndim, dtype))

    def _in_whole_families(self, values: Any, axis: int) -> Any:
        if np.isnan(values.shape[axis]):
            raise ValueError(
                f"{self.argument} has unknown chunk sizes; call compute_chunk_sizes() first"
            )
        chunks: dict[int, Any] = {}
        if values.size > 0 and values.dtype.kind != "O":  # else Dask cannot size the blocks
            chunks = dict.fromkeys(range(values.ndim), "auto")
        return values.rechunk(chunks | {axis: -1})


class _BlockTask:
    """Runs a kernel on one block of a Dask array. It travels to the workers without the array."""

    def __init__(self, batch: Batch, kernel: Kernel, dtype: type) -> None:
        self.graph, self.axis, self.labels = batch.graph, batch.contents.axis, batch.contents.labels
        self.argument = f"a block of {batch.argument}"
        self.kernel, self.dtype = kernel, dtype

    def __call__(self, block: Any) -> Any:
        values = as_floats(block, locator(self.argument, self.labels, self.axis))
        contents = Contents(values, self.axis, self.labels, lambda result: result)
        return Batch(contents, self.graph, self.argument).run(self.kernel, self.dtype)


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
