"""E-processes for the mean of Gaussian data."""

# mypy: disable-error-code="overload-overlap"
from collections.abc import Mapping
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from .._util.types import ArrayLookalike, Container, Floats, Key, Numbers, PlainArray
from ._streams import Streams


@overload
def gaussian(
    x: ArrayLookalike, alternative: Numbers, *, null: Numbers = ..., sigma: Numbers = ...
) -> ArrayLookalike: ...
@overload
def gaussian(
    x: PlainArray, alternative: Numbers, *, null: Numbers = ..., sigma: Numbers = ...
) -> Floats: ...
@overload
def gaussian(
    x: Mapping[Key, ArrayLike], alternative: Numbers, *, null: Numbers = ..., sigma: Numbers = ...
) -> dict[Key, Floats]: ...
@overload
def gaussian(
    x: Container, alternative: Numbers, *, null: Numbers = ..., sigma: Numbers = ...
) -> Container: ...
def gaussian(x: Any, alternative: Numbers, *, null: Numbers = 0.0, sigma: Numbers = 1.0) -> Any:
    """The likelihood ratio of mean `alternative` against mean `null`, for Gaussian data.

    Each step adds ``m z - m^2 / 2``, with ``z = (x - null) / sigma`` and
    ``m = (alternative - null) / sigma``. The standard deviation `sigma` must be known.

    >>> ec.processes.gaussian([[1.0], [2.0]], alternative=1)
    array([[0.5],
           [2. ]])
    """
    with Streams(x, "x") as streams:
        centre, spread = streams.parameter(null, "null"), streams.positive(sigma, "sigma")
        m = (streams.parameter(alternative, "alternative") - centre) / spread
        return streams.finish(streams.running_sum(m * ((streams.data - centre) / spread - m / 2)))


@overload
def gaussian_plugin(
    x: ArrayLookalike, *, null: Numbers = ..., sigma: Numbers = ...
) -> ArrayLookalike: ...
@overload
def gaussian_plugin(x: PlainArray, *, null: Numbers = ..., sigma: Numbers = ...) -> Floats: ...
@overload
def gaussian_plugin(
    x: Mapping[Key, ArrayLike], *, null: Numbers = ..., sigma: Numbers = ...
) -> dict[Key, Floats]: ...
@overload
def gaussian_plugin(x: Container, *, null: Numbers = ..., sigma: Numbers = ...) -> Container: ...
def gaussian_plugin(x: Any, *, null: Numbers = 0.0, sigma: Numbers = 1.0) -> Any:
    """As :func:`gaussian`, with ``m`` the sum of the earlier ``z`` over one more than their number.

    It needs no alternative, and finds effects of either sign.
    """
    with Streams(x, "x") as streams:
        z = (streams.data - streams.parameter(null, "null")) / streams.positive(sigma, "sigma")
        means = streams.running_sum(z) / (streams.running_sum(1.0) + 1)
        m = np.zeros_like(z)
        m[1:] = means[:-1]
        return streams.finish(streams.running_sum(m * (z - m / 2)))


@overload
def gaussian_mixture(
    estimate: ArrayLookalike, variance: Numbers, *, scale: Numbers, null: Numbers = ...
) -> ArrayLookalike: ...
@overload
def gaussian_mixture(
    estimate: PlainArray | float, variance: Numbers, *, scale: Numbers, null: Numbers = ...
) -> Floats: ...
@overload
def gaussian_mixture(
    estimate: Mapping[Key, ArrayLike], variance: Numbers, *, scale: Numbers, null: Numbers = ...
) -> dict[Key, Floats]: ...
@overload
def gaussian_mixture(
    estimate: Container, variance: Numbers, *, scale: Numbers, null: Numbers = ...
) -> Container: ...
def gaussian_mixture(
    estimate: Any, variance: Numbers, *, scale: Numbers, null: Numbers = 0.0
) -> Any:
    """The likelihood ratio averaged over effects from ``N(null, scale^2)``, elementwise.

    With ``d = estimate - null``, ``v = variance`` and ``s = scale`` it is the log of
    ``sqrt(v / (v + s^2)) exp(d^2 s^2 / (2 v (v + s^2)))``. `estimate` is a running estimate, and
    `variance` is that estimate's. Fix `scale` beforehand. A variance of 0, as before the first
    conversion, is no evidence yet: the process is 1 there.

    **The variance must be known.** With estimated variances and no effect at all, this rejected at
    0.05 in 35% of runs on a 1% conversion rate with a 90/10 split, and in every run when the split
    was ramped while the metric drifted. For an A/B test, use :class:`eclosed.Experiment`.

    Where either input is NaN, a (time, n) result repeats the stream's last value. With fewer
    dimensions there is no telling time from hypotheses, so the result is NaN there.
    """
    with Streams(estimate, "estimate", elementwise=True) as streams:
        v = streams.parameter(variance, "variance", may_be_missing=True)
        streams.refuse(v < 0, v, "variance", "it must not be negative")
        ratio = 2 * np.log(streams.positive(scale, "scale")) - np.log(v)  # log(s^2 / v)
        growth = np.logaddexp(0, ratio)
        z = (streams.data - streams.parameter(null, "null")) / np.sqrt(v)
        logs = (z**2 * np.exp(ratio - growth) - growth) / 2
        missing = np.isnan(streams.data + v)
        return streams.finish(np.where((v == 0) & ~missing, 0.0, logs)[()], missing)
