"""Edges in compressed sparse rows, from matrices and lists and for Holm's graph."""

import math
from collections.abc import Iterator
from itertools import pairwise
from operator import itemgetter
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._data.columns import locator, rows_by_group
from .._data.containers import as_floats
from .._data.matching import as_matrix
from .._data.names import Names, as_sequence
from .._util.messages import show
from .._util.optional import is_a
from .._util.options import as_real
from .._util.types import Bools, Floats, Integers, packed

MAX_LISTED_EDGES = 25_000_000  # for the designs whose edges are generated


class Edges(NamedTuple):
    indptr: Integers
    indices: Integers
    data: Floats

    @classmethod
    def of(cls, n: int, sources: Any, targets: Any, shares: Any) -> "Edges":
        """From parallel arrays in any order. Repeats are kept, for the core to refuse."""
        sources = np.asarray(sources, dtype=np.int64)
        indptr, order = rows_by_group(np.ascontiguousarray(sources), n)
        return cls(
            indptr,
            np.asarray(targets, dtype=np.int64)[order],
            np.broadcast_to(np.asarray(shares, dtype=float), sources.shape)[order],
        )

    @classmethod
    def from_core(cls, csr: tuple[bytes, bytes, bytes]) -> "Edges":
        indptr, indices = (np.frombuffer(part, np.uint32).astype(np.int64) for part in csr[:2])
        return cls(indptr, indices, np.frombuffer(csr[2]).copy())

    def sources(self) -> Integers:
        return np.repeat(np.arange(len(self.indptr) - 1), np.diff(self.indptr))

    def triples(self) -> Iterator[tuple[int, int, float]]:
        return zip(self.sources().tolist(), self.indices.tolist(), self.data.tolist(), strict=True)


class Families(NamedTuple):
    """A gatekeeping graph's edges, which follow from where its families start and the last ends."""

    starts: tuple[int, ...]

    def edge_count(self) -> int:
        sizes = np.diff(self.starts).tolist()
        return sum(a * b for a, b in pairwise(sizes)) + int(sizes[-1] * (sizes[-1] - 1))


# How a graph is given its edges. None is Holm's.
AnyEdges: TypeAlias = Edges | Families | None


def check_edge_count(count: int, what: str, advice: str) -> None:
    if count > MAX_LISTED_EDGES:
        raise ValueError(
            f"{what} has {count:,} edges, and the limit for listing them is "
            f"{MAX_LISTED_EDGES:,}; {advice}"
        )


def from_matrix(transitions: Any, names: Names, aliases: Names | None) -> Edges:
    n = len(names)
    if not is_a(transitions, "scipy.sparse", "sparray", "spmatrix"):
        matrix = as_matrix(transitions, "transitions", names, aliases)
        sources, targets = np.nonzero(matrix)
        return Edges.of(n, sources, targets, matrix[sources, targets])
    if transitions.shape != (n, n):
        raise ValueError(
            f"transitions has shape {transitions.shape}; {n} hypotheses need shape {(n, n)}"
        )
    # Converting to CSR would add repeated entries together, and hide them.
    sparse = transitions if transitions.format == "csr" else transitions.tocoo()
    shares = as_floats(sparse.data, locator("transitions.data"))
    if sparse.format != "csr":
        return Edges.of(n, sparse.row, sparse.col, shares)
    indptr, indices = sparse.indptr.astype(np.int64), sparse.indices.astype(np.int64)
    return Edges(indptr, indices, packed(shares))


def from_list(edges: Any, names: Names) -> Edges:
    """From (source, target, weight), or (source, target) for an even share of what is left."""
    if hasattr(edges, "keys"):
        raise TypeError(
            f"edges is a {type(edges).__name__}; it must be a list of (source, target, weight)"
        )
    sources, targets, shares, unweighted = [], [], [], []
    listed = edges if isinstance(edges, set | frozenset) else as_sequence(edges, "edges", "edges")
    if (plain := _from_plain_list(listed, names)) is not None:
        return plain
    for at, edge in enumerate(listed):
        where = f"edges[{at}]"
        parts = as_sequence(edge, where, "source, target and weight")
        if len(parts) not in (2, 3):
            raise ValueError(
                f"{where} is {show(edge)}; it must be (source, target) or (source, target, weight)"
            )
        sources.append(position_of_end(parts[0], names, where))
        targets.append(position_of_end(parts[1], names, where))
        unweighted.append(len(parts) == 2)
        if len(parts) == 2 or type(parts[2]) is float:
            shares.append(0.0 if len(parts) == 2 else parts[2])
        else:
            shares.append(as_real(parts[2], f"the weight of {where}, {show(edge)},"))
    return from_ends(names, sources, targets, shares, np.array(unweighted, dtype=bool))


def _from_plain_list(edges: Any, names: Names) -> Edges | None:
    """The same for good edges that are all alike, which need no check one by one; or else None."""
    if not set(map(type, edges)) <= {tuple, list} or set(map(len, edges)) not in ({2}, {3}):
        return None
    starts, ends, *weights = (
        list(map(itemgetter(at), edges)) for at in range(len(next(iter(edges))))
    )
    sources, targets = names.plain_positions(starts), names.plain_positions(ends)
    if sources is None or targets is None or (weights and set(map(type, weights[0])) != {float}):
        return None
    return from_ends(
        names, sources, targets, weights[0] if weights else 0.0, np.full(len(sources), not weights)
    )


def position_of_end(node: Any, names: Names, where: str) -> int:
    if names.is_ambiguous(node):
        raise ValueError(
            f"{where} has {show(node)}, which is one hypothesis's position and another's name; "
            "give names as strings"
        )
    return names.position(node, where)


def from_ends(names: Names, sources: Any, targets: Any, shares: Any, unweighted: Bools) -> Edges:
    """The `unweighted` edges, whose shares are 0, divide evenly what their sources have left."""
    edges = Edges.of(len(names), sources, targets, shares)
    if not unweighted.any():
        return edges
    if not unweighted.all():
        unweighted = unweighted[np.argsort(sources, kind="stable")]
    sources = edges.sources()
    sharing = np.bincount(sources[unweighted], minlength=len(names))
    left = np.ones(len(names))
    for source in np.flatnonzero((sharing > 0) & (sharing < np.diff(edges.indptr))).tolist():
        row = slice(edges.indptr[source], edges.indptr[source + 1])
        if not np.all((edges.data[row] >= 0) & (edges.data[row] <= 2)):
            continue  # the core names the bad weight
        left[source] = rest = math.fsum([1, *(-edges.data[row]).tolist()])
        if rest <= 1e-14:
            target = names[int(edges.indices[row][unweighted[row]][0])]
            raise ValueError(
                f"the edge {show(names[source])} -> {show(target)} has no weight, and the other "
                f"edges out of {show(names[source])} sum to {1 - rest!r}, leaving it none"
            )
    edges.data[unweighted] = (left / np.maximum(sharing, 1))[sources[unweighted]]
    return edges


def of_holm(weights: Floats) -> Edges:
    """Each node passes its weight to the others in proportion to theirs."""
    n, weighted = len(weights), np.flatnonzero(weights)
    if n == 0:
        return Edges.of(0, [], [], [])
    ratios = weights / (weights.max() or 1)
    # Sums from both sides, because the total less a dominant weight would cancel.
    before = np.concatenate([[0], np.cumsum(ratios)[:-1]])
    after = np.concatenate([np.cumsum(ratios[::-1])[-2::-1], [0]])
    sources, targets = np.repeat(np.arange(n), len(weighted)), np.tile(weighted, n)
    sources, targets = sources[sources != targets], targets[sources != targets]
    return Edges.of(n, sources, targets, ratios[targets] / (before + after)[sources])
