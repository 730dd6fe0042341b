"""Graphs to and from other tools: networkx and Graphviz."""

from typing import Any

import numpy as np

from .._inputs import Floats
from .._names import Names
from .._optional import is_a, require
from .._options import as_real, show
from .._text import TINY_EDGE, printable, share_text
from ._edges import Edges, from_list, with_weights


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
    edges = [(str(j), str(k), *share) for j, k, *share in with_weights(digraph.edges)]
    return names, np.array(weights, dtype=float), from_list(edges, names)


def to_dot(edges: Edges, names: Names, weights: Floats) -> str:
    """Nodes are numbered, so that a name appears only inside a quoted label."""
    lines = ["digraph {", "  node [shape=box, style=rounded];"]
    for j, (name, weight) in enumerate(zip(names, weights.tolist(), strict=True)):
        text = printable(name).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
        lines.append(f'  n{j} [label="{text}\\n{share_text(weight)}"];')
    for j, k, share in edges.triples():
        style = ", style=dashed" if share < TINY_EDGE else ""
        lines.append(f'  n{j} -> n{k} [label="{share_text(share)}"{style}];')
    return "\n".join([*lines, "}", ""])
