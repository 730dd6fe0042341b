"""A guard against one value that outweighs all the others."""

import math
from collections.abc import Iterator

import numpy as np

from ..._display.text import number_text
from ..._util.messages import show
from ..metrics.definition import Metric
from ..state import State
from ..statistics.moments import Moments
from ..statistics.shape import Shape
from .alarm import Alarm, Inspection

_DOMINANT_SHARE = 0.9  # of the variance, which then triples the width of an interval
_ENOUGH_OTHERS = 100  # that are not 0; among fewer, an honest long tail often has such a value


def dominant_values(inspection: Inspection) -> Iterator[Alarm]:
    """For each column to which an update brings a row that holds most of its variance so far."""
    state, arrival = inspection
    if arrival is None:
        return
    (lowest, highest, _), moments = arrival.batch.extremes, _moments_of_numeric_columns(state)
    # Such a row is far from some cell's mean, which is quicker to rule out than to pool the cells.
    means = moments.mean_or_zero()
    far = np.maximum(highest - means, means - lowest).max(axis=0)
    suspects = far >= _DOMINANT_SHARE * moments.root_squares.max(axis=0)
    if not np.count_nonzero(suspects):
        return
    pooled = moments.pooled()
    is_rate = Shape.of_rows(moments, state.extremes.lowest, state.extremes.highest).is_rate
    suspects &= (state.extremes.nonzero > _ENOUGH_OTHERS) & (pooled.root_squares > 0) & ~is_rate
    for at in np.flatnonzero(suspects):
        metric, column = state.design.numeric_columns[at]
        mean, count = pooled.mean()[at], pooled.count[at]
        value = max(lowest[at], highest[at], key=lambda value: abs(value - mean))
        share = min(((value - mean) / pooled.root_squares[at]) ** 2 * count / (count - 1), 1)
        if share >= _DOMINANT_SHARE:
            yield Alarm(
                f"rows[{show(column)}] has the value {number_text(float(value))}, which alone "
                f"holds {math.floor(100 * share)}% of its variance so far, and will "
                + _consequence(metric, column)
            )


def _consequence(metric: Metric, column: str) -> str:
    if column in metric.covariates:
        return (
            f"keep that covariate from narrowing the interval of {show(metric.name)}. Start again "
            "with that column clipped, or with the value made missing if it is an error"
        )
    remedy = f"with a limit, as in Metric({show(column)}, cap=...)"
    if column != metric.column:
        remedy = "with that column clipped, since cap limits only the numerator"
    return (
        f"hide any effect on {show(metric.name)}. If it is an error, leave out its unit; otherwise "
        f"start again {remedy}"
    )


def _moments_of_numeric_columns(state: State) -> Moments:
    if not state.design.groups:
        return state.total.moments
    stacks = [state.total.moments.stack]
    for group, joint in zip(state.design.groups, state.total.joints, strict=True):
        stack = joint.moments.stack[..., group.other_columns]
        stacks.append(stack.reshape(*stack.shape[:2], -1))
    return Moments(np.concatenate(stacks, axis=-1))
