"""A guard on the number of units in each cell."""

from collections.abc import Iterator

import numpy as np

from ..._display.text import number_text
from ..._util.messages import show
from .alarm import LOG_ALARM, Alarm, Inspection


def sample_ratio_mismatch(inspection: Inspection) -> Iterator[Alarm]:
    state = inspection.state
    if state.log_sample_ratio < LOG_ALARM:
        return
    found = state.period.units / max(state.period.units.sum(), 1)
    worst = np.argsort(-np.abs(found - state.shares), kind="stable")[:2]
    examples = " and ".join(
        f"{show(state.design.cells.names[cell])} has {found[cell]:.2%} of the units where "
        f"{state.shares[cell]:.2%} was stated"
        for cell in worst
    )
    advice = "check the assignment, the logging and the shares"
    counts = state.total.moments.count.max(axis=1)
    if state.source == "summaries" and np.array_equal(state.total.units, counts):
        advice += (
            ". The counts may be of recorded values alone; if so, give the number randomised in "
            'a column "units"'
        )
    yield Alarm(
        f"Sample ratio mismatch: the e-value against the stated shares is "
        f"{number_text(state.log_sample_ratio, log=True)}. Under the current shares, {examples}. "
        f"Nothing new is rejected while this lasts; {advice}",
        holds_all=True,
    )
