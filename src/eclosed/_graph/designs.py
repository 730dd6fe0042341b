"""The weights and edges of the named designs."""

import math
from itertools import combinations, pairwise
from typing import Any, TypeAlias

import numpy as np

from .._core import bindings
from .._data.names import Names, as_sequence
from .._util.messages import show
from .._util.options import as_choice, as_count, as_real, is_integer
from .._util.types import Floats
from .edges import AnyEdges, Edges, Families, check_edge_count

Design: TypeAlias = tuple[Names, Floats, Edges]

MAX_FACTORIAL_TERMS = 2**18


def even(n: int, among: int | None = None) -> Floats:
    """n weights, of which the first `among` share 1 evenly."""
    among = n if among is None else among
    weights = np.zeros(n)
    weights[:among] = 1 / max(among, 1)
    return weights


def no_edges(n: int) -> Edges:
    return Edges.of(n, [], [], [])


def path(n: int, cyclic: bool = False) -> Edges:
    count = n if cyclic and n > 1 else max(n - 1, 0)
    indptr = np.minimum(np.arange(n + 1, dtype=np.int64), count)
    return Edges(indptr, np.arange(1, count + 1, dtype=np.int64) % max(n, 1), np.ones(count))


def factorial(factors: Any, order: Any, budget: Any) -> Design:
    budget = as_choice(budget, "budget", ("primary", "equal"))
    if is_integer(factors):
        k, mains = as_count(factors, "factors"), None
    else:
        mains = Names.of_count_or_names(factors, "factors").all
        k = len(mains)
    if k == 0:
        raise ValueError("factors is empty; a factorial design needs at least one factor")
    order = k if order is None else as_count(order, "order", 1)
    if order > k:
        raise ValueError(f"order is {show(order)}, but there are only {k} factors")
    count = 0
    for size in range(1, order + 1):
        count += math.comb(k, size)
        if count > MAX_FACTORIAL_TERMS:
            raise ValueError(
                f"{show(k)} factors up to order {show(order)} make more than the limit of "
                f"{MAX_FACTORIAL_TERMS:,} terms; pass a lower order, or fewer factors"
            )
    mains = mains or tuple(map(_letters, range(k)))
    for name in mains:
        if ":" in name:
            raise ValueError(f"factors has {show(name)}; ':' is kept for naming interactions")

    terms = [term for size in range(1, order + 1) for term in combinations(range(k), size)]
    position = {term: j for j, term in enumerate(terms)}
    sizes = np.array([len(term) for term in terms])
    sources = [position[p] for term in terms[k:] for p in combinations(term, len(term) - 1)]
    targets = np.repeat(np.arange(k, count), sizes[k:])
    names = Names(count, tuple(":".join(mains[f] for f in term) for term in terms))
    edges = Edges.of(count, sources, targets, 1 / (k - sizes[sources]))
    return names, even(count, k if budget == "primary" else count), edges


def _letters(index: int) -> str:
    """A, B, ..., Z, AA, AB, ..."""
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def _all_pairs(sources: range, targets: range) -> tuple[Any, Any]:
    """The edges from each source to each target other than itself."""
    starts, ends = np.repeat(sources, len(targets)), np.tile(targets, len(sources))
    return starts[starts != ends], ends[starts != ends]


def _join(n: int, groups: list[tuple[Any, Any, float]]) -> Edges:
    return Edges.of(
        n,
        np.concatenate([sources for sources, _, _ in groups]),
        np.concatenate([targets for _, targets, _ in groups]),
        np.concatenate([np.full(len(sources), share) for sources, _, share in groups]),
    )


def gatekeeping(families: Any) -> tuple[Names, Floats, AnyEdges]:
    members = [
        as_sequence(family, f"families[{i}]", "names")
        for i, family in enumerate(as_sequence(families, "families", "lists of names"))
    ]
    if not members or not all(members):
        where = f"families[{members.index([])}]" if members else "families"
        raise ValueError(f"{where} is empty")
    names = Names.of([name for family in members for name in family], "families")
    starts = tuple(np.cumsum([0, *map(len, members)]).tolist())
    return names, even(len(names), starts[1]), gatekeeping_edges(starts)


def gatekeeping_edges(starts: tuple[int, ...]) -> AnyEdges:
    """They are listed only for a graph that is small or thin."""
    if len(starts) == 2 and starts[1] > 2:
        return None
    if bindings.needs_no_edges(starts):
        return Families(starts)
    spans = [range(start, end) for start, end in pairwise(starts)]
    links = [*pairwise(spans), (spans[-1], spans[-1])]
    return _join(starts[-1], [(*_all_pairs(a, b), 1 / max(len(b) - (a is b), 1)) for a, b in links])


def successive(primary: Any, secondary: Any, gamma: Any) -> Design:
    primary = as_sequence(primary, "primary", "names")
    secondary = as_sequence(secondary, "secondary", "names")
    k = len(primary)
    if k == 0 or len(secondary) != k:
        raise ValueError(
            f"primary has {k} names and secondary has {len(secondary)}; "
            "each needs one for every arm"
        )
    gamma = as_real(gamma, "gamma")
    if not 0 <= gamma <= 1:
        raise ValueError(f"gamma is {gamma!r}; it must be between 0 and 1")
    if k == 1 and gamma > 0:
        raise ValueError(f"gamma is {gamma!r}, but with one arm there is no other primary")
    check_edge_count(2 * k * k, "this successive graph", "use fewer arms")
    names = Names.of(primary + secondary, "primary and secondary together")
    arms, others = _all_pairs(range(k), range(k))
    groups = [
        (arms, others, gamma / max(k - 1, 1)),
        (np.arange(k), np.arange(k) + k, 1 - gamma),
        (arms + k, others, 1 / max(k - 1, 1)),
    ]
    return names, even(2 * k, k), _join(2 * k, groups)
