"""An adjuster that the caller wrote: a function that shrinks a running maximum into an e-value."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from .._util.options import as_real
from .._util.types import Floats

_LARGEST = math.log(1e300)  # a callable is never asked about more, and counts as constant from here


class CustomAdjuster:
    """The caller's function of one number, checked against the definition of an adjuster."""

    def __init__(self, function: Callable[[float], float]) -> None:
        self.function = function
        self._check_rising()
        self._check_integral()

    def __call__(self, logs: bytes) -> Floats:
        """Map the logs that the core passes to their adjusted logs."""
        distinct, where = np.unique(np.minimum(np.frombuffer(logs), _LARGEST), return_inverse=True)
        with np.errstate(divide="ignore"):
            values: Floats = np.log([self._at(log) for log in distinct.tolist()])
        return values[where]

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
