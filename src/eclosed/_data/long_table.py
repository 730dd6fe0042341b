"""A long table: one column of values, with columns that give each row's family and hypothesis."""

import unicodedata
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np

from .._util.input_warning import warn_about_input
from .._util.messages import listing, show, suggestion
from .._util.types import Integers
from .columns import (
    Coded,
    Column,
    as_column,
    check_same_rows,
    code_labels,
    number_integers,
    open_table,
    rounding_note,
    rows_by_group,
)
from .names import Names, canonical_text, composed, label_name

_INVISIBLE = "\u200b\u200c\u200d\u2060\ufeff\u00ad"  # which Python does not count as spaces


@dataclass(frozen=True)
class LongTable:
    """Family f has the rows `order[offsets[f]:offsets[f + 1]]`, by first appearance of its key."""

    offsets: Integers
    order: Integers
    positions: Integers | None  # of each row's hypothesis in the graph, if there is one
    keys: list[Column]  # the columns of `groups`
    hypotheses: Column | None
    doubt: str | None  # about keys that are nearly the same

    @classmethod
    def read(
        cls, values: Column, argument: str, groups: Any, hypotheses: Any, names: Names | None
    ) -> "LongTable":
        """`values` is the caller's column, and `names` are those of the graph."""
        if names is not None and hypotheses is None:
            raise ValueError(
                "hypotheses is required with groups and a graph: it is the column that says which "
                "of the graph's hypotheses each row is"
            )
        keys = _key_columns(groups)
        columns = {argument: values, **keys}
        if hypotheses is not None:
            hypotheses = columns["hypotheses"] = as_column(hypotheses, "hypotheses")
        check_same_rows(columns)

        coded = {where: code_labels(column, where) for where, column in keys.items()}
        families, count = _number_families(list(coded.values()), len(values))
        offsets, order = rows_by_group(families, count)
        table = cls(offsets, order, None, list(keys.values()), hypotheses, _doubt_about(coded))
        if hypotheses is None:
            return table
        members, distinct = table._number_hypotheses(hypotheses, names)
        families *= distinct  # in place, since a long table's columns are large
        families += members
        families.sort()
        if len(repeated := np.flatnonzero(families[1:] == families[:-1])) > 0:
            table._refuse_repeat(hypotheses, members, *divmod(int(families[repeated[0]]), distinct))
        return table if names is None else replace(table, positions=members)

    def _number_hypotheses(self, column: Column, names: Names | None) -> tuple[Integers, int]:
        """A number for each row's hypothesis, which is its position if there is a graph."""
        coded = code_labels(column, "hypotheses")
        if names is None:
            return coded.codes, coded.count
        labels = coded.labels()
        found = names.plain_positions(labels) if set(map(type, labels)) == {str} else None
        if found is None:
            found = np.array([_position(label, names) for label in labels], np.int64)
        positions = found.take(coded.codes)
        if np.any(found < 0):
            row = int(np.argmax(positions < 0))
            (label,) = column.entries([row])
            raise ValueError(
                f"hypotheses has {show(label)} in row {row}{self.in_group(row)}, which is not in "
                f"the graph{suggestion(label_name(label), names)}"
            )
        return positions, len(names)

    def _refuse_repeat(
        self, column: Column, members: Integers, family: int, member: int
    ) -> NoReturn:
        rows = self._rows_of(family)
        first, second = rows[members[rows] == member][:2].tolist()
        notes = (rounding_note(each, first) for each in (column, *self.keys))
        cause = next(filter(None, notes), "a family has each hypothesis once")
        raise ValueError(
            f"hypotheses repeats {show(column.entries([first])[0])}{self.in_group(first)}, "
            f"in rows {first} and {second}; {cause}"
        )

    def warn_if_split(self, may_be_single: bool) -> None:
        """A family that is split by mistake is corrected in pieces, which is too little."""
        if self.doubt is not None:
            warn_about_input(self.doubt)
        elif self.count == len(self.order) > 1 and not may_be_single:
            warn_about_input(
                "groups has a different key in every row, so each family has one row and nothing "
                "is corrected; groups must name the family, not the hypothesis. If the column is "
                "one family, leave groups out. To confirm families of one, pass the values alone, "
                "shaped (n, 1), with axis=1"
            )

    def _rows_of(self, family: int) -> Integers:
        return self.order[self.offsets[family] : self.offsets[family + 1]]

    @property
    def count(self) -> int:
        return len(self.offsets) - 1

    def _group(self, row: int) -> str:
        key = tuple(column.entries([row])[0] for column in self.keys)
        return f"group {', '.join(map(show, key))}"

    def in_group(self, row: int) -> str:
        return f" in {self._group(row)}" if self.keys else ""

    def describe(self, row: int) -> str:
        """A row's group and hypothesis, for a message."""
        parts = [self._group(row)] if self.keys else []
        if self.hypotheses is not None:
            parts.append(f"hypothesis {show(self.hypotheses.entries([row])[0])}")
        return ", ".join(parts)

    def first_gap(self, names: Names) -> str | None:
        """Says which names are missing from the first family that lacks any, and perhaps why."""
        short = np.flatnonzero(np.diff(self.offsets) < len(names))
        if len(short) == 0 or self.positions is None:
            return None
        rows = self._rows_of(short[0])
        absent = np.setdiff1d(np.arange(min(len(names), len(rows) + 5)), self.positions[rows])
        missing = listing(names.take(absent.tolist()), len(names) - len(rows))
        gap = f"hypotheses has no row for {missing}{self.in_group(int(rows[0]))}"
        return gap if self.doubt is None else f"{self.doubt}. As they are, {gap}"

    def spread(self, by_family: Any) -> Any:
        """One value for each row, from one for each family."""
        by_row = np.empty(len(self.order), by_family.dtype)
        by_row[self.order] = np.repeat(by_family, np.diff(self.offsets))
        return by_row


def _key_columns(groups: Any) -> dict[str, Column]:
    """The columns of `groups`, by how a message refers to them."""
    if groups is None:
        return {}
    if isinstance(groups, np.ndarray) and groups.ndim == 2:
        groups = dict(enumerate(groups.T))
    elif isinstance(groups, list) and groups and _is_array(groups[0]):
        groups = dict(enumerate(groups))  # a list of columns, as pandas' groupby takes
    if (table := open_table(groups, "groups")) is None:
        return {"groups": as_column(groups, "groups")}
    if not (positions := table.data_positions() or list(range(len(table.headings)))):
        raise ValueError("groups has no columns")
    headings = Names.of([table.headings[at] for at in positions], "the columns of groups")
    described = (f"groups[{show(heading)}]" for heading in headings)
    return dict(zip(described, table.read(positions), strict=True))


def _is_array(item: Any) -> bool:
    return hasattr(item, "__array__") and np.iterable(item)


def _number_families(keys: list[Coded], rows: int) -> tuple[Integers, int]:
    """Each row's family, and the number of families. It takes over the first column's codes."""
    if not keys:
        return np.zeros(rows, np.int64), min(rows, 1)
    families, count = keys[0].codes, keys[0].count
    for coded in keys[1:]:
        families, first_rows = number_integers(families * coded.count + coded.codes)
        count = len(first_rows)
    return families, count


def _position(label: Any, names: Names) -> int:
    found = names.find_loosely(label_name(label))
    return found if found >= 0 else names.find_entry(label)


def _doubt_about(keys: dict[str, Coded]) -> str | None:
    for argument, coded in keys.items():
        if twins := _twins(coded):
            first, second = map(show, twins)
            if composed(first) == composed(second):  # they would look the same
                first, second = map(ascii, twins)
            return (
                f"{argument} has both {first} and {second}, which are read as two families; write "
                "every key in one way or, if they do differ, number the keys"
            )
    return None


def _twins(coded: Coded) -> tuple[Any, Any] | None:
    """Two keys that differ only in type, spaces, letter case or Unicode form."""
    if coded.column.holds_numbers():
        return None
    keys = coded.labels()
    if len(kinds := set(map(type, keys))) == 1 and not kinds & {str, bytes, tuple}:
        return None
    texts = keys if kinds == {str} else list(map(_text_of, keys))
    folded = _fold("\0".join(texts)).split("\0")  # one call is far quicker than one for each
    if len(folded) != len(keys):
        folded = list(map(_fold, texts))
    if len(set(folded)) == len(keys):
        return None
    first: dict[str, int] = {}
    later = next(at for at, text in enumerate(folded) if first.setdefault(text, at) != at)
    return keys[first[folded[later]]], keys[later]


def _text_of(key: Any) -> str:
    if type(key) is tuple:
        return "\1".join(map(_text_of, key))
    return key.decode(errors="backslashreplace") if type(key) is bytes else canonical_text(key)


def _fold(text: str) -> str:
    for invisible in _INVISIBLE:
        text = text.replace(invisible, "")
    folded = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", text).casefold())
    return "".join(folded.split())
