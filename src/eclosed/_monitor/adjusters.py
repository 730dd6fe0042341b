"""A running maximum is not an e-value. An adjuster shrinks it into one.

The adjusters here take and return logs.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from .._util.options import as_choice, as_real
from .._util.types import Floats

LogAdjuster: TypeAlias = Callable[[Floats], Floats]

_LARGEST = math.log(1e300)  # a callable is never asked about more, and counts as constant from here


def _mixture(logs: Floats) -> Floats:
    """(x - 1 - log x) / log(x)^2; near x = 1 by its series, since the formula cancels there."""
    small, large = np.minimum(logs, 0.5), np.clip(logs, 0.5, np.finfo(float).max)
    series = np.polyval([1 / math.factorial(k) for k in range(17, 1, -1)], small)
    with np.errstate(under="ignore"):
        correction = np.log1p(-(1 + large) * np.exp(-large)) - 2 * np.log(large)
    return np.asarray(np.where(logs < 0.5, np.log(series), logs + correction))


def _sqrt(logs: Floats) -> Floats:
    """sqrt(x) - 1."""
    with np.errstate(divide="ignore", under="ignore"):
        return np.asarray(logs / 2 + np.log(-np.expm1(-logs / 2)))


NAMED: dict[str, LogAdjuster] = {"mixture": _mixture, "sqrt": _sqrt}


class _Custom:
    """The caller's function of one number, checked against the definition of an adjuster."""

    def __init__(self, function: Callable[[float], float]) -> None:
        self.function = function
        self._check_rising()
        self._check_integral()

    def __call__(self, logs: Floats) -> Floats:
        distinct, where = np.unique(np.minimum(logs, _LARGEST), return_inverse=True)
        with np.errstate(divide="ignore"):
            values: Floats = np.log([self._at(log) for log in distinct.tolist()])
        return values[where].reshape(logs.shape)

    def _at(self, log: float) -> float:
        x = math.exp(log)
        try:
            with np.errstate(all="ignore"):
                value = as_real(self.function(np.float64(x)), f"adjuster({x:g})")
        except ArithmeticError as error:
            raise ValueError(f"adjuster({x:g}) failed: {error!r}") from error
        if not 0 <= value < math.inf:
            raise ValueError(f"adjuster({x:g}) is {value!r}; it must be finite and non-negative")
        return value

    def _check_rising(self) -> None:
        logs = [0.0, *np.geomspace(1e-3, _LARGEST, 4000).tolist()]
        for (a, low), (b, high) in pairwise((log, self._at(log)) for log in logs):
            if high < low * (1 - 1e-9):
                raise ValueError(
                    f"adjuster must be non-decreasing, but it falls from {low:g} at "
                    f"{math.exp(a):g} to {high:g} at {math.exp(b):g}"
                )

    def _check_integral(self) -> None:
        from scipy.integrate import quad

        def density(log: float) -> float:
            return self._at(log) * math.exp(-log)

        pieces = pairwise([0.0, *np.geomspace(0.01, _LARGEST, 120).tolist()])
        total = density(_LARGEST) + sum(quad(density, a, b, full_output=True)[0] for a, b in pieces)
        if not total <= 1 + 1e-6:
            raise ValueError(
                f"adjuster is too large: the integral of A(x) / x^2 over x >= 1 is {total:.7g}, "
                "and must be at most 1"
            )


def as_log_adjuster(adjuster: Any) -> LogAdjuster:
    return (
        _Custom(adjuster) if callable(adjuster) else NAMED[as_choice(adjuster, "adjuster", NAMED)]
    )
