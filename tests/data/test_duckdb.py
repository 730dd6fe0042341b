"""DuckDB's relations are read by position, whatever their columns are called."""

import duckdb
import narwhals
import pytest

import eclosed as ec
from eclosed._data.columns import from_duckdb

PRE = "(values (1, 'a', 10), (2, 'b', 20)) pre(id, arm, y)"
POST = "(values (1, 3, 5), (2, 4, 6)) post(id, {}, z)"


def means(rows, metric):
    test = ec.Experiment(["a", "b"], [metric], control="a")
    test.update(rows)
    return test.to_frame()["mean"].tolist()


def joined(heading):
    return duckdb.sql(f"select * from {PRE} join {POST.format(heading)} on pre.id = post.id")


def test_a_name_from_both_sides_of_a_join():
    pre, post = (duckdb.sql(f"from {side}") for side in (PRE, POST.format("y")))
    by_method = pre.set_alias("l").join(post.set_alias("r"), "l.id = r.id")
    for relation in (joined("y"), by_method):
        with pytest.raises(ValueError, match="rows has more than one column named 'y'"):
            means(relation, "y")
        assert means(relation, "z") == [6]


@pytest.mark.parametrize("name", ["Y", "a.b", "*", 'say "y"', "#1", "select"])
def test_a_name_is_taken_as_it_is_written(name):
    relation = joined('"' + name.replace('"', '""') + '"')
    assert (means(relation, "y"), means(relation, name)) == ([20], [4])
    assert from_duckdb.select(relation, [4, 1]).columns == [name, "arm"]


def test_a_relation_inside_narwhals():
    pytest.importorskip(
        "narwhals._duckdb.namespace",
        reason="this Narwhals cannot import this DuckDB",
        exc_type=ImportError,
    )
    assert means(narwhals.from_native(duckdb.sql(f"from {PRE}")), "y") == [20]


def test_times_keep_their_offsets():
    keys = duckdb.sql("select unnest(['01:00:00+02', '01:00:00+03', '01:00:00+02']::timetz[])")
    assert ec.adjust([40, 30, 2], groups=keys).tolist() == [21, 30, 2]
