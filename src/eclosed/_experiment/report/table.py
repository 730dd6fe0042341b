"""An experiment's estimates and decisions, as columns and as a printed table."""

import textwrap
from typing import Any

import numpy as np

from ..._display.tables import Table, rows_to_show
from ..._display.text import NESTED_NOTE, number_beside, number_text, short_name
from ..._monitor import GUARANTEES, Monitor
from ..._util.messages import counted, listing
from ..design import Design
from ..evidence.state import State
from ..settings import Settings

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


def estimate_columns(
    design: Design, settings: Settings, state: State, alpha: float
) -> dict[str, Any]:
    """Arrays in the order of the design's names."""
    moments, treated, estimates = state.moments, design.treated, state.estimates(design)
    # What the treated cell is compared with: the control, or in a factorial design what the lower
    # terms alone would predict.
    baseline = np.where(np.arange(len(design.cells)) == treated[:, None], 0, -design.contrasts)
    missing = state.units[:, None] - moments.count
    difference = np.where(estimates.weight > 0, estimates.difference, np.nan)
    margin = state.mixture(design, settings).margins(alpha / len(design.names))
    columns = {
        "count": moments.count[treated].astype(np.int64),
        "control_count": (np.abs(baseline) @ moments.count).astype(np.int64),
        "missing": missing[treated].astype(np.int64),
        "control_missing": (np.abs(baseline) @ missing).astype(np.int64),
        "mean": moments.mean()[treated],
        "control_mean": np.array([row[row != 0] @ moments.mean()[row != 0] for row in baseline]),
        "difference": difference,
        "low": estimates.difference - margin,
        "high": estimates.difference + margin,
    }
    return {name: column.ravel() for name, column in columns.items()}


def mismatch_sentence(design: Design, state: State) -> str:
    found = state.period_units / max(state.period_units.sum(), 1)
    worst = np.argsort(-np.abs(found - state.shares), kind="stable")[:2]
    examples = " and ".join(
        f"{listing([design.cells[cell]])} has {found[cell]:.2%} of the units where "
        f"{state.shares[cell]:.2%} was stated"
        for cell in worst
    )
    advice = "check the assignment, the logging and the shares"
    if state.source == "summaries" and np.array_equal(state.units, state.moments.count.max(axis=1)):
        advice += (
            ". The counts may be of recorded values alone; if so, give the number randomised in "
            'a column "units"'
        )
    return (
        f"Sample ratio mismatch: the e-value against the stated shares is "
        f"{number_text(state.log_sample_ratio(), log=True)}. Under the current shares, {examples}. "
        f"Nothing new is rejected while this lasts; {advice}"
    )


def table(
    design: Design, settings: Settings, state: State, monitor: Monitor, columns: dict[str, Any]
) -> Table:
    """`columns` are those of `Experiment.to_frame`, with `log_adjusted`."""
    rejected = columns["rejected"]
    heading = (
        f"Experiment ({settings.method}, {monitor.guarantee}) at alpha = {monitor.alpha:g}: "
        f"{np.count_nonzero(rejected):,} of {len(rejected):,} rejected after "
        f"{counted(monitor.looks, 'look', 'looks')}"
    )
    notes = [_NULLS[settings.method]]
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
