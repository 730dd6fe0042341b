"""Where a graph's nodes, edges and labels go, in inches."""

import math
from graphlib import TopologicalSorter
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from ..._util.types import Floats, Integers

NODE_HEIGHT = 0.46
_LAYER_GAP = 1.5
_CHAIN_ROW = 6
_BENDS = (0, 0.17, -0.17, 0.27, -0.27, 0.4, -0.4, 0.6, -0.6)


def on_circle(n: int, width: float) -> Floats:
    radius = max(0.9, n * (width + 0.22) / (2 * math.pi))
    angles = 2 * math.pi * np.arange(n) / max(n, 1) - (math.pi / 2 if n == 2 else 0)
    return np.column_stack([radius * np.sin(angles), radius * np.cos(angles)])


def place_nodes(kind: str, weights: Floats, edges: Any, width: float) -> Floats:
    n = len(weights)
    if kind == "ring" and (weights.all() or n > _CHAIN_ROW):
        return on_circle(n, width + 0.7)[np.argsort(csgraph.depth_first_order(edges, 0)[0])]
    layer = _layers(weights, edges)
    if kind == "chain":  # left to right, and back again on the next row
        row, step = np.divmod(layer, _CHAIN_ROW)
        column = np.where(row % 2, _CHAIN_ROW - 1 - step, step)
        return np.column_stack([column * (width + 0.6), -row * 1.0])
    if n > 2 and edges.nnz and not layer.any():
        return on_circle(n, width + 1.1)

    x, parents = np.zeros(n), edges.T.tocsr()
    gap = width + (1.15 if np.bincount(layer).max() <= 6 else 0.2)
    for depth in range(layer.max() + 1):
        members = np.flatnonzero(layer == depth)
        pulls = []  # each node goes near its parents in the layers above
        for j in members:
            above = [k for k in parents[[j]].indices if layer[k] < depth]
            pulls.append(x[above].mean() if above else 0)
        order = members[np.argsort(np.round(pulls, 6), kind="stable")]
        x[order] = (np.arange(len(order)) - (len(order) - 1) / 2) * gap
    return np.column_stack([x, -layer * _LAYER_GAP])


def _layers(weights: Floats, edges: Any) -> Integers:
    """Components go below their parents. Inside one, nodes go by how soon weight reaches them."""
    linked = edges.toarray() > 0
    count, component = csgraph.connected_components(edges, connection="strong")
    outer = linked & (component[:, None] != component)
    above = {c: set(component[outer[:, component == c].any(axis=1)]) for c in range(count)}
    layer = np.zeros(len(weights), dtype=np.int64)
    for c in TopologicalSorter(above).static_order():
        members = np.flatnonzero(component == c)
        starts = np.flatnonzero((weights[members] > 0) | outer[:, members].any(axis=0))
        inside = linked[np.ix_(members, members)]
        steps = csgraph.shortest_path(inside, unweighted=True)[starts if len(starts) else [0]]
        layer[members] = (
            steps.min(axis=0) + layer[outer[:, members].any(axis=1)].max(initial=-1) + 1
        )
    return layer


def curve(start: Floats, end: Floats, bend: float) -> Floats:
    """Points along the arc that matplotlib draws for this `rad`."""
    control = (start + end) / 2 + bend * np.array([end[1] - start[1], start[0] - end[0]])
    t = np.linspace(0, 1, 41)[:, None]
    return np.asarray((1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * end)


def _inside(points: Floats, centres: Floats, width: float, margin: float) -> Any:
    """Whether each point is within `margin` of any of these nodes."""
    reach = np.array([width, NODE_HEIGHT]) / 2 + margin
    return (np.abs(points[:, None] - centres) < reach).all(axis=2).any(axis=1)


def choose_bend(centres: Floats, source: int, target: int, width: float, two_way: bool) -> float:
    """The gentlest curve that misses the other nodes. Opposite edges bend to opposite sides."""
    others = np.delete(centres, [source, target], axis=0)

    def hits(bend: float) -> int:
        return int(
            _inside(curve(centres[source], centres[target], bend), others, width, 0.07).sum()
        )

    return min((bend for bend in _BENDS if bend > 0 or not two_way), key=hits)


def place_labels(curves: list[Floats], centres: Floats, width: float) -> list[Floats]:
    """A point on each curve, near its middle but clear of nodes, other curves and other labels."""
    placed: list[Floats] = []
    for i, points in enumerate(curves):

        def clearance(others: list[Floats], enough: float, points: Floats = points) -> Any:
            if not others:
                return np.ones(len(points))
            gaps = np.linalg.norm(points[:, None] - np.vstack(others), axis=2).min(axis=1)
            return np.minimum(gaps / enough, 1)

        score = 2 * clearance(placed, 0.3) + clearance(curves[:i] + curves[i + 1 :], 0.14)
        score -= 5 * _inside(points, centres, width, 0.2)
        score -= np.abs(np.linspace(0, 1, len(points)) - 0.47)
        placed.append(points[np.argmax(score)])
    return placed
