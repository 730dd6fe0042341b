"""Every kind of column, in every argument that takes one, acts as a plain array of objects does."""

import datetime as dt
import re
from decimal import Decimal
from uuid import UUID

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import eclosed as ec
from columns import COLUMNS, TABLES

PATTERN = [0, 1, 1, 0, 2, 2]
# Makes the entry for a small whole number.
TYPES = {
    "integer": lambda i: i + 1,
    "large integer": lambda i: 2**62 + i,
    "float": lambda i: i / 4,
    "boolean": lambda i: i % 2 == 1,
    "decimal": lambda i: Decimal(i + 1),
    "text": lambda i: "é" * i + "x",
    "digits": str,
    "date": lambda i: dt.date(2030, 1, 1 + i),
    "duration": lambda i: dt.timedelta(seconds=i + 1),
}
E = [40.0, 3, 50, 2, 90, 7]
ARMS = [0, 1, 0, 1, 0, 1]


def means(test):
    """Of each arm, without the time that a table's intervals take."""
    return test._study.state.total.moments.mean().ravel()


def experiment(rows, arms=(0, 1), **options):
    test = ec.Experiment(arms, ["y"], control=arms[0])
    test.update({"arm": ARMS, "y": E} | rows, **options)
    return [*test.log_evalues, *means(test), *test._study.state.seen.smallest.tolist()]


def summary(columns):
    test = ec.Experiment(range(6), ["y"], control=0, method="normal")
    table = {"arm": range(6), "metric": "yyyyyy", "count": [1] * 6, "mean": E, "variance": E}
    test.update_summary({name: list(column) for name, column in table.items()} | columns)
    return [test.sample_ratio, *means(test)]


def monitored(column):
    monitor = ec.Monitor(6)
    monitor.update(column)
    return monitor.adjusted


# Each is given the column, and the distinct entries that it should hold.
ARGUMENTS = {
    "evalues": lambda column, _: ec.adjust(column, nan_policy="zero"),
    "evalues in a mapping": lambda column, _: ec.adjust({"a": column, "b": E}, nan_policy="omit")[
        "a"
    ],
    "evalues with groups": lambda column, _: ec.adjust(column, groups=ARMS, nan_policy="omit"),
    "pvalues": lambda column, _: ec.calibrate(column),
    "a monitor's look": lambda column, _: monitored(column),
    "a process": lambda column, _: ec.processes.gaussian(column, 1),
    "weights": lambda column, _: ec.Graph.holm(6, column).weights,
    "groups": lambda column, _: ec.adjust(E, groups=column),
    "one of the groups": lambda column, _: ec.adjust(E, groups={"a": [0] * 6, "b": column}),
    "hypotheses": lambda column, names: ec.adjust(
        E, ec.Graph.fallback(names), groups=[0, 0, 1, 1, 0, 1], hypotheses=column
    ),
    "arm": lambda column, names: experiment({"arm": column}, names),
    "metric": lambda column, _: experiment({"y": column}),
    "count": lambda column, _: experiment({"n": column}, count="n"),
    "unit": lambda column, _: experiment({"id": column}, unit="id"),
    "a summary's mean": lambda column, _: summary({"mean": column}),
    "a summary's count": lambda column, _: summary({"count": column}),
    "a summary's units": lambda column, _: summary({"units": column}),
}


# What a refusal may word in its library's own way: a duration, and the label of a position.
OWN_WORDING = re.compile(r"(?<=a duration, )[^;]*|\w*[tT]imedelta\(.*?\)| \(hypothesis '\w+'\)")


def outcome(call, column, names):
    try:
        return np.asarray(call(column, names), float).round(12).tobytes()
    except (TypeError, ValueError) as error:
        return type(error), OWN_WORDING.sub("", str(error))


@pytest.mark.parametrize("name", TYPES)
@pytest.mark.parametrize("missing", [False, True], ids=["whole", "missing"])
def test_the_same_answer_or_the_same_refusal(name, missing):
    lose_digits = ["pandas", "pandas index"] if missing and name == "large integer" else []
    for argument, call in ARGUMENTS.items():
        entries = [TYPES[name](i) for i in (range(6) if argument == "unit" else PATTERN)]
        names = list(dict.fromkeys(entries))
        if missing:
            entries[4] = None
        expected = outcome(call, np.array(entries, object), names)
        for kind, column in COLUMNS.items():
            if kind not in lose_digits:
                assert outcome(call, column(entries), names) == expected, (kind, argument)


@pytest.mark.parametrize("kind", TABLES)
def test_every_table_in_every_argument(kind):
    table, keys = TABLES[kind], {"a": list("xyxyxx"), "b": [1, 1, 1, 1, 2, 2]}
    rows = {"arm": list("pqpqpq"), "y": E, "id": list("abcdef"), "*": [None] * 5 + [1]}
    tests = [ec.Experiment(["p", "q"], ["y", "*"], control="p") for _ in "ab"]
    tests[0].update(table(rows), unit="id")
    tests[1].update(rows, unit="id")
    pd.testing.assert_frame_equal(*(test.to_frame() for test in tests), rtol=1e-12)

    figures = {"arm": ["p", "q"], "metric": ["y", "y"], "count": [900, 900], "mean": [1.0, 2]}
    test = ec.Experiment(["p", "q"], ["y"], control="p", method="normal")
    test.update_summary(table(figures | {"variance": [4, 4]}))
    assert test.to_frame()["difference"].tolist() == [1]

    weights, edges = {"A": 1, "B": 0, "C": 0}, {"u": ["A", "B"], "v": ["B", "C"]}
    assert ec.Graph.from_edges(weights, table(edges)) == ec.Graph.fixed_sequence(list("ABC"))
    if kind != "dask":
        assert ec.adjust(E, groups=table(keys)).tolist() == [40, 2.5, 45, 2, 48.5, 7]
    if kind not in ("dask", "lazy polars", "records"):
        graph = ec.Graph.fixed_sequence(["B", "A"])
        monitor = ec.Monitor(graph)
        monitor.update(table({"A": [1, 30], "B": [2, 50]}))
        assert monitor.adjusted == pytest.approx([50, 30])


@pytest.mark.parametrize("kind", ["list", "pandas", "arrow", "arrow chunks", "polars objects"])
def test_uuids_are_their_text(kind):
    ids = [UUID(int=i) for i in range(6)]
    as_text = experiment({"id": list(map(str, ids))}, unit="id")

    def column(entries):
        if "arrow" in kind:  # older PyArrow does not infer the type
            entries = pa.array([entry.bytes for entry in entries], pa.uuid())
        return COLUMNS[kind](entries)

    assert experiment({"id": column(ids)}, unit="id") == as_text
    groups = column([ids[i] for i in PATTERN])
    assert np.array_equal(ec.adjust(E, groups=groups), ec.adjust(E, groups=PATTERN))


@pytest.mark.parametrize("kind", COLUMNS)
def test_zero_has_one_sign(kind):
    assert ec.adjust([25, 1], groups=COLUMNS[kind]([0.0, -0.0])).tolist() == [13, 1]
