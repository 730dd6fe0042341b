"""An evaluation as plain data, which is what its file and its pickle hold.

The core's stakes and horizons are part of the format, since the arrays have a column for each.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import bindings
from .._monitor import Monitor, monitor_document, restore_monitor
from .._rows.units import RECENT_BATCHES, SAMPLE_SIZE, SeenUnits
from .._util.files import check_document
from .._util.options import as_real
from .._util.sealed import array_from_text, array_to_text
from .drift import Drift
from .intervals import Intervals, count_ends
from .question import Question
from .scale import Scale
from .state import State
from .wealth import Wealth

TYPE = "eclosed.Evaluation"
FORMAT = 1
_KEYS = (
    *("format", "type", "models", "threshold", "baseline", "margin", "better", "bounds"),
    *("total_items", "planned_items", "counts", "active", "smallest_hashes", "recent_hashes"),
    *("test_sums", "test_squares", "log_planned", "log_reserve", "stopped", "disproved"),
    *("limit_sums", "limit_squares", "intercepts", "slopes", "limits"),
    *("drift_log_unstaked", "drift_log_staked", "monitor"),
)
_MOST_ITEMS = 2**53  # that a float can count
_LARGEST = 1e100  # no log wealth comes near this, and arithmetic on it cannot overflow


def encode(state: State) -> dict[str, Any]:
    question, wealth, intervals = state.question, state.wealth, state.intervals
    return {
        "format": FORMAT,
        "type": TYPE,
        "models": list(question.models),
        "threshold": question.threshold,
        "baseline": None if question.baseline is None else question.models[question.baseline],
        "margin": question.margin,
        "better": question.scale.better,
        "bounds": [question.scale.low, question.scale.high],
        "total_items": question.total_items,
        "planned_items": state.planned_items,
        "counts": array_to_text(state.counts),
        "active": array_to_text(state.active),
        "smallest_hashes": array_to_text(state.seen.smallest),
        "recent_hashes": array_to_text(state.seen.recent),
        "test_sums": array_to_text(wealth.sums),
        "test_squares": array_to_text(wealth.squares),
        "log_planned": array_to_text(wealth.log_planned),
        "log_reserve": array_to_text(wealth.log_reserve),
        "stopped": array_to_text(wealth.is_stopped),
        "disproved": array_to_text(state.disproved),
        "limit_sums": array_to_text(intervals.sums),
        "limit_squares": array_to_text(intervals.squares),
        "intercepts": array_to_text(intervals.intercepts),
        "slopes": array_to_text(intervals.slopes),
        "limits": array_to_text(intervals.limits),
        "drift_log_unstaked": state.drift.log_unstaked,
        "drift_log_staked": array_to_text(state.drift.log_staked),
        "monitor": monitor_document(state.family.monitor),
    }


def decode(document: Any) -> State:
    check_document(document, _KEYS, FORMAT)
    question = Question.of(
        document["models"],
        Scale.of(document["bounds"], document["better"]),
        document["threshold"],
        document["baseline"],
        document["margin"],
        document["total_items"],
    )
    models, tests, ends = len(question.models), len(question.pairs), count_ends(question)
    bets = bindings.BETS_PER_STREAM

    def read(
        key: str, shape: tuple[int, ...], least: float, most: float, dtype: type = np.float64
    ) -> NDArray[Any]:
        values = array_from_text(document[key], dtype, shape, key)
        _insist(np.all((least <= values) & (values <= most)), key)
        return values

    counts = read("counts", (models,), 0, min(question.population, _MOST_ITEMS), np.int64)
    active, items = read("active", (models,), 0, 1, np.uint8).astype(bool), counts.max()
    _insist(np.all(counts[active] == items), "active")
    _insist(question.baseline is None or active[question.baseline] or not active.any(), "active")
    smallest = array_from_text(document["smallest_hashes"], np.uint64, None, "smallest_hashes")
    _insist(len(smallest) <= SAMPLE_SIZE, "smallest_hashes")
    recent = array_from_text(
        document["recent_hashes"], np.uint64, (RECENT_BATCHES,), "recent_hashes"
    )
    log_unstaked = as_real(document["drift_log_unstaked"], "drift_log_unstaked")
    _insist(abs(log_unstaked) <= _LARGEST, "drift_log_unstaked")
    monitor = restore_monitor(document["monitor"], Monitor)
    _insist(monitor.guarantee == "always-valid", "monitor")
    return State(
        question=question,
        planned_items=question.as_plan(document["planned_items"]),
        counts=counts,
        active=active,
        seen=SeenUnits(smallest, recent),
        wealth=Wealth(
            sums=read("test_sums", (tests,), 0, items),
            squares=read("test_squares", (tests,), 0, items),
            log_planned=read("log_planned", (tests,), -np.inf, _LARGEST),
            log_reserve=read("log_reserve", (tests, bets), -_LARGEST, _LARGEST),
            is_stopped=read("stopped", (tests,), 0, 1, np.uint8).astype(bool),
        ),
        intervals=Intervals(
            sums=read("limit_sums", (ends,), 0, items),
            squares=read("limit_squares", (ends,), 0, items),
            intercepts=read("intercepts", (ends, bets), -_LARGEST, _LARGEST),
            slopes=read("slopes", (ends, bets), 0, _LARGEST),
            limits=read("limits", (ends,), 0, 1),
        ),
        drift=Drift(log_unstaked, read("drift_log_staked", (models + 1, bets), -np.inf, _LARGEST)),
        family=question.family_of(monitor),
        disproved=read("disproved", (tests,), 0, 1, np.uint8).astype(bool),
    )


def _insist(is_possible: Any, key: str) -> None:
    if not is_possible:
        raise ValueError(f"the file is damaged: {key} does not fit the rest of it")
