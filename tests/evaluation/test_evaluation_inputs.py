"""The same answer from any table, and refusals that change nothing."""

import pickle

import numpy as np
import pandas as pd
import pytest

import eclosed as ec
from libraries import pl

MODELS = ["small", "large"]


@pytest.fixture
def table(rng):
    ids = [f"q{i}" for i in range(300)]
    return pd.DataFrame({"id": ids, "small": rng.random(300), "large": rng.random(300) < 0.6})


def state_after(table, **options):
    test = ec.Evaluation(MODELS, planned_items=400)
    test.update(table, **options)
    return pickle.dumps(test)


def in_library(library, table):
    if library == "mapping":
        return table.to_dict("list")
    if library == "dask":
        return pytest.importorskip("dask.dataframe").from_pandas(table, npartitions=3, sort=False)
    if library == "duckdb":
        return pytest.importorskip("duckdb").from_arrow(in_library("arrow", table).read_all())
    if library == "polars":
        return pl.LazyFrame(table.to_dict("list"))
    return pytest.importorskip("pyarrow").table(table).to_reader(max_chunksize=70)


@pytest.mark.parametrize("library", ["mapping", "polars", "arrow", "duckdb", "dask"])
def test_every_library_and_order_gives_the_same_bits(library, table):
    assert state_after(in_library(library, table)) == state_after(table)
    shuffled = table.sample(frac=1, random_state=0).reset_index(drop=True)
    assert state_after(in_library(library, shuffled), item="id") == state_after(table, item="id")


def test_an_item_in_two_partitions_is_named(table):
    table.loc[299, "id"] = "q3"
    with pytest.raises(ValueError, match="repeats the item 'q3', in rows 3 and 299"):
        state_after(in_library("dask", table), item="id")


def test_the_callers_table_is_left_alone_and_progress_changes_nothing(table, capsys):
    pytest.importorskip("tqdm")
    before = table.copy()
    assert state_after(table, progress=True) == state_after(table)
    assert table.equals(before)
    assert "items" in capsys.readouterr().err


GOOD = {"id": ["c", "d"], "small": [0, 1], "large": [1, 1]}


@pytest.mark.parametrize(
    ("scores", "options", "message"),
    [
        (GOOD | {"large": [1, 87.5]}, {}, r"'large'\] for the item 'd' in row 1 is 87.5.* 0 to 1"),
        (GOOD | {"small": [-np.inf, 1]}, {"item": None}, r"'small'\] in row 0 is -inf"),
        (GOOD | {"small": [None, 1]}, {}, "'small'.* item 'c' .* missing.*worst score, 0.*flatter"),
        (GOOD | {"small": [0, "n/a"]}, {}, "'small'.* item 'd' in row 1 is 'n/a'"),
        ({"id": ["c"], "small": [0], "Large ": [1]}, {}, "no column 'large' .*mean 'Large '"),
        (GOOD | {"id": ["c", "c"]}, {}, "repeats the item 'c', in rows 0 and 1"),
        (GOOD | {"id": ["c", "a"]}, {}, "repeats the item 'a' of an earlier update"),
        (GOOD | {"id": ["c", None]}, {}, "'id'.* is missing in row 1"),
        (dict.fromkeys(MODELS, (0, 0, 0)), {"item": None}, "makes 5 in all, but total_items is 4"),
        (GOOD, {"item": "small"}, "item is 'small', which is a model"),
        (GOOD, {"look": 1}, "not later than last_look"),
        (GOOD, {"planned_items": 5}, "planned_items is 5, which is more than total_items"),
        (np.zeros(2), {}, "scores is .* it must be a pandas"),
    ],
)
def test_a_refused_update_changes_nothing(scores, options, message):
    test = ec.Evaluation(MODELS, total_items=4)
    test.update(GOOD | {"id": ["a", "b"]}, item="id", look=1)
    before = pickle.dumps(test)
    with pytest.raises((TypeError, ValueError), match=message):
        test.update(scores, **{"item": "id", "planned_items": 3} | options)
    assert pickle.dumps(test) == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"models": "ab"}, "models is 'ab'; it must be a list"),
        ({"models": ["a"]}, "at least 2, or else a threshold"),
        ({"models": [], "threshold": 0.5}, "0 names; it needs at least 1"),
        ({"models": ["a", "a"]}, "repeated names: 'a'"),
        ({"models": range(1001)}, "1,001 names, and a ranking takes at most 1,000"),
        ({"graph": ec.Graph.holm(MODELS)}, "graph needs a baseline or a threshold"),
        ({"graph": ec.Graph.holm(["small", "Large"]), "threshold": 0.5}, "graph has 'Large'"),
        ({"graph": ec.Graph.holm(["small"]), "threshold": 0.5}, "graph is missing 'large'"),
        ({"graph": ec.Graph.holm(MODELS), "baseline": "small"}, "graph has 'small'"),
        ({"threshold": 0.5, "baseline": "small"}, "give one of them"),
        ({"threshold": 85}, "threshold is 85; .* inside bounds, which are 0 to 1"),
        ({"threshold": 0}, "threshold is 0"),
        ({"threshold": np.nan}, "threshold is nan"),
        ({"baseline": "Small"}, "baseline is 'Small', .*did you mean 'small'"),
        ({"margin": 0.1}, "a margin needs a baseline"),
        ({"baseline": "small", "margin": -0.1}, "margin is -0.1; it is how much worse"),
        ({"baseline": "small", "margin": 2}, "margin is 2"),
        ({"bounds": (1, 0)}, r"bounds is \(1, 0\)"),
        ({"bounds": (0, np.inf)}, "two finite numbers"),
        ({"bounds": (0, None)}, r"bounds\[1\] is None"),
        ({"better": "greater"}, "better is 'greater'"),
        ({"alpha": 5}, "alpha is 5"),
        ({"total_items": 0}, "total_items is 0"),
        ({"planned_items": 0}, "planned_items is 0"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ec.Evaluation(**{"models": MODELS} | options)


def test_questions_and_retirements_that_make_no_sense():
    test = ec.Evaluation(["old", "new", "newer"], baseline="old")
    for call, message in [
        (test.beats, "is for a ranking"),
        (lambda: test.undecided(top=1), "top is for a ranking"),
        (lambda: ec.Evaluation(MODELS).undecided(top=0), "top is 0"),
        (lambda: test.retire(["new", "nwer"]), "models has 'nwer', .*did you mean 'newer'"),
        (lambda: test.retire(["new", "old"]), "baseline, 'old', which is still needed .* 'newer'"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
    assert len(test.active) == 3
    test.retire(test.active)
    with pytest.raises(ValueError, match="every model has been retired"):
        test.update({})
