"""A graph as JSON: {"format": 1, "nodes": [[name, weight], ...], "edges": [...] or "holm"}.

Format 2 adds the key "nested", and is written only for a nested graph. Format 3 is for a large
gatekeeping graph, and has the sizes of its "families" in place of its edges.
"""

import re
from collections.abc import Mapping
from itertools import accumulate
from operator import itemgetter
from typing import Any

import numpy as np

from .._data.names import Names
from .._util.files import check_document, json_lines, to_json
from .._util.messages import show
from .._util.options import as_count, as_flag, as_real
from .._util.types import Floats
from . import designs
from .edges import AnyEdges, Families, from_list

FORMAT = 3
MOST_GATEKEEPING_EDGES = 100_000  # that are written out, so that earlier releases can read them

_DECIMAL = r"\s*([+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)\s*"
_FRACTION = re.compile(f"{_DECIMAL}(?:/{_DECIMAL})?")


def encode(names: Names, weights: Floats, edges: AnyEdges, nested: bool) -> dict[str, Any]:
    labels = names.all
    nodes = [list(node) for node in zip(labels, weights.tolist(), strict=True)]
    if isinstance(edges, Families):
        return {"format": 3, "nodes": nodes, "families": np.diff(edges.starts).tolist()}
    return {
        **({"format": 2, "nested": True} if nested else {"format": 1}),
        "nodes": nodes,
        "edges": "holm"
        if edges is None
        else [[labels[source], labels[target], share] for source, target, share in edges.triples()],
    }


def to_text(document: dict[str, Any]) -> str:
    """One node or edge to a line, so that files are easy to edit and to compare."""

    def section(value: Any) -> str:
        if not isinstance(value, list) or not value:
            return to_json(value)
        return "[\n    " + ",\n    ".join(json_lines(value)) + "\n  ]"

    return "{\n" + ",\n".join(f'  "{key}": {section(v)}' for key, v in document.items()) + "\n}\n"


def decode(data: Any) -> tuple[Names, Floats, AnyEdges, bool]:
    version = data.get("format") if isinstance(data, Mapping) else None
    if version == 1 and "nested" in data:
        raise ValueError('the key "nested" needs "format": 2')
    keys = ["families"] if version == 3 else ["edges", "nested"] if version == 2 else ["edges"]
    check_document(data, ("format", "nodes", *keys), FORMAT)
    nested = as_flag(data["nested"], "nested") if version == 2 else False
    nodes = _entries(data["nodes"], "nodes", "[name, weight]", 1, (2,))
    names = Names.of([name for name, _ in nodes], "nodes")
    weights = np.array([weight for _, weight in nodes], dtype=float)
    if version == 3:
        return names, *_gatekeeping(data["families"], weights), False
    if isinstance(data["edges"], str) and data["edges"] == "holm":
        return names, weights, None, nested
    edges = _entries(data["edges"], "edges", "[source, target, weight]", 2, (2, 3))
    return names, weights, from_list(edges, names), nested


def _gatekeeping(families: Any, weights: Floats) -> tuple[Floats, AnyEdges]:
    if not isinstance(families, list | tuple) or not families:
        raise ValueError(f"families is {show(families)}; it must be a list of their sizes")
    starts = (
        0,
        *accumulate(as_count(size, f"families[{i}]", 1) for i, size in enumerate(families)),
    )
    if starts[-1] != len(weights):
        raise ValueError(
            f"families has {show(starts[-1])} members in all, but nodes has {len(weights)}"
        )
    even = designs.even(len(weights), starts[1])
    if not np.all(np.abs(weights - even) <= 1e-9 * even):
        raise ValueError("nodes must give equal weights to the first family, and 0 to the others")
    return even, designs.gatekeeping_edges(starts)


def _entries(
    entries: Any, key: str, form: str, name_count: int, lengths: tuple[int, ...]
) -> list[list[Any]]:
    """Lists of `name_count` names followed by a weight, with the weights as floats."""
    if not isinstance(entries, list | tuple):
        other = ', or "holm"' if key == "edges" else ""
        raise ValueError(f"{key} is {show(entries)}; it must be a list of {form}{other}")
    if _are_plain(entries, name_count):
        return list(entries)
    parsed = []
    for at, entry in enumerate(entries):
        if not isinstance(entry, list | tuple) or len(entry) not in lengths:
            raise ValueError(f"{key}[{at}] is {show(entry)}; it must be {form}")
        if not all(isinstance(name, str) for name in entry[:name_count]):
            raise ValueError(f"{key}[{at}] is {show(entry)}; a name must be a string, in quotes")
        entry = list(entry)
        if len(entry) > name_count and type(entry[-1]) is not float:
            entry[-1] = _weight(entry[-1], f"the weight in {key}[{at}], {show(entry)},")
        parsed.append(entry)
    return parsed


def _are_plain(entries: Any, name_count: int) -> bool:
    """Whether they are just as `encode` makes them, which is quick to see."""
    if set(map(type, entries)) != {list} or set(map(len, entries)) != {name_count + 1}:
        return False
    kinds = [set(map(type, map(itemgetter(at), entries))) for at in range(name_count + 1)]
    return kinds == [{str}] * name_count + [{float}]


def _weight(value: Any, where: str) -> float:
    if not isinstance(value, str):
        return as_real(value, where)
    parts = _FRACTION.fullmatch(value) if len(value) <= 1000 else None
    if not parts or float(parts[2] or 1) == 0:
        raise ValueError(
            f'{where} is {show(value)}; it must be a number, or a fraction such as "1/3"'
        )
    return float(parts[1]) / float(parts[2] or 1)
