"""Matches the caller's labels to a graph's names."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._util.input_warning import warn_about_input
from .._util.messages import listing, show, suggestion
from .._util.optional import computed
from .._util.types import Floats, Integers, packed
from .columns import Column, library_column
from .containers import Contents, unpack
from .names import ListedOnDemand, Names, composed, label_names


def match(
    contents: Contents,
    names: Names,
    argument: str,
    *,
    partial: bool = False,
    order_matters: bool = True,
    aliases: Names | None = None,
    owner: str = "the graph",
) -> Integers | None:
    """The position in `names` of each of the caller's hypotheses, or None if it is their own.

    With `partial`, labels may leave names out. Labels that mean nothing to a graph with default
    names go by position, with a warning if `order_matters`. `aliases` are such labels from an
    earlier argument, to which these are then matched, so that the two cannot disagree. `owner`
    is what a message about unknown labels calls the holder of `names`.
    """
    if aliases is not None and contents.labels and contents.foreign_to(names):
        names = aliases
    positions = _positions_by_label(contents, names, argument)
    if positions is None or np.any(positions < 0):
        _refuse_misplaced_names(contents, names, argument)
    if positions is None:
        _check_count(contents, names, argument)
        if order_matters and _drops_labels(contents):
            warn_about_input(
                f"{argument} has the labels {listing(contents.labels or [])}, but the graph has "
                "only the default names, so the labels are ignored and their order decides; give "
                "the graph these names, or pass a plain array"
            )
        return None
    may_be_partial = partial and (contents.named or len(positions) == 0)
    if np.any(positions < 0) or (len(positions) < len(names) and not may_be_partial):
        problems = _mismatch(contents.labels or [], positions, names, owner, partial)
        raise ValueError(f"{argument} {problems}")
    return None if np.array_equal(positions, np.arange(len(names))) else positions


def _positions_by_label(contents: Contents, names: Names, argument: str) -> Integers | None:
    """Each label's position, with -1 for an unknown one; or None if labels have no say."""
    if contents.hypotheses.keys is None:
        return None
    if contents.hypotheses.numbered and len(contents.hypotheses.keys) and names.find("0") < 0:
        return None
    labels = contents.labels or []
    positions = names.find_all(labels)
    if contents.hypotheses.numbered and np.any(positions < 0):
        return None
    if np.bincount(positions + 1).max(initial=0) > 1:
        Names.of(labels, argument)  # refuses a repeated label
    if names.given is not None or np.all(positions >= 0):
        if np.bincount(positions + 1)[1:].max(initial=0) > 1:
            Names.of(map(composed, labels), argument)  # and one that differs in its accents' form
        return positions
    near = [names.find_nearly(label) for label in labels]
    if len(labels) == len(names) and all(position is None for position in near):
        return None
    positions = np.array([-1 if position is None else position for position in near], np.int64)
    Names.of(names.take(positions[positions >= 0].tolist()), argument)
    return positions


def _drops_labels(contents: Contents) -> bool:
    """Whether going by position would ignore labels that say more than 0, 1, 2, ..."""
    labels = contents.labels if contents.named else None
    return labels is not None and len(labels) > 1 and labels != list(map(str, range(len(labels))))


def _check_count(contents: Contents, names: Names, argument: str) -> None:
    count = contents.values.shape[contents.axis]
    if np.isnan(count):
        raise ValueError(
            f"{argument} is a Dask array of unknown length along axis {contents.axis}, so it "
            "cannot be matched to the graph; call compute_chunk_sizes() first"
        )
    if count != len(names):
        where = f" along axis {contents.axis}" if contents.values.ndim > 1 else ""
        raise ValueError(
            f"{argument} has {count} values{where}, but the graph has {len(names)} hypotheses"
        )


def _refuse_misplaced_names(contents: Contents, names: Names, argument: str) -> None:
    """Refuse a container that has the graph's names, but not as its hypotheses' labels."""
    for axis, where, keys in contents.unused_labels():
        if len(keys) != len(names) or len(names) == 0:
            continue
        found = [names.find_loosely(label) for label in label_names(keys)]
        if sorted(found) != list(range(len(names))):
            continue
        if axis != contents.axis:
            raise ValueError(
                f"{argument} has the graph's names on {where}, but its hypotheses are read along "
                f"axis {contents.axis}; transpose it or, where there is that option, pass "
                f"axis={axis}"
            )
        if found != sorted(found):
            raise ValueError(
                f"{argument} has the graph's names in its {where}, in another order than the "
                "graph's; make them the only labels of that axis, so that they are matched"
            )


def _mismatch(
    labels: list[str], positions: Integers, names: Names, owner: str, partial: bool
) -> str:
    unused = np.ones(len(names), dtype=bool)
    unused[positions[positions >= 0]] = False
    missing = names.take(np.flatnonzero(unused)[:10_000].tolist())
    extra = [label for label, position in zip(labels, positions, strict=True) if position < 0]
    problems = [] if labels else ["is empty"]
    if extra:
        hints = [show(label) + suggestion(label, missing) for label in extra[:5]]
        more = f" and {len(extra) - 5:,} more" if len(extra) > 5 else ""
        problems.append(f"has labels that are not in {owner}: {', '.join(hints)}{more}")
    if missing and not (partial and extra):
        problems.append(f"is missing {listing(missing, int(unused.sum()))}")
    return "; and it ".join(problems)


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


def in_graph_order(
    vector: Contents,
    names: Names,
    argument: str,
    *,
    order_matters: bool = True,
    aliases: Names | None = None,
) -> Floats:
    """The numbers of `unpack_vector`, in the order of `names`."""
    positions = match(vector, names, argument, order_matters=order_matters, aliases=aliases)
    return packed(to_graph_order(vector.values, positions))


def as_matrix(data: Any, argument: str, names: Names, aliases: Names | None = None) -> Floats:
    """One number for each pair of hypotheses, with rows and columns in the graph's order."""
    n = len(names)
    if n == 0 and np.size(data) == 0:
        return np.zeros((0, 0))
    if hasattr(data, "keys") and not hasattr(data, "shape"):
        raise TypeError(f"{argument} is a mapping; it must be a matrix")
    matrix = unpack(computed(data), argument, names, 0)
    if matrix.values.shape != (n, n):
        raise ValueError(
            f"{argument} has shape {matrix.values.shape}; {n} hypotheses need shape {(n, n)}"
        )
    rows, columns = (replace(matrix, axis=0, axes=(axis,)) for axis in matrix.axes)
    row_order = match(rows, names, argument, aliases=aliases)
    column_order = match(columns, names, argument, aliases=aliases or aliases_of(rows, names))
    if column_order is not None and not rows.named:
        raise ValueError(f"{argument} has its columns in another order, and no labels on its rows")
    if row_order is not None and not columns.named:
        warn_about_input(
            f"{argument} has its rows in another order than the graph's, and no labels on its "
            "columns, which are read in the graph's order; label the columns too"
        )
    return np.asarray(to_graph_order(to_graph_order(matrix.values, row_order, 0), column_order, 1))


def aliases_of(contents: Contents, names: Names) -> Names | None:
    """The caller's labels, if they would stand in for default names by position."""
    labels = contents.labels or []
    if names.given is not None or len(labels) != len(names) or not contents.named:
        return None
    if any(names.find_nearly(label) is not None for label in labels):
        return None
    return Names(len(labels), tuple(labels))


def adopt(names: Names, contents: Contents, argument: str) -> Names:
    """The names for a new graph: the caller's labels, in place of defaults that they do not use."""
    same_count = len(contents.labels or ()) == len(names)
    if names.given is None and same_count and contents.foreign_to(names):
        return own_names(contents, argument)
    return names


def own_names(contents: Contents, argument: str) -> Names:
    """The caller's labels as names, or the default names where there are none."""
    if not contents.named:
        return Names(contents.values.shape[contents.axis])
    keys = contents.hypotheses.keys
    if (column := library_column(keys)) is not None and _are_distinct_strings(column):
        return ListedOnDemand(len(column), lambda: label_names(keys))
    return Names.of(contents.labels, argument)


def _are_distinct_strings(column: Column) -> bool:
    """Hashing a long column is several times quicker than listing it."""
    if len(column) < 1000 or not column.holds_text() or column.entries([0]) == ["H1"]:
        return False
    hashes = np.sort(column.hashes())
    return bool(np.all(hashes[1:] != hashes[:-1]))
