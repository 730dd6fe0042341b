"""`sequential_pvalues`: reads a trial's arguments, and gives each hypothesis to its design."""

# mypy: disable-error-code="overload-overlap"
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from .._util.input_warning import warn_about_input
from .._util.messages import show
from .._util.types import ArrayLookalike, Container, Floats, Key, Numbers, PlainArray
from ..processes._streams import Streams
from .design import Design
from .functions import Spending, as_spending

Choice: TypeAlias = str | float | Mapping[Any, str | float]

_SURELY_A_COUNT = 2  # no trial has twice its planned information at its first analysis


@overload
def sequential_pvalues(
    z: ArrayLookalike,
    fractions: Numbers,
    *,
    spending: Choice = ...,
    spending_time: Numbers | None = ...,
) -> ArrayLookalike: ...
@overload
def sequential_pvalues(
    z: PlainArray,
    fractions: Numbers,
    *,
    spending: Choice = ...,
    spending_time: Numbers | None = ...,
) -> Floats: ...
@overload
def sequential_pvalues(
    z: Mapping[Key, ArrayLike],
    fractions: Numbers,
    *,
    spending: Choice = ...,
    spending_time: Numbers | None = ...,
) -> dict[Key, Floats]: ...
@overload
def sequential_pvalues(
    z: Container, fractions: Numbers, *, spending: Choice = ..., spending_time: Numbers | None = ...
) -> Container: ...
def sequential_pvalues(
    z: Any,
    fractions: Numbers,
    *,
    spending: Choice = "obrien-fleming",
    spending_time: Numbers | None = None,
) -> Any:
    """The least one-sided level at which each hypothesis has crossed its boundary, by each look.

    ``adjust_pvalues(p, graph) <= alpha`` is then Maurer and Bretz's group-sequential graphical
    procedure, at every analysis. The hypotheses may depend on each other in any way.

    Parameters
    ----------
    z : array_like, mapping or DataFrame
        The **cumulative** z statistic at each look so far, shaped (time, n). Large positive values
        are evidence. NaN means that a hypothesis was not analysed at that look.
    fractions : array_like, mapping or DataFrame
        The share of the planned information at each look, such as the events so far over those
        planned. It has one number for each look, or the shape of `z`.
    spending : {"obrien-fleming", "pocock"}, float, or a mapping of these by hypothesis
        One of Lan and DeMets's two functions, or Hwang, Shih and DeCani's gamma, from -40 to 40.
        A mapping is matched to the labels of `z` or, if it has none, read in order.
    spending_time : array_like, mapping or DataFrame, optional
        Where the spending function is read, if not at `fractions`, and laid out like them. The
        first look that reaches 1 spends all that is left, and later looks change nothing. **Give a
        last analysis that falls short of the plan a spending time of 1.**

    Returns
    -------
    The p-values, in the layout of `z`. They are 1 until a hypothesis is first analysed, never rise,
    and are never changed by a later look.

    See Also
    --------
    eclosed.processes.planned : E-values, for looks whose timing depends on the results.

    Notes
    -----
    Each hypothesis's statistics must be Gaussian with independent increments, as a trial's are in
    large samples. Neither the spending function nor the times of the looks, skipped ones included,
    may be chosen because of the results.

    By time ``t``, level ``a`` has spent ``2 - 2 Phi(Phi^-1(1 - a / 2) / sqrt(t))`` for
    O'Brien-Fleming, ``a log(1 + (e - 1) t)`` for Pocock, and
    ``a (1 - exp(-gamma t)) / (1 - exp(-gamma))`` for a gamma. A look's boundary is the z that null
    paths first cross with the chance spent since the last look. It is found by recursive
    integration at 48 levels, between which the level whose boundary passes through `z` is
    interpolated. The result is the running minimum of those levels.

    Values from 1e-20 to 0.1 are accurate to about 1e-4 of themselves, or to a few parts in a
    thousand after a look that spends only a billionth of the level. None is below 2.2e-308.
    Hypotheses with the same looks share their boundaries, so a simulation should pass all its
    trials at once, shaped (time, trials, n).

    References
    ----------
    Maurer and Bretz, "Multiple testing in group sequential trials using graphical approaches",
    Statistics in Biopharmaceutical Research, 2013.

    Examples
    --------
    >>> ec.sequential_pvalues([1.1, 2.3, 2.1], [0.3, 0.7, 1]).round(4)
    array([0.4138, 0.0329, 0.0195])
    """
    with Streams(z, "z") as streams:
        _doubt_pvalues(streams.data)
        information = times = streams.shares_of_plan(fractions, "fractions")
        if spending_time is not None:
            times = streams.shares_of_plan(spending_time, "spending_time")
        _catch_counts(streams, times, "fractions" if spending_time is None else "spending_time")
        _doubt_stages(information)
        functions = _read_spending(streams, spending)

        shape = len(streams.data), len(functions)
        scores, logs = streams.data.reshape(shape), np.empty(shape)
        for design, columns in _group(functions, information.reshape(shape), times.reshape(shape)):
            logs[:, columns] = design.log_pvalues(scores[:, columns])
        pvalues = np.exp(np.minimum.accumulate(logs, axis=0)).clip(np.finfo(float).tiny, 1)
        return streams.finish(pvalues.reshape(streams.data.shape))


def _group(
    functions: list[Spending], fractions: Floats, times: Floats
) -> list[tuple[Design, list[int]]]:
    """Each distinct design, with the columns that follow it."""
    columns = defaultdict(list)
    schedules = (map(tuple, each.T.tolist()) for each in (fractions, times))
    for column, key in enumerate(zip(functions, *schedules, strict=True)):
        columns[key].append(column)
    return [(Design(*key), members) for key, members in columns.items()]


def _read_spending(streams: Streams, spending: Any) -> list[Spending]:
    """One function for each stream, in the order of the flattened data."""
    places: Any = 0
    if not isinstance(spending, Mapping):
        choices = [as_spending(spending, "spending")]
    elif streams.data.ndim == 1:
        raise ValueError("spending is a mapping, but z is one hypothesis; shape z (time, n)")
    else:
        choices = [as_spending(each, f"spending[{show(key)}]") for key, each in spending.items()]
        places = streams.parameter({key: at for at, key in enumerate(spending)}, "spending")
    return [choices[int(at)] for at in np.broadcast_to(places, streams.data.shape[1:]).flat]


def _catch_counts(streams: Streams, times: Floats, argument: str) -> None:
    """Counts would spend all of alpha at the first analysis, and so reject far too easily."""
    first = (times > 0) & (np.cumsum(times > 0, axis=0) == 1)
    remedy = "divide counts or percentages by the planned total"
    rule = f"a first analysis cannot be that far past the plan, so {remedy}"
    streams.refuse(first & (times >= _SURELY_A_COUNT), times, argument, rule)
    if np.any(wasteful := first & (times >= 1) & (times < times.max(axis=0, initial=0))):
        warn_about_input(
            f"{argument} starts at {times[wasteful][0]:g}, so the first analysis spends all of "
            f"alpha and the later ones are ignored; {remedy}, or make z NaN at the later ones"
        )


def _doubt_stages(fractions: Floats) -> None:
    """Equal stages, such as three thirds, do not fall, and so would pass for cumulative shares."""
    repeats = ((fractions[1:] == fractions[:-1]) & (fractions[1:] > 0)).any(axis=0)
    adds_to_one = np.abs(fractions.sum(axis=0) - 1) < 0.02
    if np.any(repeats & adds_to_one & (fractions.max(axis=0, initial=0) <= 0.5)):
        warn_about_input(
            "fractions repeats a value and adds up to 1, so it looks like the share of each stage; "
            "it must be cumulative, as numpy.cumsum makes it"
        )


def _doubt_pvalues(z: Floats) -> None:
    """The slip can hide a rejection only if some value is small, which true z seldom are."""
    seen = z[~np.isnan(z)]
    if np.all((seen >= 0) & (seen <= 1)) and np.any((seen > 0) & (seen <= 0.05)):
        warn_about_input(
            f"every z is from 0 to 1 and the least is {seen.min():g}, so they look like p-values; "
            "convert one-sided p-values with scipy.stats.norm.isf. If they are z scores, filter "
            "out this InputWarning"
        )
