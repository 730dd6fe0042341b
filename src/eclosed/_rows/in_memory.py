"""A table in memory, which is one partition and is read once."""

from collections.abc import Callable
from typing import Any, Generic

from .._data.columns import read_columns
from .source import Found, Part, Reader


class InMemory(Generic[Part]):
    is_read_again = False

    def __init__(self, table: Any, reader: Reader[Part], advance: Callable[[int], None]) -> None:
        self._part = reader.read(read_columns(table, reader.columns, reader.argument))
        self._advance = advance

    def reduce(
        self, work: Callable[[Part], Found], merge: Callable[[Found, Found], Found]
    ) -> Found:
        found = work(self._part)
        self._advance(1)
        return found
