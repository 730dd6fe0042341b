"""Brings an experiment's file from format 2 to format 3.

What format 2 did not keep is filled in as nearly as it follows from what it did.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._util.types import Floats
from ..design import Design
from ..guards import inspect
from ..methods.evidence import Evidence
from ..report.intervals import Intervals
from ..state import State
from ..statistics.estimates import Estimates, Noise, share_of
from ..statistics.moments import Extremes
from ..statistics.shape import Shape
from ..study import Study
from .arrays import evidence_keys, from_text, state_keys, to_text

_SAME_ESTIMATES = (
    "weight",
    "difference",
    "freedom",
    "least_count",
    "lumpiness",
    "baseline",
    "baseline_error",
)
_ESTIMATES = (*_SAME_ESTIMATES, "pooled_error", "welch_error", "overlap")


def with_old_effects(document: dict[str, Any]) -> dict[str, Any]:
    """A guardrail's effect was an improvement even with a plus sign, and its bets were aimed so."""

    def unsigned(effect: Any) -> Any:
        return effect.replace("+", "", 1) if str(effect).lstrip().startswith("+") else effect

    metrics = [
        each | {"effect": unsigned(each["effect"])} if isinstance(each, dict) else each
        for each in document["design"]["metrics"]
    ]
    effects = list(map(unsigned, document["effect"]))
    return document | {"design": document["design"] | {"metrics": metrics}, "effect": effects}


def as_format_3(document: dict[str, Any], design: Design) -> dict[str, Any]:
    """With blanks for the new arrays, which `completed` then fills."""
    blank = to_text(state_keys(State.initial(design, design.cells.initial_shares(None))))
    state = (
        blank
        | document["state"]
        | {key: blank[key] for key in ("earlier_estimates", "earlier_balance")}
    )
    for key in ("joints", "period_joints"):
        state[key] = {name: joint | state[key][name] for name, joint in blank[key].items()}
    old = document["ledger"]
    ledger = to_text(evidence_keys(Evidence.initial(design))) | old
    return document | {
        "first_planned_units": document["planned_units"],
        "levels": [[]] * len(design.groups),
        "state": state,
        "ledger": ledger | {"directions": old["normal"]["directions"]},
    }


def completed(study: Study, document: dict[str, Any], may_add_directions: bool) -> Study:
    state, design, old = study.state, study.design, document["state"]
    for joint in (*state.total.joints, *state.period.joints):  # as if the outcomes were independent
        own = np.arange(joint.outcomes)
        joint.coskews[..., own, own, own] = joint.moments.skew[..., : joint.outcomes]
    whole = Estimates.of(state.scores(state.total), design.cells)
    estimates = _estimates(_old_estimates(old["earlier_estimates"], design.shape), whole)
    balance = list(state.earlier.balance)
    for at, group in enumerate(design.groups):
        if group.covariates:
            shape = design.shape[0], 2 * len(group.covariates)
            saved = [_old_estimates(old["earlier_balance"][x.name], shape) for x in group.metrics]
            stacked = {key: np.stack([each[key] for each in saved], axis=1) for key in _ESTIMATES}
            balance[at] = _estimates(stacked, None)
    earlier = state.earlier._replace(estimates=estimates, balance=tuple(balance))
    state = replace(state, earlier=earlier, extremes=_extremes(state, old["nonzero"]))
    return _with_directions(study._replace(state=state), may_add_directions)


def _old_estimates(text: Any, shape: tuple[int, ...]) -> dict[str, Floats]:
    arrays: dict[str, Floats] = from_text(
        text, dict.fromkeys(_ESTIMATES, np.zeros(shape)), "estimates"
    )
    if not all(np.all(np.abs(array) < 1e280) for array in arrays.values()):
        raise ValueError("the file is damaged: its estimates are impossible")
    return arrays


def _estimates(old: dict[str, Floats], whole: Estimates | None) -> Estimates:
    """Of the earlier periods, with the skew and the masses of the `whole` experiment."""
    control = np.clip(share_of(old["overlap"], old["welch_error"]), 0, 1)
    parts = np.array([np.sqrt(1 - control**2), control])
    own, pooled = parts * old["welch_error"], parts * old["pooled_error"]
    masses, own_slopes, pooled_slopes = np.ones_like(own), 0 * own, 0 * own
    if whole is not None:
        thinner = np.minimum(share_of(pooled, whole.pooled.errors), 1e9) ** 2
        masses = whole.masses
        own_slopes, pooled_slopes = thinner * whole.own.slopes, thinner * whole.pooled.slopes
    return Estimates(
        **{key: old[key] for key in _SAME_ESTIMATES},
        adjusted_baseline=old["baseline"],
        masses=masses,
        own=Noise(own, own_slopes),
        pooled=Noise(pooled, pooled_slopes),
    )


def _extremes(state: State, nonzero_text: Any) -> Extremes:
    """They are known only for a rate. `nonzero` was kept for each metric, and then denominator."""
    design, metrics = state.design, len(state.design.metrics)
    kept = [(metric, metric.column) for metric in design.metrics]
    kept += [(metric, metric.per) for metric in design.metrics if metric.per is not None]
    counts = dict(zip(kept, from_text(nonzero_text, np.zeros(len(kept)), "nonzero"), strict=True))
    lowest, highest, nonzero = Extremes.empty(len(design.numeric_columns))
    nonzero[:] = [counts.get(column, 0) for column in design.numeric_columns]
    if state.units > 0:
        zeros = np.zeros(metrics)
        is_rate = Shape.of_rows(state.total.moments, zeros, zeros + 1).is_rate
        means = state.total.moments.mean_or_zero()
        is_rate &= ((means > -1e-9) & (means < 1 + 1e-9)).all(axis=0)
        lowest[:], highest[:] = -np.inf, np.inf
        lowest[:metrics][is_rate], highest[:metrics][is_rate] = 0, 1
    return Extremes(lowest, highest, nonzero)


def _with_directions(study: Study, may_add: bool) -> Study:
    """Each side was once tested alone. It keeps its direction if the whole family's test agrees, or
    if its interval does, which also holds over the family."""
    state, family = study.state, study.family
    evidence = study.evidence._replace(held=inspect(state).held)
    found = evidence.directions | may_add
    low, high = Intervals.of(study).difference
    evidence = evidence._replace(directions=found & np.stack([low > 0, high < 0], axis=-1))
    sides = evidence.sides_of_means(state.tests.mixture, state)
    evidence = evidence._replace(log_of_means=np.logaddexp.reduce(sides, axis=-1))
    evidence = evidence.with_directions(sides, family, state.design)
    return study._replace(evidence=evidence._replace(directions=evidence.directions & found))
