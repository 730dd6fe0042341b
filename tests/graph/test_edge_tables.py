"""A table's headings say which way its edges run."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import eclosed as ec
from libraries import pl

WEIGHTS = dict.fromkeys(["Norway", "Oslo", "Bergen"], 1 / 3)
PARENTS, CHILDREN = ["Norway", "Norway"], ["Oslo", "Bergen"]
NORWAY = ec.Graph.from_edges(WEIGHTS, zip(PARENTS, CHILDREN, strict=True))


@pytest.mark.parametrize(
    ("child", "parent"),
    [
        ("id", "parent_id"),
        ("ID", "ParentID"),
        ("name", " Parent Name"),
        ("city", "parents"),
        ("nodeid", "parentid"),
        ("child_id", "parent_id"),
        ("childNode", "region"),
        ("to_node", "from_node"),
        ("target.name", "source.name"),
        ("dest", "origin"),
        ("descendant", "ancestor"),
        ("term", "is_a"),
        ("term", "child_of"),
        ("employee", "reports_to"),
        ("parent_of", "id"),
        ("ancestor_of", "node"),
        ("broader_than", "term"),
        ("node", "descendant_of"),
        ("subcategory", "category"),
        ("region", "superregion"),
        ("child1", "parent1"),
        ("orgunit", "parentorgunit"),
        ("node", "rolls_up_to"),
        ("city", "located_in"),
    ],
)
def test_either_order_gives_the_same_graph(child, parent):
    columns = [(child, CHILDREN), (parent, PARENTS)]
    for table in (dict(columns), dict(columns[::-1])):
        graph = ec.Graph.from_edges(WEIGHTS, pd.DataFrame(table))
        assert graph == NORWAY
    assert ec.adjust([300, 0.1, 1], graph.nested()) == pytest.approx([100.3667, 0.05, 0.5], 1e-5)


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, pa.table])
@pytest.mark.parametrize("no_parent", [None, ""])
def test_a_table_of_nodes_with_their_parents(table, no_parent):
    nodes = {"title": list("abc"), "id": list(WEIGHTS), "parent_id": [no_parent, *PARENTS]}
    assert ec.Graph.from_edges(WEIGHTS, table(nodes)) == NORWAY
    assert ec.Graph.from_edges(WEIGHTS, table(nodes | {"weight": [None, 0.5, 0.5]})) == NORWAY
    numbered = table({"id": [1, 2, 3], "parent_id": [None, 1, 1]})
    graph = ec.Graph.from_edges(dict.fromkeys([1, 2, 3], 1 / 3), numbered)
    assert np.array_equal(graph.transitions.toarray(), NORWAY.transitions.toarray())


def test_rows_that_carry_their_headings():
    frame = pd.DataFrame({"id": CHILDREN, "parent_id": PARENTS})
    for edges in (
        frame.itertuples(index=False),
        frame.to_records(index=False),
        pa.Table.from_pandas(frame.set_index("id")),
    ):
        assert ec.Graph.from_edges(WEIGHTS, edges) == NORWAY


@pytest.mark.parametrize("headings", [("id", "region"), ("city_id", "country_id")])
def test_headings_that_leave_the_direction_in_doubt(headings, warns):
    with warns("do not say which way an edge runs"):
        ec.Graph.from_edges(
            WEIGHTS, pd.DataFrame(zip(CHILDREN, PARENTS, strict=True), None, headings)
        )


def test_a_third_column_that_may_not_be_weights(warns):
    with warns("the column 'depth', which is read as the edges' weights"):
        ec.Graph.from_edges(
            WEIGHTS, pd.DataFrame({"id": CHILDREN, "parent": PARENTS, "depth": [0, 1]})
        )


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"parent_a": PARENTS, "parent_b": PARENTS, "id": CHILDREN}, "one source, one target"),
        ({"from": [None, "Norway"], "to": CHILDREN}, r"edges\['from'\] is missing in row 0"),
        ({"from": PARENTS, "to": ["Oslo", "Bergn"]}, r"edges\['to'\] names 'Bergn'.*'Bergen'"),
        ({"from": PARENTS, "to": CHILDREN, "q": [1, None]}, r"edges\['q'\] in row 1 is nan"),
    ],
)
def test_bad_tables(columns, message):
    with pytest.raises(ValueError, match=message):
        ec.Graph.from_edges(WEIGHTS, pd.DataFrame(columns))


def test_edges_before_weights():
    with pytest.raises(TypeError, match=r"pass \{name: weight\} first"):
        ec.Graph.from_edges([("A", "B")], {"A": 1, "B": 0})
