import math

import numpy as np
import pytest
from scipy import integrate, special

import eclosed as ec

# From two independent methods that agreed to 12 digits: k, B_k(0.05), and the level for 0.05.
TABLE = [
    (2, 0.0545794521, 0.0460292146),
    (5, 0.0600431668, 0.0425354834),
    (20, 0.0675662653, 0.0391742831),
    (30, 0.0697242643, 0.0384231748),
    (50, 0.0724809174, 0.0375653631),
    (1000, 0.0915087343, 0.0335937127),
    (10**6, 0.2001848020, 0.0272564640),
]
pytestmark = pytest.mark.filterwarnings("ignore:alpha is 0.99:eclosed.InputWarning")

LEVELS = [1e-300, 1e-14, 1e-9, 1e-4, 0.01, 0.011, 0.05, 0.3, 0.7, 0.99, 1 - 1e-9, 1]


@pytest.mark.parametrize(("k", "bound", "level"), TABLE)
def test_table(k, bound, level):
    assert ec.pareto_bound(k, 0.05) == pytest.approx(bound, abs=1e-10)
    assert ec.pareto_level(k, 0.05) == pytest.approx(level, abs=1e-10)


@pytest.mark.parametrize("alpha", LEVELS)
def test_closed_forms(alpha):
    assert ec.pareto_bound(1, alpha) == ec.pareto_level(1, alpha) == alpha
    exact = alpha + alpha**2 / 2 * math.log(2 / alpha - 1)
    assert ec.pareto_bound(2, alpha) == pytest.approx(exact, rel=1e-12, abs=0)


@pytest.mark.parametrize("alpha", [1e-12, 1e-4, 0.02, 0.04])
def test_a_billion_against_the_integral_along_the_cut(alpha):
    k = 10**9
    x = k / alpha - k

    def integrand(u):
        t = u / x
        z = -t * math.exp(-t) * complex(special.expi(t), -math.pi)
        return np.exp(k * special.log1p(z) - u).imag / u

    expected = integrate.quad(integrand, 0, 100, epsabs=0, epsrel=1e-11, limit=500)[0] / math.pi
    assert ec.pareto_bound(k, alpha) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("k", [2, 3, 40, 10**4, 10**9, 10**15])
def test_the_level_inverts_a_rising_bound(k):
    bounds = [ec.pareto_bound(k, alpha) for alpha in LEVELS]
    assert bounds == sorted(bounds)
    assert bounds[-1] == 1
    for alpha in LEVELS:
        assert ec.pareto_bound(k, ec.pareto_level(k, alpha)) == pytest.approx(
            alpha, rel=1e-10, abs=0
        )


@pytest.mark.parametrize(("k", "alpha"), [(3, 0.6), (10, 0.05), (100, 0.2)])
def test_simulation(k, alpha, rng):
    hits = (1 / (1 - rng.random((100_000, k)))).mean(axis=1) >= 1 / alpha
    assert ec.pareto_bound(k, alpha) == pytest.approx(hits.mean(), abs=4 * hits.std() / 316)


@pytest.mark.parametrize(("k", "alpha"), [(0, 0.05), (2.5, 0.05), (10**16, 0.05), (2, 0), (2, 1.1)])
def test_bad_arguments(k, alpha):
    with pytest.raises((ValueError, TypeError), match=r"^(k|alpha) is"):
        ec.pareto_bound(k, alpha)
