"""Checks on the scalar arguments that many functions share."""

import math
import os
from collections.abc import Collection
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from .input_warning import warn_about_input
from .messages import show
from .optional import plain_scalar

# The core's numbers for these choices.
NAN_POLICIES = {"raise": 0, "omit": 1, "zero": 2}
ERROR_RATES = {"fwer": 0, "fdr": 1}
ADJUSTERS = {"mixture": 0, "sqrt": 1}
MAX_WORKERS = 1024
_MAX_PLANNED_SIZE = 10**18  # which a 64-bit integer holds
_CONFIDENCE_LEVELS = {0.8, 0.85, 0.9, 0.95, 0.975, 0.98, 0.99, 0.995, 0.999, 0.9999}


def is_number(value: object) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, np.timedelta64)


def is_integer(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool | np.timedelta64)


def as_real(value: Any, argument: str) -> float:
    if type(value) is float:
        return value
    value = plain_scalar(value)
    if not is_number(value) or isinstance(value, bool):
        raise TypeError(f"{argument} is {show(value)}; it must be a real number")
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def as_level(value: Any, argument: str = "alpha") -> float:
    level = as_real(value, argument)
    if not 0 < level <= 1:
        raise ValueError(f"{argument} is {show(value)}; it must be above 0 and at most 1")
    return level


def as_alpha(value: Any) -> float:
    """The level of a test, as the caller typed it."""
    alpha = as_level(value)
    if alpha >= 0.8 and round(alpha, 6) in _CONFIDENCE_LEVELS:
        warn_about_input(
            f"alpha is {alpha:g}, which allows a false rejection {100 * alpha:g}% of the time; for "
            f"{100 * alpha:g}% confidence, pass alpha={1 - round(alpha, 6):.6g}. If you do mean "
            "it, filter out this InputWarning"
        )
    return alpha


def as_planned_size(value: Any, argument: str, meaning: str) -> int | None:
    """A size that was worked out as a float, as a table of power gives it, is rounded up."""
    if value is None:
        return None
    if not 1 <= (size := as_real(value, argument)) <= _MAX_PLANNED_SIZE:
        raise ValueError(
            f"{argument} is {show(value)}; it must be {meaning}, from 1 to {_MAX_PLANNED_SIZE:g}"
        )
    return math.ceil(size)


def as_count(value: Any, argument: str, least: int = 0) -> int:
    value = plain_scalar(value)
    if not is_integer(value):
        raise TypeError(f"{argument} is {show(value)}; it must be an integer")
    if value < least:
        raise ValueError(f"{argument} is {show(value)}; it must be at least {least}")
    return int(value)


def as_flag(value: Any, argument: str) -> bool:
    if value is True or value is False or isinstance(value, np.bool_):
        return bool(value)
    raise TypeError(f"{argument} is {show(value)}; it must be True or False")


def as_choice(value: Any, argument: str, choices: Collection[str]) -> str:
    if isinstance(value, str) and value in choices:
        return next(choice for choice in choices if choice == value)
    raise ValueError(
        f"{argument} is {show(value)}; it must be one of {', '.join(map(repr, choices))}"
    )


def as_nan_policy(value: Any) -> int:
    if type(value) is str and value in NAN_POLICIES:  # a small call notices the difference
        return NAN_POLICIES[value]
    return NAN_POLICIES[as_choice(value, "nan_policy", NAN_POLICIES)]


def as_axis(value: Any, ndim: int, argument: str) -> int:
    """The axis counted from the front."""
    if type(value) is not int and not is_integer(value):
        raise TypeError(f"axis is {show(value)}; it must be an integer")
    if ndim == 0:
        raise ValueError(f"{argument} is a single number; give a sequence, one for each hypothesis")
    if not -ndim <= value < ndim:
        raise ValueError(f"axis is {show(value)}, but {argument} has {ndim} dimension(s)")
    return int(value) % ndim


def usable_cpus() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def as_workers(value: Any) -> int:
    if type(value) is not int and not is_integer(value):
        raise TypeError(f"workers is {show(value)}; it must be an integer")
    if value == -1:
        return usable_cpus()
    if value < 1:
        raise ValueError(f"workers is {show(value)}; it must be at least 1, or -1 for every CPU")
    return int(value) if value < MAX_WORKERS else MAX_WORKERS
