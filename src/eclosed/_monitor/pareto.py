"""The chance that the mean of k independent Pareto(1) variables reaches 1 / alpha.

With S the sum of the variables minus k, and phi(s) = exp(s) E_2(s) one term's Laplace transform,

    P(S <= x) = (1 / 2 pi i) * integral of exp(s x) phi(s)^k / s,    x = k / alpha - k.

The integral runs along Talbot's contour through the integrand's saddle point. That is nearly the
path of steepest descent, so nothing cancels, whether k is 2 or a billion.
"""

import math
from typing import Any

import numpy as np

from .._util.messages import show
from .._util.options import as_alpha, as_count, as_level

MAX_K = 10**15
_NODES = 400
_NEGLIGIBLE = 1e-15  # below this alpha, the bound is alpha to 13 digits


def pareto_bound(k: int, alpha: float) -> float:
    """Return the chance that the mean of `k` Pareto(1) variables reaches ``1 / alpha``.

    It bounds the error rate of a closed test at `alpha` on `k` independent running maxima, or on
    ``1 / p`` for `k` independent p-values. Its relative error is below 1e-9.

    >>> round(ec.pareto_bound(20, 0.05), 6)
    0.067566
    """
    return _tails(_as_k(k), as_level(alpha))[0]


def pareto_level(k: int, alpha: float) -> float:
    """Return the level at which :func:`pareto_bound` is `alpha`: the one to test at.

    >>> round(ec.pareto_level(20, 0.05), 6)
    0.039174
    """
    return level_for(_as_k(k), as_alpha(alpha))


def level_for(k: int, alpha: float) -> float:
    """`pareto_level`, for arguments that have been checked."""
    from scipy.optimize import brentq

    if k == 1 or alpha == 1 or alpha < _NEGLIGIBLE:
        return alpha

    def excess(ratio: float) -> float:
        above, below = _tails(k, ratio * alpha)
        return above / alpha - 1 if alpha < 0.5 else 1 - below / (1 - alpha)

    if excess(1) <= 0:  # rounding, where alpha is tiny
        return alpha
    return float(alpha * brentq(excess, 0.01, 1, xtol=1e-15, rtol=1e-13))


def _as_k(k: Any) -> int:
    if isinstance(k, float) and k.is_integer():  # such as 1e6
        k = int(k)
    if as_count(k, "k", 1) > MAX_K:
        raise ValueError(f"k is {show(k)}; it must be at most {MAX_K:.0e}")
    return int(k)


def _log_transform(s: Any) -> Any:
    """log phi(s), for complex s off the negative axis."""
    from scipy.special import exp1, log1p

    near = np.abs(s) < 50
    logs = np.empty_like(s)
    logs[near] = log1p(-s[near] * np.exp(s[near]) * exp1(s[near]))
    if not near.all():  # exp(s) would overflow; phi is 1/s - 2!/s^2 + 3!/s^3 - ...
        terms = np.cumprod(-np.arange(1, 41)[:, None] / s[~near], axis=0)
        logs[~near] = np.log(-terms.sum(axis=0))
    return logs


def _tails(k: int, alpha: float) -> tuple[float, float]:
    """The bound and its complement. The smaller of them has full relative accuracy."""
    if k == 1 or alpha == 1 or alpha < _NEGLIGIBLE:
        return alpha, 1 - alpha
    x = k * (1 - alpha) / alpha

    low, high = 0.0, math.log(k + 1)  # the saddle is between 1 / x and (k + 1) / x
    for _ in range(3):
        grid = np.linspace(low, high, 33)
        heights = np.exp(grid) + k * _log_transform(np.exp(grid) / x + 0j).real - grid
        best = int(np.argmin(heights))
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, 32)]
    if heights[best] + grid[best] < -100:  # Chernoff's bound on the lower tail
        return 1.0, 0.0

    saddle = math.exp(grid[best])  # in units of 1 / x
    angle = (np.arange(_NODES) + 0.5) * math.pi / _NODES
    cot = 1 / np.tan(angle)
    path = angle * (cot + 1j)
    measure = (cot - angle * (1 + cot**2) + 1j) / path / _NODES
    power = k * _log_transform(saddle * path / x)
    with np.errstate(under="ignore", over="ignore", invalid="ignore"):
        wave, integrand = np.exp(saddle * path), np.exp(saddle * path + power)
        if alpha > 0.01:
            below = float((integrand * measure).imag.sum())
            return 1 - below, below
        # The same contour with 1 for phi gives exactly 1. Subtracting inside keeps a small tail.
        difference = np.where(power.real < 1, wave * np.expm1(power), integrand - wave)
        above = -float((difference * measure).imag.sum())
    return above, 1 - above
