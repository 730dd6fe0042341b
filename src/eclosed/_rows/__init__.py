"""Tables of new rows, wherever they lie, and the guard against counting a unit twice.

Only `door` chooses among the sources. A new source is one file, and one line there.
"""

from .door import open_rows
from .source import Reader, Source

__all__ = ["Reader", "Source", "open_rows"]
