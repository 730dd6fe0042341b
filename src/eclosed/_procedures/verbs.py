"""The verbs: adjust, reject, closed_test and adjust_pvalues."""

# A named tuple is also a sequence, so the first two overloads of each verb overlap on purpose.
# mypy: disable-error-code="overload-overlap"
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from .._core import Fault, bindings
from .._data.labels import own_names, unpack_vector
from .._data.names import Names
from .._graph import Graph, holm_on, structure_of
from .._util.messages import show
from .._util.optional import is_lazy, progress_bar
from .._util.options import as_alpha, as_flag, as_nan_policy, as_workers
from .._util.types import (
    ArrayLookalike,
    Bools,
    Container,
    Floats,
    Key,
    PandasSeries,
    PlainArray,
    is_plain_vector,
)
from .batch import Batch, check_graph, check_out, unpack_families
from .keywords import AdjustOptions, BatchOptions, NanPolicy, RejectOptions
from .result import Result

if TYPE_CHECKING:
    from pandas import Series


@overload
def adjust(
    evalues: ArrayLookalike, graph: Graph | None = None, **options: Unpack[AdjustOptions]
) -> ArrayLookalike: ...
@overload
def adjust(
    evalues: PlainArray, graph: Graph | None = None, **options: Unpack[AdjustOptions]
) -> Floats: ...
@overload
def adjust(
    evalues: Mapping[Key, float], graph: Graph | None = None, **options: Unpack[AdjustOptions]
) -> dict[Key, float]: ...
@overload
def adjust(
    evalues: Mapping[Key, ArrayLike], graph: Graph | None = None, **options: Unpack[AdjustOptions]
) -> dict[Key, Floats]: ...
@overload
def adjust(
    evalues: PandasSeries, graph: Graph | None = None, **options: Unpack[AdjustOptions]
) -> "Series[float]": ...
@overload
def adjust(
    evalues: Container, graph: Graph | None = None, **options: Unpack[AdjustOptions]
) -> Container: ...
def adjust(
    evalues: Any,
    graph: Graph | None = None,
    *,
    axis: int = -1,
    log: bool = False,
    nan_policy: NanPolicy = "raise",
    workers: int = 1,
    out: Floats | None = None,
    progress: bool = False,
) -> Any:
    """Return adjusted e-values: for each hypothesis, the least e-value of any intersection with it.

    Rejecting where the adjusted e-value reaches ``1 / alpha`` controls the family-wise error rate
    at ``alpha``, however the e-values depend on each other.

    Parameters
    ----------
    evalues : array_like, mapping, Series, DataFrame, DataArray or Dask array
        Numbers from 0 to infinity. Labels are matched to the graph's names.
    graph : Graph, optional
        The priorities. The default is e-Holm with equal weights.
    axis : int
        Where the hypotheses run. Every other axis is a batch of separate families, so by default
        each row of a table is a family. Pass ``axis=0`` if each column is one.
    log : bool
        Whether the input and the output are natural logs.
    nan_policy : {"raise", "omit", "zero"}
        ``"zero"`` keeps a NaN hypothesis with an e-value of 0, which is always valid. ``"omit"``
        passes its weight on and returns NaN for it, which is valid only if being missing has
        nothing to do with the evidence.
    workers : int
        The number of threads, or -1 for every usable CPU. It never changes the result.
    out : ndarray of float64, optional
        Receives the result, and is returned. It may overlap `evalues`.
    progress : bool
        Whether to show a progress bar, which needs tqdm.

    Returns
    -------
    adjusted : array or container
        In the shape, order and container of `evalues`.

    Examples
    --------
    >>> ec.adjust([60, 25, 10])
    array([31.66666667, 17.5       , 10.        ])
    >>> ec.adjust({"B": 100, "A": 30}, ec.Graph.fixed_sequence(["A", "B"]))
    {'B': 30.0, 'A': 30.0}
    """
    log, policy, workers = as_flag(log, "log"), as_nan_policy(nan_policy), as_workers(workers)
    if out is None and progress is False and (plan := _plan_if_plain(evalues, graph, axis)):
        adjusted = np.empty(len(evalues))
        try:
            plan.adjust(evalues, adjusted, log, policy, workers, None)
        except Fault:
            pass  # the general path below raises it again, with names
        else:
            return adjusted

    contents = unpack_families(evalues, graph, axis, "evalues")
    batch = Batch.of(contents, graph, "evalues")
    if out is not None:
        check_out(out, contents.values)
    adjusted = _run(batch, contents.values, "adjust", (log, policy, workers), progress, float, out)
    return out if out is not None else contents.rebuild(adjusted)


@overload
def reject(
    evalues: ArrayLookalike, graph: Graph | None = None, **options: Unpack[RejectOptions]
) -> ArrayLookalike: ...
@overload
def reject(
    evalues: PlainArray, graph: Graph | None = None, **options: Unpack[RejectOptions]
) -> Bools: ...
@overload
def reject(
    evalues: Mapping[Key, float], graph: Graph | None = None, **options: Unpack[RejectOptions]
) -> dict[Key, bool]: ...
@overload
def reject(
    evalues: Mapping[Key, ArrayLike], graph: Graph | None = None, **options: Unpack[RejectOptions]
) -> dict[Key, Bools]: ...
@overload
def reject(
    evalues: PandasSeries, graph: Graph | None = None, **options: Unpack[RejectOptions]
) -> "Series[bool]": ...
@overload
def reject(
    evalues: Container, graph: Graph | None = None, **options: Unpack[RejectOptions]
) -> Container: ...
def reject(
    evalues: Any,
    graph: Graph | None = None,
    *,
    alpha: float = 0.05,
    axis: int = -1,
    log: bool = False,
    nan_policy: NanPolicy = "raise",
    workers: int = 1,
    progress: bool = False,
    randomize: np.random.Generator | None = None,
) -> Any:
    """Return whether each hypothesis is rejected, with the family-wise error rate at most `alpha`.

    This is quicker than comparing the result of :func:`adjust`, which describes the other
    parameters.

    Parameters
    ----------
    alpha : float
        The level, above 0 and at most 1.
    randomize : numpy.random.Generator, optional
        Draws one uniform ``U`` for each family, and rejects where the adjusted e-value reaches
        ``U / alpha``. That rejects more, but holds only for an `alpha` fixed beforehand, and for
        one draw: never call again in the hope of a better one.

    Returns
    -------
    rejected : array or container
        Booleans, in the shape, order and container of `evalues`.

    Examples
    --------
    >>> ec.reject([60, 25, 10], alpha=0.05)
    array([ True, False, False])
    """
    log, policy, workers = as_flag(log, "log"), as_nan_policy(nan_policy), as_workers(workers)
    alpha = as_alpha(alpha)
    if randomize is not None and not isinstance(randomize, np.random.Generator):
        raise TypeError(
            f"randomize is {show(randomize)}; it must be a numpy.random.Generator, such as "
            "numpy.random.default_rng(), since a seed would fix the draw and change the level"
        )
    if randomize is None and progress is False and (plan := _plan_if_plain(evalues, graph, axis)):
        rejected = np.empty(len(evalues), bool)
        try:
            plan.reject(evalues, rejected, log, policy, workers, None, alpha)
        except Fault:
            pass  # the general path below raises it again, with names
        else:
            return rejected

    contents = unpack_families(evalues, graph, axis, "evalues")
    batch, options = Batch.of(contents, graph, "evalues"), (log, policy, workers)
    if randomize is None:
        rejected = _run(batch, contents.values, "reject", options, progress, bool, None, alpha)
    else:
        adjusted = _run(batch, contents.values, "adjust", options, progress, float)
        uniform = 1 - _draw_for_each_family(randomize, adjusted, contents.axis)
        threshold = bindings.threshold(alpha, log)
        rejected = adjusted >= (threshold + np.log(uniform) if log else threshold * uniform)
    return contents.rebuild(rejected)


def closed_test(
    evalues: Any,
    graph: Graph | None = None,
    *,
    alpha: float = 0.05,
    log: bool = False,
    nan_policy: NanPolicy = "raise",
) -> Result:
    """Test one family, and return a :class:`Result` that can be printed, plotted and questioned.

    The parameters are those of :func:`adjust` and :func:`reject`.

    Examples
    --------
    >>> result = ec.closed_test({"revenue": 60, "clicks": 25, "returns": 10})
    >>> result.rejected
    array([ True, False, False])
    >>> result.explain("clicks").members
    ('clicks', 'returns')
    """
    log, policy, alpha = as_flag(log, "log"), as_nan_policy(nan_policy), as_alpha(alpha)
    check_graph(graph)
    contents = unpack_vector(
        evalues, "evalues", None if graph is None else structure_of(graph).names
    )
    names = own_names(contents, "evalues")
    batch = Batch.of(contents, graph, "evalues")
    adjusted = _run(batch, contents.values, "adjust", (log, policy, 1), False, float)

    if graph is None:
        graph = holm_on(names)
    elif batch.positions is not None:
        names = Names.of(contents.labels, "evalues")
    elif not contents.named:
        names = structure_of(graph).names
    used = np.array(contents.values)
    if nan_policy == "zero":
        used[np.isnan(used)] = -np.inf if log else 0
    keys = contents.hypotheses.keys
    return Result(graph, names, batch.positions, used, adjusted, alpha, log, keys)


@overload
def adjust_pvalues(
    pvalues: ArrayLookalike, graph: Graph | None = None, **options: Unpack[BatchOptions]
) -> ArrayLookalike: ...
@overload
def adjust_pvalues(
    pvalues: PlainArray, graph: Graph | None = None, **options: Unpack[BatchOptions]
) -> Floats: ...
@overload
def adjust_pvalues(
    pvalues: Mapping[Key, float], graph: Graph | None = None, **options: Unpack[BatchOptions]
) -> dict[Key, float]: ...
@overload
def adjust_pvalues(
    pvalues: Mapping[Key, ArrayLike], graph: Graph | None = None, **options: Unpack[BatchOptions]
) -> dict[Key, Floats]: ...
@overload
def adjust_pvalues(
    pvalues: PandasSeries, graph: Graph | None = None, **options: Unpack[BatchOptions]
) -> "Series[float]": ...
@overload
def adjust_pvalues(
    pvalues: Container, graph: Graph | None = None, **options: Unpack[BatchOptions]
) -> Container: ...
def adjust_pvalues(
    pvalues: Any, graph: Graph | None = None, *, axis: int = -1, nan_policy: NanPolicy = "raise"
) -> Any:
    """Return adjusted p-values by the classical sequentially rejective graphical procedure.

    With no graph this is Holm's procedure. Batches, labels and `nan_policy` work as in
    :func:`adjust`, with ``"zero"`` meaning no evidence: a p-value of 1.

    Examples
    --------
    >>> ec.adjust_pvalues([0.01, 0.04, 0.03])
    array([0.03, 0.06, 0.06])
    """
    policy = as_nan_policy(nan_policy)
    contents = unpack_families(pvalues, graph, axis, "pvalues")
    adjusted = Batch.of(contents, graph, "pvalues").run(
        contents.values, lambda plan, p, out: plan.adjust_pvalues(p, out, policy), float
    )
    return contents.rebuild(adjusted)


def _plan_if_plain(evalues: Any, graph: Any, axis: Any) -> "bindings.Plan | None":
    """The plan, if the arguments are one family that needs no conversion."""
    if type(axis) is not int or axis != -1 or not is_plain_vector(evalues):
        return None
    if graph is None:
        return bindings.Plan(len(evalues))
    if type(graph) is not Graph:
        return None
    structure = structure_of(graph)
    return structure.plan if structure.names.count == len(evalues) else None


def _run(
    batch: Batch,
    values: Any,
    verb: str,
    options: tuple[bool, int, int],
    progress: Any,
    dtype: type,
    out: Any = None,
    *extra: float,
) -> Any:
    """Call the core's `verb` on the batch."""

    def run(report: Callable[[int], None] | None) -> Any:
        return batch.run(
            values,
            lambda plan, given, result: getattr(plan, verb)(
                given, result, *options, report, *extra
            ),
            dtype,
            out,
        )

    if not as_flag(progress, "progress"):
        return run(None)
    if is_lazy(values):
        raise ValueError("progress cannot follow a lazy Dask array; use Dask's own progress bar")
    with progress_bar(True, values.size, "values") as report:
        return run(report)


def _draw_for_each_family(rng: np.random.Generator, adjusted: Any, axis: int) -> Any:
    """Uniform in [0, 1). They are drawn now even for Dask, so computing twice changes nothing."""
    shape = [1 if i == axis else size for i, size in enumerate(adjusted.shape)]
    if np.isnan(shape).any():
        raise ValueError("randomize needs known chunk sizes; call compute_chunk_sizes() first")
    return rng.random(shape)
