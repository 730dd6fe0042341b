"""A CSV file of edges gives the graph that was meant, whichever library reads it."""

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pytest

import eclosed as ec
from libraries import pl

READERS = {
    "pandas": pd.read_csv,
    "polars": pl.read_csv,
    "arrow": pyarrow.csv.read_csv,
    "arrow stream": pyarrow.csv.open_csv,
    "duckdb": lambda path: duckdb.read_csv(path, header=True),
}


@pytest.fixture(params=READERS)
def edges_of(request, tmp_path):
    """The edges of the graph with these names that a file with these lines gives."""

    def read(lines, names="ABC"):
        (path := tmp_path / "edges.csv").write_text(lines.replace("|", "\n") + "\n")
        weights = dict.fromkeys(names, 1 / len(names))
        graph = ec.Graph.from_edges(weights, READERS[request.param](str(path)))
        return [tuple(edge) for edge in graph.to_dict()["edges"]]

    return read


@pytest.mark.parametrize(
    "lines",
    [
        ",source,target|0,A,B|1,B,C",
        ",u,v|0,A,B|1,B,C",
        '"","from","to"|"1","A","B"|"2","B","C"',
        ",source,target|first,A,B|second,B,C",
        ",source,target,q|7,A,B,1|7,B,C,1",
        "index,source,target|0,A,B|1,B,C",
        "Unnamed: 0.1,Unnamed: 0,source,target|0,0,A,B|1,1,B,C",
        "Unnamed: 0,Unnamed: 1,source,target|0,0,A,B|0,1,B,C",
        ",city,parent|0,B,A|1,C,B",
        ",u,v|0,0,1|1,1,2",
        "source,target,|A,B,|B,C,",
        "u,v,,|A,B,,|B,C,,",
        "source,target,q,|A,B,1,|B,C,1,",
        ",source,target,|0,A,B,|1,B,C,",
        # In these, the unnamed column holds one end of the edges, or their weights.
        ",target,weight|A,B,1|B,C,1",
        ",target,q|0,1,1|1,2,1",
        ",parent|B,A|C,B",
        "source,target,|A,B,1|B,C,1",
    ],
)
def test_stray_columns(edges_of, lines):
    assert edges_of(lines) == [("A", "B", 1), ("B", "C", 1)]


def test_an_unnamed_column_with_some_weights(edges_of):
    with pytest.raises(ValueError, match="every edge needs one"):
        edges_of("source,target,|A,B,0.5|B,C,")


@pytest.mark.parametrize("lines", ["A,B|B,A", "A,B,|B,A,", "1,0|0,1"])
def test_no_heading_row(edges_of, lines, warns):
    with warns("which look like an edge, but are not read as one"):
        edges_of(lines)


@pytest.mark.parametrize("weight", ["0.5", "1", "1e-05"])
def test_no_heading_row_above_weights(edges_of, weight):
    with pytest.raises(ValueError, match=r"headings 'A', 'B', .* no heading row; .*header=None"):
        edges_of(f"A,B,{weight}|B,A,1")


def test_headings_that_are_rightly_names_too(edges_of):
    assert edges_of("start,end|start,end", ["start", "end"]) == [("start", "end", 1)]


def test_default_headings_are_no_edge():
    frame, order = pd.DataFrame([("A", "B")]), ec.Graph.fixed_sequence(["A", "B"])
    for table in (frame, pa.table(frame)):
        assert ec.Graph.from_edges({"A": 1, "B": 0}, table) == order


@pytest.mark.parametrize(
    "names",
    [
        ("01", "02", "03"),
        ("1.10", "1.20", "2"),
        ("1e3", "+5", "7"),
        ("01", "02", "C"),
        ("A", "01", "02"),
    ],
)
def test_names_that_are_read_as_numbers(edges_of, names):
    a, b, c = names
    assert edges_of(f"source,target|{a},{b}|{b},{c}", names) == [(a, b, 1), (b, c, 1)]


def test_names_that_are_read_as_truth_values(edges_of):
    assert edges_of("source,target|TRUE,FALSE", ["FALSE", "TRUE"]) == [("TRUE", "FALSE", 1)]


def from_numbers(names, sources, targets):
    table = pd.DataFrame({"source": sources, "target": targets})
    return ec.Graph.from_edges(dict.fromkeys(names, 1 / len(names)), table).to_dict()["edges"]


def test_numbers_that_may_be_names_or_positions():
    names = ["01", "02", "03"]
    with pytest.raises(ValueError, match=r"\['source'\] has 1, .* '02' and '01'; read .* as text"):
        from_numbers(names, [1], [2])
    assert from_numbers(names, [0, 1], [1, 2]) == [["01", "02", 1], ["02", "03", 1]]
    assert from_numbers(["00", "01", "02"], [1], [2]) == [["01", "02", 1]]


def test_a_number_that_two_names_are_read_as(warns):
    with pytest.raises(ValueError, match="has 7, which could be any of '07', '007'"):
        from_numbers(["07", "007", "8"], [7], [8])
    with warns("has 1.1, which could be any of '1.1', '1.10', and is read as the first"):
        assert from_numbers(["1.10", "1.1", "2"], [1.1], [2]) == [["1.1", "2", 1]]
