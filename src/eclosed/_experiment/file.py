"""An experiment as plain data, which is what its file and its pickle hold."""

from dataclasses import fields
from typing import Any

import numpy as np

from .._monitor import Monitor, monitor_document, restore_monitor
from .._util.files import check_document
from .._util.options import as_choice
from .._util.sealed import array_from_text, array_to_text
from .design import Design
from .evidence.state import State
from .settings import Settings

TYPE = "eclosed.Experiment"
FORMAT = 1
_KEYS = (
    "format",
    "type",
    "design",
    "method",
    "alternative",
    "effect",
    "source",
    "state",
    "monitor",
)
_STATE_KEYS = tuple(field.name for field in fields(State) if field.name != "source")


def encode(design: Design, settings: Settings, state: State, monitor: Monitor) -> dict[str, Any]:
    described: dict[str, Any] = {"metrics": design.metrics}
    if design.factors:
        described["factors"] = design.factors
    else:
        described |= {"arms": design.arms, "control": design.control}
    return {
        "format": FORMAT,
        "type": TYPE,
        "design": described,
        "method": settings.method,
        "alternative": settings.alternatives,
        "effect": settings.effects,
        "source": state.source,
        "state": {key: _to_text(getattr(state, key)) for key in _STATE_KEYS},
        "monitor": monitor_document(monitor),
    }


def _to_text(part: Any) -> Any:
    """An array as text, or a named tuple of arrays as a mapping of texts."""
    if isinstance(part, tuple):
        return {key: array_to_text(array) for key, array in part._asdict().items()}  # type: ignore[attr-defined]
    return array_to_text(part)


def decode(document: dict[str, Any]) -> tuple[Design, Settings, State, Monitor]:
    check_document(document, _KEYS, FORMAT)
    monitor = restore_monitor(document["monitor"], Monitor)
    try:
        design = _design(document["design"], monitor)
        alternative, effect = (
            dict(zip(design.metrics, document[key], strict=True))
            for key in ("alternative", "effect")
        )
        settings = Settings.of(design.metrics, document["method"], alternative, effect)
        blank = State.initial(design, design.initial_shares(None))
        parts = {
            key: _from_text(document["state"][key], getattr(blank, key), key) for key in _STATE_KEYS
        }
    except KeyError as error:
        raise ValueError(f"the file is damaged: it has no {error}") from None
    source = document["source"]
    state = State(
        None if source is None else as_choice(source, "source", ("rows", "summaries")), **parts
    )
    if set(design.names) != set(monitor.graph.names) or not _is_possible(design, settings, state):
        raise ValueError("the file is damaged: its parts do not fit each other")
    return design, settings, state, monitor


def _design(described: Any, monitor: Monitor) -> Design:
    if "factors" not in described:
        return Design.of_arms(described["arms"], described["metrics"], described["control"])
    factors = {column: levels for column, *levels in described["factors"]}
    return Design.of_factors(factors, described["metrics"], monitor.graph)


def _from_text(text: Any, blank: Any, key: str) -> Any:
    """The inverse of `_to_text`, given a part of the same type and shape."""
    if isinstance(blank, tuple):
        arrays = blank._asdict().items()  # type: ignore[attr-defined]
        return type(blank)(*(_from_text(text[name], array, name) for name, array in arrays))
    shape = None if key == "smallest" else blank.shape  # the one array that grows, up to a limit
    return array_from_text(text, blank.dtype.type, shape, key)


def _is_possible(design: Design, settings: Settings, state: State) -> bool:
    counts = [state.units, state.period_units, state.moments.count, state.period_moments.count]
    figures = [*state.moments, *state.period_moments, *state.earlier_estimates]
    shares = state.shares[state.shares != 0]
    return bool(
        all(np.all((array >= 0) & (array < 1e30)) for array in counts)
        and all(np.all(np.abs(array) < 1e280) for array in figures)
        and np.all(state.earlier_estimates.weight >= 0)
        and np.all((shares > 1e-13) & (shares <= 1))
        and np.isclose(shares.sum(), 1)
        and (settings.method == "normal" or not design.factors)
    )
