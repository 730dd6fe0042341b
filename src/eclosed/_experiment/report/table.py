"""An experiment's estimates and decisions, as a printed table."""

import math
import textwrap
from typing import Any

import numpy as np

from ..._display.tables import Table, rows_to_show
from ..._display.text import NESTED_NOTE, number_beside, number_text, short_name
from ..._monitor import GUARANTEES
from ..._util.messages import counted
from ..checks import mismatch_sentence
from ..study import Study

_NULLS = {
    "exact": (
        "Null: the arm does not change the metric's distribution, or whether it is recorded. The "
        'error rate is exact, given the stated shares. To test means alone, use method="normal".'
    ),
    "normal": (
        "Null: the difference in means is zero. The error rate is approximate, since it takes the "
        "means to be normal."
    ),
}


def plan_sentence(study: Study) -> str | None:
    if (planned := study.ledger.planned_units) is None:
        return None
    units = study.state.units.sum()
    used = f"Plan: {units:,.0f} of {planned:,} units used ({math.floor(100 * units / planned)}%)."
    return used if units < planned else f"{used} It has ended, so evidence now grows more slowly."


def table(study: Study, columns: dict[str, Any]) -> Table:
    """`columns` are those of `Experiment.to_frame`."""
    design, settings, state, monitor = study.design, study.settings, study.state, study.monitor
    rejected = columns["rejected"]
    heading = (
        f"Experiment ({settings.method}, {monitor.guarantee}) at alpha = {monitor.alpha:g}: "
        f"{np.count_nonzero(rejected):,} of {len(rejected):,} rejected after "
        f"{counted(monitor.looks, 'look', 'looks')}"
    )
    notes = [_NULLS[settings.method]]
    if plan := plan_sentence(study):
        notes.append(plan)
    if monitor.guarantee != "always-valid":
        notes += GUARANTEES[monitor.guarantee].sentences()
    if monitor.graph.is_nested:
        notes.append(NESTED_NOTE)
    if state.contradicts_shares():
        notes.append(mismatch_sentence(design, state) + ".")
    counts = ["count", "control_count"]
    if columns["missing"].any() or columns["control_missing"].any():
        counts += ["missing", "control_missing"]
    figures = ["mean", "control_mean", "difference", "low", "high"]

    def row(j: int) -> tuple[str, ...]:
        return (
            short_name(design.names[j]),
            *(f"{columns[name][j]:,}" for name in counts),
            *(number_text(float(columns[name][j])) for name in figures),
            number_beside(float(columns["log_adjusted"][j]), True, monitor.threshold),
            "yes" if rejected[j] else "no",
        )

    title = "\n".join([heading, *(textwrap.fill(note, 88) for note in notes)])
    rows = [row(j) for j in rows_to_show(columns["log_adjusted"])]
    return Table(title, ("names", *counts, *figures, "adjusted", "rejected"), rows, len(rejected))
