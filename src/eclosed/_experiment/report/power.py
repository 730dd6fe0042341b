"""How much power a plan has: before it starts, and from where it stands."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from ..._display.text import number_text
from ..._rows import open_rows
from ..._util.input_warning import warn_about_input
from ..._util.messages import show
from ..._util.types import Bools, Floats
from ..methods.evidence import needs_normal
from ..sources.rows import Batch, RowReader
from ..study import Study
from .forecast import Forecast, head_start

USUAL_POWER = 0.8
_MOST_UNITS = 1e30
_STEP, _MOST_STEPS = 1.25, 12  # by which a simulation searches outward from the formula's answer


def power_columns(study: Study, rows: Any, count: str | None, power: float) -> dict[str, Floats]:
    """By comparison and metric, from `rows` that show how the metrics vary."""
    from scipy.special import ndtr, ndtri

    design, wanted = study.design, ndtri(power)
    with open_rows(rows, RowReader(design, None, count, argument="past_rows"), 1, False) as source:
        batch = source.reduce(lambda part: part.batch, Batch.merged)
    past = replace(study.state, source="rows", total=batch.sums, extremes=batch.extremes)
    forecast = Forecast.of(study, past, np.zeros(design.shape[0], np.int64))
    distances = _possible_distances(forecast)
    ones, unknown = np.ones(design.shape), np.full(design.shape, np.nan)
    needed = _least(lambda units: forecast.probit(units, distances), wanted, ones, _MOST_UNITS)
    for at in _each(forecast.needs_trials(needed, distances)):
        by_units = partial(forecast.simulated, at, distance=distances[at])
        needed[at] = _refined(by_units, power, needed[at])
    if (planned := study.evidence.planned_units) is None:
        return {"units_needed": np.ceil(needed), "detectable": unknown, "power": unknown}
    tiny = 1e-12 * forecast.control.adjusted.spread()
    detectable = _least(partial(forecast.probit, planned * ones), wanted, tiny, 1e15)
    chance = ndtr(forecast.probit(planned * ones, distances))
    for at in _each(forecast.needs_trials(planned * ones, detectable)):
        by_distance = partial(forecast.simulated, at, planned)
        detectable[at] = _refined(by_distance, power, detectable[at])
        chance[at] = by_distance(distances[at])
    return {"units_needed": np.ceil(needed), "detectable": detectable, "power": chance}


def _each(chosen: Bools) -> list[tuple[int, int]]:
    return [(comparison, metric) for comparison, metric in np.argwhere(chosen).tolist()]


def _refined(chance: Callable[[float], float], wanted: float, guess: float) -> float:
    """As `_least`, for a simulation, which is too slow and too noisy for more than a few steps."""
    from scipy.optimize import brentq

    @cache
    def excess(steps: float) -> float:  # an impossible effect is too large
        return float(np.nan_to_num(chance(guess * _STEP**steps), nan=1)) - wanted

    way = -1 if excess(0) >= 0 else 1
    for steps in range(way, way * _MOST_STEPS, way):
        if (excess(steps) >= 0) != (excess(0) >= 0):
            root = brentq(excess, steps - way, steps, xtol=0.05)
            return float(guess * _STEP**root) if excess(root) < 1 - wanted else np.nan
    return np.nan


def _possible_distances(forecast: Forecast) -> Floats:
    """Of each stated effect from its null. Any that cannot be found is NaN, with a warning."""
    design, mean = forecast.study.design, forecast.mean
    distances = design.distances(mean)
    units = np.full(design.shape, 1e6)  # any size would do
    varies = forecast.control.adjusted.spread() > 0
    is_known = varies & np.isfinite(forecast.probit(units, 0 * distances))
    is_impossible = np.isnan(forecast.probit(units, distances)) | (distances == 0)
    for at in np.flatnonzero((design.effects.stated & is_known & is_impossible).any(axis=0)):
        lowest, highest = (number_text(bound[at]) for bound in forecast.shape[:2])
        why = f"its values run from {lowest} to {highest}, so that effect is impossible"
        if distances[0, at] == 0 and design.margins.stated[at]:
            why = "that harm reaches its margin, so the arm could not be shown to be safe"
        elif distances[0, at] == 0:
            why = "any percentage of that is no effect"
        warn_about_input(
            f"effect of the metric {show(design.metric_names[at])} is "
            f"{show(design.effects.as_given[at])}, but its mean is {number_text(mean[0, at])} and "
            f"{why}; its size and power are given as NaN"
        )
    return np.where(distances > 0, distances, np.nan)


def _least(probit: Callable[[Floats], Floats], wanted: float, low: Floats, span: float) -> Floats:
    """The least argument, up to `span` times `low`, that gives the wanted chance; or else NaN."""
    with np.errstate(over="ignore"):
        high = low * span
        while span > 1 + 1e-6:
            span **= 0.5
            is_short = probit(middle := low * span) < wanted  # an impossible effect is too large
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    return np.where(probit(high) >= wanted, high, np.nan)


def conditional_power(study: Study, planned_units: int) -> Floats:
    """The chance that each hypothesis's better side reaches its target by the end of the plan.

    That is Phi(head start + drift), where the drift is the part of the whole plan's that belongs to
    the units which are still to come.
    """
    from scipy.special import ndtr, ndtri

    design, state, evidence = study.design, study.state, study.evidence
    targets = evidence.log_targets(study.family)
    exact, normal = (
        head_start(method.wealth.planned.max(axis=-1), targets)
        for method in (evidence.exact, evidence.normal)
    )
    exact[:, ~design.is_exact], normal[:, ~needs_normal(state)] = np.inf, np.inf
    start = np.minimum(exact, normal)
    weight, later = state.estimates.weight, state.later_weight(planned_units)
    _, controls, *_ = design.cells.members.T
    forecast, probit = Forecast.of(study, state, controls), ndtri(USUAL_POWER)
    with np.errstate(all="ignore"):
        if (is_stated := design.effects.stated | design.margins.stated).any():
            units = (weight + later) / later * state.units_left(planned_units)  # at today's shares
            stated = forecast.probit(units, design.distances(state.estimates.baseline))
            probit = np.where(is_stated, np.clip(stated, -40, 40), probit)
        whole_drift = np.maximum(probit - forecast.first_head_start, 0)
        drift = whole_drift * np.sqrt(later / (weight + later))
        drift = np.where((weight > 0) & (state.estimates.error == 0), np.nan, drift)
        can_reject = (later > 0) & (start > -np.inf) & ~evidence.held
        chance = np.where(can_reject, ndtr(start + drift), 0.0)
    return np.where(study.rejected, 1.0, chance)
