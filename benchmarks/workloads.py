"""The benchmark's rows. Each checks eclosed's answer before it is timed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

import baselines
import eclosed as ec
import inputs
from measure import Call

agree = partial(np.testing.assert_allclose, rtol=1e-9)


@dataclass
class Row:
    work: str
    ours: Call
    against: str
    baseline: Call
    within: float | None = None  # the target: at most this many times the baseline's time,
    faster: float | None = None  # or at least this many times faster
    calls: int = 1  # of the baseline, which is timed once and multiplied
    peak: Callable[[], float] | None = None  # measures the bytes of a whole process,
    peak_within: float = np.inf  # which may be at most this many


Rows = Iterator[Row]


def some(n: int, count: int = 4) -> np.ndarray:
    return np.linspace(n // 7, n - 1, count).astype(int)


def holm() -> Rows:
    e = inputs.evalues(10**6)
    agree(ec.adjust(e), baselines.numpy_holm(e))
    numpy = partial(baselines.numpy_holm, e)
    yield Row("Holm `adjust`, n = 1e6", partial(ec.adjust, e), "NumPy e-Holm", numpy, faster=6)

    e = inputs.evalues(10**7)
    assert np.array_equal(ec.reject(e), baselines.numpy_holm_rule(e))
    yield Row("Holm `reject`, n = 1e7", partial(ec.reject, e), "`e.sum()`", e.sum, within=2)

    e = inputs.evalues(200_000, 20)
    agree(ec.adjust(e)[::100], [baselines.numpy_holm(row) for row in e[::100]])
    sort = partial(np.sort, e, axis=1)
    yield Row("Holm `adjust`, 200,000 x 20", partial(ec.adjust, e), "`np.sort`", sort, within=1.5)

    e = inputs.evalues(10)
    agree(ec.adjust(e), baselines.numpy_holm(e))
    yield Row(
        "Holm `adjust`, n = 10", partial(ec.adjust, e), "`np.sort`", partial(np.sort, e), within=4
    )


def factorial() -> Rows:
    graph, e = ec.Graph.factorial(3, budget="equal"), inputs.evalues(10**6, 7)
    agree(ec.adjust(e, graph)[::20_000], [baselines.enumeration(graph, row) for row in e[::20_000]])
    yield Row("Factorial, 1e6 x 7", partial(ec.adjust, e, graph), "`e.copy()`", e.copy, within=3)


def trees() -> Rows:
    n = 10**7
    graph, e = ec.Graph.fallback(n), inputs.evalues(n)
    agree(
        ec.adjust(e, graph)[some(n)], [np.minimum.accumulate(e[i::-1]).sum() / n for i in some(n)]
    )
    yield Row("Chain, n = 1e7", partial(ec.adjust, e, graph), "`np.cumsum`", e.cumsum, within=3)

    n = 10**6
    chain = partial(ec.adjust, inputs.evalues(n), ec.Graph.fallback(n))
    for name, (graph, e) in [
        ("Binary tree", (inputs.binary_tree(n), inputs.evalues(n))),
        ("Rising chain with leaves", inputs.broom(n)),
    ]:
        agree(ec.adjust(e, graph)[some(n)], baselines.root_path(graph, e, some(n)))
        yield Row(f"{name}, n = 1e6", partial(ec.adjust, e, graph), "our chain", chain, within=10)


def against_sweep(work: str, graph: ec.Graph, faster: float) -> Row:
    e = inputs.evalues(len(graph))
    ours, sweep = partial(ec.adjust, e, graph), partial(baselines.scalar_sweep(graph), e)
    agree(ours(), sweep())
    return Row(work, ours, "scalar sweep", sweep, faster=faster)


def dags() -> Rows:
    n = 5000
    wide = ec._core.bindings.BUILD == "avx512"
    yield (plain := against_sweep("DAG, n = 5,000", inputs.banded_dag(n), 6 if wide else 4))

    graph, e = inputs.banded_dag(n, cycles=10), inputs.evalues(n)
    agree(ec.adjust(e, graph)[some(n)], baselines.value_iteration(graph, e, some(n)))
    ours = partial(ec.adjust, e, graph)
    yield Row("The same with ten 2-cycles", ours, "without them", plain.ours, within=20)

    one = partial(ec.adjust, inputs.evalues(4 * n), inputs.banded_dag(4 * n))
    two = partial(one, workers=2)
    assert np.array_equal(one(), two())
    yield Row("DAG, n = 20,000, `workers=2`", two, "`workers=1`", one, faster=1.6)


def ontology(path: Path | None) -> Rows:
    if path is None:
        print("| Gene Ontology | not run: pass --ontology | | | | | |")
    else:
        yield against_sweep("Gene Ontology, n = 43,558", inputs.gene_ontology(path), 300)


def nested(path: Path | None) -> Rows:
    n = 10**6
    tree, e = inputs.binary_tree(n), inputs.evalues(n)
    ours, plain = partial(ec.adjust, e, tree.nested()), partial(ec.adjust, e, tree)
    agree(ours()[0], e.mean())  # the root's only intersection is the whole tree
    yield Row("Nested binary tree, n = 1e6", ours, "not nested", plain, within=2)

    graph, e = ec.Graph.factorial(3, budget="equal"), inputs.evalues(n, 7)
    ours, plain = partial(ec.adjust, e, graph.nested()), partial(ec.adjust, e, graph)
    assert np.all(ours() >= plain() * (1 - 1e-12))
    yield Row("Nested factorial, 1e6 x 7", ours, "not nested", plain)

    for factors in (10, 12):
        graph = ec.Graph.factorial(factors)
        e, plain = inputs.evalues(len(graph)), graph
        adjust = partial(ec.adjust, e, graph := graph.nested())
        work, against = f"Nested `factorial({factors})`", partial(ec.adjust, e, plain)
        yield Row(f"{work}: `adjust`", adjust, "not nested", against)
        median = np.median(values := adjust())
        reject = partial(ec.reject, e * (20 / median), graph)
        assert np.array_equal(reject(), values >= median * (1 - 1e-10))
        yield Row(f"{work}: `reject` at the median", reject, "its `adjust`", adjust)

    if path is None:
        print("| Nested Gene Ontology | not run: pass --ontology | | | | | |")
        return
    graph = inputs.gene_ontology(path).nested()
    e = inputs.evalues(len(graph))
    adjust, reject = partial(ec.adjust, e, graph), partial(ec.reject, e, graph)
    targets = some(len(graph))
    agree(adjust()[targets], baselines.minimum_cuts(graph, e, targets))
    assert np.array_equal(reject(), adjust() >= 20)
    sweep = partial(baselines.scalar_sweep(graph), e)
    yield Row("Nested Gene Ontology: `adjust`", adjust, "scalar sweep", sweep, faster=3)
    yield Row("Nested Gene Ontology: `reject`", reject, "scalar sweep", sweep, faster=30)
    roots = graph.transitions.sum(axis=0) == 0
    on_roots = partial(ec.adjust, e, ec.Graph(roots / roots.sum(), graph.transitions).nested())
    yield Row("Nested Gene Ontology, weight on the roots", on_roots, "equal weights", adjust)


def cyclic() -> Rows:
    for n, faster in [(300, 6), (1000, 20)]:
        graph, e = inputs.dense_cyclic(n), inputs.evalues(n)
        agree(ec.adjust(e, graph)[some(n)], baselines.value_iteration(graph, e, some(n)))
        solve = partial(np.linalg.solve, np.eye(n) - 0.9 * graph.transitions.toarray(), e)
        work, against = f"Dense cyclic, n = {n:,}", f"{n:,} `np.linalg.solve`"
        yield Row(work, partial(ec.adjust, e, graph), against, solve, faster=faster, calls=n)

    graph, e = inputs.component_above_a_tree(300, 3000), inputs.evalues(3300)
    agree(ec.adjust(e, graph)[some(3300)], baselines.value_iteration(graph, e, some(3300)))
    alone = partial(ec.adjust, e[:300], graph.remove(range(300, 3300)))
    yield Row(
        "A component of 300 above 3,000 more",
        partial(ec.adjust, e, graph),
        "the component alone",
        alone,
    )


def logs() -> Rows:
    for work, graph, shape in [
        ("Holm, n = 1e6", None, [10**6]),
        ("factorial, 1e6 x 7", ec.Graph.factorial(3, budget="equal"), [10**6, 7]),
        ("DAG, n = 5,000", inputs.banded_dag(5000), [5000]),
    ]:
        x = np.random.default_rng(4).uniform(-300, 300, shape)

        def round_trip(x: np.ndarray = x, graph: ec.Graph | None = graph) -> np.ndarray:
            return np.log(ec.adjust(np.exp(x), graph))

        ours = partial(ec.adjust, x, graph, log=True)
        agree(ours(), round_trip(), atol=1e-9)
        yield Row(f"`log=True`, {work}", ours, "`exp`, `adjust`, `log`", round_trip, within=2)


def todays_tools() -> Rows:
    from statsmodels.stats.multitest import multipletests

    e = inputs.evalues(10**6)
    agree(ec.adjust(e), baselines.python_holm(e.tolist()))
    python = partial(baselines.python_holm, e.tolist())
    yield Row("Holm `adjust`, n = 1e6", partial(ec.adjust, e), "plain Python e-Holm", python)

    p = np.minimum(1 / e, 1)
    classical = partial(multipletests, p, method="holm")
    agree(ec.adjust_pvalues(p), classical()[1])
    yield Row("Holm `adjust`, n = 1e6", partial(ec.adjust, e), "statsmodels' Holm", classical)
    yield Row(
        "`adjust_pvalues`, n = 1e6", partial(ec.adjust_pvalues, p), "statsmodels' Holm", classical
    )

    graph, e = inputs.dense_cyclic(14), inputs.evalues(14)
    ours, brute = partial(ec.adjust, e, graph), partial(baselines.enumeration, graph, e)
    agree(ours(), brute())
    yield Row("Dense cyclic, n = 14", ours, "all 2^n intersections", brute)


def planning() -> Rows:
    graph = ec.Graph.successive(["P1", "P2", "P3"], ["S1", "S2", "S3"], gamma=0.5)
    effects = np.array([3, 2, 0, 3, 0, 0])
    ours = partial(ec.simulate, graph, effects, steps=1, trials=100_000, rng=5)
    draws = partial(np.random.default_rng(5).standard_normal, (100_000, 6))
    agree(
        ours().power[0],
        ec.reject(3 * (draws() + effects) - 4.5, graph, log=True).mean(0),
        atol=0.01,
    )
    yield Row(
        "`simulate`, 100,000 trials, 6 nodes, cyclic", ours, "drawing the data", draws, within=4
    )


LINEAR_KINDS: dict[str, Callable[[int], ec.Graph]] = {
    "Holm": ec.Graph.holm,
    "chain": ec.Graph.fallback,
    "ring": partial(ec.Graph.fallback, cyclic=True),
    "forest": inputs.binary_tree,
}
