"""The picture of a graph."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

from ..._util.types import Floats
from ..text import NESTED_NOTE, TINY_EDGE, share_text, short_name
from . import placement
from .placement import NODE_HEIGHT
from .style import BLUE, GREY, INK, LITERAL, PALE, VERMILION, axes

MAX_NODES, MAX_EDGES = 200, 1000
_MAX_LABELLED_EDGES = 40
_MAX_FIGURE = 14  # inches


def check_size(nodes: int, edges: int = 0) -> None:
    if nodes > MAX_NODES or edges > MAX_EDGES:
        raise ValueError(
            f"this graph is too large to read as a picture: the limits are {MAX_NODES} hypotheses "
            f"and {MAX_EDGES:,} edges; draw a smaller graph of the same design, or use "
            "to_dot() with Graphviz"
        )


def draw(
    kind: str,
    full_names: Sequence[str],
    shares: Floats,
    transitions: Any,
    nested: bool,
    ax: Axes | None,
) -> Axes:
    """`shares` are the hypotheses' weights, and `transitions` is a SciPy sparse array."""
    edges, notes = _edges_to_draw(transitions, kind == "holm")
    if nested:
        notes.append(NESTED_NOTE)
    names = [short_name(name, 24) for name in full_names]
    weights = [share_text(weight) for weight in shares.tolist()]
    width = max(0.55, 0.085 * max(map(len, names + weights), default=0) + 0.2)
    crowded = len(edges) > _MAX_LABELLED_EDGES
    if kind == "holm" or len(names) == 0:
        centres = placement.on_circle(len(names), width + (1.1 if len(names) <= 6 else 0))
    else:
        centres = placement.place_nodes(kind, shares, transitions, width)

    straight = crowded and kind == "holm"
    bends = [
        0 if straight else placement.choose_bend(centres, j, k, width, (k, j) in edges)
        for j, k in edges
    ]
    curves = [
        placement.curve(centres[j], centres[k], bend)
        for (j, k), bend in zip(edges, bends, strict=True)
    ]
    points = np.vstack([centres if len(centres) else [[0, 0]], *curves])
    margin = np.array([width, NODE_HEIGHT]) / 2 + 0.12
    ax, scale = _frame(ax, points.min(axis=0) - margin, points.max(axis=0) + margin, notes)

    boxes = [
        _draw_node(ax, centre, name, weight, width, scale)
        for centre, name, weight in zip(centres, names, weights, strict=True)
    ]
    for ((j, k), share), bend in zip(edges.items(), bends, strict=True):
        tiny = share < TINY_EDGE
        arrow = FancyArrowPatch(
            tuple(centres[j]),
            tuple(centres[k]),
            patchA=boxes[j],
            patchB=boxes[k],
            connectionstyle=f"arc3,rad={bend}",
            arrowstyle="-" if straight else "-|>",
            mutation_scale=(8 if crowded else 11) * scale,
            color=VERMILION if tiny else GREY if crowded else INK,
            linestyle=(0, (3, 2)) if tiny else "-",
            linewidth=(0.3 if straight else 0.6 if crowded else 0.9) * scale,
            zorder=1,
        )
        ax.add_artist(arrow)  # add_patch would trace it, to widen limits that are fixed
    if not crowded:
        backing = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": "none"}
        spots = placement.place_labels(curves, centres, width)
        for (x, y), share in zip(spots, edges.values(), strict=True):
            text = share_text(share)
            ax.text(x, y, text, ha="center", va="center", size=8 * scale, color=INK, bbox=backing)
    return ax


def _edges_to_draw(transitions: Any, holm: bool) -> tuple[dict[tuple[int, int], float], list[str]]:
    """The edges, and the sentences that go under the picture."""
    listed = transitions.tocoo()
    check_size(transitions.shape[0], 0 if holm else listed.nnz)
    ends = zip(listed.row.tolist(), listed.col.tolist(), strict=True)
    edges = dict(zip(ends, listed.data.tolist(), strict=True))
    notes = []
    if len(edges) > _MAX_LABELLED_EDGES:
        shares = set(map(share_text, edges.values()))
        each = f"Every edge is {shares.pop()}." if len(shares) == 1 else ""
        if holm:
            notes.append(f"Holm: weight passes to all the others, in proportion. {each}")
            few = len(edges) <= MAX_EDGES
            edges = {(j, k): 1 for j, k in edges if few and (j < k or (k, j) not in edges)}
        else:
            notes.append(each or "Edge weights are not shown.")
    if any(share < TINY_EDGE for share in edges.values()):
        notes.append(f"Dashed edges are below {TINY_EDGE:g}.")
    return edges, notes


def _frame(ax: Axes | None, low: Floats, high: Floats, notes: list[str]) -> tuple[Axes, float]:
    """The axes, and how much text must shrink for the drawing to fit them."""
    if notes:
        spare = max(0.06 * max(map(len, notes)) - (high[0] - low[0]), 0) / 2
        low, high = low - [spare, 0.18 * len(notes) + 0.05], high + np.array([spare, 0])
    size = high - low
    room = size * min(1, _MAX_FIGURE / size.max())
    if ax is None:
        ax = axes(None, room[0] + 0.1, room[1] + 0.1)
    else:
        room = np.array(axes(ax, 0, 0).get_window_extent().size) / ax.figure.dpi
    scale = float(min(1.25, *(room / size)))
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.set_axis_off()
    if notes:
        middle = (low[0] + high[0]) / 2
        ax.text(
            middle, low[1], "\n".join(notes), ha="center", va="bottom", size=8 * scale, color=INK
        )
    return ax, scale


def _draw_node(
    ax: Axes, centre: Floats, name: str, weight: str, width: float, scale: float
) -> FancyBboxPatch:
    x, y = centre
    box = FancyBboxPatch(
        (x - width / 2, y - NODE_HEIGHT / 2),
        width,
        NODE_HEIGHT,
        boxstyle="round,pad=0,rounding_size=0.1",
        facecolor="white" if weight == "0" else PALE,
        edgecolor=GREY if weight == "0" else BLUE,
        linewidth=1.1 * scale,
        zorder=2,
    )
    ax.add_patch(box)
    ax.text(x, y + 0.08, name, ha="center", va="center", size=9.5 * scale, color=INK, **LITERAL)
    ax.text(x, y - 0.11, weight, ha="center", va="center", size=8 * scale, color=INK)
    return box
