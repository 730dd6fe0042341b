"""The mixture of t statistics: evidence about a mean whose variance is unknown."""

# mypy: disable-error-code="overload-overlap"

from collections.abc import Mapping
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from .._util.types import ArrayLookalike, Container, Floats, Key, Numbers, PlainArray
from ._streams import Streams


def log_t_mixture(signal: Any, freedom: Any, prior_ratio: Any) -> Floats:
    """The log likelihood ratio of a t statistic, averaged over a normal prior on the effect.

    `signal` is t^2 / freedom, and `prior_ratio` is the prior's variance over the estimate's.
    """
    with np.errstate(divide="ignore", over="ignore", under="ignore"):
        ratio = np.minimum(prior_ratio, 1e300)
        gain = np.log1p(ratio / (1 + (1 + ratio) / signal))
        return np.asarray(((freedom + 1) * gain - np.log1p(ratio)) / 2)


@overload
def student(x: ArrayLookalike, *, null: Numbers = ..., effect: Numbers = ...) -> ArrayLookalike: ...
@overload
def student(x: PlainArray, *, null: Numbers = ..., effect: Numbers = ...) -> Floats: ...
@overload
def student(
    x: Mapping[Key, ArrayLike], *, null: Numbers = ..., effect: Numbers = ...
) -> dict[Key, Floats]: ...
@overload
def student(x: Container, *, null: Numbers = ..., effect: Numbers = ...) -> Container: ...
def student(x: Any, *, null: Numbers = 0.0, effect: Numbers = 1.0) -> Any:
    """Evidence against "the mean is `null`", for Gaussian data of unknown variance.

    `effect` is a difference worth finding, of either sign, in standard deviations. After ``k``
    values, with ``t`` their t statistic, ``nu = k - 1`` and ``r = effect^2 k``, the process is
    ``(1 + r)^(-1/2) ((1 + t^2 / nu) / (1 + t^2 / nu / (1 + r)))^(k / 2)``.

    It is exact for Gaussian data, but only given its own past. Monitor several streams that depend
    on each other with ``guarantee="local"``. It is not for counts or conversions, where a run of
    equal values would be taken for strong evidence.

    >>> ec.processes.student([0.8, -0.3, 1.4, 0.6]).round(3)
    array([ 0.   , -0.428, -0.08 ,  0.25 ])
    """
    with Streams(x, "x") as streams:
        effects = streams.positive(effect, "effect")
        deviations = streams.data / 2 - streams.parameter(null, "null") / 2
        # Measuring from the first value, in units of the first deviation, keeps the squares in
        # range and lets no later value change an earlier result.
        scaled = deviations / _first(np.abs(deviations), np.abs(deviations) > 0, 1.0)
        origin = _first(scaled, ~np.isnan(scaled), 0.0)
        count = streams.running_sum(1.0)
        means = streams.running_sum(scaled - origin) / np.maximum(count, 1)
        earlier_means = np.zeros_like(means)
        earlier_means[1:] = means[:-1]
        squares = streams.running_sum((scaled - origin - earlier_means) ** 2 * (1 - 1 / count))
        signal = count * (origin + means) ** 2 / squares
        logs = log_t_mixture(signal, count - 1, effects**2 * count)
        no_evidence = (count < 2) | ((squares == 0) & (origin == 0))
        return streams.finish(np.where(no_evidence, 0.0, np.where(np.isinf(squares), np.nan, logs)))


def _first(values: Floats, chosen: Any, default: float) -> Any:
    """Each stream's first chosen value."""
    if len(values) == 0:
        return default
    first = np.take_along_axis(values, chosen.argmax(axis=0)[None], axis=0)[0]
    return np.where(chosen.any(axis=0), first, default)
