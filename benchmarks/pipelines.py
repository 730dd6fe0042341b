"""The benchmark's rows for the shapes that pipelines have. Each checks its answer first."""

from functools import partial

import numpy as np
import pandas as pd

import baselines
import eclosed as ec
import inputs
from workloads import Row, Rows, agree, some


def checked_batch(graph: ec.Graph, rows: int) -> np.ndarray:
    """E-values for a batch, a sample of whose answers match the stopping problem's."""
    e, every = inputs.evalues(rows, len(graph)), rows // 10
    expected = [baselines.value_iteration(graph, row, np.arange(len(graph))) for row in e[::every]]
    agree(ec.adjust(e, graph)[::every], expected)
    assert np.array_equal(ec.reject(e, graph), ec.adjust(e, graph) >= 20)
    return e


def small_graphs() -> Rows:
    for arms in (2, 4):
        graph, name = inputs.successive(arms), f"Successive, 1e6 x {2 * arms}"
        e = checked_batch(graph, 10**6)
        adjust, p = partial(ec.adjust, e, graph), np.minimum(1 / e, 1)
        yield Row(f"{name}: `adjust`", adjust, "`e.copy()`", e.copy, within=4)
        yield Row(f"{name}: `reject`", partial(ec.reject, e, graph), "`e.copy()`", e.copy, within=4)
        assert np.all((ec.adjust_pvalues(p, graph) <= 0.05) <= ec.reject(e, graph))
        classical = partial(ec.adjust_pvalues, p, graph)
        yield Row(f"{name}: `adjust_pvalues`", classical, "our `adjust`", adjust, within=3)
    for name, n, rows, within in [
        ("Ring", 4, 10**6, 5),
        ("Chain", 20, 200_000, 5),
        ("Ring", 20, 200_000, 8),
    ]:
        graph = ec.Graph.fallback(n, cyclic=name == "Ring")
        e = checked_batch(graph, rows)
        ours = partial(ec.adjust, e, graph)
        yield Row(f"{name}, {rows:,} x {n}", ours, "`e.copy()`", e.copy, within=within)


def holm_shapes() -> Rows:
    e = checked_batch(ec.Graph.holm(4), 10**6)
    yield Row("Holm `reject`, 1e6 x 4", partial(ec.reject, e), "`e.copy()`", e.copy, within=2)

    for n in (64, 65, 200, 500, 1000):
        e = inputs.evalues(4_000_000 // n, n)
        agree(ec.adjust(e)[::500], [baselines.numpy_holm(row) for row in e[::500]])
        work, sort = f"Holm `adjust`, {len(e):,} x {n:,}", partial(np.sort, e, axis=1)
        yield Row(work, partial(ec.adjust, e), "`np.sort`", sort, within=2)

    for name, shape in [("n = 1e6", [10**6]), ("200,000 x 20", [200_000, 20])]:
        graph, e = inputs.weighted_holm(shape[-1]), inputs.evalues(*shape)
        ours, family = partial(ec.adjust, e, graph), np.atleast_2d(e)[0]
        for i in some(len(graph)):  # the adjusted value balances the others' deficit
            t, w = np.atleast_2d(ours())[0, i], graph.weights
            agree(w[i] * family[i], w[i] * t + w @ np.maximum(t - family, 0), rtol=1e-6)
        yield Row(f"Weighted Holm, {name}", ours, "equal weights", partial(ec.adjust, e), within=3)

    e = inputs.near_ties(10**6)
    agree(ec.adjust(e), baselines.numpy_holm(e))
    random = partial(ec.adjust, inputs.evalues(10**6))
    yield Row(
        "Holm, 1e6 near ties and one 1e300", partial(ec.adjust, e), "random input", random, within=2
    )


def wide_logs() -> Rows:
    for work, graph, shape in [
        ("Holm, 1e6 x 4", None, [10**6, 4]),
        ("Holm, 200,000 x 20", None, [200_000, 20]),
        ("Holm, 20,000 x 200", None, [20_000, 200]),
        ("factorial, 1e6 x 7", ec.Graph.factorial(3, budget="equal"), [10**6, 7]),
    ]:
        x = np.random.default_rng(4).uniform(-1, 1, shape)
        agree(
            ec.adjust(300 * x + 4000, graph, log=True), ec.adjust(300 * x, graph, log=True) + 4000
        )
        wide, narrow = (partial(ec.adjust, size * x, graph, log=True) for size in (5000, 300))
        yield Row(f"Logs within ±5,000: {work}", wide, "within ±300", narrow, within=4)


def long_tables() -> Rows:
    def by_group(table: pd.DataFrame) -> pd.Series:
        return table.groupby("key")["e"].transform("mean")

    def ours(table: pd.DataFrame) -> pd.Series:
        return ec.adjust(table["e"], groups=table["key"])

    small, table = inputs.long_table(10**5), inputs.long_table(10**6)
    first = table["key"] == table["key"][0]
    agree(ours(table)[first], baselines.numpy_holm(table["e"][first].to_numpy()))
    work = "`groups=`, 1e6 rows, 100,000 integer keys"
    yield Row(work, partial(ours, table), '`transform("mean")`', partial(by_group, table), within=3)
    yield Row(
        "The same", partial(ours, table), "a tenth of the rows", partial(ours, small), within=20
    )

    graph = ec.Graph.factorial(3)
    table = inputs.named_table(graph.names, 10**6)
    named = partial(ec.adjust, table["e"], graph, groups=table["key"], hypotheses=table["name"])
    family = table[table["key"] == table["key"][0]]
    agree(named()[family.index], ec.adjust(family.set_index("name")["e"], graph))
    work = "`groups=`, string keys, `hypotheses=`, factorial"
    yield Row(work, named, '`transform("mean")`', partial(by_group, table), within=5)


def monitoring() -> Rows:
    e, monitor = inputs.evalues(10), ec.Monitor(10)
    monitor.update(e)
    agree(monitor.adjusted, np.maximum(ec.adjust(e), 1))
    look = partial(monitor.update, e)
    yield Row("One `Monitor.update`, n = 10", look, "one `adjust`", partial(ec.adjust, e), within=6)
