"""What an evaluation has found, by model and on the caller's own scale."""

from typing import Any

import numpy as np

from .._util.types import Bools, Floats
from .intervals import Estimates
from .ranking import Ranking
from .state import State


def ranking_of(state: State) -> Ranking:
    return Ranking.of(len(state.counts), state.question.pairs[state.rejected()])


def columns_of(state: State) -> dict[str, Any]:
    """Those of `Evaluation.to_frame`."""
    question, scale = state.question, state.question.scale
    means, differences = state.intervals.estimates(question, state.counts)
    mean, low, high = _in_order(*map(scale.from_unit, means))
    columns = {"count": state.counts, "mean": mean, "low": low, "high": high}
    if question.is_ranking:
        ranking = ranking_of(state)
        return columns | {"rank_low": ranking.best_ranks, "rank_high": ranking.worst_ranks}

    def by_model(values: Any, for_baseline: Any) -> Any:
        at = question.baseline
        return values if at is None else np.insert(values, at, for_baseline)

    tested = means if question.baseline is None else differences
    columns |= {
        "log_evalues": by_model(state.log_evalues(), np.nan),
        "log_adjusted": by_model(state.log_adjusted(), np.nan),
        "rejected": by_model(state.rejected(), False),
        "finding": by_model(_findings(state, tested), "baseline"),
    }
    if question.baseline is not None:
        names = "difference", "difference_low", "difference_high"
        found = _in_order(*(scale.span * each + 0.0 for each in differences))  # never -0.0
        columns |= {name: by_model(each, np.nan) for name, each in zip(names, found, strict=True)}
    return columns


def _in_order(mean: Floats, worst: Floats, best: Floats) -> Estimates:
    """For a loss, the worst end is the high one."""
    return Estimates(mean, np.minimum(worst, best), np.maximum(worst, best))


def _findings(state: State, tested: Estimates) -> Any:
    """Should the interval and the test disagree, one has erred, and "fails" is the safer word."""
    fails = tested.high <= state.largest_tie
    return np.select([fails, state.rejected()], ["fails", "passes"], "open").astype(object)


def is_cut_off(state: State) -> Bools:
    """The active models that the graph would not let pass, however well all those scored."""
    question, cut_off = state.question, np.zeros(len(state.active), bool)
    if question.is_ranking or question.total_items:  # a benchmark's end overrules the graph
        return cut_off
    models = question.pairs[:, 0]
    at_best = np.where(state.active[models], np.inf, state.log_evalues())
    cut_off[models] = ~(state.family.would_reject(at_best) | state.rejected())
    return cut_off & state.active


def undecided(state: State, top: int | None) -> Bools:
    """The active models whose scores could still settle something."""
    question = state.question
    if state.items == question.total_items:
        return np.zeros(len(state.active), bool)
    if question.is_ranking:
        return ranking_of(state).undecided(state.active, top)
    is_open: Bools = state.active & (columns_of(state)["finding"] == "open") & ~is_cut_off(state)
    if question.baseline is not None:
        is_open[question.baseline] = is_open.any()
    return is_open
