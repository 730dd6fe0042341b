"""A guard that says why a ratio with many units has no interval."""

import math
from collections.abc import Iterator

from ..._display.text import number_text
from ..._util.messages import show
from ..statistics.mixture import LEAST_UNITS
from .alarm import Alarm, Inspection
from .outliers import dominant_values

_PLENTY = 10 * LEAST_UNITS  # units with a denominator, in each arm; fewer may just be too few yet


def dominant_denominators(inspection: Inspection) -> Iterator[Alarm]:
    state, design = inspection.state, inspection.state.design
    if not design.groups or state.source != "rows":
        return
    cell_shares = state.total.units / max(state.units, 1)
    smaller_arm = cell_shares[design.cells.members].min(axis=1)
    for column, (metric, name) in enumerate(design.numeric_columns):
        if name != metric.per:
            continue
        plenty = smaller_arm * state.extremes.nonzero[column] >= _PLENTY
        usable = state.estimates.least_count[:, design.metric_names.index(metric.name)]
        if (stalled := plenty & (usable > 0) & (usable < LEAST_UNITS)).any():
            highest = state.extremes.highest[column]  # which older files did not keep
            size = f", with values up to {number_text(highest)}" if math.isfinite(highest) else ""
            yield Alarm(
                f"A few units hold most of {show(name)}{size}, as bots do. So the ratio "
                f"{show(metric.name)} rests on about {max(int(usable[stalled].min()), 1)} units "
                f"in an arm, and its mean is not tested until that is {LEAST_UNITS}. Start again "
                "without such units, or with both their columns scaled down; cap limits only the "
                "numerator",
                # The guard against one such value has just warned of it.
                warns=not any(dominant_values(inspection)),
            )
