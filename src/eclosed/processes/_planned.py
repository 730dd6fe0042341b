"""The e-process that aims to reach a target by a planned end, for Gaussian statistics."""

# mypy: disable-error-code="overload-overlap"
from collections.abc import Mapping
from typing import Any, Literal, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from .._util.input_warning import warn_about_input
from .._util.options import as_choice
from .._util.types import ArrayLookalike, Container, Floats, Key, Numbers, PlainArray
from ._streams import Streams

Alternative: TypeAlias = Literal["two-sided", "greater", "less"]

SIGNS = {"two-sided": 0, "greater": 1, "less": -1}
SIDES = np.array([1.0, -1.0])  # along an axis of sides: higher, then lower
PLANNED_SHARE = 0.95  # of the first wealth, where the rest is kept in reserve
OVERSHOOT = 1e-12  # added to the log of a target, so that rounding cannot leave a wealth short
_LEAST_LOG_CHANCE = -600  # below which a chance is no longer a normal float


def log_side_shares(signs: Any) -> Floats:
    """How a wealth of 1 is divided between the two sides, along a new last axis."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.log((1 + np.multiply.outer(signs, SIDES)) / 2))


def bet_toward(log_wealth: Floats, log_target: Any, move: Any, variance: Any, later: Any) -> Floats:
    """The log wealth after one fair bet on `move`, which under the null is N(0, `variance`).

    `later` is the variance of all the moves that the plan still expects. The wealth becomes
    ``G min(1, 2 Phi((move - d) / sqrt(later)))``, the target times the chance that a Brownian
    motion goes on to reach d, and d makes its mean the old wealth. A wealth that has reached its
    target stays as it is, and so does one whose move has no variance.
    """
    from scipy.special import log_ndtr

    arrays = np.broadcast_arrays(log_wealth, log_target, move, variance, later)
    live = (arrays[0] > -np.inf) & (arrays[0] < arrays[1]) & (arrays[1] < np.inf) & (arrays[3] > 0)
    wealth, target, move, variance, later = (array[live] for array in arrays)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore", under="ignore"):
        barrier = _barrier(wealth - target, np.sqrt(later / variance)) * np.sqrt(variance + later)
        log_chance = np.log(2) + log_ndtr((move - barrier) / np.sqrt(later))
    after = np.array(arrays[0])
    after[live] = target + np.where(move >= barrier, 0, np.minimum(log_chance, 0))
    return after


def _barrier(log_chance: Floats, slant: Floats) -> Floats:
    """The k at which Phi(-k) + 2 T(k, slant) is this chance, where T is Owen's function.

    That sum is the mean of the new wealth over the target. It is the tail of a skew-normal
    distribution, whose log is concave. So Newton's method, started above the root at the bound
    2 Phi(-k), never passes it, and the bet is never better than fair.
    """
    from scipy.special import ndtr, ndtri_exp, owens_t

    k = -ndtri_exp(log_chance - np.where(slant > 0, np.log(2), 0))
    unsettled = np.flatnonzero((slant > 0) & (log_chance > _LEAST_LOG_CHANCE))
    for _ in range(50):
        if len(unsettled) == 0:
            break
        x, a = k[unsettled], slant[unsettled]
        tail = ndtr(-x) + 2 * owens_t(x, a)
        density = np.sqrt(2 / np.pi) * np.exp(-(x**2) / 2) * ndtr(a * x)
        step = np.fmax((log_chance[unsettled] - np.log(tail) - 1e-13) * tail / density, 0)
        k[unsettled] -= step
        unsettled = unsettled[step > 1e-7]  # the error left is about the square of the step
    return np.asarray(k)


@overload
def planned(
    z: ArrayLookalike, fractions: Numbers, *, target: Numbers, alternative: Alternative = ...
) -> ArrayLookalike: ...
@overload
def planned(
    z: PlainArray, fractions: Numbers, *, target: Numbers, alternative: Alternative = ...
) -> Floats: ...
@overload
def planned(
    z: Mapping[Key, ArrayLike],
    fractions: Numbers,
    *,
    target: Numbers,
    alternative: Alternative = ...,
) -> dict[Key, Floats]: ...
@overload
def planned(
    z: Container, fractions: Numbers, *, target: Numbers, alternative: Alternative = ...
) -> Container: ...
def planned(
    z: Any, fractions: Numbers, *, target: Numbers, alternative: Alternative = "greater"
) -> Any:
    """A bet that aims to reach `target` by the end of a plan, with nearly a fixed test's power.

    It is exact if the statistics are Gaussian with independent increments, as the z scores of a
    group-sequential trial are in large samples. The looks need no schedule.

    Parameters
    ----------
    z : array_like, mapping or DataFrame
        The **cumulative** z statistic at each look, shaped (time, n).
    fractions : array_like
        The share of the planned information at each look, such as the events so far over those
        planned. It has one number for each look, or the shape of `z`. The first look that reaches
        1 ends the plan, and the process does not move after it.
    target : float, or one for each stream
        The value at which the hypothesis is rejected: ``1 / (alpha * weight)``, or far more under
        an adjuster, as the Notes say.
    alternative : {"greater", "less", "two-sided"}
        The sign of `z` to bet on. For both, each side starts with half of the wealth.

    See Also
    --------
    eclosed.sequential_pvalues : Alpha spending, which has more power if the looks are scheduled.

    Notes
    -----
    The process ends at `target` or at 0. It stays valid at another alpha, but is weak there.

    Endpoints that are measured on the same patients may predict each other's future, which a
    :class:`~eclosed.Monitor`'s default guarantee does not allow. Give 1 over each running maximum
    to :func:`~eclosed.adjust_pvalues`, as below. That holds under any dependence.

    **Under an adjuster, the usual target can never be rejected**, because the process stops there
    and the adjuster then shrinks it. With ``adjuster="sqrt"``, aim at
    ``(1 + 1 / (alpha * weight)) ** 2`` under ``guarantee="local"``, and at
    ``(1 + 1 / alpha) ** 2 / weight`` under ``"post-hoc"``. For another adjuster, put its inverse in
    place of ``(1 + x) ** 2``. So high a target costs much power.

    Examples
    --------
    >>> logs = ec.processes.planned([1.1, 1.9, 2.1], [0.3, 0.7, 1], target=40)
    >>> [round(math.exp(log), 1) for log in logs]
    [2.0, 9.6, 40.0]

    Two endpoints, each with half of an alpha of 0.025:

    >>> import numpy as np
    >>> logs = ec.processes.planned([[2, 0.4], [3.5, 1.5], [6, 1.1]], [0.4, 0.7, 1], target=80)
    >>> ec.adjust_pvalues(np.exp(-logs.max(axis=0, initial=0))) <= 0.025
    array([ True, False])
    """
    sign = SIGNS[as_choice(alternative, "alternative", SIGNS)]
    with Streams(z, "z") as streams:
        goal = streams.parameter(target, "target")
        streams.refuse(goal <= 1, goal, "target", "it must be above 1, as 1 / (alpha * weight) is")
        times = _read_fractions(streams, fractions)
        log_target = np.log(np.broadcast_to(goal, times.shape))[..., None] + OVERSHOOT
        logs = np.empty(times.shape)
        wealth = np.broadcast_to(log_side_shares(sign), (*times.shape[1:], 2))
        last_time, last_sum = np.zeros(times.shape[1:]), np.zeros(times.shape[1:])
        for look, (score, time) in enumerate(zip(streams.data, times, strict=True)):
            counts = ~np.isnan(score) & (time > last_time) & (last_time < 1)
            time = np.where(counts, time, last_time)
            total = np.where(counts, score * np.sqrt(time), last_sum)
            move, variance, later = total - last_sum, time - last_time, np.maximum(1 - time, 0)
            wealth = bet_toward(
                wealth,
                log_target[look],
                move[..., None] * SIDES,
                variance[..., None],
                later[..., None],
            )
            logs[look], last_time, last_sum = np.logaddexp.reduce(wealth, axis=-1), time, total
        return streams.finish(logs)


def _read_fractions(streams: Streams, fractions: Any) -> Floats:
    times = streams.shares_of_plan(fractions, "fractions")
    if len(times) > 1 and np.any(times[0] > 1):
        warn_about_input(
            f"fractions starts at {times[0].max():g}, so the first look ends the plan; divide "
            "counts or percentages by the planned total"
        )
    return times
