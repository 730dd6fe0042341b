"""The benchmark's rows for whole calls, from the caller's own container. Each checks its answer."""

import copy
import gzip
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa

import eclosed as ec
import inputs
from workloads import Row, Rows, agree


def gatekeeping() -> Rows:
    for sizes in ([2, 3000], [10, 5000, 100_000]):
        spans = list(pairwise(np.cumsum([0, *sizes])))
        graph, e = (
            ec.Graph.gatekeeping([range(*span) for span in spans]),
            inputs.evalues(sum(sizes)),
        )
        expected = ec.adjust(e[spans[-1][0] :])[-1]
        for start, end in spans[-2::-1]:
            expected = np.minimum(e[start:end], expected).mean()
        agree(ec.adjust(e, graph)[-1], expected)
        work = f"`gatekeeping`, families of {', '.join(f'{size:,}' for size in sizes)}"
        yield Row(work, partial(ec.adjust, e, graph), "Holm", partial(ec.adjust, e), within=5)


def discoveries() -> Rows:
    rng, n = np.random.default_rng(5), 10**6
    for work, e in [
        ("n = 1e6", inputs.evalues(n)),
        ("n = 1e6, tied", inputs.evalues(n).round(-1)),
        ("n = 1e6, near the threshold", np.append(rng.uniform(0, 39, n - 100), [1e6] * 100)),
        ("200,000 x 20", inputs.evalues(200_000, 20)),
    ]:
        ours = partial(ec.reject, e, error_rate="fdr")
        assert np.all(ours() >= ec.reject(e))
        yield Row(
            f"False discovery rate, Holm, {work}", ours, "`adjust`", partial(ec.adjust, e), within=3
        )

    e = inputs.evalues(n)
    result, sets = ec.closed_test(e), [rng.choice(n, 50, replace=False) for _ in range(200)]

    def bounds() -> list[int]:
        fresh = result.at(0.05)
        return [fresh.true_discoveries(members) for members in sets]

    assert all(
        d >= result.rejected[members].sum() for d, members in zip(bounds(), sets, strict=True)
    )
    work = "`true_discoveries` of 200 sets of 50, Holm, n = 1e6"
    yield Row(work, bounds, "one `adjust`", partial(ec.adjust, e), within=2)


def labels(ontology: Path | None) -> Rows:
    e = inputs.evalues(10**6)
    names = pd.Index([f"gene {j}" for j in range(len(e))])

    def frame() -> pd.DataFrame:
        return ec.closed_test(pd.Series(e, names.copy(deep=True))).to_frame()

    assert frame().index.equals(names)
    work = "`closed_test(series).to_frame()`, 1e6 string labels"
    yield Row(work, frame, "`adjust` on the array", partial(ec.adjust, e), within=8)
    if ontology is None:
        print("| `Graph.from_edges` | not run: pass --ontology | | | | | |")
        return
    with gzip.open(ontology, "rt") as file:
        table = pd.read_csv(file)
    ends = table.to_numpy().ravel()
    terms = pd.unique(ends)
    build = partial(ec.Graph.from_edges, dict.fromkeys(terms, 1 / len(terms)), table)
    assert build().transitions.nnz == len(table)
    work = "`Graph.from_edges`, the Gene Ontology's table"
    yield Row(work, build, "`pandas.factorize`", partial(pd.factorize, ends), within=5)


def experiments() -> Rows:
    def update(rows: Any, metrics: Any, unit: str | None = None, **options: int) -> ec.Experiment:
        test = ec.Experiment(inputs.ARMS, metrics, control=inputs.ARMS[0], **options)
        test.update(rows, unit=unit)
        return test

    def update_copy(test: ec.Experiment, rows: pd.DataFrame) -> ec.Experiment:
        twin = copy.copy(test)
        twin.update(rows)
        return twin

    def summarise(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.groupby("arm").agg(["mean", "var", "count"])

    n, rng = 10**6, np.random.default_rng(6)
    small, rows = inputs.experiment_rows(n // 10), inputs.experiment_rows(n)
    names = list(rows.columns[1:])
    means = summarise(rows).xs("mean", axis=1, level=1).loc[inputs.ARMS[1:]]
    plain = partial(update, rows, names)
    agree(plain().to_frame()["mean"], means.to_numpy().ravel())
    work = "`Experiment.update`, 1e6 rows, 3 arms, 4 metrics"
    yield Row(work, plain, "`groupby.agg`", partial(summarise, rows), within=0.5)
    yield Row("The same", plain, "a tenth of the rows", partial(update, small, names), within=20)

    extra = dict(zip("abc", rng.random((3, n)), strict=True))
    rows = rows.assign(id=np.arange(n), orders=rng.poisson(2, n), **extra)
    unplanned = partial(update, rows, names, "id")
    planned = partial(unplanned, planned_units=n)
    yield Row(
        "The same, planned, with integer `unit=`", planned, "without a plan", unplanned, within=1.5
    )
    metrics = [
        ec.Metric(names[0], per="orders"),
        ec.Metric(names[1], cap=2),
        ec.Metric(names[2], covariates=list(extra)),
        names[3],
    ]
    work = "The same, with a ratio, a cap and three covariates"
    yield Row(work, partial(update, rows, metrics), "four plain metrics", plain, within=2)
    rows = rows[["arm", *names]].assign(id=[f"{x:032x}" for x in rng.permutation(n)])
    for library, table in [("polars", pl.from_pandas(rows)), ("Arrow", pa.Table.from_pandas(rows))]:
        work, without = (
            f"Four plain metrics in {library}, with ids of 32 characters",
            partial(update, table, names),
        )
        yield Row(work, partial(without, "id"), "without `unit`", without, within=2)

    # An update also tests the means while some e-process is halfway to its threshold, which one
    # of the smaller table's is by chance.
    one = partial(ec.adjust, inputs.evalues(8))
    for work, table, is_halfway in [
        ("`Experiment.update`, 100 rows", rows[["arm", *names]], False),
        ("The same, halfway to a rejection", small, True),
    ]:
        again = partial(update_copy, update(table[:1000], names), table[1000:1100])
        assert (again().log_evalues.max() > np.log(20) / 2) == is_halfway
        yield Row(work, again, "one `adjust` of 8", one, within=60)


def power_tables() -> Rows:
    rng, n = np.random.default_rng(7), 10**6
    names, arms = [f"metric {i}" for i in range(10)], inputs.ARMS
    rows = pd.DataFrame({"arm": rng.choice(arms, n)} | {x: rng.lognormal(size=n) for x in names})
    design = partial(ec.Experiment, arms, names, control=arms[0], effect="2%", planned_units=n)
    ours = partial(design().power_table, rows)
    table = ours()
    assert len(table) == 20
    assert np.array_equal(table["power"] >= 0.8, table["units_needed"] <= n)
    work = "`power_table`, 20 hypotheses, 1e6 past rows"
    yield Row(work, ours, "one `update`", lambda: design().update(rows), within=5)
