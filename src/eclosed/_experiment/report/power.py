"""How much power a plan has: before it starts, and from where it stands.

A wealth W that aims at G reaches it with a chance of about Phi(Phi^-1(W / G) + drift), where the
drift is the true difference in standard errors of the units that are still to come.
"""

from typing import Any

import numpy as np

from ..._rows import open_rows
from ..._util.types import Bools, Floats
from ...processes._planned import PLANNED_SHARE, log_side_shares
from ..design import Settings
from ..methods.evidence import uses_means
from ..metrics.definition import has_several_columns
from ..metrics.group import CellScores
from ..sources.rows import RowReader, Totals
from ..study import Study

USUAL_POWER = 0.8
# The units that each method needs in simulations, as a multiple of those that the formula gives.
_NORMAL_COST, _EXACT_COST, _COST_OF_BOTH = 1.02, 1.1, 1.14


def _costs(settings: Settings, is_binary: Bools) -> Floats:
    """By metric. On one side, the exact method must usually wait for the normal one as well."""
    exact = np.where((settings.signs != 0) & ~is_binary, _COST_OF_BOTH, _EXACT_COST)
    return np.where(settings.is_exact, exact, _NORMAL_COST)


def _weight_of_one_unit(study: Study, mean: Floats) -> Floats:
    """By comparison and metric. A percentage margin changes how much the control's noise counts."""
    design, settings, shares = study.design, study.settings, study.state.shares
    weight = design.weight_per_unit(shares)[:, None]
    control_part = weight / np.maximum(shares[design.members[:, 1:2]], 1e-300)
    multiple = 1 - settings.signs * settings.margins.relative * np.sign(mean)
    return np.asarray(weight / (1 + (multiple**2 - 1) * control_part))


def _head_start(log_wealth: Floats, log_targets: Floats) -> Floats:
    from scipy.special import ndtri_exp

    with np.errstate(invalid="ignore"):
        return np.asarray(ndtri_exp(np.fmin(log_wealth - log_targets, 0)))


def _first_head_start(study: Study) -> Floats:
    first = np.log(PLANNED_SHARE) + log_side_shares(study.settings.signs).max(axis=-1)
    return _head_start(first, study.log_targets(np.full(study.design.shape, -np.inf)))


def _spread_growth(past: Totals, mean: Floats, effect: Floats, signs: Floats) -> Floats:
    """The factor by which an effect changes a metric's spread, halfway between the two arms.

    A rate, or an amount that is 0 for most units, is taken to move with the share of units that
    have some. Any other metric is taken to shift. For two sides, it moves the noisier way.
    """
    own, (lowest, _, nonzero) = past.moments.at(0), np.array(past.extremes)[:, : len(mean)]
    by_share = own.is_binary() | ((lowest == 0) & (nonzero < own.count / 2))
    toward = np.where(signs == 0, np.where(own.is_binary() & (own.mean() > 0.5), -1, 1), signs)
    with np.errstate(all="ignore"):
        halfway = 1 + np.maximum(toward * effect / mean, -1) / 2
        return np.where(by_share, np.sqrt(own.variance_growth(halfway)), 1)


def power_columns(study: Study, rows: Any, count: str | None, power: float) -> dict[str, Floats]:
    """By comparison and metric, from `rows` that show how the metrics vary."""
    from scipy.special import ndtr, ndtri

    design, settings = study.design, study.settings
    reader = RowReader(design, None, count, argument="past_rows")
    with open_rows(rows, reader, 1, False) as source:
        past = source.reduce(lambda part: part.totals, Totals.merged)
    scores = CellScores.of(design.definitions, past.moments, past.joints, past.joints)
    own, mean = past.moments.at(0), scores.plain.mean()[0]
    spread = np.where(scores.adjusted.spread() > 0, scores.adjusted.spread(), np.nan)[0]
    distances = np.where(settings.distances(mean) > 0, settings.distances(mean), np.nan)
    is_plain = np.array([not has_several_columns(metric) for metric in design.definitions])
    weight = _weight_of_one_unit(study, mean) * own.count / max(past.units[0], 1)
    weight /= _costs(settings, own.is_binary() & is_plain)
    weight[weight == 0] = np.nan

    def error_of_one_unit(distance: Floats) -> Floats:
        growth = _spread_growth(past, mean, distance - settings.margins.given(mean), settings.signs)
        return np.asarray(spread * growth / np.sqrt(weight))

    start, planned = _first_head_start(study), study.ledger.planned_units or np.nan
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

    design, settings, ledger, mixture = study.design, study.settings, study.ledger, study.mixture
    weight, later = mixture.estimates.weight, study.state.later_weight(design, planned_units)
    means = uses_means(study.state, design, settings)
    targets = study.log_targets(ledger.log_evalues)
    exact, normal = (
        _head_start(each.purse.planned.max(axis=-1), targets)
        for each in (ledger.exact, ledger.normal)
    )
    start = np.minimum(np.where(settings.is_exact, exact, np.inf), np.where(means, normal, np.inf))
    with np.errstate(all="ignore"):
        usual = (ndtri(USUAL_POWER) - _first_head_start(study)) * np.sqrt(later / (weight + later))
        signal = settings.distances(mixture.estimates.baseline) / mixture.error
        stated = np.where(
            mixture.ready, signal * np.sqrt(later / weight / _costs(settings, ~means)), np.nan
        )
        drift = np.where(settings.effects.stated | settings.margins.stated, stated, usual)
        drift = np.where((weight > 0) & (mixture.estimates.error() == 0), np.nan, drift)
        chance = np.where((later > 0) & (start > -np.inf), ndtr(start + drift), 0.0)
    return np.where(study.monitor.rejected[study.in_graph].reshape(design.shape), 1.0, chance)
