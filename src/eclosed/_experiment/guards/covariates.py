"""A guard on covariates. Adjusting for one that the arm changes would make a false effect."""

import math
from collections.abc import Iterator

import numpy as np

from ..._display.text import number_text
from ..._util.messages import show
from ..statistics.mixture import Mixture
from .alarm import LOG_ALARM, Alarm, Inspection

# A covariate that is constant in each cell has no standard error, but may still differ between
# them. It is given one of this share of its size, which is far above rounding.
_LEAST_ERROR = 1e-9


def imbalanced_covariates(inspection: Inspection) -> Iterator[Alarm]:
    state = inspection.state
    for at, group in enumerate(state.design.groups):
        if not group.covariates or state.source != "rows":
            continue
        joint = state.total.joints[at]
        sizes = np.abs(joint.moments.origin[..., group.outcomes :]).max(axis=0)
        logs = Mixture.of_no_difference(state.balance[at], _LEAST_ERROR * sizes).log_two_sided()
        # The levels share one covariate's chance of a false alarm.
        logs[..., 2 * len(group.covariates) :] -= math.log(len(joint.levels) or 1)
        described = [
            *(f"the covariate {show(name)}" for name in group.covariates),
            *(f"whether the covariate {show(name)} is missing" for name in group.covariates),
            *(
                f"whether the covariate {show(name)} is {show(level)}"
                for name, level in joint.levels
            ),
        ]
        for member in np.flatnonzero(logs.max(axis=(0, 2)) >= LOG_ALARM):
            own = logs[:, member]
            comparison, column = np.unravel_index(own.argmax(), own.shape)
            yield Alarm(
                f"Covariate imbalance: {described[column]} differs between the arms for "
                f"{show(state.design.cells.comparisons[comparison])}, with an e-value of "
                f"{number_text(float(own.max()), log=True)}. Nothing new is rejected for "
                f"{show(group.metrics[member].name)} while this lasts; a covariate must be fixed "
                "before assignment",
                holds=(group.positions[member],),
            )
