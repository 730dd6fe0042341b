"""Graphs to and from other tools: tables of edges, networkx and Graphviz."""

from typing import Any

import numpy as np

from .._data.names import Names, label_name
from .._display.text import NESTED_NOTE, TINY_EDGE, printable, share_text
from .._util.messages import listing, show
from .._util.optional import is_a, require
from .._util.options import as_real
from .._util.types import Floats
from .edges import Edges, from_list

# The names by which a table's columns are known, whatever their order.
_COLUMN_NAMES = (
    ("source", "from", "src", "parent"),
    ("target", "to", "dst", "destination", "child"),
    ("weight", "share"),
)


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
    return names, np.array(weights, dtype=float), from_list(edge_rows(digraph.edges, names), names)


def edge_rows(edges: Any, names: Names) -> Any:
    """A networkx edge view or a table as a list of edges; anything else as it is."""
    if is_a(edges, "networkx.classes.reportviews", "OutEdgeView", "OutEdgeDataView"):
        return _rows_of_view(edges, names)
    if hasattr(type(edges), "columns"):
        return _rows_of_table(edges)
    if is_a(edges, "polars", "Series") and hasattr(edges.dtype, "fields"):
        return _rows_of_table(edges.struct.unnest())
    return edges


def _rows_of_view(view: Any, names: Names) -> list[tuple[Any, ...]]:
    """Iterating a view hides its weights unless it was made to show them, so it is made again."""
    if callable(view):
        view = view(data="weight")
    elif isinstance(view._data, bool):  # networkx has no public way back from a view of some nodes
        view = view._viewer(view._nbunch, data="weight")

    def end(node: Any) -> Any:
        return label_name(node) if names.find(label_name(node)) >= 0 else node

    return [(end(j), end(k)) if q is None else (end(j), end(k), q) for j, k, *_, q in view]


def _rows_of_table(table: Any) -> list[tuple[Any, ...]]:
    import narwhals

    frame = narwhals.from_native(table, eager_only=True, pass_through=True)
    if not isinstance(frame, narwhals.DataFrame):
        raise TypeError(f"edges is a lazy {type(table).__name__}; collect or compute it first")
    columns = _edge_columns([str(column) for column in frame.columns])
    return [tuple(row[at] for at in columns) for row in frame.rows()]


def _edge_columns(headings: list[str]) -> list[int]:
    """Where the source, the target and any weight are: by heading, and otherwise in that order."""
    folded = [heading.strip().casefold() for heading in headings]
    known = [
        next((folded.index(name) for name in names if name in folded), None)
        for names in _COLUMN_NAMES
    ]
    if len(headings) < 2 or (len(headings) > 3 and None in known):
        raise ValueError(
            f"edges has the columns {listing(headings) or 'none'}; it must have a source, a target "
            'and perhaps a weight, or else columns named "source", "target" and "weight"'
        )
    others = (at for at in range(len(headings)) if at not in known)
    columns = [next(others, None) if at is None else at for at in known]
    if None in columns[:2]:
        raise ValueError(
            f"edges has the columns {listing(headings)}; it needs a source and a target"
        )
    return [at for at in columns if at is not None]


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
