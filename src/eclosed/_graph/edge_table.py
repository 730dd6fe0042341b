"""Edges from a table that has one in each row."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._data.columns import Column, Encoded, Table, code_labels, open_table, refuse_where
from .._data.names import Names, label_name
from .._util.messages import show
from .._util.options import is_integer
from .._util.types import Integers
from .edges import Edges, from_ends, position_of_end
from .headings import find_edge_columns, says_direction


def as_edge_table(edges: Any) -> Table | None:
    """`edges` as a table, if it is one or if its rows have fields that give a direction."""
    fields = getattr(edges[0], "_fields", ()) if isinstance(edges, list | tuple) and edges else ()
    if says_direction(fields) and len(set(map(type, edges))) == 1:
        return open_table(dict(zip(fields, zip(*edges, strict=True), strict=True)), "edges")
    return None if isinstance(edges, Mapping) else open_table(edges, "edges")


def from_table(table: Table, names: Names) -> Edges:
    headings = list(map(label_name, table.headings))
    found = find_edge_columns(headings, table.data_positions())
    positions = [at for at in (found.source, found.target, found.weight) if at is not None]
    sources, targets, *weights = table.read(positions)
    source, target, *weight = (f"edges[{show(headings[at])}]" for at in positions)

    rows = np.arange(len(sources))
    if found.lists_parents:
        rows = np.flatnonzero(~_is_root(sources, names))
        sources = Encoded(rows, sources)
    coded = code_labels(sources, source), code_labels(targets, target)
    labels = [each.labels() for each in coded]
    by_name = _are_ids(labels[0] + labels[1], names)
    starts = _positions(labels[0], names, source, by_name)[coded[0].codes]
    ends = _positions(labels[1], names, target, by_name)[coded[1].codes][rows]
    if not weights:
        return from_ends(names, starts, ends, np.zeros(len(rows)), np.ones(len(rows), bool))

    def locate(index: tuple[int, ...]) -> str:
        return f"{weight[0]} in row {index[0]}"

    shares = weights[0].floats(locate)
    lacking = np.zeros(len(shares), bool)
    lacking[rows] = np.isnan(shares[rows])
    refuse_where(lacking, shares, locate, "in a table with weights, every edge needs one")
    return from_ends(names, starts, ends, shares[rows], np.zeros(len(rows), bool))


def _is_root(parents: Column, names: Names) -> Any:
    """A root's parent is missing, or is an empty string where a file had an empty cell."""
    root = parents.missing().copy()
    if not parents.holds_numbers() and names.find("") < 0:
        given = np.flatnonzero(~root)
        coded = code_labels(Encoded(given, parents), "edges")
        root[given] = np.array([label == "" for label in coded.labels()], bool)[coded.codes]
    return root


def _are_ids(labels: list[Any], names: Names) -> bool:
    """Whether these are numbers that can only be names, since they cannot all be positions."""
    if set(map(type, labels)) <= {str}:
        return False
    positions = all(is_integer(label) and abs(label + 0.5) < len(names) for label in labels)
    return not positions and all(names.find_entry(label) >= 0 for label in labels)


def _positions(labels: list[Any], names: Names, argument: str, by_name: bool) -> Integers:
    if by_name:
        return np.array(list(map(names.find_entry, labels)), np.int64)
    found = names.find_all(labels) if set(map(type, labels)) <= {str} else np.full(len(labels), -1)
    for at in np.flatnonzero(found < 0).tolist():
        found[at] = position_of_end(labels[at], names, argument)
    return found
