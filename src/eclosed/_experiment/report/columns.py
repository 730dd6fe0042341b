"""An experiment's counts, estimates, intervals and decisions, as the columns of its table."""

from typing import Any

import numpy as np

from ..._util.types import Floats
from ..study import Study
from . import findings
from .intervals import Intervals
from .power import conditional_power


def columns_of(study: Study, trimmed: bool) -> dict[str, Any]:
    """Arrays in the order of the design's names. A new column goes at the end."""
    state, family, intervals = study.state, study.family, Intervals.of(study)
    finding, harm = findings.findings(study), findings.harms(study, intervals)
    if trimmed:
        intervals = findings.trimmed(study, intervals, finding, harm)
    (low, high), (lift_low, lift_high) = intervals
    mean, control_mean = _against(study, state.scores(state.total).plain.mean(), signed=True)
    columns = _counts(study) | {
        "mean": mean,
        "control_mean": control_mean,
        "difference": np.where(state.estimates.weight > 0, state.estimates.difference, np.nan),
        "low": low,
        "high": high,
        "log_evalues": study.evidence.log_evalues,
        "log_adjusted": family.log_adjusted,
        "adjusted": family.adjusted,
        "rejected": study.rejected,
        "rejected_at": family.rejected_at,
        "lift": state.tests.score.lift(),
        "lift_low": lift_low,
        "lift_high": lift_high,
        "finding": finding,
    }
    if (planned_units := study.evidence.planned_units) is not None:
        columns["conditional_power"] = conditional_power(study, planned_units)
    columns["harm"] = harm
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
