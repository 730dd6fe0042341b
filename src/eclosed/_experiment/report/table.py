"""An experiment's estimates and decisions, as a printed table."""

import math
import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._display.tables import Table
from ..._display.text import NESTED_NOTE, confidence_text, number_beside, number_text, short_name
from ..._monitor import GUARANTEES
from ..._util.messages import counted
from ..._util.types import Bools
from ..guards import inspect
from ..study import Study
from .changes import change_texts, has_no_lift, rows_shown

_NULLS = {
    "exact": (
        "Null: the arm does not change the metric's distribution, or whether it is recorded. The "
        'error rate is exact, given the stated shares. To test means alone, use method="normal".'
    ),
    "normal": (
        "Null: the difference in means is zero. The error rate is approximate, since it takes the "
        "means to be normal."
    ),
}
_HARMS = {"beyond margin": "worse by more than the margin", "worse": "worse than the control"}
_WIDTH, _LONGEST_NAME = 100, 40
# With fewer events, tests/support/claims.py finds the power off by 10 to 20 points.
_FORECAST_EVENTS = 25


def table(study: Study, columns: dict[str, Any]) -> Table:
    """`columns` are those of `Experiment.to_frame`. A terminal is shown as many as fit."""
    monitor, rejected = study.family.monitor, columns["rejected"]
    heading = (
        f"Experiment ({study.design.method}, {monitor.guarantee}) at alpha = {monitor.alpha:g}: "
        f"{np.count_nonzero(rejected):,} of {len(rejected):,} rejected after "
        f"{counted(monitor.looks, 'look', 'looks')}."
    )
    alarms = [f"{alarm.message}." for alarm in inspect(study.state).raised]
    title = "\n".join(textwrap.fill(line, _WIDTH) for line in [heading, _progress(study), *alarms])

    def number(name: str, form: Callable[[Any], str]) -> Callable[[int], str]:
        return lambda j: "-" if math.isnan(columns[name][j]) else form(columns[name][j].item())

    cells: dict[str, Callable[[int], str]] = {
        "names": lambda j: short_name(study.design.names[j], _LONGEST_NAME),
        "lift": lambda j: change_texts(columns, j)[0],
        "finding": lambda j: str(columns["finding"][j]),
        **({"harm": lambda j: str(columns["harm"][j])} if any(columns["harm"]) else {}),
        "interval": lambda j: change_texts(columns, j)[1],
        "mean": number("mean", number_text),
        "control_mean": number("control_mean", number_text),
    }
    if study.state.units_left(study.evidence.planned_units or 0) > 0:
        power = number("conditional_power", "{:.0%}".format)
        cells["power"] = lambda j: "-" if rejected[j] else power(j)
    cells |= {name: number(name, "{:,}".format) for name in ("count", "control_count")}
    if columns["missing"].any() or columns["control_missing"].any():
        cells |= {name: number(name, "{:,}".format) for name in ("missing", "control_missing")}
    cells["adjusted"] = lambda j: number_beside(
        float(columns["log_adjusted"][j]), True, monitor.threshold
    )
    shown = rows_shown(columns)
    rows = [tuple(cell(j) for cell in cells.values()) for j in shown]
    notes = _notes(study, columns, "power" in cells)
    found, harmed = columns["finding"][shown] != "open", columns["harm"][shown] != ""
    return Table(
        title,
        tuple(cells),
        rows,
        len(rejected),
        notes,
        _WIDTH,
        emphasis=found.tolist(),
        alert=_harm_alert(study, columns),
        alerted=harmed.tolist(),
    )


def _harm_alert(study: Study, columns: dict[str, Any]) -> str:
    sentences = [
        f"The arm is {wording} on {_some_names(study, columns['harm'] == harm)}."
        for harm, wording in _HARMS.items()
        if harm in columns["harm"]
    ]
    # Trimming leaves an estimate outside its interval only if it is past the margin.
    is_past = (columns["difference"] < columns["low"]) | (columns["difference"] > columns["high"])
    is_past = (is_past & (columns["harm"] != "")) | (columns["harm"] == "beyond margin")
    if np.any(is_past & (columns["finding"] == "within margin")):
        sentences.append('The data no longer support the earlier finding of "within margin".')
    return "HARM: " + " ".join(sentences) if sentences else ""


def _some_names(study: Study, chosen: Bools) -> str:
    names = [short_name(study.design.names[j], _LONGEST_NAME) for j in np.flatnonzero(chosen)]
    return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")


def _progress(study: Study) -> str:
    units, planned = study.state.units, study.evidence.planned_units
    if planned is None:
        return f"{counted(int(units), 'unit', 'units')} so far, with no plan."
    used = f"Plan: {units:,.0f} of {planned:,} units used ({math.floor(100 * units / planned)}%)."
    return used if units < planned else f"{used} It has ended, so evidence now grows more slowly."


def _notes(study: Study, columns: dict[str, Any], has_power: bool) -> tuple[str, ...]:
    design, monitor = study.design, study.family.monitor
    reading = [
        f"The {confidence_text(monitor.alpha)} intervals hold for all rows and looks at once."
    ]
    if np.isin(columns["finding"], ["higher", "lower", "within margin"]).any():
        reading.append(
            "They are then trimmed to what a finding rules out, which leaves at least "
            f"{confidence_text(2 * monitor.alpha)}."
        )
    if "open" in columns["finding"]:
        reading.append('"open" does not mean that there is no effect.')
    if (differs := columns["finding"] == "differs").any():
        has_zero = ((columns["low"] <= 0) & (columns["high"] >= 0))[differs].any()
        doubt = "its mean may not have moved" if has_zero else "no direction is settled"
        reading.append(f'"differs" means that the arm changes the metric, but {doubt}.')
    if has_power:
        reading.append(
            "Power is the chance of a finding by the end of the plan, if the effect is real."
        )
        if (study.state.estimates.lumpiness[~study.rejected] > _FORECAST_EVENTS**-0.5).any():
            reading.append("It is rough while there are few events.")
    if has_no_lift(columns).any():
        reading.append(
            "A lift without % is a difference, because the control's mean is too near 0."
        )
    if study.state.has_changed_shares():
        reading.append(
            "The shares have changed, so the lift compares the arms within each period, and need "
            "not follow from the means."
        )
    notes = [" ".join(reading)]
    if not design.margins.stated.all():
        notes.append(_NULLS[design.method])
    guardrails = [
        f"{short_name(name, _LONGEST_NAME)} {'higher' if sign < 0 else 'lower'} by "
        f"{margin.strip() if isinstance(margin, str) else number_text(margin)} or more"
        for name, sign, margin in zip(
            design.metric_names, design.signs, design.margins.as_given, strict=True
        )
        if margin is not None
    ]
    if guardrails:
        notes.append(
            f'Guardrails use the normal method, which is approximate. A finding of "within '
            'margin" would rule out '
            f"{'; '.join(guardrails[:10])}{'; and so on' * (len(guardrails) > 10)}."
        )
    tests, is_unsettled = study.state.tests, np.isin(columns["finding"], ["open", "differs"])
    if (held := tests.is_held_by_a_tail().ravel() & is_unsettled).any():
        notes.append(
            f"A long tail holds back {_some_names(study, held)}: a mean that rests on a few large "
            "values cannot be trusted. Cap the metric."
        )
    if (constant := (tests.unseen_event > 0).ravel()).any():
        size = number_text(tests.unseen_event.ravel()[constant].min())
        notes.append(
            f"No value of {_some_names(study, constant)} has differed much from the rest of its "
            f"arm, so its test assumes that one unit could differ by no more than {size}."
        )
    if monitor.guarantee != "always-valid":
        notes += GUARANTEES[monitor.guarantee].sentences()
    return (*notes, *[NESTED_NOTE] * monitor.graph.is_nested)
