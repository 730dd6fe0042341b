"""Planning a study by simulating Gaussian streams."""

from collections.abc import Callable, Iterable
from typing import Any, Literal, TypeAlias

import numpy as np

from .._core import bindings
from .._data.columns import locator, refuse_where
from .._data.matching import aliases_of, as_matrix, in_graph_order, own_names, unpack_vector
from .._data.names import Names
from .._graph import Graph, as_graph, structure_of
from .._monitor import level_for
from .._procedures import adjust_pvalues
from .._util.messages import show
from .._util.optional import progress_bar
from .._util.options import as_alpha, as_choice, as_count, as_flag, as_real
from .._util.types import Bools, Floats, Integers
from .bettors import LikelihoodRatios, PlannedBets
from .simulation import Simulation

_CHUNK_VALUES = 2**15
# Logs are clipped to this range, in which the core is quickest. That changes a
# decision only through a weight or an alpha below 1e-60.
_LOG_RANGE = 300.0
_CORRELATION_SLACK = 1e-6  # the rounding of a matrix that was computed in float32

Mixer: TypeAlias = Callable[[Floats], Floats]


def simulate(
    graph: Graph | int | Iterable[Any] | None,
    effects: Any,
    *,
    steps: int,
    alternative: Any = None,
    corr: Any = None,
    alpha: float = 0.05,
    method: Literal["e", "p", "independent"] = "e",
    trials: int = 10_000,
    rng: np.random.Generator | int | None = None,
    progress: bool = False,
    planned: bool = False,
) -> Simulation:
    """Estimate power, error rate and stopping times for a study that is tested at every step.

    Each hypothesis has a Gaussian stream of unit variance, and a likelihood ratio that bets on
    `alternative`. Rejections are permanent, so power and error rate are cumulative. The data is
    drawn in chunks, so memory grows only with the results.

    Parameters
    ----------
    graph : Graph, int, sequence of str or None
        Anything but a graph means e-Holm. The results are in the graph's order.
    effects : array_like, mapping or Series
        The streams' means. A true null has 0, or the opposite sign to its alternative. In a
        nested graph, its descendants must be true nulls too.
    steps : int
        The number of observations of each stream.
    alternative : float, or one for each hypothesis
        The mean to bet on. The default is the largest effect, if that is positive.
    corr : float or matrix, optional
        The correlation between the streams at each step.
    alpha : float
        The level.
    method : {"e", "p", "independent"}
        The closed test; the classical procedure on 1 over each running maximum; or the closed test
        on running maxima at :func:`pareto_level`, which refuses `corr`. The classical procedure
        makes no use of nesting.
    trials : int
        The number of studies to simulate.
    rng : numpy.random.Generator or int, optional
        The same seed gives every method the same data.
    progress : bool
        Whether to show a progress bar, which needs tqdm.
    planned : bool
        Whether the processes aim at the last step, as those of a planned :class:`Experiment` do.
        They then take only their side from `alternative`, and keep 5% on the likelihood ratio.

    Examples
    --------
    >>> study = ec.simulate(ec.Graph.holm(3), [0.5, 0.5, 0], steps=100, trials=2000, rng=1)
    >>> study.power.shape, bool(study.fwer[-1] < 0.05)
    ((100, 3), True)
    """
    graph = None if graph is None else as_graph(graph)
    given = unpack_vector(effects, "effects", None if graph is None else structure_of(graph).names)
    if graph is None:
        graph = as_graph(own_names(given, "effects").all)
    names, n = structure_of(graph).names, len(graph)
    steps, trials = as_count(steps, "steps", 1), as_count(trials, "trials", 1)
    alpha, progress = as_alpha(alpha), as_flag(progress, "progress")
    as_choice(method, "method", ("e", "p", "independent"))
    level = level_for(max(n, 1), alpha) if method == "independent" else alpha
    decide, planned = _decider(method, graph, level), as_flag(planned, "planned") and n > 0
    if method == "independent" and corr is not None:
        raise ValueError(
            f'corr is {show(corr)}, but method="independent" needs independent streams'
        )
    means = in_graph_order(given, names, "effects", order_matters=structure_of(graph).order_matters)
    means, aliases = _sizes(means, "effects", names), aliases_of(given, names)
    bets = _bets(alternative, means, names, aliases)
    null = np.sign(means) != np.sign(bets)
    _check_nesting(graph, null)
    mix, generator = _mixer(corr, names, aliases), _generator(rng)

    times = np.zeros((trials, n), dtype=np.int64)
    # Planned bets go a step at a time, and so need many trials at once.
    span = 1 if planned else min(steps, _CHUNK_VALUES // max(n, 1) + 1)
    guarantee = "independent" if method == "independent" else "always-valid"
    group = _CHUNK_VALUES // (span * max(n, 1)) + 1
    with progress_bar(progress, trials, "trials") as report:
        for first in range(0, trials, group):
            found = times[first : first + group]
            peaks, bettor = np.zeros((len(found), 1, n)), LikelihoodRatios(means, bets)
            if planned:
                bettor = PlannedBets(means, bets, graph, level, guarantee, steps)
            for start in range(0, steps, span):
                shape = len(found), min(span, steps - start), n
                logs = bettor.logs(mix(generator.standard_normal(shape)))
                if method != "e":
                    logs = np.maximum(np.maximum.accumulate(logs, axis=1), peaks)
                    peaks = logs[:, -1:].copy()
                _note_first(found, decide(np.clip(logs, -_LOG_RANGE, _LOG_RANGE, out=logs)), start)
            report(first + len(found))
    return Simulation(times, steps, null, names, alpha)


def _check_nesting(graph: Graph, null: Bools) -> None:
    if not graph.is_nested:
        return
    structure = structure_of(graph)
    edges = structure.listed_edges()
    parents, children = edges.sources(), edges.indices
    if (broken := null[parents] & ~null[children]).any():
        parent, child = (
            show(structure.names[int(j[broken.argmax()])]) for j in (parents, children)
        )
        raise ValueError(
            f"effects makes {parent} a true null, but not its child {child}; in a nested graph, a "
            "true null makes all its descendants true nulls"
        )


def _note_first(times: Integers, rejected: Bools, start: int) -> None:
    """`rejected` is shaped (trials, steps, n), for the steps after `start`."""
    if rejected.shape[1] == 1:  # NumPy is slow to reduce over an axis of length 1
        first = rejected[:, 0] * (start + 1)
    else:
        first = rejected.any(axis=1) * (start + 1 + rejected.argmax(axis=1))
    first *= times == 0
    times += first


def _decider(method: str, graph: Graph, level: float) -> Callable[[Floats], Any]:
    if method == "p":
        threshold = bindings.threshold(level, False)
        return lambda logs: adjust_pvalues(np.exp(-logs), graph) <= 1 / threshold

    def decide(logs: Floats) -> Bools:
        rejected = np.empty(logs.shape, bool)
        structure_of(graph).plan.reject(
            logs.reshape(-1), rejected.reshape(-1), True, 0, 1, None, level
        )
        return rejected

    return decide


def _sizes(values: Floats, argument: str, names: Names) -> Floats:
    rule = "it must be finite, and at most 1e100 in size"
    refuse_where(~(np.abs(values) <= 1e100), values, locator(argument, names, -1), rule)
    return values


def _bets(alternative: Any, means: Floats, names: Names, aliases: Names | None) -> Floats:
    if alternative is None:
        if not np.any(means > 0):
            raise ValueError("alternative is required when no effect is positive")
        bets = np.asarray(means.max())
    elif np.iterable(alternative) and not isinstance(alternative, str):
        vector = unpack_vector(alternative, "alternative", names)
        bets = in_graph_order(vector, names, "alternative", aliases=aliases)
    else:
        bets = np.asarray(as_real(alternative, "alternative"))
    refuse_where(bets == 0, bets, locator("alternative", names, -1), "it must differ from the null")
    return _sizes(bets, "alternative", names)


def _generator(rng: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng is {show(rng)}; it must be a numpy.random.Generator, a seed or None"
        ) from None


def _mixer(corr: Any, names: Names, aliases: Names | None) -> Mixer:
    """A map from independent standard normals to correlated ones."""
    n = len(names)
    if corr is None or n == 0:
        return lambda z: z
    if not np.iterable(corr) or isinstance(corr, str):
        rho, least = as_real(corr, "corr"), -1 / max(n - 1, 1)
        if not least <= rho <= 1:
            raise ValueError(f"corr is {rho!r}; {n} streams can share one from {least:.6g} to 1")
        apart, together = np.sqrt([1 - rho, max(1 + (n - 1) * rho, 0)])
        return lambda z: apart * z + (together - apart) * z.mean(axis=-1, keepdims=True)

    matrix, locate = as_matrix(corr, "corr", names, aliases), locator("corr", names, -1)
    refuse_where(
        ~(np.abs(matrix) <= 1 + _CORRELATION_SLACK), matrix, locate, "it must be from -1 to 1"
    )
    refuse_where(
        np.abs(matrix - matrix.T) > _CORRELATION_SLACK, matrix, locate, "corr must be symmetric"
    )
    refuse_where(
        np.diag(np.diag(matrix) < 1 - _CORRELATION_SLACK), matrix, locate, "the diagonal must be 1"
    )
    spectrum, vectors = np.linalg.eigh(matrix)
    if spectrum[0] < -_CORRELATION_SLACK:
        raise ValueError(f"corr is not positive semidefinite: it has eigenvalue {spectrum[0]:.3g}")
    root = vectors * np.sqrt(np.maximum(spectrum, 0)) @ vectors.T
    return lambda z: (z.reshape(-1, n) @ root).reshape(z.shape)
