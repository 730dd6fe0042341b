"""Every algorithm, scale and instruction set against the definition in exact fractions."""

import numpy as np
import pytest

import builds
import eclosed as ec
import oracle
from families import NESTED_SHAPES, SHAPES, far_apart_evalues, random_evalues, small_cases

pytestmark = pytest.mark.parametrize("shape", SHAPES + NESTED_SHAPES)


def check(case, families, log, alpha=0.05):
    expected = [case.closure.adjusted(family) for family in families]
    values = np.array([oracle.to_floats(family, log) for family in families])
    copies = 18 // len(families) + 1  # enough rows to fill the lanes, and some over
    values = np.tile(values, (copies, 1))
    rejections = [[oracle.rejects(value, alpha) for value in row] for row in expected] * copies
    for shortcuts in (True, False):
        adjusted = builds.adjust(case.graph, values, log, shortcuts)
        first = builds.same_bits(np.split(adjusted, copies))
        oracle.assert_close(first.ravel(), [value for row in expected for value in row], log)
        assert case.nested or not np.any(adjusted > values)
        assert builds.reject(case.graph, values, alpha, log, shortcuts).tolist() == rejections


@pytest.mark.parametrize("log", [False, True])
def test_adjust_and_reject(shape, log, rng):
    for case in small_cases(shape):
        for alpha in (0.05, 0.1, 1):
            check(case, [random_evalues(rng, case.n) for _ in range(3)], log, alpha)


@pytest.mark.parametrize("log", [False, True])
def test_omitted_hypotheses(shape, log, rng):
    for case in small_cases(shape):
        check(case, [random_evalues(rng, case.n, omit=True) for _ in range(4)], log)


def test_logs_thousands_apart(shape, rng):
    for case in small_cases(shape):
        check(case, [far_apart_evalues(rng, case.n) for _ in range(2)], True, alpha=5e-324)


def test_local_weights_and_remove(shape):
    for case in small_cases(shape):
        found, expected = [], []
        for subset, (weights, transitions) in case.closure.graphs.items():
            kept = sorted(subset)
            left = case.graph.remove(set(range(case.n)) - subset)
            assert left.names == tuple(f"H{j + 1}" for j in kept)
            found += [*case.graph.local_weights(subset), *left.weights]
            expected += [*weights, *(weights[j] for j in kept)]
            found += [*left.transitions.toarray().ravel()]
            expected += [transitions[j][k] for j in kept for k in kept]
        oracle.assert_close(found, expected)


@pytest.mark.parametrize("log", [False, True])
def test_evidence_and_true_discoveries(shape, log, rng):
    for i, case in enumerate(small_cases(shape) * 2):
        family = random_evalues(rng, case.n, omit=i % 3 == 0)
        local, alpha = case.closure.local(family), rng.choice([0.05, 0.2])
        values = oracle.to_floats(family, log)
        result = ec.closed_test(values, case.graph, alpha=alpha, log=log, nan_policy="omit")
        subsets = oracle.subsets(range(case.n))
        present = {j for j, value in enumerate(family) if value is not None}
        expected = [oracle.evidence(local, subset & present) for subset in subsets]
        oracle.assert_close([result.evidence(subset) for subset in subsets], expected, log)
        bounds = [oracle.true_discoveries(local, subset, alpha) for subset in subsets]
        assert [result.true_discoveries(subset) for subset in subsets] == bounds
        assert result.true_discoveries() == result.true_discoveries(exact=False) == bounds[-1]


@pytest.mark.parametrize("log", [False, True])
def test_explain_attains_the_minimum(shape, log, rng):
    for i, case in enumerate(small_cases(shape) * 3):
        far = log and i % 4 == 1
        family = far_apart_evalues(rng, case.n) if far else random_evalues(rng, case.n, i % 4 == 0)
        local = case.closure.local(family)
        result = ec.closed_test(
            oracle.to_floats(family, log), case.graph, log=log, nan_policy="omit"
        )
        for target in (j for j, value in enumerate(family) if value is not None):
            explanation = result.explain(target)
            members = [case.graph.names.index(name) for name in explanation.members]
            assert target in members
            least = oracle.evidence(local, {target})
            attained = oracle.to_floats([local[frozenset(members)]], log)[0]
            oracle.assert_close([explanation.evalue, attained], [least, least], log)
            weights = case.closure.weights(members)
            oracle.assert_close(explanation.weights, [weights[j] for j in members])


def test_classical_pvalues(shape, rng):
    for case in small_cases(shape):
        pool = [0, 1e-300, 1e-20, 0.01, 0.01, 0.025, 1, None, *(rng.random(6) ** 4)]
        families = [[pool[i] for i in rng.integers(len(pool), size=case.n)] for _ in range(4)]
        found = ec.adjust_pvalues(families, case.graph, nan_policy="omit")
        for row, family in zip(found, families, strict=True):
            oracle.assert_close(row, case.closure.adjusted_pvalues(family))


def test_reject_contains_the_classical_rejections(shape, rng):
    for case in small_cases(shape):
        evalues = np.maximum([random_evalues(rng, case.n) for _ in range(50)], 1)
        classical = ec.adjust_pvalues(1 / evalues, case.graph) <= 0.05
        assert np.all(ec.reject(evalues, case.graph) >= classical)
