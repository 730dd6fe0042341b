"""An experiment's picture: its evidence over time, and its intervals."""

import numpy as np
from matplotlib.axes import Axes

from ..._display.plots import evidence, intervals
from ..study import Study
from .changes import change_texts, has_no_lift, rows_shown
from .columns import columns_of


def draw(study: Study, ax: Axes | None) -> Axes:
    design, monitor = study.design, study.family.monitor
    upper, lower = intervals.two_panels(ax, len(design.names))
    intervals.draw(*_intervals(study), monitor.alpha, lower)
    monitor.plot(upper)
    if (planned := study.evidence.planned_units) is not None:
        evidence.mark_plan(upper, monitor.looks, study.state.units / planned)
    return upper


def _intervals(study: Study) -> tuple[list[intervals.Interval], bool]:
    """The rows to draw, and whether they are lifts.

    Metrics have different units, so if any has no lift, all are drawn in standard deviations.
    """
    design, state, columns = study.design, study.state, columns_of(study, trimmed=True)
    shown = rows_shown(columns, intervals.MAX_ROWS, intervals.MAX_ROWS)
    baseline = state.estimates.baseline
    if as_lifts := not has_no_lift(columns)[shown].any():
        units, ends = np.abs(baseline), [columns[key] for key in ("lift_low", "lift", "lift_high")]
    else:
        spread = state.scores(state.total).plain.pooled().spread()
        units = np.broadcast_to(np.where(spread > 0, spread, 1.0), design.shape)
        ends = [columns[key] / units.ravel() for key in ("low", "difference", "high")]
    worst = np.where(design.margins.stated, -design.signs * design.margins.at(baseline), np.nan)
    margins = (worst / np.where(units > 0, units, np.nan)).ravel()
    rows = [
        intervals.Interval(
            name=design.names[j],
            low=ends[0][j],
            centre=ends[1][j],
            high=ends[2][j],
            margin=margins[j],
            is_found=columns["finding"][j] != "open",
            harm=columns["harm"][j],
            text="{} ({}), {}".format(*change_texts(columns, j), columns["finding"][j]),
        )
        for j in shown
    ]
    return rows, as_lifts
