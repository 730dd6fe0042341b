"""The marks that a CSV file leaves on a table of edges: stray columns, and a lost heading row."""

import re
from collections.abc import Sequence

import numpy as np

from .._data.columns import Column, Table
from .._data.names import Names
from .._util.input_warning import warn_about_input
from .._util.messages import listing
from .headings import is_like_a_key, role_of

# What pandas, polars, PyArrow and DuckDB call a column that has no heading.
_UNNAMED = re.compile(r"\s*|Unnamed: \d+|_duplicated_\d+|(?:column_?|C|f|)\d+")
# What an index is called after a trip or two through a file, or after `reset_index`.
_INDEX = re.compile(r"\s*|Unnamed: \d+(?:\.\d+)?|_duplicated_\d+|index|level_\d+")
_FRACTION = re.compile(r"0|1|1\.0*|0?\.\d+|\d(?:\.\d*)?[eE]-\d+")
_REMEDY = (
    "read the file with header=None in pandas or has_header=False in polars, or name the columns "
    '"source" and "target"'
)


def without_stray_columns(table: Table, headings: Sequence[str]) -> list[int]:
    """The positions of the data, less a saved index and what a separator at a line's end adds."""
    data = table.data_positions()
    if not any(_UNNAMED.fullmatch(headings[at]) or _INDEX.fullmatch(headings[at]) for at in data):
        return data
    columns = dict(zip(data, table.read(data), strict=True))
    while len(data) > 2 and _UNNAMED.fullmatch(headings[data[-1]]) and _is_empty(columns[data[-1]]):
        data.pop()
    while len(data) > 2 and _starts_with_an_index([(headings[at], columns[at]) for at in data]):
        del data[0]
    return data


def _is_empty(column: Column) -> bool:
    given = column.entries(np.flatnonzero(~column.missing()))
    return all(isinstance(entry, str) and not entry.strip() for entry in given)


def _starts_with_an_index(columns: list[tuple[str, Column]]) -> bool:
    """An index may hold one end of the edges, so it is stray only if other columns hold both."""
    (heading, first), *rest = columns
    is_only_unnamed = heading == "column0" and not _UNNAMED.fullmatch(rest[0][0])  # in DuckDB
    if not (_INDEX.fullmatch(heading) or is_only_unnamed):
        return False
    ends = sum(role_of(name) not in (None, "weight") for name, _ in rest)
    others = [(name, column) for name, column in rest if role_of(name) is None]
    if ends >= 2 or not first.holds_numbers():
        return ends >= 2
    if ends == 1:
        return any(is_like_a_key(name) or not column.holds_numbers() for name, column in others)
    return len(others) >= 2 and not any(map(_has_fractions, (others[0][1], others[1][1])))


def _has_fractions(column: Column) -> bool:
    return column.holds_numbers() and bool(np.any(column.floats(str) % 1 > 0))


def check_heading_row(headings: Sequence[object], names: Names) -> None:
    """A file with no heading row gives up its first edge for one."""
    texts = [heading.strip() for heading in headings if isinstance(heading, str)]
    if len(texts) < max(len(headings), 2) or all(map(role_of, texts[:2])):
        return
    ends, weights = texts[:2], texts[2:3]
    # Arrow writes pandas' default headings as "0" and "1", which are positions too.
    are_positions = ends != ["0", "1"] and all(
        end.isdecimal() and int(end) < len(names) for end in ends
    )
    if not are_positions and any(names.find(end) < 0 for end in ends):
        return
    doubt = f"edges has the headings {listing(texts)}, which look like an edge"
    if weights and _FRACTION.fullmatch(weights[0]):
        raise ValueError(f"{doubt} and its weight, so its file has no heading row; {_REMEDY}")
    warn_about_input(f"{doubt}, but are not read as one; if that loses the first edge, {_REMEDY}")
