"""An experiment's counts, estimates, intervals and decisions, as the columns of its table."""

import math
from typing import Any

import numpy as np

from ..._util.types import Floats
from ...processes._planned import PLANNED_SHARE
from ..methods.normal import mixture_of
from ..statistics.mixture import Mixture
from ..study import Study
from .power import conditional_power


def columns_of(study: Study) -> dict[str, Any]:
    """Arrays in the order of the design's names."""
    tested = mixture_of(study.state, from_margins=False)
    critical_t = _critical_t(study, tested)
    columns = (
        _counts(study)
        | _estimates(study, tested, critical_t)
        | {"log_evalues": study.evidence.log_evalues}
    )
    for name in ("log_adjusted", "adjusted", "rejected", "rejected_at"):
        columns[name] = getattr(study.family, name)
    columns |= _lifts(tested, critical_t) | {"finding": _findings(study, columns)}
    if (planned_units := study.evidence.planned_units) is not None:
        columns["conditional_power"] = conditional_power(study, planned_units)
    return {name: column.ravel() for name, column in columns.items()}


def _against(study: Study, by_cell: Floats, signed: bool = False) -> tuple[Floats, Floats]:
    """The treated cell's figure, and the sum over what it is compared with: the control, or in a
    factorial design the cells from which the lower terms alone would predict it."""
    figures, signs = by_cell[study.design.cells.members], study.design.cells.signs[:, 1:, None]
    others = np.where(signs == 0, 0, figures[:, 1:] * (-signs if signed else 1))
    return figures[:, 0], others.sum(axis=1)


def _counts(study: Study) -> dict[str, Any]:
    count = study.state.total.moments.count
    found = (*_against(study, count), *_against(study, study.state.total.units[:, None] - count))
    names = "count", "control_count", "missing", "control_missing"
    return {name: column.astype(np.int64) for name, column in zip(names, found, strict=True)}


def _lifts(mixture: Mixture, critical_t: Floats) -> dict[str, Any]:
    return dict(
        zip(("lift", "lift_low", "lift_high"), mixture.estimates.lifts(critical_t), strict=True)
    )


def _findings(study: Study, columns: dict[str, Any]) -> Any:
    """A direction needs its own test, and must fit the alternative and the estimate."""
    signs, difference = study.design.signs, columns["difference"]
    higher, lower = np.moveaxis(study.evidence.normal.directions, -1, 0)
    cases = {
        "open": ~columns["rejected"].reshape(study.design.shape),
        "within margin": study.design.margins.stated,
        "higher": higher & (signs >= 0) & (difference > 0),
        "lower": lower & (signs <= 0) & (difference < 0),
    }
    return np.select(list(cases.values()), list(cases), "differs")


def _estimates(study: Study, mixture: Mixture, critical_t: Floats) -> dict[str, Any]:
    state, estimates = study.state, mixture.estimates
    means = state.scores(state.total).plain.mean()
    mean, control_mean = _against(study, means, signed=True)
    half_width = critical_t * mixture.error
    return {
        "mean": mean,
        "control_mean": control_mean,
        "difference": np.where(estimates.weight > 0, estimates.difference, np.nan),
        "low": estimates.difference - half_width,
        "high": estimates.difference + half_width,
    }


def _critical_t(study: Study, mixture: Mixture) -> Floats:
    """How many standard errors an interval reaches to each side, to hold at every look.

    A plan gives most of the level to O'Brien and Fleming's boundary, which ends where it does.
    """
    from scipy.special import ndtr, ndtri, stdtrit

    planned_units = study.evidence.planned_units
    log_level = math.log(study.family.monitor.alpha) - math.log(len(study.design.names))
    if planned_units is None:
        return mixture.critical_t(log_level)
    critical = mixture.critical_t(math.log1p(-PLANNED_SHARE) + log_level)
    if not study.evidence.within_plan:
        return critical
    weight, freedom = (
        np.maximum(x, 1) for x in (mixture.estimates.weight, mixture.estimates.freedom)
    )
    z = -ndtri(PLANNED_SHARE * math.exp(log_level) / 4) * np.sqrt(
        _last_weight(study, weight, planned_units) / weight
    )
    boundary = np.where(
        mixture.ready & (z < 20), -stdtrit(freedom, ndtr(-np.minimum(z, 20))), np.inf
    )
    return np.minimum(critical, boundary)


def _last_weight(study: Study, weight: Floats, planned_units: int) -> Floats:
    """The weight that each estimate will have by the end of the plan, where its boundary ends.

    Shares may follow the results, and that end must not: an arm that was paused when it looked bad
    would get its narrowest interval just then. So once they have changed, it is the most that any
    shares could give, with half of all the units on each side.
    """
    state = study.state
    if state.has_changed_shares():
        return np.maximum(weight, planned_units / 4 * state.recorded_share)
    return weight + state.later_weight(planned_units)
