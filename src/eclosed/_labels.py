"""Matches the caller's labels to a graph's names."""

from typing import Any

import numpy as np

from ._containers import Contents, unpack
from ._inputs import Floats, Integers, packed
from ._names import Names, listing, suggestion
from ._optional import computed
from ._options import show


def match(
    contents: Contents, names: Names, argument: str, *, partial: bool = False
) -> Integers | None:
    """The position in `names` of each of the caller's hypotheses, or None to go by position.

    With `partial`, labels may leave names out.
    """
    labels = contents.labels
    if labels is not None:
        positions = np.array([names.find(label) for label in labels], dtype=np.int64)
        known = positions >= 0
        if contents.numbered and not known.all():
            labels = None
        else:
            Names.of(labels, argument)
            if names.given is None and not known.any() and len(labels) == len(names):
                labels = None
    if labels is None:
        count = contents.values.shape[contents.axis]
        if count != len(names):
            where = f" along axis {contents.axis}" if contents.values.ndim > 1 else ""
            raise ValueError(
                f"{argument} has {count} values{where}, but the graph has {len(names)} hypotheses"
            )
        return None
    if not known.all() or (len(labels) < len(names) and not partial):
        raise ValueError(_mismatch(labels, positions, names, argument, partial))
    return None if np.array_equal(positions, np.arange(len(names))) else positions


def _mismatch(
    labels: list[str], positions: Integers, names: Names, argument: str, partial: bool
) -> str:
    unused = np.ones(len(names), dtype=bool)
    unused[positions[positions >= 0]] = False
    missing = names.take(np.flatnonzero(unused)[:10_000].tolist())
    extra = [label for label, position in zip(labels, positions, strict=True) if position < 0]
    problems = []
    if extra:
        hints = [show(label) + suggestion(label, missing) for label in extra[:5]]
        more = f" and {len(extra) - 5:,} more" if len(extra) > 5 else ""
        problems.append(f"has labels that are not in the graph: {', '.join(hints)}{more}")
    if missing and not partial:
        problems.append(f"is missing {listing(missing, int(unused.sum()))}")
    return f"{argument} " + "; and it ".join(problems)


def to_graph_order(values: Any, positions: Integers | None, axis: int = -1) -> Any:
    return values if positions is None else np.take(values, np.argsort(positions), axis=axis)


def to_caller_order(values: Any, positions: Integers | None, axis: int = -1) -> Any:
    return values if positions is None else np.take(values, positions, axis=axis)


def unpack_vector(data: Any, argument: str, names: Names | None) -> Contents:
    """The contents of an argument that has one number for each hypothesis."""
    contents = unpack(computed(data), argument, names)
    if contents.values.ndim != 1:
        raise ValueError(
            f"{argument} has shape {contents.values.shape}; "
            "it must have one number for each hypothesis of one family"
        )
    return contents


def as_vector(data: Any, argument: str, names: Names) -> Floats:
    """One number for each hypothesis, in the graph's order."""
    contents = unpack_vector(data, argument, names)
    return packed(to_graph_order(contents.values, match(contents, names, argument)))


def as_matrix(data: Any, argument: str, names: Names) -> Floats:
    """One number for each pair of hypotheses, with rows and columns in the graph's order."""
    n = len(names)
    if n == 0 and np.size(data) == 0:
        return np.zeros((0, 0))
    if hasattr(data, "keys") and not hasattr(data, "shape"):
        raise TypeError(f"{argument} is a mapping; it must be a matrix")
    rows = unpack(data, argument, names, 0)
    if rows.values.shape != (n, n):
        raise ValueError(
            f"{argument} has shape {rows.values.shape}; {n} hypotheses need shape {(n, n)}"
        )
    columns = unpack(data, argument, names, 1)
    row_order, column_order = match(rows, names, argument), match(columns, names, argument)
    if column_order is not None and not rows.named:
        raise ValueError(f"{argument} has its columns in another order, and no labels on its rows")
    if row_order is None and rows.named and columns.named:  # even by position, they must agree
        column_order = match(columns, own_names(rows, argument), argument)
    return np.asarray(to_graph_order(to_graph_order(rows.values, row_order, 0), column_order, 1))


def adopt(names: Names, contents: Contents, argument: str) -> Names:
    """The labels, in place of default names that they would otherwise match only by position."""
    if (
        names.given is None
        and contents.foreign_to(names)
        and len(contents.labels or ()) == len(names)
    ):
        return own_names(contents, argument)
    return names


def own_names(contents: Contents, argument: str) -> Names:
    """The caller's labels as names, or the default names where there are none."""
    if not contents.named:
        return Names(contents.values.shape[contents.axis])
    return Names.of(contents.labels, argument)
