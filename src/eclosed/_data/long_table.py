"""A long table: one column of values, with columns that give each row's family and hypothesis."""

from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np

from .._util.input_warning import warn_about_input
from .._util.messages import listing, show, suggestion
from .._util.optional import is_a
from .._util.types import Integers
from .columns.numbering import (
    Coded,
    as_column,
    check_same_rows,
    code_labels,
    number_integers,
    rows_by_group,
    take,
)
from .columns.tables import is_table, read_columns
from .names import Names, canonical_text, label_name


@dataclass(frozen=True)
class LongTable:
    """Family f has the rows `order[offsets[f]:offsets[f + 1]]`, by first appearance of its key."""

    offsets: Integers
    order: Integers
    positions: Integers | None  # of each row's hypothesis in the graph, if there is one
    keys: list[Any]  # the columns of `groups`
    hypotheses: Any  # a column, or None

    @classmethod
    def read(
        cls, values: Any, argument: str, groups: Any, hypotheses: Any, names: Names | None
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

        families, count = _number_families(keys, len(values))
        table = cls(*rows_by_group(families, count), None, list(keys.values()), hypotheses)
        if hypotheses is None:
            return table
        members, distinct = table._number_hypotheses(names)
        families *= distinct  # in place, since a long table's columns are large
        families += members
        families.sort()
        if len(repeated := np.flatnonzero(families[1:] == families[:-1])) > 0:
            table._refuse_repeat(members, *divmod(int(families[repeated[0]]), distinct))
        return table if names is None else replace(table, positions=members)

    def _number_hypotheses(self, names: Names | None) -> tuple[Integers, int]:
        """A number for each row's hypothesis, which is its position if there is a graph."""
        coded = code_labels(self.hypotheses, "hypotheses")
        if names is None:
            return coded.codes, coded.count
        found = np.array([_position(label, names) for label in coded.labels()], np.int64)
        positions = found.take(coded.codes)
        if np.any(found < 0):
            row = int(np.argmax(positions < 0))
            (label,) = take(self.hypotheses, [row])
            raise ValueError(
                f"hypotheses has {show(label)} in row {row}{self.in_group(row)}, which is not in "
                f"the graph{suggestion(label_name(label), names)}"
            )
        return positions, len(names)

    def _refuse_repeat(self, members: Integers, family: int, member: int) -> NoReturn:
        rows = self._rows_of(family)
        first, second = rows[members[rows] == member][:2].tolist()
        raise ValueError(
            f"hypotheses repeats {show(take(self.hypotheses, [first])[0])}{self.in_group(first)}, "
            f"in rows {first} and {second}; a family has each hypothesis once"
        )

    def _rows_of(self, family: int) -> Integers:
        return self.order[self.offsets[family] : self.offsets[family + 1]]

    @property
    def count(self) -> int:
        return len(self.offsets) - 1

    def _group(self, row: int) -> str:
        key = tuple(take(column, [row])[0] for column in self.keys)
        return f"group {', '.join(map(show, key))}"

    def in_group(self, row: int) -> str:
        return f" in {self._group(row)}" if self.keys else ""

    def describe(self, row: int) -> str:
        """A row's group and hypothesis, for a message."""
        parts = [self._group(row)] if self.keys else []
        if self.hypotheses is not None:
            parts.append(f"hypothesis {show(take(self.hypotheses, [row])[0])}")
        return ", ".join(parts)

    def first_gap(self, names: Names) -> str | None:
        """Says which names are missing from the first family that lacks any."""
        short = np.flatnonzero(np.diff(self.offsets) < len(names))
        if len(short) == 0 or self.positions is None:
            return None
        rows = self._rows_of(short[0])
        absent = np.setdiff1d(np.arange(min(len(names), len(rows) + 5)), self.positions[rows])
        missing = listing(names.take(absent.tolist()), len(names) - len(rows))
        return f"hypotheses has no row for {missing}{self.in_group(int(rows[0]))}"

    def spread(self, by_family: Any) -> Any:
        """One value for each row, from one for each family."""
        by_row = np.empty(len(self.order), by_family.dtype)
        by_row[self.order] = np.repeat(by_family, np.diff(self.offsets))
        return by_row


def _key_columns(groups: Any) -> dict[str, Any]:
    """The columns of `groups`, by how a message refers to them."""
    if groups is None:
        return {}
    if is_a(groups, "polars", "Series") and hasattr(groups.dtype, "fields"):
        groups = groups.struct.unnest()
    elif isinstance(groups, np.ndarray) and groups.ndim == 2:
        groups = dict(enumerate(groups.T))
    elif isinstance(groups, list) and groups and len(getattr(groups[0], "shape", ())) == 1:
        groups = dict(enumerate(groups))  # a list of columns, as pandas' groupby takes
    if not is_table(groups):
        return {"groups": as_column(groups, "groups")}
    if not (columns := read_columns(groups, None, "groups")):
        raise ValueError("groups has no columns")
    return {f"groups[{show(name)}]": column for name, column in columns.items()}


def _number_families(keys: dict[str, Any], rows: int) -> tuple[Integers, int]:
    """Each row's family, in a new array, and the number of families."""
    if not keys:
        return np.zeros(rows, np.int64), min(rows, 1)
    first, *others = keys.items()
    coded = _code_keys(first[1], first[0])
    families, count = coded.codes, coded.count
    for where, column in others:
        coded = _code_keys(column, where)
        families, first_rows = number_integers(families * coded.count + coded.codes)
        count = len(first_rows)
    return np.require(families, requirements="W"), count


def _code_keys(column: Any, argument: str) -> Coded:
    """Warns of keys such as 7 and "7", which would split a family and so loosen its correction."""
    coded = code_labels(column, argument)
    may_mix_types = str(getattr(column, "dtype", None)) in ("object", "category")
    if may_mix_types and len(set(map(type, keys := coded.labels()))) > 1:
        by_text: dict[str, Any] = {}
        for key in keys:
            if (twin := by_text.setdefault(canonical_text(key), key)) is not key:
                warn_about_input(
                    f"{argument} has both {show(twin)} and {show(key)}, which are read as two "
                    "families; write every key in one way"
                )
                break
    return coded


def _position(label: Any, names: Names) -> int:
    found = names.find_loosely(label_name(label))
    return found if found >= 0 else names.find(canonical_text(label))
