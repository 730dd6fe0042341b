"""Edges from a table that has one in each row."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._data.columns import Encoded, Table, code_labels, open_table, refuse_where
from .._data.names import Names, label_name
from .._util.messages import show
from .edge_ends import Ends, positions_of_ends
from .edge_files import check_heading_row, without_stray_columns
from .edges import Edges, from_ends
from .headings import find_edge_columns, says_direction


def as_edge_table(edges: Any) -> Table | None:
    """`edges` as a table, if it is one or if its rows have fields that give a direction."""
    fields = getattr(edges[0], "_fields", ()) if isinstance(edges, list | tuple) and edges else ()
    if says_direction(fields) and len(set(map(type, edges))) == 1:
        return open_table(dict(zip(fields, zip(*edges, strict=True), strict=True)), "edges")
    return None if isinstance(edges, Mapping) else open_table(edges, "edges")


def from_table(table: Table, names: Names) -> Edges:
    headings = list(map(label_name, table.headings))
    data = without_stray_columns(table, headings)
    check_heading_row([table.headings[at] for at in data], names)
    found = find_edge_columns(headings, data)
    positions = [at for at in (found.source, found.target, found.weight) if at is not None]
    sources, targets, *weights = table.read(positions)
    source, target, *weight = (f"edges[{show(headings[at])}]" for at in positions)

    rows = np.arange(len(sources))
    if found.lists_parents and (missing := sources.missing()).any():  # those rows are roots
        rows = np.flatnonzero(~missing)
        sources = Encoded(rows, sources)
    coded = code_labels(sources, source), code_labels(targets, target)
    (labels, codes), (target_labels, target_codes) = ((each.labels(), each.codes) for each in coded)
    if found.lists_parents and "" in labels and names.find("") < 0:  # as a file's empty cell is
        blank = labels.index("")
        del labels[blank]
        rows, codes = rows[codes != blank], (codes - (codes > blank))[codes != blank]
    starts, ends = positions_of_ends([Ends(source, labels), Ends(target, target_labels)], names)
    starts, ends = starts[codes], ends[target_codes[rows]]
    if not weights:
        return from_ends(names, starts, ends, np.zeros(len(rows)), np.ones(len(rows), bool))

    def locate(index: tuple[int, ...]) -> str:
        return f"{weight[0]} in row {index[0]}"

    shares = weights[0].floats(locate)
    lacking = np.zeros(len(shares), bool)
    lacking[rows] = np.isnan(shares[rows])
    refuse_where(lacking, shares, locate, "in a table with weights, every edge needs one")
    return from_ends(names, starts, ends, shares[rows], np.zeros(len(rows), bool))
