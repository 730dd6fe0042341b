"""A graph as the rest of the package uses it: its names, and the core's analysis of it."""

from functools import cached_property

import numpy as np

from .._core import bindings
from .._data.names import Names
from .._util.messages import counted, show
from .._util.types import Bools, Floats
from . import checks, designs
from .edges import AnyEdges, Edges, Families, check_edge_count, of_holm


class Structure:
    """Immutable. No edges means Holm's graph, and then no weights means equal ones."""

    def __init__(self, names: Names, weights: Floats | None, edges: AnyEdges, nested: bool) -> None:
        if nested and edges is None:
            weights, edges = _acyclic_holm(names, weights)
        if nested and isinstance(edges, Families):
            edges = _acyclic_gatekeeping(names, weights, edges)
        self.names = names
        self.plan: bindings.Plan = checks.analyse(names, weights, edges, nested)
        self.order_matters = checks.order_matters(weights, edges)

    @cached_property
    def weights(self) -> Floats:
        """Read-only, and made on demand, since equal Holm weights otherwise need no memory."""
        return np.frombuffer(self.plan.weights() or designs.even(len(self.names)).tobytes())

    def stored_weights(self) -> Floats | None:
        """The weights, or None for equal weights on Holm's graph, which stores none."""
        return self.weights if self.plan.kind != "holm" or self.plan.weights() else None

    @property
    def shape(self) -> str:
        """The kind, as a title gives it."""
        return "nested " * self.plan.nested + self.plan.kind

    def families(self) -> Families | None:
        """Those of a gatekeeping graph that is kept without its edges."""
        return Families(starts) if (starts := self.plan.family_starts()) else None

    def stored_edges(self) -> AnyEdges:
        """The edges, or what stands for them."""
        if self.plan.kind == "holm":
            return None
        return self.families() or Edges.from_core(self.plan.edges())

    def listed_edges(self) -> Edges:
        """The edges, written out."""
        if edges := self.stored_edges():
            return _listed(self.plan, edges) if isinstance(edges, Families) else edges
        n = len(self.names)
        what = f"Holm's graph on {counted(n)}"
        check_edge_count(n * (n - 1), what, "testing and saving need none")
        return of_holm(self.weights)

    def restrict(self, kept: Bools, with_edges: bool = False) -> tuple[Floats, Edges | None]:
        """The weights and edges once only the `kept` hypotheses are left, in the old numbering."""
        weights, plan = np.empty(len(self.names)), self.plan
        if with_edges and self.families():
            plan = checks.analyse(self.names, self.weights, self.listed_edges(), False, False)
        edges = plan.restrict(kept, weights, with_edges)
        if self.plan.kind == "holm":
            return (self.weights.copy() if kept.all() else weights), None
        return weights, Edges.from_core(edges)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Structure) or self.names != other.names:
            return False
        if self.plan.nested != other.plan.nested:
            return False
        if len(self.names) < 3:  # only these can be stored both as Holm's and with their edges
            ours, theirs = ((each.weights, *each.listed_edges()) for each in (self, other))
            return all(map(np.array_equal, ours, theirs))
        return (
            self.plan.kind == other.plan.kind
            and self.plan.weights() == other.plan.weights()
            and self.plan.family_starts() == other.plan.family_starts()
            and (bool(self.plan.family_starts()) or self.plan.edges() == other.plan.edges())
        )

    def __hash__(self) -> int:
        n = len(self.names)
        return hash((n, self.names.given, self.plan.weights() if n > 2 else b""))


def _listed(plan: bindings.Plan, families: Families) -> Edges:
    check_edge_count(
        families.edge_count(), "this gatekeeping graph", "testing and saving need none"
    )
    return Edges.from_core(plan.edges())


def _acyclic_gatekeeping(names: Names, weights: Floats | None, families: Families) -> Edges:
    """Any two members of the last family are on a cycle."""
    if len(names) - (start := families.starts[-2]) > 1:
        raise ValueError(checks.CYCLE.format(row=show(names[start]), column=show(names[start + 1])))
    return _listed(checks.analyse(names, weights, families, nested=False), families)


def _acyclic_holm(names: Names, weights: Floats | None) -> tuple[Floats, Edges]:
    """Holm's graph with its edges written out. Any two hypotheses with weight are on a cycle."""
    checks.analyse(names, weights, None, nested=False)  # refuses bad weights before they divide
    weighted = range(len(names)) if weights is None else np.flatnonzero(weights)
    if len(weighted) > 1:
        row, column = (show(names[int(j)]) for j in weighted[:2])
        raise ValueError(checks.CYCLE.format(row=row, column=column))
    weights = designs.even(len(names)) if weights is None else weights
    return weights, of_holm(weights)
