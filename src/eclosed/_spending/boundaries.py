"""The boundaries of a group-sequential test, at many levels at once.

This is the recursion of Armitage, McPherson and Rowe, "Repeated significance tests on accumulating
data" (1969). It usually carries the density of the paths that have not crossed. Here it carries
that density over the normal one, which is the *survival*

    g(z) = P(no earlier look crossed | this look's statistic is z).

That does not underflow at a boundary of 40. Given z, the last look's statistic is normal with mean
`rho z` and variance `1 - rho^2`, where `rho^2` is the ratio of the two looks' information. So the
new survival is a normal average of the old one, cut off at the old boundary.

The cut leaves a step in g, which is narrow if the looks are close. A narrow step can matter only
near the latest boundary, since no path gets far past one. Each grid is therefore fine there and
widens away from it, and its size grows only as the log of the closeness. Measured from that
boundary the grids are the same at every level, so one matrix averages them all.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from .._util.types import Floats

# Steps in the asinh of a distance. tests/spending checks the accuracy that they give.
_SPLINE_STEP = 0.1
_LINEAR_STEP = 0.05
# In standard deviations. The least that a look can spend puts its boundary 11 past an earlier one.
_TAIL = 14
_NARROWEST = 1e-7  # the step between looks with the same information, which has no width
_WIDEST = 1e4  # such looks are as good as independent, and a wider grid would lose digits
_NEGLIGIBLE = 21  # exp(-21) is under 1e-9


def boundaries(information: Sequence[float], log_spent: Sequence[Floats], lowest: Floats) -> Floats:
    """Each look's boundary, which null paths first cross with the chance `exp(log_spent)`.

    `lowest` is the boundary that a look would have if it were the first. Like the result, both are
    shaped (looks, levels).
    """
    found, survival = [lowest[0]], None
    for look in range(1, len(information)):
        now = information[look]
        width, widest = (_step_width(information[then], now) for then in (look - 1, 0))
        survival = _Survival(survival, found[-1], width, reach=2 * _TAIL * widest)
        found.append(survival.boundary(log_spent[look], lowest[look], guess=found[-1]))
    return np.array(found)


def _step_width(then: float, now: float) -> float:
    """`sqrt(1 - rho^2) / rho`: how wide a step an earlier look's cut leaves, in today's z."""
    return float(np.clip(math.sqrt((now - then) / then), _NARROWEST, _WIDEST))


class _Survival:
    """One look's log g, as a cubic spline in the position `asinh((z - centre) / width)`.

    Arrays have a row for each level. Further than `reach` below the centre, g is 1.
    """

    def __init__(self, last: "_Survival | None", cut: Floats, width: float, reach: float) -> None:
        from scipy.interpolate import CubicSpline
        from scipy.special import log_ndtr

        rho = 1 / math.hypot(1, width)
        self.centre, self.width, self.reach = cut[:, None] / rho, width, reach
        self._knots = np.arange(-math.asinh(reach / width), math.asinh(_TAIL), _SPLINE_STEP)
        offsets = np.sinh(self._knots)
        if last is None:
            logs = np.tile(log_ndtr(-offsets), (len(cut), 1))
        else:
            pairs = math.ceil(math.asinh(last.reach / last.width) / _LINEAR_STEP / 2)
            depths = last.width * np.sinh(_LINEAR_STEP * np.arange(2 * pairs + 1))
            survived = np.exp(last.log_at(last.position(cut[:, None] - depths)))
            averages = survived @ _normal_weights(depths / (rho * width), -offsets)
            logs = np.log(np.maximum(averages, np.finfo(float).tiny))
        self._pieces = CubicSpline(self._knots, logs, axis=1).c

    def position(self, z: Floats) -> Floats:
        return np.asarray(np.arcsinh((z - self.centre) / self.width))

    def log_at(self, positions: Floats) -> Floats:
        """SciPy would evaluate every level's spline at every level's positions."""
        inside = positions.clip(self._knots[0], self._knots[-1])
        piece = ((inside - self._knots[0]) / _SPLINE_STEP).astype(int).clip(0, len(self._knots) - 2)
        levels = len(positions)
        a, b, c, d = self._pieces.reshape(4, -1).take(piece * levels + np.c_[:levels], axis=1)
        x = inside - self._knots[piece]
        return np.asarray(((a * x + b) * x + c) * x + d)

    def boundary(self, log_spent: Floats, lowest: Floats, guess: Floats) -> Floats:
        """The z above which the surviving paths have this chance.

        The log of that chance is concave in z, so Newton's method passes the root once at most.
        """
        from scipy.special import ndtri_exp

        unhindered = -ndtri_exp(log_spent)[:, None]  # the boundary if every path had survived
        end = self.position(np.sqrt(unhindered**2 + 2 * _NEGLIGIBLE)).clip(max=self._knots[-1])
        highest = np.minimum(unhindered, self.centre + (_TAIL - 2) * self.width)
        z = np.clip(guess[:, None], lowest[:, None], highest)
        # A narrower step spreads the integral over more positions.
        nodes, weights = _gauss_legendre(24 + 8 * max(math.ceil(-math.log(self.width)), 0))
        for _ in range(50):
            start = self.position(z)
            positions = start + (end - start) * nodes
            scores = self.centre + self.width * np.sinh(positions)
            logs = self.log_at(positions) - scores**2 / 2 - math.log(2 * math.pi) / 2
            density = np.exp(logs - logs[:, :1]) * np.cosh(positions) * self.width
            mills = (end - start) * (density @ weights)[:, None]  # the chance over the density at z
            step = (logs[:, :1] + np.log(mills) - log_spent[:, None]) * mills
            z, before = np.clip(z + step, lowest[:, None], highest), z
            if np.all(np.abs(z - before) < 2e-3 * min(self.width, 1)):  # which leaves its square
                break
        return np.asarray(z[:, 0])


def _normal_weights(knots: Floats, means: Floats) -> Floats:
    """Weights, shaped (knots, means), for the mean of f(X) where X is normal with variance 1.

    f is 0 below the first knot and constant past the last. Between an odd number of knots it is
    taken as linear and integrated exactly, so the knots may be any distance apart. Richardson's
    extrapolation, from every second knot, then removes most of the error of those straight lines.
    """
    from scipy.special import ndtr

    x = means - knots[:, None]
    above = ndtr(x)
    excess = x * above + np.exp(-(x**2) / 2) / math.sqrt(2 * math.pi)  # the mean of (X - knot)+

    def linear(every: int) -> Floats:
        ramps = np.diff(excess[::every], axis=0) / -np.diff(knots[::every])[:, None]
        return np.asarray(-np.diff(ramps, axis=0, prepend=above[:1], append=0))

    weights = linear(1) * 4 / 3
    weights[::2] -= linear(2) / 3
    return weights


@cache
def _gauss_legendre(count: int) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1], after a first node at 0 that has no weight."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return np.append(0, (nodes + 1) / 2), np.append(0, weights / 2)
