"""Checks on a new graph: the errors that the core finds, given names, and the warnings."""

import math

import numpy as np

from .._core import Cause, Fault, bindings
from .._data.names import Names
from .._util.input_warning import warn_about_input
from .._util.messages import listing, show
from .._util.types import Floats
from .edges import AnyEdges, Families

_USUAL_ALPHAS = (0.1, 0.05, 0.025, 0.01, 0.005, 0.001)
_SHARE = "it must be a finite number from 0 to 1"
CYCLE = (
    "hypotheses {row} and {column} are on a cycle, and only a graph without cycles can be nested; "
    "give it just the edges from each hypothesis to those that it implies"
)
_MESSAGES = {
    Cause.weight: "weights has {value} for hypothesis {row}; " + _SHARE,
    Cause.weight_sum: "weights sum to {number:.15g}; they are fractions of alpha, at most 1 in all",
    Cause.edge: "transitions has {value} for the edge {row} -> {column}; " + _SHARE,
    Cause.row_sum: "the transitions out of hypothesis {row} sum to {number:.15g}; the most is 1",
    Cause.self_loop: "transitions has a self-loop of {value} from hypothesis {row} to itself",
    Cause.repeated_edge: "transitions has the edge {row} -> {column} repeated (weight {value})",
    Cause.cycle: CYCLE,
    Cause.component_size: (
        "hypothesis {row} is in a strongly connected component of {number:,.0f} hypotheses that "
        "all reach each other, and the limit is {limit:,}; remove some backward edges to split "
        "it, or use Graph.holm or Graph.fallback(cyclic=True), which have no such limit"
    ),
}


def check_size(names: Names) -> Names:
    """Refuse a graph that the core cannot index, before any array is made for it."""
    if names.count > bindings.MAX_GRAPH_SIZE:
        raise ValueError(
            f"hypotheses is {show(names.count)}, and the limit for a Graph is "
            f"{bindings.MAX_GRAPH_SIZE:,}; e-Holm with graph=None has no such limit"
        )
    return names


def analyse(
    names: Names, weights: Floats | None, edges: AnyEdges, nested: bool, shortcuts: bool = True
) -> "bindings.Plan":
    try:
        if isinstance(edges, Families):
            return bindings.Plan(len(names), weights, starts=edges.starts)
        return bindings.Plan(len(names), weights, edges, shortcuts, nested)
    except Fault as fault:
        if fault.cause not in _MESSAGES:
            raise ValueError(f"transitions: {fault}") from None
        row, column = (show(names[min(j, len(names) - 1)]) for j in (fault.row, fault.column))
        message = _MESSAGES[fault.cause].format(
            row=row,
            column=column,
            value=repr(fault.number),
            number=fault.number,
            limit=fault.column,
        )
        raise ValueError(message) from None


def order_matters(weights: Floats | None, edges: AnyEdges) -> bool:
    """Whether the graph tells any two hypotheses apart."""
    if weights is None or len(weights) < 2:
        return False
    if isinstance(edges, Families) or np.any(weights != weights[0]):
        return True
    shares = np.zeros(0) if edges is None else edges.data[edges.data != 0]
    complete = len(shares) == len(weights) * (len(weights) - 1)
    return len(shares) > 0 and not (complete and np.all(shares == shares[0]))


def warn_if_shares_of_alpha(weights: Floats) -> None:
    total = float(weights.sum())
    for alpha in _USUAL_ALPHAS:
        if math.isclose(total, alpha, rel_tol=0.01):  # typed thirds are rounded
            warn_about_input(
                f"weights sum to {total:.6g}, as if they were significance levels; they are "
                f"fractions of alpha, so these use 1/{1 / alpha:g} of it. Divide them by their "
                f"sum and test at alpha={alpha:g}; if you do mean this, scale alpha instead"
            )


def warn_if_unreachable(plan: "bindings.Plan", names: Names) -> None:
    reachable = np.empty(len(names), dtype=bool)
    plan.find_reachable(reachable)
    if not reachable.all():
        lost = np.flatnonzero(~reachable)
        warn_about_input(
            f"no weight can ever reach {listing(names.take(lost[:5].tolist()), len(lost))}, so "
            f"{'it' if len(lost) == 1 else 'they'} can never be rejected"
        )
