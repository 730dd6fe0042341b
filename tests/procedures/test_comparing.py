"""The classical procedure, and the closure of any local test."""

import math

import numpy as np
import pytest
from scipy import sparse
from statsmodels.stats.multitest import multipletests

import eclosed as ec
import oracle
from families import small_cases, typical_evalues


@pytest.mark.parametrize("n", [1, 7, 5000])
def test_holm_matches_statsmodels(n, rng):
    p = np.round(rng.random((3, n)) ** 6, 7)
    np.testing.assert_allclose(
        ec.adjust_pvalues(p, axis=1),
        [multipletests(row, method="holm")[1] for row in p],
        rtol=1e-13,
    )


def test_large_sparse_graphs_stay_sparse(rng):
    n = 200_000
    p = rng.random(n) * 1e-9
    assert np.array_equal(
        ec.adjust_pvalues(p, ec.Graph.fixed_sequence(n)), np.maximum.accumulate(p)
    )
    hub = sparse.csr_array(
        (np.full(n - 1, 1 / (n - 1)), (np.zeros(n - 1, int), np.arange(1, n))), (n, n)
    )
    found = ec.adjust_pvalues(p, ec.Graph(np.eye(1, n)[0], hub))
    np.testing.assert_allclose(found[1:], np.maximum(p[0], p[1:] * (n - 1)))


def test_bad_and_missing_pvalues():
    assert ec.adjust_pvalues([0.01, None], nan_policy="zero").tolist() == [0.02, 1]
    for bad in (1.5, -0.1, np.nan):
        with pytest.raises(ValueError, match=r"pvalues\[1\] \(hypothesis 'H2'\) is (1.5|-0.1|NaN)"):
            ec.adjust_pvalues([0.5, bad])


def test_closure_of_a_graphs_local_tests_is_adjust(rng):
    for case in small_cases("cyclic")[:12]:
        e = typical_evalues(rng, case.n)
        found = ec.closure(
            lambda subset, case=case, e=e: case.graph.local_weights(subset) @ e, case.n
        )
        oracle.assert_close(found, case.closure.adjusted(e))


def test_constraints_only_raise_adjusted_values():
    e, seen = [2, 2, 100], []

    def mean(subset):
        seen.append(subset)
        return np.mean([e[j] for j in subset])

    def heredity(nulls):  # an interaction is null if either of its main effects is
        return 2 in nulls

    assert ec.closure(mean, 3, feasible=heredity) == pytest.approx([104 / 3] * 3)
    assert seen == [(2,), (0, 2), (1, 2), (0, 1, 2)]
    assert ec.closure(mean, 3) == pytest.approx([2, 2, 104 / 3])
    assert ec.closure(mean, 2, feasible=lambda nulls: nulls == (0,)).tolist() == [2, math.inf]


@pytest.mark.parametrize(
    ("test", "n", "feasible", "message"),
    [
        (len, 25, None, "limit is 24"),
        (lambda subset: math.nan, 2, None, r"local_test\(\(0,\)\) is nan"),
        (lambda subset: -1, 2, None, "is -1.0"),
        (lambda subset: None, 2, None, "is None"),
        (len, 2, lambda subset: None, r"feasible\(\(0,\)\) is None"),
        ([1, 2], 2, None, "must be a function"),
    ],
)
def test_closure_refusals(test, n, feasible, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ec.closure(test, n, feasible=feasible)
