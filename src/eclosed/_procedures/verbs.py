"""The verbs: adjust, reject, closed_test and adjust_pvalues."""

# A named tuple is also a sequence, so the first two overloads of each verb overlap on purpose.
# mypy: disable-error-code="overload-overlap"
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from .._core import Fault, bindings
from .._data.matching import own_names, unpack_vector
from .._data.names import Names
from .._graph import Graph, holm_on, structure_of
from .._util.messages import show
from .._util.optional import is_lazy, progress_bar
from .._util.options import ERROR_RATES, as_alpha, as_choice, as_flag, as_nan_policy, as_workers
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
from .batch import Batch, Families, check_graph, check_out
from .grouped import Grouped
from .keywords import AdjustOptions, BatchOptions, ErrorRate, NanPolicy, RejectOptions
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
    groups: Any = None,
    hypotheses: Any = None,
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
    groups : column, or table of columns, optional
        For a long table, in which `evalues` is one column. Rows with the same key are a family, in
        any order and of any size, and the result lines up with the rows.
    hypotheses : column, optional
        The name of each row's hypothesis, which a graph needs. A name of the graph's that a family
        lacks counts as NaN. Without `groups`, the whole column is one family.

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
    >>> ec.adjust([40, 25, 2, 25], groups=["x", "y", "x", "y"])
    array([21., 25.,  2., 25.])
    """
    log, policy, workers = as_flag(log, "log"), as_nan_policy(nan_policy), as_workers(workers)
    simple = out is None and progress is False and groups is None and hypotheses is None
    if simple and (plan := _plan_if_plain(evalues, graph, axis)):
        adjusted = np.empty(len(evalues))
        try:
            plan.adjust(evalues, adjusted, log, policy, workers, None)
        except Fault:
            pass  # the general path below raises it again, with names
        else:
            return adjusted

    families = _read(evalues, graph, axis, groups, hypotheses, "evalues", log, policy)
    if out is not None:
        check_out(out, families.values)
    adjusted = _run(families, "adjust", (log, policy, workers), progress, float, out)
    return out if out is not None else families.rebuild(adjusted)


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
    groups: Any = None,
    hypotheses: Any = None,
    error_rate: ErrorRate = "fwer",
) -> Any:
    """Return whether each hypothesis is rejected, with the error rate at most `alpha`.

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
    error_rate : {"fwer", "fdr"}
        The chance of any false rejection, or the false discovery rate: the expected share of the
        rejections that are false. The second rejects all that the first does, holds under any
        dependence, and may be chosen after seeing the data. It cannot be randomised.

    Returns
    -------
    rejected : array or container
        Booleans, in the shape, order and container of `evalues`.

    Examples
    --------
    >>> ec.reject([60, 25, 10], alpha=0.05)
    array([ True, False, False])
    >>> ec.reject([60, 25, 10], alpha=0.05, error_rate="fdr")
    array([ True,  True,  True])
    """
    log, policy, workers = as_flag(log, "log"), as_nan_policy(nan_policy), as_workers(workers)
    alpha, rate = as_alpha(alpha), ERROR_RATES[as_choice(error_rate, "error_rate", ERROR_RATES)]
    if randomize is not None and error_rate == "fdr":
        raise ValueError('randomize cannot be used with error_rate="fdr"; leave out one of the two')
    if randomize is not None and not isinstance(randomize, np.random.Generator):
        raise TypeError(
            f"randomize is {show(randomize)}; it must be a numpy.random.Generator, such as "
            "numpy.random.default_rng(), since a seed would fix the draw and change the level"
        )
    simple = randomize is None and progress is False and groups is None and hypotheses is None
    if simple and (plan := _plan_if_plain(evalues, graph, axis)):
        rejected = np.empty(len(evalues), bool)
        try:
            plan.reject(evalues, rejected, log, policy, workers, None, alpha, rate)
        except Fault:
            pass  # the general path below raises it again, with names
        else:
            return rejected

    families = _read(evalues, graph, axis, groups, hypotheses, "evalues", log, policy)
    if randomize is None:
        rejected = _run(
            families, "reject", (log, policy, workers), progress, bool, None, alpha, rate
        )
    else:
        adjusted = _run(families, "adjust", (log, policy, workers), progress, float)
        uniform = 1 - families.draw_for_each_family(randomize)
        threshold = bindings.threshold(alpha, log)
        rejected = adjusted >= (threshold + np.log(uniform) if log else threshold * uniform)
    return families.rebuild(rejected)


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
    adjusted = _run(Families(contents, batch), "adjust", (log, policy, 1), False, float)

    if graph is None:
        graph = holm_on(names)
    elif batch.positions is not None and not contents.named:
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
    pvalues: Any,
    graph: Graph | None = None,
    *,
    axis: int = -1,
    nan_policy: NanPolicy = "raise",
    groups: Any = None,
    hypotheses: Any = None,
) -> Any:
    """Return adjusted p-values by the classical sequentially rejective graphical procedure.

    With no graph this is Holm's procedure. Batches, labels, groups and `nan_policy` work as in
    :func:`adjust`, with ``"zero"`` meaning no evidence: a p-value of 1. The procedure makes no use
    of nesting, so a nested graph gives the same valid results as the plain one.

    Examples
    --------
    >>> ec.adjust_pvalues([0.01, 0.04, 0.03])
    array([0.03, 0.06, 0.06])
    """
    policy = as_nan_policy(nan_policy)
    families = _read(pvalues, graph, axis, groups, hypotheses, "pvalues", False, policy)
    adjusted = families.run(lambda plan, p, out: plan.adjust_pvalues(p, out, policy), float)
    return families.rebuild(adjusted)


def _read(
    data: Any,
    graph: Any,
    axis: Any,
    groups: Any,
    hypotheses: Any,
    argument: str,
    log: bool,
    nan_policy: int,
) -> Families | Grouped:
    if groups is None and hypotheses is None:
        return Families.read(data, graph, axis, argument)
    return Grouped.read(data, graph, axis, groups, hypotheses, argument, log, nan_policy)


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
    families: Families | Grouped,
    verb: str,
    options: tuple[bool, int, int],
    progress: Any,
    dtype: type,
    out: Any = None,
    *extra: float,
) -> Any:
    """Call the core's `verb` on every family."""

    def run(report: Callable[[int], None] | None) -> Any:
        return families.run(
            lambda plan, given, result: getattr(plan, verb)(
                given, result, *options, report, *extra
            ),
            dtype,
            out,
        )

    if not as_flag(progress, "progress"):
        return run(None)
    if is_lazy(families.values):
        raise ValueError("progress cannot follow a lazy Dask array; use Dask's own progress bar")
    with progress_bar(True, families.size, "values") as report:
        return run(report)
