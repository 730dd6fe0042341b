"""Sizes past enumeration, against a slow solver that is itself checked by enumeration."""

import math

import numpy as np
import pytest
from scipy import sparse

import builds
import eclosed as ec
import oracle
from families import SHAPES, Case, quiet, random_case, random_evalues, small_cases, typical_evalues
from oracle import Fraction


def stopping_value(weights, transitions, evalues, target):
    """One target's optimal stopping problem, by removing nodes one at a time in exact fractions."""
    n = len(weights)
    rows = [{k: q for k, q in enumerate(oracle.settled(row)) if q} for row in transitions]
    rows.append(dict(enumerate(oracle.settled(weights))))
    reaching = {target}
    while more := {j for j in range(n) if reaching & rows[j].keys()} - reaching:
        reaching |= more
    e = {j: Fraction(evalues[j]) for j in reaching}
    rows = {j: {k: q for k, q in rows[j].items() if k in e} for j in [*reaching, n]}

    def onward(j):
        return sum(q * e[k] for k, q in rows[j].items())

    while (j := next((j for j in e if j != target and onward(j) < e[j]), None)) is not None:
        gone = rows.pop(j)
        del e[j]
        for i, row in rows.items():
            if share := row.pop(j, 0):
                for k, q in gone.items():
                    row[k] = row.get(k, 0) + share * q
                loop = row.pop(i, 0)
                rows[i] = {k: q / (1 - loop) for k, q in row.items()}
    return onward(n)


def exact_holm(weights, evalues, targets):
    w, e = oracle.settled(weights), [Fraction(value) for value in evalues]
    total, ranked = sum(w), sorted(zip(e, w, strict=True))
    for i in targets:
        top, mass = w[i] * e[i], w[i]
        for value, weight in ranked:
            if value * mass >= top:
                break
            top, mass = top + weight * value, mass + weight
        yield total * top / mass if mass else 0


def expected_values(case, evalues, targets):
    if case.transitions is None:
        return list(exact_holm(case.weights, evalues, targets))
    return [stopping_value(case.weights, case.transitions, evalues, i) for i in targets]


@pytest.mark.parametrize("shape", SHAPES)
def test_the_slow_solvers_match_enumeration(shape, rng):
    for case in small_cases(shape)[:18]:
        evalues = np.minimum(random_evalues(rng, case.n), 1e9)
        assert expected_values(case, evalues, range(case.n)) == case.closure.adjusted(evalues)


@pytest.mark.parametrize("shape", SHAPES)
def test_middling_graphs(shape, rng):
    sizes = {"dense": [17], "cyclic": [17, 33], "linked cycles": [20, 70]}.get(shape, [17, 64, 90])
    for n in sizes:
        case = random_case(rng, shape, n)
        evalues = typical_evalues(rng, (19, n))
        evalues[1], evalues[2] = np.sort(evalues[1]), np.round(evalues[2])
        evalues[18, 0] = 5e-324  # sends the rows that share its batch to wide numbers
        for shortcuts in (True, False):
            adjusted = builds.adjust(case.graph, evalues, shortcuts=shortcuts)
            assert np.array_equal(
                builds.reject(case.graph, evalues, 0.1, False, shortcuts), adjusted >= 10 - 1e-9
            )
            for row in range(3):
                targets = rng.choice(n, 2)
                oracle.assert_close(
                    adjusted[row, targets], expected_values(case, evalues[row], targets)
                )


@pytest.mark.parametrize("size", [39, 41, 48, 120])
@pytest.mark.parametrize("density", [0.1, 1])
def test_components_that_are_removed_singly_and_in_panels(size, density, rng):
    """Fractions are too slow here, so the stopping problem is iterated until it settles."""
    n = size + 20
    transitions = rng.random((n, n)) * (rng.random((n, n)) < density)
    transitions[range(size), np.roll(range(size), 1)] += 0.1
    transitions[size:] = np.triu(transitions, 1)[size:]  # so these are below the component
    np.fill_diagonal(transitions, 0)
    transitions *= 0.9 / np.maximum(transitions.sum(axis=1, keepdims=True), 1e-9)
    weights, evalues = np.full(n, 1 / n), typical_evalues(rng, n)
    values = np.zeros((n, n))  # by node and target
    for _ in range(600):
        values = np.minimum(evalues[:, None], transitions @ values)
        np.fill_diagonal(values, evalues)
    adjusted = builds.adjust(ec.Graph(weights, transitions), evalues[None])
    np.testing.assert_allclose(adjusted[0], weights @ values, rtol=1e-12)


@pytest.mark.parametrize("shape", SHAPES)
def test_threads_builds_and_number_types_agree(shape, rng):
    case = random_case(rng, shape, {"dense": 130, "cyclic": 180}.get(shape, 400))
    logs = np.log(typical_evalues(rng, (3, case.n)))
    adjusted = builds.adjust(case.graph, logs, log=True)
    for shift in (-5000, 5000):  # scaling every e-value scales every adjusted one
        shifted = builds.adjust(case.graph, logs[:1] + shift, log=True)
        np.testing.assert_allclose(shifted, adjusted[:1] + shift, rtol=1e-14)
    result = ec.closed_test(logs[0], case.graph, log=True)
    singly = [result.evidence(j) for j in range(0, case.n, 37)]
    np.testing.assert_allclose(singly, adjusted[0, ::37], rtol=1e-12, atol=1e-12)


def awkward_orders(rng, n):
    e = typical_evalues(rng, n)
    clustered = 1 + rng.integers(0, 50, n) * 2.0**-52 + rng.integers(0, 3, n) * 2.0**-20
    spread = np.where(rng.random(n) < 0.3, 0, np.exp(rng.uniform(-700, 700, n)))
    return [e, np.sort(e), np.sort(e)[::-1], np.full(n, 0.1), np.round(e), clustered, spread]


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("n", [65, 1000, 20_000])
def test_holm_on_every_order(n, weighted, rng):
    weights = rng.integers(1, 4, n) if weighted else np.ones(n)
    case = Case(weights / weights.sum(), None)
    evalues = np.array(awkward_orders(rng, n))
    adjusted = builds.adjust(case.graph, evalues)
    assert np.array_equal(builds.reject(case.graph, evalues, 0.05), adjusted >= 20 - 2e-9)
    for e, found in zip(evalues, adjusted, strict=True):
        # The adjusted value t is the root of w_i (e_i - t) = sum_j w_j max(t - e_j, 0).
        for i in [*rng.choice(n, 25), e.argmax()]:
            for t, sign in [(found[i] * (1 - 1e-12), 1), (found[i] * (1 + 1e-12), -1)]:
                assert sign * (weights[i] * (e[i] - t) - weights @ np.maximum(t - e, 0)) >= 0


@pytest.mark.parametrize("n", [4097, 30_011, 300_007])
def test_every_value_of_a_long_holm_family(n, rng):
    """Whole e-values have exact sums, so each adjusted value is one rounding from the truth."""
    even, skewed = rng.uniform(2**20, 2**21, n), np.minimum(rng.lognormal(9, 3, n), 2**30)
    crowded = np.where(rng.random(n) < 0.4, rng.normal(8000, 20, n), skewed)
    with_infinities = np.where(rng.random(n) < 0.01, np.inf, skewed)
    evalues = np.round([even, skewed, crowded, with_infinities, skewed // 999, np.sort(skewed)])
    for e, found in zip(evalues, builds.adjust(ec.Graph.holm(n), evalues), strict=True):
        ranked = np.sort(e[np.isfinite(e)])
        sums = np.append(0, np.cumsum(ranked))
        # The k-th least value lowers the mean of e_i and those before it if e_i is above this.
        breakpoints = np.arange(1, len(ranked) + 1) * ranked - sums[:-1]
        joined = np.searchsorted(breakpoints, e)
        np.testing.assert_allclose(found, (e + sums[joined]) / (joined + 1), rtol=1e-14)


@pytest.mark.parametrize("cyclic", [False, True])
@pytest.mark.parametrize("ratio", [1, 0.5])
def test_long_chains_and_rings(cyclic, ratio, rng):
    n = 3000
    weights = ratio ** np.minimum(np.arange(n), 200.0)
    graph = ec.Graph.fallback(n, weights / weights.sum(), cyclic=cyclic)
    evalues = np.array(awkward_orders(rng, n))
    for e, found in zip(evalues, builds.adjust(graph, evalues), strict=True):
        for i in rng.choice(n, 10):
            back = (i - np.arange(n if cyclic else i + 1)) % n
            expected = math.fsum(graph.weights[back] * np.minimum.accumulate(e[back]))
            assert found[i] == pytest.approx(expected, rel=1e-12, abs=1e-320)


@pytest.mark.parametrize("edge", [1, 0.999, 0.5])
def test_a_rising_chain_with_many_leaves(edge, rng):
    n, spine = 6000, 5000
    children = np.arange(1, n)
    shares = np.where(children < spine, edge, 1 / (n - spine))
    parents = np.minimum(children - 1, spine - 1)
    graph = ec.Graph(np.full(n, 1 / n), sparse.csr_array((shares, (parents, children)), (n, n)))
    logs = np.log(typical_evalues(rng, n))
    logs[:spine].sort()
    logs -= np.minimum(np.arange(n), spine - 1) * np.log(edge)  # still rising, after the edges
    found = builds.adjust(graph, logs[None], log=True)[0]
    result = ec.closed_test(logs, graph, log=True)
    targets = rng.choice(n, 60).tolist() + list(range(n - 40, n))
    np.testing.assert_allclose(found[targets], [result.evidence(j) for j in targets], 1e-11, 1e-11)


def test_products_of_edges_below_the_least_float():
    n = 3000
    graph = ec.Graph(np.eye(1, n)[0], sparse.diags(np.full(n - 1, 0.5), 1))
    logs = np.append(np.full(n - 1, 9000.0), 3000)
    assert ec.adjust(logs, graph, log=True)[-1] == pytest.approx(
        3000 - (n - 1) * math.log(2), rel=1e-12
    )
    assert ec.adjust(np.full(n, np.inf), graph)[-1] == np.inf


@pytest.mark.parametrize(
    "build", [ec.Graph.holm, ec.Graph.fallback, lambda n: ec.Graph.fallback(n, cyclic=True)]
)
def test_a_million_values_on_the_threshold(build):
    n = 10**6 + 3
    graph, evalues = build(n), np.full(n, 1 / 0.03)
    assert ec.adjust(evalues, graph)[-1] == pytest.approx(1 / 0.03, rel=1e-13)
    assert ec.reject(evalues, graph, alpha=0.03)[-1]


def test_the_largest_logs():
    top = np.finfo(float).max
    for graph in (
        None,
        ec.Graph.fallback(3, cyclic=True),
        quiet(ec.Graph.factorial, 2, budget="equal"),
    ):
        found = ec.adjust([top, -top, 1e18], graph, log=True)
        np.testing.assert_allclose(found, [top, -top, 1e18], rtol=1e-12)


def test_logs_survive_the_round_trip(rng):
    logs = np.concatenate([rng.uniform(-1, 1, 2000) * 10.0**power for power in range(-3, 20, 2)])
    found = builds.adjust(ec.Graph.holm(1), logs[::9, None], log=True)[:, 0]
    np.testing.assert_allclose(found, logs[::9], rtol=3e-13, atol=1e-15)


@pytest.mark.slow
def test_gene_ontology(data, rng):
    pairs = np.loadtxt(data("go_edges.csv.gz"), str, delimiter=",", skiprows=1)
    terms = np.unique(pairs)
    graph = ec.Graph.from_edges(dict.fromkeys(terms, 1 / len(terms)), pairs)
    assert (len(graph), graph.kind) == (43_558, "dag")
    evalues = typical_evalues(rng, len(graph))
    adjusted = builds.adjust(graph, evalues[None])[0]
    edges, targets = graph.transitions, rng.choice(len(graph), 20)
    values = np.zeros((len(graph), len(targets)))
    for _ in range(25):  # more than the ontology is deep
        values = np.minimum(evalues[:, None], edges @ values)
        values[targets, range(len(targets))] = evalues[targets]
    np.testing.assert_allclose(adjusted[targets], graph.weights @ values, rtol=1e-12)
