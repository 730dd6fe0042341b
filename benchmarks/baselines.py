"""What a user could write without eclosed. They are timed, and they check its answers."""

import ctypes
import os
import subprocess
import tempfile
from collections.abc import Callable
from functools import cache
from itertools import accumulate
from pathlib import Path

import numpy as np

import eclosed as ec


def numpy_holm(e: np.ndarray) -> np.ndarray:
    order = np.argsort(e)
    ranked = e[order]
    sums = np.concatenate([[0], np.cumsum(ranked)])
    k = np.searchsorted(np.arange(1, len(e) + 1) * ranked - sums[:-1], ranked)
    adjusted = np.empty_like(e)
    adjusted[order] = (ranked + sums[k]) / (k + 1)
    return adjusted


def python_holm(e: list[float]) -> list[float]:
    order = sorted(range(len(e)), key=e.__getitem__)
    sums = [0.0, *accumulate(e[i] for i in order)]
    adjusted, k = [0.0] * len(e), 0
    for i in order:
        while k < len(e) and e[order[k]] * (k + 1) < e[i] + sums[k]:
            k += 1
        adjusted[i] = (e[i] + sums[k]) / (k + 1)
    return adjusted


def numpy_holm_rule(e: np.ndarray, alpha: float = 0.05) -> np.ndarray:
    return e >= 1 / alpha + np.maximum(1 / alpha - e, 0).sum()


@cache
def _compiled_sweep() -> Callable[..., None]:
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder) / "sweep.so"
        source = Path(__file__).with_name("scalar_sweep.cpp")
        compiler = os.environ.get("CXX", "c++")
        subprocess.run([compiler, "-O2", "-shared", "-fPIC", source, "-o", library], check=True)
        return ctypes.CDLL(str(library)).scalar_sweep


def scalar_sweep(graph: ec.Graph) -> Callable[[np.ndarray], np.ndarray]:
    edges, sweep = graph.transitions, _compiled_sweep()
    arrays = [graph.weights, edges.indptr.astype("i4"), edges.indices.astype("i4"), edges.data]

    def run(e: np.ndarray) -> np.ndarray:
        adjusted = np.empty_like(e)
        sweep(ctypes.c_long(len(e)), *(array.ctypes for array in [*arrays, e, adjusted]))
        return adjusted

    return run


def enumeration(graph: ec.Graph, e: np.ndarray) -> np.ndarray:
    """All 2^n intersections, each from the one before by a single graph update."""
    adjusted = np.full(len(e), np.inf)

    def visit(members: np.ndarray, weights: np.ndarray, edges: np.ndarray, first: int) -> None:
        adjusted[members] = np.minimum(adjusted[members], weights @ e)
        for j in range(first, len(e)):
            kept = members & (np.arange(len(e)) != j)
            joined = (edges + np.outer(edges[:, j], edges[j])) * kept * (1 - np.eye(len(e)))
            scale = 1 - edges[:, j] * edges[j]
            joined /= np.where(scale > 1e-12, scale, np.inf)[:, None]
            visit(kept, (weights + weights[j] * edges[j]) * kept, joined, j + 1)

    visit(np.ones(len(e), bool), graph.weights, graph.transitions.toarray(), 0)
    return adjusted


def root_path(graph: ec.Graph, e: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The definition on a forest, for a few targets."""
    parents, weights = graph.transitions.T.tocsr(), graph.weights
    start, parent, share = parents.indptr, parents.indices, parents.data
    totals = []
    for node in targets:
        value = e[node]
        total = weights[node] * value
        while start[node] < start[node + 1]:
            node, value = parent[start[node]], share[start[node]] * value
            value = min(value, e[node])
            total += weights[node] * value
        totals.append(total)
    return np.array(totals)


def value_iteration(graph: ec.Graph, e: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The stopping problem on any graph, iterated from below to its limit, for a few targets."""
    edges, values = graph.transitions, np.zeros((len(e), len(targets)))
    while True:
        update = np.minimum(e[:, None], edges @ values)
        update[targets, np.arange(len(targets))] = e[targets]
        if np.allclose(update, values, rtol=1e-14, atol=0):
            return graph.weights @ update
        values = update


def minimum_cuts(graph: ec.Graph, e: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """A nested graph's cuts by networkx, for a few targets. Nodes are numbered topologically."""
    import networkx as nx

    edges, masses, network = graph.transitions.tocoo(), graph.weights.copy(), nx.DiGraph()
    for j, supply in enumerate(graph.weights * e):
        network.add_edge("source", j, capacity=int(supply * 2.0**80))
    for parent, child, share in zip(
        edges.row.tolist(), edges.col.tolist(), edges.data, strict=True
    ):
        masses[child] += masses[parent] * share
        network.add_edge(parent, child, capacity=int(masses[parent] * share * e[child] * 2.0**80))
        network.add_edge(child, parent)
    flows = (nx.maximum_flow_value(network, "source", target) for target in targets.tolist())
    return np.array([flow / 2.0**80 for flow in flows])
