"""Guards against one value, or a few, that outweigh all the others."""

import math
from collections.abc import Iterator

import numpy as np

from ..._display.text import number_text
from ..._util.messages import show
from ..metrics.definition import Metric
from ..state import State
from ..statistics.mixture import LEAST_UNITS
from ..statistics.moments import Moments
from ..statistics.shape import Shape
from .alarm import Alarm, Inspection

_DOMINANT_SHARE = 0.9  # of the variance, which then triples the width of an interval
_LEAST_SKEW = 0.75  # a value with that share makes `Moments.skew` at least 0.8
_ENOUGH_OTHERS = 100  # that are not 0; among fewer, an honest long tail often has such a value
_ENOUGH_AWAY = 20  # what the bound in `_others_vary` makes of a hundred values with such a tail
_ROUNDING = 1e-12  # of a share, which hides the other values' part beside a huge one


def dominant_values(inspection: Inspection) -> Iterator[Alarm]:
    """For each column to which an update brings a row that holds most of its variance so far."""
    state, arrival = inspection
    if arrival is None:
        return
    pooled = (moments := _moments_of_numeric_columns(state)).pooled()
    if not np.count_nonzero(suspects := np.abs(pooled.skew) > _LEAST_SKEW):
        return
    lowest, highest, _ = arrival.batch.extremes
    is_rate = Shape.of_rows(moments, state.extremes.lowest, state.extremes.highest).is_rate
    has_new_values = lowest <= highest
    suspects &= (state.extremes.nonzero > _ENOUGH_OTHERS) & has_new_values & ~is_rate
    for at in np.flatnonzero(suspects).tolist():
        metric, column = state.design.numeric_columns[at]
        mean, count = pooled.mean()[at], pooled.count[at]
        value = max(lowest[at], highest[at], key=lambda value: abs(value - mean))
        share = min(((value - mean) / pooled.root_squares[at]) ** 2 * count / (count - 1), 1)
        if share >= _DOMINANT_SHARE and _others_vary(state, at, pooled, value, share):
            yield Alarm(
                f"rows[{show(column)}] has the value {number_text(float(value))}, which alone "
                f"holds {math.floor(100 * share)}% of its variance so far, and will "
                + _consequence(metric, column)
            )


def _others_vary(state: State, at: int, pooled: Moments, value: float, share: float) -> bool:
    """Whether many other values lie away from the far extreme, as a rare amount's do not, whatever
    its usual value is. Their sum, squared, over their sum of squares is at most their number."""
    mean, count, root = pooled.mean()[at], pooled.count[at], pooled.root_squares[at]
    edge = state.extremes.lowest[at] if value > mean else state.extremes.highest[at]
    if not math.isfinite(edge):  # an older file did not keep it
        return True
    total = (count * (mean - edge) - (value - edge)) / root
    squares = max(1 - share - _ROUNDING, 0) + total**2 / (count - 1)
    return bool(total**2 >= _ENOUGH_AWAY * squares)


def repeated_outliers(inspection: Inspection) -> Iterator[Alarm]:
    """In a covariate or a denominator, as a code for "unknown" or some bots make them.

    The sum of cubes over the sum of squares is the distance at which the variance lies.
    """
    state, arrival = inspection
    if arrival is None or not state.design.groups:
        return
    (lowest, highest, _), moments = arrival.batch.extremes, _moments_of_numeric_columns(state)
    pooled, columns = moments.pooled(), state.design.numeric_columns
    is_rate = Shape.of_rows(moments, state.extremes.lowest, state.extremes.highest).is_rate
    for at in range(len(state.design.metrics), len(columns)):
        (metric, column), skew = columns[at], float(pooled.skew[at])
        if is_rate[at] or not skew**2 * state.extremes.nonzero[at] > _ENOUGH_OTHERS:
            continue
        usable = state.estimates.least_count[:, state.design.metric_names.index(metric.name)]
        if column == metric.per and usable.min() < LEAST_UNITS:
            continue  # the guard on ratios says more
        value, count = float(highest[at] if skew > 0 else lowest[at]), round(skew**-2)
        distances = abs(value - pooled.mean()[at]), abs(skew) * pooled.root_squares[at]
        if count > 1 and min(distances) >= _DOMINANT_SHARE * max(distances):
            yield Alarm(
                f"rows[{show(column)}] has about {count:,} values near {number_text(value)}, which "
                f"hold most of its variance so far, and will {_consequence(metric, column)}"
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
