"""Graphs to and from other tools: lists and tables of edges, networkx and Graphviz."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._data.containers import has_labels
from .._data.names import Names, label_name
from .._display.text import NESTED_NOTE, TINY_EDGE, printable, share_text
from .._util.messages import show
from .._util.optional import is_a, require
from .._util.options import as_real
from .._util.types import Floats
from .edge_table import as_edge_table, from_table
from .edges import Edges, from_list


def to_networkx(edges: Edges, names: Names, weights: Floats) -> Any:
    digraph = require("networkx", "to_networkx").DiGraph()
    for name, weight in zip(names, weights.tolist(), strict=True):
        digraph.add_node(name, weight=weight)
    digraph.add_weighted_edges_from((names[j], names[k], q) for j, k, q in edges.triples())
    return digraph


def from_networkx(digraph: Any) -> tuple[Names, Floats, Edges]:
    if not is_a(digraph, "networkx", "DiGraph"):
        raise TypeError(f"digraph is a {type(digraph).__name__}; it must be a networkx.DiGraph")
    names = Names.of(digraph.nodes, "digraph")
    weights = []
    for node, weight in digraph.nodes(data="weight"):
        if weight is None:
            raise ValueError(f'digraph has no "weight" on node {show(node)}; give it one, even 0')
        weights.append(as_real(weight, f"the weight of node {show(node)}"))
    return names, np.array(weights, dtype=float), read_edges(digraph.edges, names)


def read_edges(edges: Any, names: Names) -> Edges:
    """From a list, a table or a networkx edge view."""
    if is_a(edges, "networkx.classes.reportviews", "OutEdgeView", "OutEdgeDataView"):
        edges = _rows_of_view(edges, names)
    elif isinstance(edges, Iterator) and not has_labels(edges):
        edges = list(edges)
    table = as_edge_table(edges)
    return from_list(edges, names) if table is None else from_table(table, names)


def _rows_of_view(view: Any, names: Names) -> list[tuple[Any, ...]]:
    """Iterating a view hides its weights unless it was made to show them, so it is made again."""
    if callable(view):
        view = view(data="weight")
    elif isinstance(view._data, bool):  # networkx has no public way back from a view of some nodes
        view = view._viewer(view._nbunch, data="weight")

    def end(node: Any) -> Any:
        if type(node) is str:
            return node
        return label_name(node) if names.find(label_name(node)) >= 0 else node

    return [(end(j), end(k)) if q is None else (end(j), end(k), q) for j, k, *_, q in view]


def to_dot(edges: Edges, names: Names, weights: Floats, nested: bool) -> str:
    """Nodes are numbered, so that a name appears only inside a quoted label."""
    lines = ["digraph {", "  node [shape=box, style=rounded];"]
    if nested:
        lines.append(f'  label="{NESTED_NOTE}";')
    for j, (name, weight) in enumerate(zip(names, weights.tolist(), strict=True)):
        text = printable(name).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
        lines.append(f'  n{j} [label="{text}\\n{share_text(weight)}"];')
    for j, k, share in edges.triples():
        style = ", style=dashed" if share < TINY_EDGE else ""
        lines.append(f'  n{j} -> n{k} [label="{share_text(share)}"{style}];')
    return "\n".join([*lines, "}", ""])
