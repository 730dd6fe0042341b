"""Long tables: each family gets the answer that it would get alone."""

import tracemalloc

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import eclosed as ec
import oracle
from families import SHAPES, random_evalues, small_cases, typical_evalues
from libraries import pl

GRAPH = ec.Graph.successive(["A", "B"], ["a", "b"], gamma=0.5)


@pytest.fixture
def table(rng):
    """Shuffled families of many sizes, some of them alone in their size and some in dozens."""
    sizes = [*rng.integers(1, 40, 900), *[70] * 20, 513, 3000]
    keys = rng.permutation(np.repeat(rng.permutation(len(sizes)) * 7 - 50, sizes))
    e = np.where(rng.random(len(keys)) < 0.05, np.nan, typical_evalues(rng, len(keys)))
    return pd.DataFrame({"key": keys, "e": e}, index=rng.integers(99, size=len(keys)))


@pytest.mark.parametrize("nan_policy", ["omit", "zero"])
@pytest.mark.parametrize(
    ("verb", "convert", "options"),
    [
        (ec.adjust, np.abs, {"workers": 3}),
        (ec.adjust, lambda e: 150 * np.log(e), {"log": True}),
        (ec.reject, np.abs, {"alpha": 0.1, "workers": 2}),
        (ec.reject, lambda e: 150 * np.log(e), {"log": True}),
        (ec.adjust_pvalues, lambda e: 1 / (1 + e), {}),
    ],
)
def test_the_same_bits_as_each_family_alone(verb, convert, options, nan_policy, table):
    values = convert(table["e"])
    found = verb(values, groups=table["key"], nan_policy=nan_policy, **options)
    assert (found.name, found.index.equals(table.index)) == ("e", True)
    for rows in table.groupby("key").indices.values():
        alone = verb(values.to_numpy()[rows], nan_policy=nan_policy, **options)
        assert found.to_numpy()[rows].tobytes() == alone.tobytes()


@pytest.mark.parametrize("shape", SHAPES)
def test_graphs_against_the_definition(shape, rng):
    for case in small_cases(shape)[:12]:
        families = [random_evalues(rng, case.n, omit=True) for _ in range(20)]
        rows = [(f, j) for f, j in np.ndindex(20, case.n) if families[f][j] is not None]
        rows = rng.permutation(rows)
        found = ec.adjust(
            [families[f][j] for f, j in rows],
            case.graph,
            groups=rows[:, 0],
            hypotheses=[f"H{j + 1}" for j in rows[:, 1]],
            nan_policy="omit",
        )
        expected = [case.closure.adjusted(family) for family in families]
        oracle.assert_close(found, [expected[f][j] for f, j in rows])


@pytest.mark.parametrize("library", [pd.DataFrame, lambda x: pl.DataFrame(x), pa.table, dict])
def test_every_library(library):
    keys = {"test": list("xyxyxx"), "day": [1, 1, 1, 1, 2, 2]}
    table = library({"e": [90, 30, 5, 60, 2, 50], "name": list("BAABAB"), **keys})
    options = {"groups": library(keys), "hypotheses": table["name"]}
    found = ec.adjust(table["e"], ec.Graph.fixed_sequence(["A", "B"]), **options)
    assert np.asarray(found).tolist() == [5, 30, 5, 30, 2, 2]
    assert isinstance(found, np.ndarray if library is dict else type(table["e"]))
    assert np.asarray(ec.reject(table["e"], **options)).tolist() == [1, 1, 0, 1, 0, 1]


def test_other_forms_of_several_keys():
    keys = np.array([[1, 1], [1, 2], [1, 1]])
    frame = pd.DataFrame(keys, columns=["a", "b"])
    for groups in (
        keys,
        list(map(tuple, keys.tolist())),
        [frame["a"], frame["b"]],
        pd.MultiIndex.from_frame(frame),
        pl.from_pandas(frame).to_struct(),
    ):
        assert ec.adjust([40, 40, 2], groups=groups).tolist() == [21, 40, 2]


def test_a_family_that_is_larger_than_the_values_at_hand():
    options = {"hypotheses": ["H7", "H2"], "graph": ec.Graph.holm(100)}
    assert ec.adjust([9900, 1000], nan_policy="zero", **options) == pytest.approx([100, 1000 / 99])
    assert ec.adjust([9900, 1000], nan_policy="omit", **options).tolist() == [5450, 1000]
    with pytest.raises(ValueError, match=r"no row for 'H1', 'H3', .* 93 more, which counts as NaN"):
        ec.adjust([9900, 1000], **options)


def test_out_progress_and_empty_columns(capsys):
    values = np.array([40.0, 7, 2])
    assert ec.adjust(values, groups=[1, 2, 1], out=values, progress=True) is values
    assert (values.tolist(), "100%" in capsys.readouterr().err) == ([21, 7, 2], True)
    for verb in (ec.adjust, ec.reject, ec.adjust_pvalues):
        assert verb([], GRAPH, groups=[], hypotheses=[]).shape == verb([], groups=[]).shape == (0,)


def test_one_draw_for_each_family(rng):
    groups = np.tile(np.arange(4000), 2)
    rejected = ec.reject(np.full(8000, 5.0), groups=groups, randomize=rng).reshape(2, -1)
    assert np.array_equal(*rejected)
    assert rejected.mean() == pytest.approx(0.25, abs=0.03)


def test_one_huge_family_pads_no_others():
    keys = np.append(np.zeros(100_000, int), np.arange(100_000) // 2 + 1)
    values = np.ones(len(keys))
    tracemalloc.start()
    ec.adjust(values, groups=keys)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * values.nbytes


GOOD = {"evalues": [1, 2, 3, 4], "groups": list("xxxx"), "hypotheses": list("ABab"), "graph": GRAPH}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"evalues": [1, 2, -3, 4]}, r"evalues\[2\] \(group 'x', hypothesis 'a'\) is -3.0"),
        ({"evalues": [1, None, 3, 4]}, r"\(group 'x', hypothesis 'B'\) is NaN"),
        ({"evalues": [1, "2", 3, 4]}, r"\(group 'x', hypothesis 'B'\) is '2'"),
        ({"evalues": np.ones((4, 1))}, "one column"),
        ({"evalues": [[1]] * 4}, "one column"),
        ({"evalues": pd.DataFrame({"e": [1] * 4})}, "one column"),
        ({"evalues": dd.from_pandas(pd.Series([1] * 4), 1)}, "map_partitions"),
        ({"hypotheses": list("ABaA")}, "repeats 'A' in group 'x', in rows 0 and 3"),
        ({"hypotheses": list("ABaA"), "graph": None}, "repeats 'A' in group 'x'"),
        ({"hypotheses": list("ABac")}, "has 'c' in row 3 in group 'x', which is not in the graph"),
        ({"hypotheses": ["A", None, "a", "b"]}, "hypotheses is missing in row 1"),
        ({"hypotheses": None}, "hypotheses is required"),
        ({"groups": list("xxxy")}, "no row for 'b' in group 'x'"),
        ({"groups": [1, 1, np.nan, 1]}, "groups is missing in row 2"),
        ({"groups": pd.DataFrame({"k": ["x"] * 4, "d": pd.NaT})}, r"groups\['d'\] is missing"),
        ({"groups": list("xxx")}, "groups has 3 rows, but evalues has 4"),
        ({"groups": [[1], [1], [1], [1]]}, r"groups has \[1\] in row 0; a label must be one value"),
        ({"hypotheses": pd.Series(["A", {}, "a", "b"])}, "hypotheses has {} in row 1"),
        ({"groups": "test"}, "groups is 'test'; it must be a column"),
        ({"evalues": pd.Series([1] * 4), "groups": pd.Series([1] * 4)[::-1]}, "in their index"),
        ({"axis": 1}, "axis is 1"),
    ],
)
def test_errors_name_the_group_and_the_hypothesis(change, message):
    for verb in (ec.adjust, ec.reject):
        with pytest.raises((TypeError, ValueError), match=message):
            verb(**GOOD | change)


@pytest.mark.parametrize("column", [list, pd.Series, pd.Categorical])
def test_a_key_that_is_written_two_ways(column, warns):
    assert ec.adjust([30, 2, 5], groups=column([7, 7.0, "x"])).tolist() == [16, 2, 5]
    with warns("groups has both 7 and '7', which are read as two families"):
        assert ec.adjust([30, 2], groups=column([7, "7"])).tolist() == [30, 2]


def test_a_bad_pvalue():
    with pytest.raises(ValueError, match=r"pvalues\[1\] \(group 7\) is 2.0; a p-value"):
        ec.adjust_pvalues([0.5, 2], groups=[3, 7])
