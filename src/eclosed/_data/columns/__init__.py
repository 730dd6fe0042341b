"""Columns and tables of any library, read into forms of our own.

Only the `from_*` readers know a library, and only `door` and `tables` choose among them.
"""

from .door import as_column, library_column
from .floats import Locate, array_as_floats, first_index, locator, refuse_where
from .forms import Column, Encoded
from .labels import Coded, check_same_rows, code_labels, refuse_missing, rounding_note
from .numbering import number_integers, rows_by_group
from .respelled import other_hashes
from .table import Table
from .tables import column_name, lazy_partitions, open_table, read_columns

__all__ = [
    "Coded",
    "Column",
    "Encoded",
    "Locate",
    "Table",
    "array_as_floats",
    "as_column",
    "check_same_rows",
    "code_labels",
    "column_name",
    "first_index",
    "lazy_partitions",
    "library_column",
    "locator",
    "number_integers",
    "open_table",
    "other_hashes",
    "read_columns",
    "refuse_missing",
    "refuse_where",
    "rounding_note",
    "rows_by_group",
]
