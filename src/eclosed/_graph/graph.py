"""The Graph class."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, NoReturn, Self, TypeAlias

import numpy as np

from .._core import bindings
from .._data.containers import has_labels, unpack
from .._data.matching import adopt, aliases_of, in_graph_order, own_names, unpack_vector
from .._data.names import Names
from .._util.files import PathLike, reading, write_atomically
from .._util.messages import counted, listing, show
from .._util.options import as_flag, is_integer
from .._util.types import Floats
from . import designs, document, exchange
from .checks import check_size, warn_if_shares_of_alpha, warn_if_unreachable
from .edges import AnyEdges, Edges, Families, from_matrix
from .structure import Structure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from networkx import DiGraph
    from scipy.sparse import csr_array

Hypotheses: TypeAlias = int | Iterable[Any]
Subset: TypeAlias = Hashable | Iterable[Hashable]  # labels, or integer positions


class Graph:
    """Priorities among hypotheses: each one's fraction of alpha, and where that passes next.

    A graph is checked and analysed once. It is immutable, picklable, compared by value and safe to
    share between threads. Wherever a hypothesis is asked for, an integer is a position and anything
    else is a name. Hypotheses that no weight can reach draw one warning.

    Parameters
    ----------
    weights : array_like, mapping or Series
        Each hypothesis's fraction of alpha. They sum to at most 1.
    transitions : array_like, DataFrame or SciPy sparse matrix
        Entry ``[j, k]`` is the share of j's weight that passes to k. A row sums to at most 1.
    names : sequence of str, optional
        The default is the labels of `weights` or `transitions`, or else ``H1``, ``H2``, ...

    Examples
    --------
    >>> ec.Graph([0.5, 0.5], [[0, 1], [0, 0]], names=["A", "B"])
    <Graph: chain of 2 hypotheses: 'A', 'B'>
    """

    __slots__ = ("__weakref__", "_structure")
    _structure: Structure

    def __init__(self, weights: Any, transitions: Any, names: Iterable[Any] | None = None) -> None:
        known = None if names is None else Names.of(names, "names")
        vector = unpack_vector(weights, "weights", known)
        if known is None:
            known = own_names(vector, "weights")
            if has_labels(transitions):
                matrix = unpack(transitions, "transitions")
                for axis in range(len(matrix.axes)):
                    known = adopt(known, replace(matrix, axis=axis), "transitions")
        elif len(vector.values) != len(known):
            raise ValueError(
                f"names has {len(known)} entries, but weights has {len(vector.values)}"
            )
        shares = in_graph_order(vector, known, "weights")
        self._set(known, shares, from_matrix(transitions, known, aliases_of(vector, known)))

    def _set(
        self,
        names: Names,
        weights: Floats | None,
        edges: AnyEdges,
        nested: bool = False,
        *,
        warn: bool = True,
    ) -> Self:
        if hasattr(self, "_structure"):  # compiled code may have borrowed its plan
            raise AttributeError("a Graph is immutable")
        structure = Structure(names, weights, edges, nested)
        if warn and weights is not None:
            warn_if_shares_of_alpha(weights)
            warn_if_unreachable(structure.plan, names)
        object.__setattr__(self, "_structure", structure)
        return self

    @classmethod
    def _of(
        cls,
        names: Names,
        weights: Floats | None,
        edges: AnyEdges,
        nested: bool = False,
        *,
        warn: bool = True,
    ) -> Self:
        """No edges means Holm's, and then no weights means equal ones."""
        return cls.__new__(cls)._set(names, weights, edges, nested, warn=warn)

    @classmethod
    def from_edges(cls, weights: Mapping[Any, float], edges: Iterable[Any]) -> Self:
        """Build a graph from ``{name: weight}``, which names every node, and a list of edges.

        An edge is ``(source, target, weight)``, or ``(source, target)`` to share evenly what the
        source has left. The list may be a networkx edge view, or a pandas, polars or PyArrow table
        with an edge in each row.

        Headings such as ``from, to``, ``id, parent_id`` and ``term, is_a`` give a table's
        direction, which is from parent to child. Other columns are read in order, so
        ``city, country`` runs from city to country. A row whose parent is missing is a root, and
        adds no edge. A CSV file's row numbers and empty last columns are ignored.

        Three doubtful tables draw an :class:`InputWarning`. Columns such as ``id, region`` are read
        from the first to the second. Headings that are two nodes are not read as an edge, so read
        such a file with ``header=None``. A column beside ``id, parent_id`` is read as the weights,
        even if it is not named like one. A table's edge ``1, 2`` is refused if the nodes are
        ``"01"``, ``"02"`` and ``"03"``, since it could mean names or positions.

        >>> ec.Graph.from_edges({"A": 1, "B": 0, "C": 0}, [("A", "B", 0.8), ("A", "C")]).kind
        'forest'
        """
        if type(edges) is dict and isinstance(weights, list):
            raise TypeError("weights is a list and edges is a dict; pass {name: weight} first")
        vector = unpack_vector(weights, "weights", None)
        names = own_names(vector, "weights")
        shares = in_graph_order(vector, names, "weights")
        return cls._of(names, shares, exchange.read_edges(edges, names))

    @classmethod
    def from_networkx(cls, digraph: Any) -> Self:
        """Build a graph from a ``networkx.DiGraph`` with a ``"weight"`` on nodes and edges.

        Edges without one share evenly what their source has left.
        """
        return cls._of(*exchange.from_networkx(digraph))

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Build a graph from what :meth:`to_dict` returns. A weight may be text, like ``"1/3"``."""
        return cls._of(*document.decode(data))

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a JSON file, saved or typed, in any of the formats that :meth:`save` describes.

        It may be in UTF-8, UTF-16 or UTF-32, with any byte-order mark and line endings. A legacy
        code page is refused, not guessed. A typed accent is read in its composed form.
        """
        with reading(path, "Graph") as (data, _):
            return cls.from_dict(data)

    @classmethod
    def holm(cls, hypotheses: Hypotheses, weights: Any = None) -> Self:
        """Weight moves to all the others, in proportion to their weights. No edge is stored.

        Here and in the other designs, `hypotheses` is a count or a sequence of names, and the
        weights default to equal.

        R's graphicalMCP means something else by weighted Holm: unequal weights with *equal* edges.
        Build that with ``Graph(weights, transitions)``.
        """
        if weights is None:
            return cls._of(check_size(Names.of_count_or_names(hypotheses)), None, None)
        return cls._of(*_named_weights(hypotheses, weights), None)

    @classmethod
    def bonferroni(cls, hypotheses: Hypotheses, weights: Any = None) -> Self:
        """No weight moves."""
        names, shares = _named_weights(hypotheses, weights)
        return cls._of(names, shares, designs.no_edges(len(names)))

    @classmethod
    def fallback(cls, hypotheses: Hypotheses, weights: Any = None, *, cyclic: bool = False) -> Self:
        """Each hypothesis passes its weight to the next; if `cyclic`, the last to the first."""
        names, shares = _named_weights(hypotheses, weights)
        return cls._of(names, shares, designs.path(len(names), as_flag(cyclic, "cyclic")))

    @classmethod
    def fixed_sequence(cls, hypotheses: Hypotheses) -> Self:
        """A true gate: a hypothesis can be rejected only if all those before it are."""
        names = check_size(Names.of_count_or_names(hypotheses))
        return cls._of(names, designs.even(len(names), 1), designs.path(len(names)))

    @classmethod
    def factorial(
        cls,
        factors: Hypotheses,
        *,
        order: int | None = None,
        budget: Literal["primary", "equal"] = "primary",
    ) -> Self:
        """Effects and interactions; each passes its weight evenly to those with one more factor.

        `order` is the most factors in a term. The ``"primary"`` budget starts all the weight on
        the main effects, and the ``"equal"`` one spreads it over every term.

        >>> ec.Graph.factorial(3).names
        ('A', 'B', 'C', 'A:B', 'A:C', 'B:C', 'A:B:C')
        """
        return cls._of(*designs.factorial(factors, order, budget))

    @classmethod
    def gatekeeping(cls, families: Iterable[Iterable[Any]]) -> Self:
        """Lists of names by priority; each member passes its weight evenly to the next list.

        The first family shares the weight, and the last is Holm. With e-values this sets
        priorities, not gates: a later hypothesis can be rejected when no earlier one is. The
        families may be of any size, since a large graph stores no edges.
        """
        return cls._of(*designs.gatekeeping(families))

    @classmethod
    def successive(
        cls, primary: Iterable[Any], secondary: Iterable[Any], *, gamma: float = 0.0
    ) -> Self:
        """One primary and one secondary hypothesis for each arm.

        The primaries share the weight. Each passes `gamma` evenly to the other primaries and the
        rest to its own secondary, which passes everything evenly to the other primaries.
        """
        return cls._of(*designs.successive(primary, secondary, gamma))

    @property
    def names(self) -> tuple[str, ...]:
        """The hypotheses' names, in order."""
        return self._structure.names.all

    @property
    def weights(self) -> Floats:
        """Each hypothesis's initial fraction of alpha; read-only."""
        return self._structure.weights.view()

    @property
    def transitions(self) -> "csr_array":
        """A copy of the edges, as a SciPy CSR array."""
        from scipy.sparse import csr_array

        edges = self._structure.listed_edges()
        # Every index fits in 32 bits, and older SciPy's graph routines take nothing wider.
        indices, indptr = edges.indices.astype(np.int32), edges.indptr.astype(np.int32)
        return csr_array((edges.data, indices, indptr), shape=(len(self), len(self)))

    @property
    def kind(self) -> str:
        """The shape, which decides the algorithm.

        It is ``"holm"``; a ``"chain"`` or a ``"ring"``, with every edge 1; a ``"forest"``, with at
        most one parent each; any other ``"dag"``; or else ``"cyclic"``.
        """
        return self._structure.plan.kind

    @property
    def is_nested(self) -> bool:
        """Whether the graph came from :meth:`nested`."""
        return self._structure.plan.nested

    def nested(self) -> Self:
        """Return the same graph, in which a true null also makes all its descendants true nulls.

        **That must be true of your hypotheses, or the error rate is lost.** It holds when each
        child's null is part of its parent's, as for a set of genes and its subsets. Evidence
        against a child then counts against its ancestors, so an adjusted e-value can exceed its own
        e-value. None is ever lower than without nesting. The graph must have no cycle.

        An edge of weight 0 counts as no edge, and so states no constraint. An omitted hypothesis
        passes its weight to its children. Results, monitors, files and plots keep the constraint,
        and :func:`simulate` refuses effects that contradict it. :func:`adjust_pvalues` does not use
        it, and is valid without it.

        >>> plan = ec.Graph.fallback(["all", "part"])
        >>> ec.adjust([2, 90], plan), ec.adjust([2, 90], plan.nested())
        (array([ 1., 46.]), array([46., 46.]))
        """
        structure = self._structure
        edges = structure.stored_edges()
        return self._of(structure.names, structure.stored_weights(), edges, True, warn=False)

    def local_weights(self, subset: Subset) -> Floats:
        """Return every hypothesis's weight in the intersection of `subset`; 0 outside it.

        >>> ec.Graph.fallback(4).local_weights(["H2", "H4"])
        array([0. , 0.5, 0. , 0.5])
        """
        return self._structure.restrict(self._structure.names.mask(subset))[0]

    def remove(self, subset: Subset) -> Self:
        """Return the graph that is left once `subset` is rejected.

        It shows where the weight goes. Testing the remaining e-values on it is not valid, because
        a rejected hypothesis still belongs to intersections that the others must pass.
        """
        kept = ~self._structure.names.mask(subset)
        weights, edges = self._structure.restrict(kept, with_edges=True)
        left = np.flatnonzero(kept)
        if edges is not None:
            place = np.cumsum(kept) - 1
            edges = Edges.of(len(left), place[edges.sources()], place[edges.indices], edges.data)
        names = Names(len(left), self._structure.names.take(left.tolist()))
        return self._of(names, weights[kept], edges, self.is_nested, warn=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the graph as plain data, ready for JSON.

        >>> ec.Graph.fixed_sequence(["A", "B"]).to_dict()
        {'format': 1, 'nodes': [['A', 1.0], ['B', 0.0]], 'edges': [['A', 'B', 1.0]]}
        """
        edges = self._structure.stored_edges()
        if isinstance(edges, Families) and edges.edge_count() <= document.MOST_GATEKEEPING_EDGES:
            edges = self._structure.listed_edges()
        return document.encode(self._structure.names, self.weights, edges, self.is_nested)

    def save(self, path: PathLike) -> None:
        """Write the graph as JSON, exactly. A failed save leaves any earlier file as it was.

        Format 1 has the keys ``"format"``, ``"nodes"`` and ``"edges"``, and allows no other. For
        Holm's graph, ``"edges"`` is ``"holm"``. A nested graph is saved in format 2, which adds
        ``"nested": true``. A gatekeeping graph with over 100,000 edges is saved in format 3, where
        ``"families"`` lists the families' sizes in place of ``"edges"``. Every later release reads
        all three. :meth:`to_dict` has the same layout.
        """
        write_atomically(path, document.to_text(self.to_dict()))

    def to_networkx(self) -> "DiGraph[str]":
        """Return a ``networkx.DiGraph`` with a ``"weight"`` on every node and edge.

        It does not record nesting, since its edges may then be changed.
        """
        return exchange.to_networkx(
            self._structure.listed_edges(), self._structure.names, self.weights
        )

    def to_dot(self) -> str:
        """Return the graph in Graphviz's DOT language."""
        return exchange.to_dot(
            self._structure.listed_edges(), self._structure.names, self.weights, self.is_nested
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the graph in layers, with its weights, and return the matplotlib Axes."""
        from .._display.plots import graph

        graph.check_size(len(self))
        return graph.draw(self.kind, self.names, self.weights, self.transitions, self.is_nested, ax)

    def __len__(self) -> int:
        return len(self._structure.names)

    def __repr__(self) -> str:
        shown = listing(self._structure.names.take(range(min(len(self), 5))), len(self))
        title = f"{self._structure.shape} of {counted(len(self))}"
        return f"<Graph: {title}: {shown}>" if shown else f"<Graph: {title}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Graph):
            return NotImplemented
        return self._structure == other._structure

    def __hash__(self) -> int:
        return hash(self._structure)

    def __reduce__(self) -> tuple[Any, ...]:
        structure = self._structure
        edges, weights = structure.stored_edges(), structure.stored_weights()
        state = (len(self), structure.names.given, weights, edges and tuple(edges))
        return type(self)._unpickle, (*state, True) if self.is_nested else state

    @classmethod
    def _unpickle(
        cls, count: int, names: Any, weights: Any, edges: Any, nested: bool = False
    ) -> Self:
        edges = edges and (Families if len(edges) == 1 else Edges)(*edges)
        return cls._of(Names(count, names), weights, edges, nested, warn=False)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a Graph is immutable; cannot set {show(name)}")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"a Graph is immutable; cannot delete {show(name)}")


def _named_weights(hypotheses: Any, weights: Any) -> tuple[Names, Floats]:
    names = check_size(Names.of_count_or_names(hypotheses))
    if weights is None:
        return names, designs.even(len(names))
    vector = unpack_vector(weights, "weights", names)
    if is_integer(hypotheses):
        names = adopt(names, vector, "weights")
    return names, in_graph_order(vector, names, "weights")


def structure_of(graph: Graph) -> Structure:
    """The package's own view of a graph, which is not part of its public interface."""
    return graph._structure


def holm_on(names: Names) -> Graph:
    return Graph._of(names, None, None)


def as_graph(graph: Any) -> Graph:
    """A graph, or Holm's on a count or a list of names."""
    if isinstance(graph, Graph):
        return graph
    return holm_on(check_size(Names.of_count_or_names(graph, "graph")))


def restore_graph(data: Any) -> Graph:
    """As `Graph.from_dict`, for a graph inside another file, whose warnings were given once."""
    return Graph._of(*document.decode(data), warn=False)


# The C table's `graph_borrow` finds a Graph's plan through this.
bindings.find_plans_with(lambda graph: structure_of(graph).plan)
