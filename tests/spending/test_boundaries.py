"""Sequential p-values agree with outside values, and with slower ways of finding them."""

import json
import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats
from scipy.special import ndtr, ndtri

import eclosed as ec
from textbook_spending import boundaries, spent

FAMILIES = ["obrien-fleming", "pocock", -4]


def each_alone(z, fractions, **options):
    """The p-value of each look's z, when no other look has any evidence."""
    alone = np.where(np.eye(len(z), dtype=bool), z, -40)
    return np.diag(ec.sequential_pvalues(alone, fractions, **options))


def test_gsdesign(data):
    compared = 0
    for trial in json.loads(data("gsdesign.json").read_text()):
        expected = np.array(trial.pop("pvalues"), float)
        found, unclipped = ec.sequential_pvalues(**trial), (expected > 1e-6) & (expected < 0.5)
        assert found[unclipped] == pytest.approx(expected[unclipped], rel=1e-3, abs=0)
        assert np.all(found[expected == 0.5] >= 0.5)
        assert np.all(found[expected == 1e-6] <= 1e-6)
        compared += unclipped.sum()
    assert compared > 100


def test_maurer_and_bretzs_trial():
    nominal = [[0.0062, 0.017, 0.009, 0.13], [0.0002, 0.0035, 0.002, 0.06]]
    p = ec.sequential_pvalues(stats.norm.isf(nominal), [1 / 3, 2 / 3])
    expected = [[0.1141, 0.1683, 0.1316, 0.382], [0.0024, 0.0172, 0.0117, 0.1285]]
    assert p == pytest.approx(np.array(expected), abs=1e-4)
    graph = ec.Graph.successive(["H1", "H2"], ["H3", "H4"], gamma=0.5)
    assert (ec.adjust_pvalues(p, graph) <= 0.025).tolist() == [[0, 0, 0, 0], [1, 1, 1, 0]]


@pytest.mark.parametrize("spending", [*FAMILIES, 0, 40])
@pytest.mark.parametrize("fraction", [1, 1.2])
def test_one_look_gives_the_ordinary_pvalue(spending, fraction):
    z = np.linspace(-37, 37, 149)
    found = ec.sequential_pvalues([z], [fraction], spending=spending)[0]
    assert found == pytest.approx(ndtr(-z), rel=1e-11, abs=0)


@pytest.mark.parametrize(
    ("level", "fractions", "spending", "spending_time"),
    [
        (0.025, np.arange(1, 21) / 20, "obrien-fleming", None),
        (0.005, np.arange(1, 21) / 20, "pocock", None),
        (0.025, [0.5, 0.503, 0.506, 1], 1, None),
        (0.025, [0.4, 0.8, 1.3], "obrien-fleming", None),  # more information than was planned
        (0.025, [0.4, 0.7, 0.705], "obrien-fleming", [0.4, 0.7, 1]),  # and far less
        (0.01, [0.2, 0.6, 1], 0, [0.5, 0.5001, 1]),
        (1e-20, [0.5, 0.75, 1], -4, None),
        (0.9, [0.1, 0.5, 1], "obrien-fleming", None),
        (0.025, [0.25, 0.5, 0.75, 1], 20, None),
        (0.025, [0.25, 0.5, 0.75, 1], -40, None),
    ],
)
def test_a_z_on_a_levels_boundary_has_that_level(level, fractions, spending, spending_time):
    z = boundaries(level, fractions, spending, spending_time)
    found = each_alone(z, fractions, spending=spending, spending_time=spending_time)
    assert found == pytest.approx(level, rel=1e-4, abs=0)


@pytest.mark.parametrize("spending", FAMILIES)
@pytest.mark.parametrize("gap", [1e-4, 1e-8])
def test_two_very_close_looks(spending, gap):
    fractions = np.array([0.5, 0.5 + gap])
    before, after = spent(spending, 0.025, fractions)
    first, rho, sigma = -ndtri(before), math.sqrt(0.5 / fractions[1]), math.sqrt(gap / fractions[1])

    def overspent(second):
        def crossing(z):
            return math.exp(-(z**2) / 2) * ndtr((rho * z - second) / sigma)

        chance = integrate.quad(crossing, first - 12 * sigma, first, epsabs=0, epsrel=1e-7)[0]
        return chance / math.sqrt(2 * math.pi) / (after - before) - 1

    second = optimize.brentq(overspent, first, first + 6 * sigma)
    assert each_alone([first, second], fractions, spending=spending) == pytest.approx(0.025, 1e-5)


@pytest.mark.parametrize("spending", FAMILIES)
def test_looks_that_all_but_coincide_are_one_look(spending):
    apart = each_alone([2.8, 2.2], [0.5, 1], spending=spending)
    crowded = each_alone(
        [2.8] * 4 + [2.2], [0.5, 0.5, 0.5 + 1e-9, 0.5 + 2e-9, 1], spending=spending
    )
    assert crowded[[0, 4]] == pytest.approx(apart, rel=1e-4)
    repeated = each_alone([2.2, 2.2], [0.9, 0.9], spending=spending, spending_time=[0.9, 1])
    assert repeated[1] == pytest.approx(ndtr(-2.2), rel=1e-4)


@pytest.mark.parametrize("spending", [*FAMILIES, 40, -40])
@pytest.mark.parametrize(
    ("fractions", "times"),
    [
        ([0.01, 0.3, 0.3 + 1e-7, 1], None),
        ([1e-9, 2e-9, 0.95, 1], None),
        ([1e-30, 0.5, 0.5, 9], [1e-9, 1e-4, 0.1, 1]),
        ([1e-30, 0.1, 1.2, 1.3], [0.2, 0.4, 0.4001, 1]),
    ],
)
def test_any_z_gives_a_pvalue_that_falls_with_it(spending, fractions, times):
    z = np.tile([-1e300, *np.linspace(-40, 40, 321), 1e300], (4, 1))
    z[:2] = -40
    p = ec.sequential_pvalues(z, fractions, spending=spending, spending_time=times)
    assert np.all(np.diff(p, axis=0) <= 0)
    assert np.all(np.diff(p, axis=1) <= 0)
    assert np.all(p >= ndtr(-z) * (1 - 1e-9))  # looking often is never free
    assert np.all(p[:, :2] == 1)
    assert 0 < p[-1, -2] < 1e-280


def test_a_huge_z_at_an_early_look():
    """The first look spends next to nothing at such a level, so the second is as if alone."""
    p = ec.sequential_pvalues([0, 40], [0.05, 0.1])
    assert p[1] == pytest.approx(2 * ndtr(-40 * math.sqrt(0.1)), rel=0.2, abs=0)
    assert p[1] == pytest.approx(ec.sequential_pvalues([40], [0.1])[0], rel=1e-6, abs=0)
