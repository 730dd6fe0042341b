"""The value that each e-process must reach for its hypothesis to be rejected.

A process that bets toward a planned end needs one number to aim at. The closed test rejects all
that the classical procedure rejects on the p-values 1 / e, so that procedure's thresholds serve.
"""

from itertools import pairwise

import numpy as np

from .._core import bindings
from .._graph import Graph, structure_of
from .._util.options import ADJUSTERS, NAN_POLICIES
from .._util.types import Bools, Floats
from ..processes._planned import OVERSHOOT

_TINY_EDGE = 0.01  # such an edge stands for "only once there is nowhere else to go"


def log_targets(graph: Graph, log_evalues: Floats, level: float, guarantee: str) -> Floats:
    """Shaped like `log_evalues`, whose last axis is in the graph's order.

    The log target is -inf for a hypothesis that the classical procedure rejects already, and inf
    for one that no weight can reach. Under an adjuster, which must be the mixture, it is higher.
    """
    level = max(level, 1e-300)  # any target is fair, and this one's arithmetic stays in range
    if guarantee == "post-hoc":
        level = float(np.exp(-_before_adjusting(np.array([-np.log(level)]))[0]))
    families = log_evalues.reshape(-1, len(graph))
    if guarantee == "independent":  # targets that moved would tie the streams together
        remaining = np.ones(families.shape, bool)
    else:
        remaining = ~_classical(
            graph, _adjusted(families) if guarantee == "local" else families, level
        )
    keys = np.packbits(remaining, axis=1)
    _, firsts, pattern = np.unique(keys.view(f"V{keys.shape[1]}"), True, True)
    with np.errstate(divide="ignore"):
        logs = -np.log([level * first_weights(graph, remaining[row]) for row in firsts])
    if guarantee == "local":
        logs = _before_adjusting(logs)
    logs = np.where(remaining, logs[pattern.ravel()] + OVERSHOOT, -np.inf)
    return logs.reshape(log_evalues.shape)


def _classical(graph: Graph, log_evalues: Floats, level: float) -> Bools:
    with np.errstate(under="ignore"):
        pvalues = np.exp(-np.clip(log_evalues, 0, 700)).ravel()
    adjusted = np.empty(len(pvalues))
    structure_of(graph).plan.adjust_pvalues(pvalues, adjusted, NAN_POLICIES["raise"])
    return ((adjusted <= level) & (adjusted < 1)).reshape(log_evalues.shape)  # 1 is only a cap


def first_weights(graph: Graph, remaining: Bools) -> Floats:
    """Each remaining hypothesis's weight or, where that is 0, the first that it will receive."""
    structure = structure_of(graph)
    weights, _ = structure.restrict(remaining)
    if families := structure.families():
        return _through_families(families.starts, remaining, weights)
    while (waiting := remaining & (weights == 0)).any():
        _, edges = structure.restrict(remaining, with_edges=True)
        if edges is None:
            break  # Holm's graph gives nothing to a hypothesis that starts with nothing
        sources, passed = edges.sources(), np.zeros(len(weights))
        shares = np.where(edges.data >= _TINY_EDGE, edges.data, 0)
        while True:  # what one rejection passes on, then what the next does
            np.maximum.at(passed, edges.indices, weights[sources] * shares)
            if not (reached := waiting & (passed > 0)).any():
                break
            weights, waiting = np.where(reached, passed, weights), waiting & ~reached
        remaining = waiting  # behind tiny edges, so they get what is left when all else is rejected
        if not (left := structure.restrict(remaining)[0]).any():
            break
        weights = weights + left
    return weights


def _through_families(starts: tuple[int, ...], remaining: Bools, weights: Floats) -> Floats:
    """In a gatekeeping graph, each family first receives the weight of one hypothesis before it."""
    passed = 0.0
    for start, end in pairwise(starts):
        own, left = weights[start:end], remaining[start:end]
        through = passed * (1 - left.mean())  # past the members that are rejected already
        if own.any():
            passed = max(own.max(), through)
        else:
            own[left] = passed / (max(left.sum(), 1) if end == len(weights) else end - start)
            passed = through or own.max()
    return weights


def _adjusted(logs: Floats) -> Floats:
    adjusted = np.maximum(logs, 0).ravel()
    bindings.apply_adjuster(ADJUSTERS["mixture"], adjusted)
    return adjusted.reshape(logs.shape)


def _before_adjusting(logs: Floats) -> Floats:
    """The inverse of `_adjusted`, by bisection, rounded up."""
    low, high = np.zeros(logs.shape), np.full(logs.shape, 1024.0)
    for _ in range(50):
        middle = (low + high) / 2
        enough = _adjusted(middle) >= logs + OVERSHOOT
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return np.where(np.isinf(logs), logs, high)
