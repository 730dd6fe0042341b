"""A guard on covariates. Adjusting for one that the arm changes would make a false effect."""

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
        sizes = np.abs(state.total.joints[at].moments.origin[..., group.outcomes :]).max(axis=0)
        balance = state.balance[at]
        error = np.maximum(balance.pooled_error, _LEAST_ERROR * sizes)
        logs = Mixture.of(balance._replace(pooled_error=error)).log_two_sided()
        for member in np.flatnonzero(logs.max(axis=(0, 2)) >= LOG_ALARM):
            own = logs[:, member]
            comparison, column = np.unravel_index(own.argmax(), own.shape)
            is_mark, column = divmod(column, len(group.covariates))
            what = f"the covariate {show(group.covariates[column])}"
            yield Alarm(
                f"Covariate imbalance: {f'whether {what} is missing' if is_mark else what} differs "
                f"between the arms for {show(state.design.cells.comparisons[comparison])}, with an "
                f"e-value of {number_text(float(own.max()), log=True)}. Nothing new is rejected "
                f"for {show(group.metrics[member].name)} while this lasts; a covariate must be "
                "fixed before assignment",
                holds=(group.positions[member],),
            )
