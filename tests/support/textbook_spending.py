"""Alpha spending by the textbook, slowly: a plain grid, SciPy's roots, and no logs."""

import math

import numpy as np
from scipy import optimize
from scipy.special import ndtr, ndtri


def spent(spending, level, time):
    time = np.minimum(time, 1)
    if spending == "obrien-fleming":
        return 2 * ndtr(ndtri(level / 2) / np.sqrt(time))
    if spending == "pocock":
        return level * np.log(1 + (math.e - 1) * time)
    return level * (np.expm1(-spending * time) / math.expm1(-spending) if spending else time)


def boundaries(level, fractions, spending, spending_time=None):
    """Carries the density of the running sum, on panels as wide as the smallest step."""
    steps = np.sqrt(np.diff(fractions, prepend=0))
    times = fractions if spending_time is None else spending_time
    budgets = np.diff(spent(spending, level, times), prepend=0)
    nodes, weights = np.polynomial.legendre.leggauss(6)
    sums, masses, found = np.zeros(1), np.ones(1), []
    for root, step, budget in zip(np.sqrt(fractions), steps, budgets, strict=True):
        found.append(optimize.brentq(_overspent, -7, 38, (root, step, budget, sums, masses)))
        panels = math.ceil((found[-1] + 7) * root / steps.min())
        edges, width = np.linspace(-7 * root, found[-1] * root, panels + 1, retstep=True)
        grid = (edges[:-1, None] + width * (nodes + 1) / 2).ravel()
        kernel = np.exp(-(((grid[:, None] - sums) / step) ** 2) / 2) / math.sqrt(2 * math.pi)
        sums, masses = grid, kernel @ masses / step * np.tile(weights * width / 2, panels)
    return np.array(found)


def _overspent(z, root, step, budget, sums, masses):
    return masses @ ndtr((sums - z * root) / step) / budget - 1
