"""How much power a plan has: before it starts, and from where it stands.

A wealth W that aims at G reaches it with a chance of about Phi(Phi^-1(W / G) + drift), where the
drift is the true difference in standard errors of the units that are still to come.
"""

from functools import reduce
from typing import Any

import numpy as np

from ..._util.types import Floats
from ...processes._planned import PLANNED_SHARE, log_side_shares
from ..scores.passes import passes_over
from ..scores.rows import RowReader, Totals
from ..study import Study

USUAL_POWER = 0.8
# The units that each method needs in simulations, as a multiple of those that the formula gives.
_COSTS = {"exact": 1.1, "normal": 1.02}


def _head_start(log_wealth: Floats, log_targets: Floats) -> Floats:
    from scipy.special import ndtri_exp

    with np.errstate(invalid="ignore"):
        return np.asarray(ndtri_exp(np.fmin(log_wealth - log_targets, 0)))


def _first_head_start(study: Study) -> Floats:
    first = np.log(PLANNED_SHARE) + log_side_shares(study.settings.signs).max(axis=-1)
    return _head_start(first, study.log_targets(np.full(study.design.shape, -np.inf)))


def power_columns(study: Study, rows: Any, count: str | None, power: float) -> dict[str, Floats]:
    """By comparison and metric, from `rows` that show how the metrics vary."""
    from scipy.special import ndtr, ndtri

    design, settings = study.design, study.settings
    with passes_over(rows, RowReader(design, None, count), 1, False) as each_partition:
        past = reduce(Totals.merged, each_partition(lambda part: part.totals))
    moments = past.moments.at(0)
    spread = np.where(moments.spread() > 0, moments.spread(), np.nan)
    effects = np.where(settings.effect_sizes > 0, settings.effect_sizes, np.nan)
    weight = design.weight_per_unit(study.state.shares)[:, None] / _COSTS[settings.method]
    weight = weight * moments.count / max(past.units[0], 1)
    weight[weight == 0] = np.nan

    def error_of_one_unit(difference: Floats) -> Floats:
        """A rate's variance changes with it, so it is taken halfway between the two arms'."""
        mean, signs = moments.mean(), settings.signs
        toward = np.where(signs == 0, np.where(mean < 0.5, 1, -1), signs)
        rate = np.clip(mean + toward * difference / 2, mean / 2, (1 + mean) / 2)
        with np.errstate(invalid="ignore", over="ignore"):
            varied = np.where(moments.is_binary(), np.sqrt(rate * (1 - rate)), spread)
        return np.asarray(np.where(np.isnan(spread), np.nan, varied) / np.sqrt(weight))

    start, planned = _first_head_start(study), study.ledger.planned_units or np.nan
    drift = np.maximum(ndtri(power) - start, 0)
    detectable = np.zeros(design.shape)
    for _ in range(20):
        detectable = drift * error_of_one_unit(detectable) / np.sqrt(planned)
    signal = effects / error_of_one_unit(effects)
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
    with np.errstate(all="ignore"):
        usual = (ndtri(USUAL_POWER) - _first_head_start(study)) * np.sqrt(later / (weight + later))
        stated = mixture.effects / mixture.error * np.sqrt(later / weight / _COSTS[settings.method])
        drift = np.where(mixture.effects > 0, np.where(mixture.ready, stated, np.nan), usual)
        purse = ledger.exact.purse if settings.method == "exact" else ledger.normal.purse
        start = _head_start(purse.planned.max(axis=-1), study.log_targets(ledger.log_evalues))
        chance = np.where((later > 0) & (start > -np.inf), ndtr(start + drift), 0.0)
    return np.where(study.monitor.rejected[study.in_graph].reshape(design.shape), 1.0, chance)
