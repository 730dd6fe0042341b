"""Hands a graph to the core, and words what the core finds wrong with it."""

import sys
import warnings
from types import FrameType

import numpy as np

from .._core import Cause, Fault, bindings
from .._inputs import Floats
from .._names import Names, listing
from .._options import show
from ._edges import Edges

_SHARE = "it must be a finite number from 0 to 1"
_MESSAGES = {
    Cause.weight: "weights has {value} for hypothesis {row}; " + _SHARE,
    Cause.weight_sum: "weights sum to {number:.15g}; they are fractions of alpha, at most 1 in all",
    Cause.edge: "transitions has {value} for the edge {row} -> {column}; " + _SHARE,
    Cause.row_sum: "the transitions out of hypothesis {row} sum to {number:.15g}; the most is 1",
    Cause.self_loop: "transitions has a self-loop of {value} from hypothesis {row} to itself",
    Cause.repeated_edge: "transitions has the edge {row} -> {column} repeated (weight {value})",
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


def analyse(names: Names, weights: Floats | None, edges: Edges | None) -> "bindings.Plan":
    try:
        return bindings.Plan(len(names), weights, edges)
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


def warn_if_unreachable(plan: "bindings.Plan", names: Names) -> None:
    reachable = np.empty(len(names), dtype=bool)
    plan.find_reachable(reachable)
    if not reachable.all():
        lost = np.flatnonzero(~reachable)
        warnings.warn(
            f"no weight can ever reach {listing(names.take(lost[:5].tolist()), len(lost))}, so "
            f"{'it' if len(lost) == 1 else 'they'} can never be rejected",
            stacklevel=_callers_level(),
        )


def _callers_level() -> int:
    """The stack level, as seen by this function's caller, of the first frame outside eclosed."""
    level = 1
    frame: FrameType | None = sys._getframe(1)
    while frame is not None and frame.f_globals.get("__name__", "").startswith("eclosed."):
        level, frame = level + 1, frame.f_back
    return level
