"""E-processes that bet on bounded data."""

# mypy: disable-error-code="overload-overlap"
from collections.abc import Mapping
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from .._util.types import ArrayLookalike, Container, Floats, Key, Numbers, PlainArray
from ._streams import Streams


@overload
def bounded(
    x: ArrayLookalike, null: Numbers, *, bet: Numbers = ..., low: Numbers = ..., high: Numbers = ...
) -> ArrayLookalike: ...
@overload
def bounded(
    x: PlainArray, null: Numbers, *, bet: Numbers = ..., low: Numbers = ..., high: Numbers = ...
) -> Floats: ...
@overload
def bounded(
    x: Mapping[Key, ArrayLike],
    null: Numbers,
    *,
    bet: Numbers = ...,
    low: Numbers = ...,
    high: Numbers = ...,
) -> dict[Key, Floats]: ...
@overload
def bounded(
    x: Container, null: Numbers, *, bet: Numbers = ..., low: Numbers = ..., high: Numbers = ...
) -> Container: ...
def bounded(
    x: Any, null: Numbers, *, bet: Numbers = 0.25, low: Numbers = 0.0, high: Numbers = 1.0
) -> Any:
    """A bet against "the mean is at most `null`", for data known to lie from `low` to `high`.

    With `x` and `null` rescaled to [0, 1] as ``y`` and ``u``, each step adds
    ``bet y - log(1 - u + u exp(bet))``. `bet` must not be negative.
    """
    with Streams(x, "x") as streams:
        bottom, top = streams.parameter(low, "low"), streams.parameter(high, "high")
        mean, stake = streams.parameter(null, "null"), streams.parameter(bet, "bet")
        streams.refuse(top <= bottom, top, "high", "it must be above low")
        streams.refuse(stake < 0, stake, "bet", "it must not be negative")

        def rescaled(values: Floats, argument: str) -> Floats:
            outside = (values < bottom) | (values > top)
            streams.refuse(outside, values, argument, "it must be within the bounds low and high")
            return (values / 2 - bottom / 2) / (top / 2 - bottom / 2)

        y, u = rescaled(streams.data, "x"), rescaled(mean, "null")
        fair = np.logaddexp(np.log1p(-u), np.log(u) + stake)
        return streams.finish(streams.running_sum(stake * y - fair))


@overload
def hedged(scores: ArrayLookalike, bet: Numbers, *, bound: Numbers) -> ArrayLookalike: ...
@overload
def hedged(scores: PlainArray, bet: Numbers, *, bound: Numbers) -> Floats: ...
@overload
def hedged(
    scores: Mapping[Key, ArrayLike], bet: Numbers, *, bound: Numbers
) -> dict[Key, Floats]: ...
@overload
def hedged(scores: Container, bet: Numbers, *, bound: Numbers) -> Container: ...
def hedged(scores: Any, bet: Numbers, *, bound: Numbers) -> Any:
    """A two-sided bet against "the scores have conditional mean zero".

    It averages the products of ``1 + bet s`` and of ``1 - bet s``, and requires ``|s| <= bound``
    and ``|bet| bound <= 1``. The bound must be known beforehand: a rare large score that has not
    yet appeared would make the bet invalid.
    """
    with Streams(scores, "scores") as streams:
        stake, limit = streams.parameter(bet, "bet"), streams.positive(bound, "bound")
        rule = "|bet| * bound must be at most 1, or wealth could become negative"
        streams.refuse(abs(stake) * limit > 1, stake, "bet", rule)
        streams.refuse(abs(streams.data) > limit, streams.data, "scores", "it is outside the bound")
        up, down = (streams.running_sum(np.log1p(s * streams.data)) for s in (stake, -stake))
        return streams.finish(np.logaddexp(up, down) - np.log(2))
