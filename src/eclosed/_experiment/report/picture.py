"""An experiment's picture: its evidence over time, and its intervals."""

import numpy as np
from matplotlib.axes import Axes

from ..._display.plots import evidence, intervals
from ..study import Study
from .columns import columns_of


def draw(study: Study, ax: Axes | None) -> Axes:
    design, monitor = study.design, study.monitor
    upper, lower = intervals.two_panels(ax, len(design.names))
    spreads = np.tile(study.state.moments.pooled().spread(), len(design.comparisons))
    intervals.draw(design.names, columns_of(study), spreads, monitor.alpha, lower)
    monitor.plot(upper)
    if (planned := study.ledger.planned_units) is not None:
        evidence.mark_plan(upper, monitor.looks, study.state.units.sum() / planned)
    return upper
