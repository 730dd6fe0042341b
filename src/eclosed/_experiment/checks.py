"""Checks that an experiment's graph, guarantee and data fit its design."""

from typing import Any

import numpy as np

from .._graph import Graph
from .._monitor import Monitor, checked_graph
from .._util.input_warning import warn_about_input
from .._util.messages import show
from .._util.types import Floats
from .cells import Design


def monitor_for(design: Design, graph: Any, alpha: Any, guarantee: Any) -> Monitor:
    if graph is None and design.factors:
        graph = Graph.factorial([column for column, _, _ in design.factors])
    graph = checked_graph(graph, design.names)
    if guarantee == "independent" and len(design.comparisons) > 1:
        raise ValueError(
            'guarantee is "independent", but these comparisons share a control, so they are not '
            'independent; use "always-valid"'
        )
    if guarantee == "independent" and len(design.metrics) > 1:
        warn_about_input(
            'guarantee is "independent", but metrics of the same units are seldom independent; '
            'unless you know that these are, use "always-valid"'
        )
    return Monitor(graph, alpha=alpha, guarantee=guarantee)


def check_open_cells(design: Design, shares: Floats, units: Floats, argument: str) -> None:
    for cell in () if shares.all() else np.flatnonzero((shares == 0) & (units > 0)):
        raise ValueError(
            f"{argument} has {units[cell]:,.0f} units in arm {show(design.cells[cell])}, whose "
            "share is 0; to start that arm, pass the new shares= to update"
        )


def warn_if_units_share_an_id(unit: str | None, count: str | None, largest_count: float) -> None:
    if unit is not None and largest_count > 1:
        warn_about_input(
            f"rows[{show(count)}] counts one id of rows[{show(unit)}] as {largest_count:,.0f} "
            "units. If they were not randomised one by one, as a user's sessions are not, the "
            "error rate is lost, so leave out count=; if they were, leave out unit="
        )
