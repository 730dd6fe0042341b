"""How much power a plan has: before it starts, and from where it stands.

A wealth W that aims at G reaches it with a chance of about Phi(Phi^-1(W / G) + drift), where the
drift is the true difference in standard errors of the units that are still to come.
"""

from typing import Any

import numpy as np

from ..._rows import open_rows
from ..._util.types import Bools, Floats
from ...processes._planned import PLANNED_SHARE, log_side_shares
from ..design import Design
from ..methods.evidence import needs_normal
from ..methods.normal import mixture_of
from ..sources.rows import Batch, RowReader
from ..state import scores_of
from ..statistics.shape import Shape
from ..study import Study

USUAL_POWER = 0.8
# The units that each method needs in simulations, as a multiple of those that the formula gives.
_NORMAL_COST, _EXACT_COST, _COST_OF_BOTH = 1.02, 1.1, 1.14


def _costs(design: Design, is_binary: Bools) -> Floats:
    """By metric. On one side, the exact method must usually wait for the normal one as well."""
    exact = np.where((design.signs != 0) & ~is_binary, _COST_OF_BOTH, _EXACT_COST)
    return np.where(design.is_exact, exact, _NORMAL_COST)


def _weight_of_one_unit(study: Study, mean: Floats) -> Floats:
    """By comparison and metric. A percentage margin changes how much the control's noise counts."""
    design, shares = study.design, study.state.shares
    weight = design.cells.weight_per_unit(shares)[:, None]
    control_part = weight / np.maximum(shares[design.cells.members[:, 1:2]], 1e-300)
    multiple = 1 - design.signs * design.margins.relative * np.sign(mean)
    return np.asarray(weight / (1 + (multiple**2 - 1) * control_part))


def _head_start(log_wealth: Floats, log_targets: Floats) -> Floats:
    from scipy.special import ndtri_exp

    with np.errstate(invalid="ignore"):
        return np.asarray(ndtri_exp(np.fmin(log_wealth - log_targets, 0)))


def _first_head_start(study: Study) -> Floats:
    first = np.log(PLANNED_SHARE) + log_side_shares(study.design.signs).max(axis=-1)
    return _head_start(first, study.family.log_targets(np.full(study.design.shape, -np.inf)))


def _spread_growth(past: Batch, mean: Floats, effect: Floats, signs: Floats) -> Floats:
    """The factor by which an effect changes a metric's spread, halfway between the two arms.

    A rate, or an amount that is 0 for most units, is taken to move with the share of units that
    have some. Any other metric is taken to shift. For two sides, it moves the noisier way.
    """
    own, (lowest, _, nonzero) = past.sums.moments.at(0), np.array(past.extremes)[:, : len(mean)]
    by_share = Shape(own).is_rate() | ((lowest == 0) & (nonzero < own.count / 2))
    toward = np.where(signs == 0, np.where(Shape(own).is_rate() & (own.mean() > 0.5), -1, 1), signs)
    with np.errstate(all="ignore"):
        halfway = 1 + np.maximum(toward * effect / mean, -1) / 2
        return np.where(by_share, np.sqrt(Shape(own).variance_growth(halfway)), 1)


def power_columns(study: Study, rows: Any, count: str | None, power: float) -> dict[str, Floats]:
    """By comparison and metric, from `rows` that show how the metrics vary."""
    from scipy.special import ndtr, ndtri

    design = study.design
    reader = RowReader(design, None, count, argument="past_rows")
    with open_rows(rows, reader, 1, False) as source:
        past = source.reduce(lambda part: part.batch, Batch.merged)
    scores = scores_of(design, past.sums, past.sums)
    own, mean = past.sums.moments.at(0), scores.plain.mean()[0]
    spread = np.where(scores.adjusted.spread() > 0, scores.adjusted.spread(), np.nan)[0]
    distances = np.where(design.distances(mean) > 0, design.distances(mean), np.nan)
    weight = _weight_of_one_unit(study, mean) * own.count / max(past.sums.units[0], 1)
    weight /= _costs(design, Shape(own).is_rate() & design.is_plain)
    weight[weight == 0] = np.nan

    def error_of_one_unit(distance: Floats) -> Floats:
        growth = _spread_growth(past, mean, distance - design.margins.at(mean), design.signs)
        return np.asarray(spread * growth / np.sqrt(weight))

    start, planned = _first_head_start(study), study.evidence.planned_units or np.nan
    drift = np.maximum(ndtri(power) - start, 0)
    detectable = np.zeros(design.shape)
    for _ in range(20):
        detectable = drift * error_of_one_unit(detectable) / np.sqrt(planned)
    signal = distances / error_of_one_unit(distances)
    with np.errstate(over="ignore", divide="ignore"):
        needed = np.ceil((drift / signal) ** 2)
    return {
        "units_needed": needed,
        "detectable": detectable,
        "power": ndtr(start + signal * np.sqrt(planned)),
    }


def conditional_power(study: Study, planned_units: int) -> Floats:
    """The chance that each hypothesis's better side reaches its target by the end of the plan."""
    from scipy.special import ndtr, ndtri

    design, evidence, mixture = study.design, study.evidence, mixture_of(study.state)
    weight, later = mixture.estimates.weight, study.state.later_weight(planned_units)
    means = needs_normal(study.state)
    targets = study.family.log_targets(evidence.log_evalues)
    exact, normal = (
        _head_start(each.wealth.planned.max(axis=-1), targets)
        for each in (evidence.exact, evidence.normal)
    )
    start = np.minimum(np.where(design.is_exact, exact, np.inf), np.where(means, normal, np.inf))
    with np.errstate(all="ignore"):
        usual = (ndtri(USUAL_POWER) - _first_head_start(study)) * np.sqrt(later / (weight + later))
        signal = design.distances(mixture.estimates.baseline) / mixture.error
        stated = np.where(
            mixture.ready, signal * np.sqrt(later / weight / _costs(design, ~means)), np.nan
        )
        drift = np.where(design.effects.stated | design.margins.stated, stated, usual)
        drift = np.where((weight > 0) & (mixture.estimates.error() == 0), np.nan, drift)
        chance = np.where((later > 0) & (start > -np.inf), ndtr(start + drift), 0.0)
    return np.where(study.family.rejected.ravel().reshape(design.shape), 1.0, chance)
