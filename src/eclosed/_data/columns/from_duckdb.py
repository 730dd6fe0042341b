"""DuckDB's relations.

Columns are chosen by position. DuckDB ignores the case of a name, and takes the first of two
columns that share one, as both sides of a join often do.
"""

from collections.abc import Sequence
from typing import Any

from ..._util.optional import is_a, require
from . import from_arrow
from .forms import Column
from .table import Table


def is_relation(data: Any) -> bool:
    return is_a(data, "duckdb", "DuckDBPyRelation")


def open_table(relation: Any) -> Table:
    def read(positions: Sequence[int]) -> list[Column]:
        require("pyarrow", "reading a DuckDB relation")
        wanted = select(relation, positions).to_arrow_table()
        return from_arrow.open_table(wanted).read(range(len(positions)))

    return Table(relation.columns, read)


def select(relation: Any, positions: Sequence[int]) -> Any:
    """A lazy relation of these columns alone, under their own names."""
    headings, types = relation.columns, relation.types

    def expression(at: int) -> str:
        # Arrow has no such type, and would drop the offset.
        cast = "::VARCHAR" if str(types[at]) == "TIME WITH TIME ZONE" else ""
        quoted = headings[at].replace('"', '""')
        return f'#{at + 1}{cast} AS "{quoted}"'

    return relation.project(", ".join(map(expression, positions)))
