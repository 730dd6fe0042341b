"""E-processes from data.

Each function turns data shaped (time, n) into **log** e-processes of the same shape, ready for
``Monitor.update(..., log=True)``. NaN means that a stream was not sampled at that time, and leaves
its process where it was. A parameter is one number, or one for each stream. A DataFrame or a
mapping of columns keeps its labels, and a labelled parameter is matched to them.

Each call starts its processes at 1. So pass it all the data so far, oldest first, and give the
monitor the new rows of the result. One call for each new row is not valid.
"""

from typing import Any as _Any

import numpy as _np

from ._inputs import Floats as _Floats
from ._streams import Streams as _Streams

__all__ = ["bounded", "gaussian", "gaussian_mixture", "gaussian_plugin", "hedged"]


def gaussian(x: _Any, alternative: _Any, *, null: _Any = 0.0, sigma: _Any = 1.0) -> _Any:
    """The likelihood ratio of mean `alternative` against mean `null`, for Gaussian data.

    Each step adds ``m z - m^2 / 2``, with ``z = (x - null) / sigma`` and
    ``m = (alternative - null) / sigma``. The standard deviation `sigma` must be known.

    >>> ec.processes.gaussian([[1.0], [2.0]], alternative=1)
    array([[0.5],
           [2. ]])
    """
    with _Streams(x, "x") as streams:
        centre, spread = streams.parameter(null, "null"), streams.positive(sigma, "sigma")
        m = (streams.parameter(alternative, "alternative") - centre) / spread
        return streams.finish(streams.running_sum(m * ((streams.data - centre) / spread - m / 2)))


def gaussian_plugin(x: _Any, *, null: _Any = 0.0, sigma: _Any = 1.0) -> _Any:
    """As :func:`gaussian`, with ``m`` the sum of the earlier ``z`` over one more than their number.

    It needs no alternative, and finds effects of either sign.
    """
    with _Streams(x, "x") as streams:
        z = (streams.data - streams.parameter(null, "null")) / streams.positive(sigma, "sigma")
        means = streams.running_sum(z) / (streams.running_sum(1.0) + 1)
        m = _np.zeros_like(z)
        m[1:] = means[:-1]
        return streams.finish(streams.running_sum(m * (z - m / 2)))


def gaussian_mixture(estimate: _Any, variance: _Any, *, scale: _Any, null: _Any = 0.0) -> _Any:
    """The likelihood ratio averaged over effects from ``N(null, scale^2)``, elementwise.

    With ``d = estimate - null``, ``v = variance`` and ``s = scale`` it is the log of
    ``sqrt(v / (v + s^2)) exp(d^2 s^2 / (2 v (v + s^2)))``. `estimate` is a running estimate, and
    `variance` is that estimate's. Fix `scale` beforehand. A variance of 0, as before the first
    conversion, is no evidence yet: the process is 1 there.

    **The variance must be known.** With estimated variances and no effect at all, this rejected at
    0.05 in 35% of runs on a 1% conversion rate with a 90/10 split, and in every run when the split
    was ramped while the metric drifted.

    Where either input is NaN, a (time, n) result repeats the stream's last value. With fewer
    dimensions there is no telling time from hypotheses, so the result is NaN there.
    """
    with _Streams(estimate, "estimate", elementwise=True) as streams:
        v = streams.parameter(variance, "variance", may_be_missing=True)
        streams.refuse(v < 0, v, "variance", "it must not be negative")
        ratio = 2 * _np.log(streams.positive(scale, "scale")) - _np.log(v)  # log(s^2 / v)
        growth = _np.logaddexp(0, ratio)
        z = (streams.data - streams.parameter(null, "null")) / _np.sqrt(v)
        logs = (z**2 * _np.exp(ratio - growth) - growth) / 2
        missing = _np.isnan(streams.data + v)
        return streams.finish(_np.where((v == 0) & ~missing, 0.0, logs)[()], missing)


def bounded(x: _Any, null: _Any, *, bet: _Any = 0.25, low: _Any = 0.0, high: _Any = 1.0) -> _Any:
    """A bet against "the mean is at most `null`", for data known to lie from `low` to `high`.

    With `x` and `null` rescaled to [0, 1] as ``y`` and ``u``, each step adds
    ``bet y - log(1 - u + u exp(bet))``. `bet` must not be negative.
    """
    with _Streams(x, "x") as streams:
        bottom, top = streams.parameter(low, "low"), streams.parameter(high, "high")
        mean, stake = streams.parameter(null, "null"), streams.parameter(bet, "bet")
        streams.refuse(top <= bottom, top, "high", "it must be above low")
        streams.refuse(stake < 0, stake, "bet", "it must not be negative")

        def rescaled(values: _Floats, argument: str) -> _Floats:
            outside = (values < bottom) | (values > top)
            streams.refuse(outside, values, argument, "it must be within the bounds low and high")
            return (values / 2 - bottom / 2) / (top / 2 - bottom / 2)

        y, u = rescaled(streams.data, "x"), rescaled(mean, "null")
        fair = _np.logaddexp(_np.log1p(-u), _np.log(u) + stake)
        return streams.finish(streams.running_sum(stake * y - fair))


def hedged(scores: _Any, bet: _Any, *, bound: _Any) -> _Any:
    """A two-sided bet against "the scores have conditional mean zero".

    It averages the products of ``1 + bet s`` and of ``1 - bet s``, and requires ``|s| <= bound``
    and ``|bet| bound <= 1``. The bound must be known beforehand: a rare large score that has not
    yet appeared would make the bet invalid.
    """
    with _Streams(scores, "scores") as streams:
        stake, limit = streams.parameter(bet, "bet"), streams.positive(bound, "bound")
        rule = "|bet| * bound must be at most 1, or wealth could become negative"
        streams.refuse(abs(stake) * limit > 1, stake, "bet", rule)
        streams.refuse(abs(streams.data) > limit, streams.data, "scores", "it is outside the bound")
        up, down = (streams.running_sum(_np.log1p(s * streams.data)) for s in (stake, -stake))
        return streams.finish(_np.logaddexp(up, down) - _np.log(2))
