"""Signs that the data are not what the design says, and the sentences that explain them."""

import math
from dataclasses import dataclass

import numpy as np

from ..._display.text import number_text
from ..._util.messages import listing, show
from ..._util.types import Bools, Floats
from ..cells import Design
from ..design import Sizes
from ..sources.rows import Totals
from ..state import State
from ..statistics.mixture import Mixture
from ..statistics.moments import Moments
from ..statistics.sample_ratio import ALARM

_DOMINANT_SHARE, _ENOUGH_OTHERS = 0.9, 100
_ENOUGH_ONES = 20  # with fewer, a count may only seem to be a rate


@dataclass(frozen=True)
class Doubts:
    """What holds an experiment's evidence back."""

    of_shares: bool
    metrics: Bools  # which are in doubt: all of them, if the shares are
    sentences: list[str]

    @classmethod
    def of(cls, design: Design, state: State) -> "Doubts":
        metrics, sentences = _changed_covariates(design, state)
        if not state.contradicts_shares():
            return cls(False, metrics, sentences)
        return cls(True, np.ones_like(metrics), [_mismatch_sentence(design, state), *sentences])

    def limited(self, log_evalues: Floats) -> Floats:
        """With no evidence for a metric in doubt, so that no other's can carry it to rejection."""
        if not self.sentences:
            return log_evalues
        return np.where(self.metrics, np.minimum(log_evalues, 0), log_evalues)


def _mismatch_sentence(design: Design, state: State) -> str:
    found = state.period_units / max(state.period_units.sum(), 1)
    worst = np.argsort(-np.abs(found - state.shares), kind="stable")[:2]
    examples = " and ".join(
        f"{listing([design.cells[cell]])} has {found[cell]:.2%} of the units where "
        f"{state.shares[cell]:.2%} was stated"
        for cell in worst
    )
    advice = "check the assignment, the logging and the shares"
    if state.source == "summaries" and np.array_equal(state.units, state.moments.count.max(axis=1)):
        advice += (
            ". The counts may be of recorded values alone; if so, give the number randomised in "
            'a column "units"'
        )
    return (
        f"Sample ratio mismatch: the e-value against the stated shares is "
        f"{number_text(state.log_sample_ratio(), log=True)}. Under the current shares, {examples}. "
        f"Nothing new is rejected while this lasts; {advice}"
    )


def _changed_covariates(design: Design, state: State) -> tuple[Bools, list[str]]:
    """Which metrics have a covariate that differs between the cells, and a sentence on each.

    Adjusting for a covariate that the arm changes would make a false effect.
    """
    doubted, sentences = np.zeros(len(design.metrics), bool), []
    for m, metric in enumerate(design.definitions if state.source == "rows" else ()):
        if not metric.covariates:
            continue
        balance = state.balance(design, metric)
        # A covariate that is constant in each cell has no error, but may still differ.
        origins = state.joints[metric.name].moments.origin[:, -balance.weight.shape[1] :]
        sizes = np.abs(origins).max(axis=0)
        balance = balance._replace(pooled_error=np.maximum(balance.pooled_error, 1e-9 * sizes))
        logs = Mixture.of(balance, np.zeros(()), np.zeros(())).log_two_sided()
        comparison, at = np.unravel_index(logs.argmax(), logs.shape)
        if logs.max() >= math.log(ALARM):
            is_mark, at = divmod(at, len(metric.covariates))
            what = f"the covariate {show(metric.covariates[at])}"
            doubted[m] = True
            sentences.append(
                f"Covariate imbalance: {f'whether {what} is missing' if is_mark else what} differs "
                f"between the arms for {show(design.comparisons[comparison])}, with an e-value of "
                f"{number_text(float(logs.max()), log=True)}. Nothing new is rejected for "
                f"{show(metric.name)} while this lasts; a covariate must be fixed before assignment"
            )
    return doubted, sentences


def margin_sentences(design: Design, margins: Sizes, state: State) -> list[str]:
    """On each margin of 1 or more for a rate, which would call any harm safe."""
    if not margins.any_stated:
        return []
    ones = (state.moments.count * state.moments.mean_or_zero()).sum(axis=0)
    is_rate = state.moments.is_binary(0.04).all(axis=0) & (ones >= _ENOUGH_ONES)
    return [
        f"margin of the metric {show(metric.name)} is {size:g}, but its values are all 0 or 1, so "
        f'any harm is within it. Write "{size:g}%" for a percentage of the control\'s mean, or '
        f"{size / 100:g} for percentage points"
        for metric, size, rate in zip(design.definitions, margins.absolute, is_rate, strict=True)
        if rate and size >= 1 and metric.per is None
    ]


def outlier_sentences(design: Design, state: State, batch: Totals) -> list[str]:
    """On each column to which the batch brings a row that holds most of its variance so far."""
    (lowest, highest, _), moments = batch.extremes, state.moments
    if ratios := [metric.name for metric, _ in design.outcomes[len(design.metrics) :]]:
        denominators = [state.joints[name].moments.stack[..., 1:2] for name in ratios]
        moments = Moments(np.concatenate([moments.stack, *denominators], axis=-1))
    # Such a row is far from some cell's mean, which is quicker to rule out than to pool the cells.
    means = moments.mean_or_zero()
    far = np.maximum(highest - means, means - lowest).max(axis=0)
    suspects = (far >= 0.9 * moments.root_squares.max(axis=0)) & (state.nonzero > _ENOUGH_OTHERS)
    if not suspects.any():
        return []
    pooled, sentences = moments.pooled(), []
    for at in np.flatnonzero(suspects & (pooled.root_squares > 0) & ~pooled.is_binary()):
        (metric, column), mean, count = design.outcomes[at], pooled.mean()[at], pooled.count[at]
        value = max(lowest[at], highest[at], key=lambda value: abs(value - mean))
        share = min(((value - mean) / pooled.root_squares[at]) ** 2 * count / (count - 1), 1)
        remedy = f"with a limit, as in Metric({show(column)}, cap=...)"
        if column != metric.column:
            remedy = "with that column clipped, since cap limits only the numerator"
        if share >= _DOMINANT_SHARE:
            sentences.append(
                f"rows[{show(column)}] has the value {number_text(float(value))}, which alone "
                f"holds {math.floor(100 * share)}% of its variance so far, and will hide any "
                f"effect on {show(metric.name)}. If it is an error, leave out its unit; otherwise "
                f"start again {remedy}"
            )
    return sentences
