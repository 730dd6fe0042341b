"""Nested graphs work wherever a graph does. tests/core checks small ones against the definition."""

import csv
import gzip
import json
import pickle

import networkx as nx
import numpy as np
import pytest

import builds
import eclosed as ec
import oracle
from families import NESTED_SHAPES, Case, far_apart_evalues, random_case, typical_evalues
from oracle import Fraction

PLAIN = ec.Graph.factorial(2, budget="equal")
NESTED = PLAIN.nested()
E = [4, 6, 500]


def exact_cut(case, e, sinks):
    """By networkx's flow algorithm, in exact fractions."""
    w, network = oracle.settled(case.weights), nx.DiGraph()
    masses, order = list(w), nx.DiGraph(case.transitions)
    for j in nx.topological_sort(order):
        network.add_edge("source", j, capacity=w[j] * e[j])
        for k, share in enumerate(oracle.settled(case.transitions[j])):
            if share:
                masses[k] += masses[j] * share
                network.add_edge(j, k, capacity=masses[j] * share * e[k])
                network.add_edge(k, j)
    network.add_edges_from((j, "sink") for j in sinks)
    return nx.maximum_flow_value(network, "source", "sink")


@pytest.mark.parametrize("shape", NESTED_SHAPES)
@pytest.mark.parametrize("spread", ["typical", "1e300 apart", "logs"])
def test_larger_graphs_against_an_exact_flow(shape, spread, rng):
    case, log = random_case(rng, shape, 60), spread == "logs"
    e = [Fraction(x) for x in typical_evalues(rng, 60)]
    if spread != "typical":
        scales = [Fraction(10.0**power) for power in rng.choice([-300, 0, 0, 300], 60)]
        e = (
            far_apart_evalues(rng, 60)
            if log
            else [Fraction(float(x * s)) for x, s in zip(e, scales, strict=True)]
        )
    values, targets = oracle.to_floats(e, log), rng.choice(60, 8, replace=False).tolist()
    found = builds.adjust(case.graph, values[None], log)[0]
    oracle.assert_close(found[targets], [exact_cut(case, e, [j]) for j in targets], log)
    result = ec.closed_test(values, case.graph, log=log)
    oracle.assert_close([result.evidence(targets[:3])], [exact_cut(case, e, targets[:3])], log)


def test_threads_and_shared_flows_change_no_bit(rng):
    links = np.triu(rng.random((1300, 1300)) < 0.004, 1)
    case = Case(np.full(1300, 1 / 1300), links / np.maximum(links.sum(1, keepdims=True), 1), True)
    e = typical_evalues(rng, (1, 1300)) * 10
    adjusted = builds.adjust(case.graph, e)[0]
    result = ec.closed_test(e[0], case.graph)
    assert [result.evidence(j) for j in range(0, 1300, 50)] == adjusted[::50].tolist()
    for alpha in (1, 0.05, 0.001):
        assert np.array_equal(builds.reject(case.graph, e, alpha)[0], adjusted >= 1 / alpha)
    parents, children = np.nonzero(links)
    assert np.all(adjusted[parents] >= adjusted[children] * (1 - 1e-14))
    assert np.all(
        adjusted >= ec.adjust(e[0], Case(case.weights, case.transitions).graph) * (1 - 1e-12)
    )


def test_every_way_to_keep_a_graph(root, tmp_path):
    NESTED.save(tmp_path / "g.json")
    for graph in (
        ec.Graph.load(tmp_path / "g.json"),
        pickle.loads(pickle.dumps(NESTED)),
        NESTED.nested(),
    ):
        assert (graph.is_nested, graph, hash(graph)) == (True, NESTED, hash(NESTED))
    assert (PLAIN.is_nested, PLAIN != NESTED) == (False, True)
    assert (PLAIN.to_dict()["format"], NESTED.to_dict()["format"]) == (1, 2)
    assert ec.Graph.from_networkx(NESTED.to_networkx()) == PLAIN
    assert NESTED.remove("A") == PLAIN.remove("A").nested()

    sample = root / "tests/samples/graph-2.json"
    assert ec.Graph.load(sample) == ec.Graph.fallback(["all", "part"]).nested()
    document = json.loads(sample.read_text())
    for change, message in [
        ({"format": 1}, 'needs "format": 2'),
        ({"nested": "no"}, "True or False"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            ec.Graph.from_dict(document | change)


def test_a_monitor_and_its_file(tmp_path):
    ec.Monitor(NESTED).save(tmp_path / "m.json")
    monitor = ec.Monitor.load(tmp_path / "m.json")
    monitor.update(E)
    assert monitor.adjusted == pytest.approx([170] * 3)


def test_every_display_states_the_assumption():
    result = ec.closed_test(E, NESTED)
    texts = [str(result), str(ec.Monitor(NESTED)), NESTED.to_dot()]
    texts.append(" ".join(text.get_text() for text in NESTED.plot().texts))
    assert all("descendants true nulls" in text for text in texts)
    assert repr(NESTED).startswith("<Graph: nested dag of 3")
    assert result.explain("A").members == ("A", "B", "A:B")
    assert result.plot().get_title("left").startswith("3 of 3 rejected")


@pytest.mark.parametrize(
    ("graph", "names"),
    [
        (ec.Graph.holm(10**9), "'H1' and 'H2'"),
        (ec.Graph.fallback(["x", "y"], cyclic=True), "'x' and 'y'"),
        (ec.Graph.gatekeeping([["first"], ["a", "b"]]), "'a' and 'b'"),
    ],
)
def test_a_cycle_is_refused_by_name(graph, names):
    with pytest.raises(ValueError, match=f"hypotheses {names} are on a cycle"):
        graph.nested()


def test_graphs_too_small_for_a_cycle():
    for n in (0, 1):
        assert ec.adjust([7] * n, ec.Graph.holm(n).nested()).tolist() == [7] * n


@pytest.mark.parametrize("weight", [np.inf, np.nan, -1])
def test_a_bad_weight_in_a_nested_holm_file(weight):
    document = {"format": 2, "nested": True, "nodes": [["a", weight], ["b", 0]], "edges": "holm"}
    with pytest.raises(ValueError, match=r"weights has .* for hypothesis 'a'"):
        ec.Graph.from_dict(document)


def test_what_cannot_use_the_constraint():
    p = [0.01, 0.2, 0.001]
    assert ec.adjust_pvalues(p, NESTED).tolist() == ec.adjust_pvalues(p, PLAIN).tolist()
    with pytest.raises(ValueError, match="makes 'B' a true null, but not its child 'A:B'"):
        ec.simulate(NESTED, [1, 0, 1], steps=1)


def test_the_error_rate_holds_and_power_rises():
    """A and B, with their interaction, are real. All the terms with C are null."""
    plain, options = ec.Graph.factorial(3, budget="equal"), {"steps": 60, "trials": 4000, "rng": 1}
    effects = [0.2, 0.2, 0, 0.5, 0, 0, 0]
    with_nesting, without = (
        ec.simulate(graph, effects, alpha=0.1, **options) for graph in (plain.nested(), plain)
    )
    assert without.fwer[-1] < with_nesting.fwer[-1] <= 0.1
    assert np.all(with_nesting.power[-1, :2] > without.power[-1, :2] + 0.3)


def test_a_false_constraint_loses_the_error_rate(rng):
    """So the simulation above could fail."""
    logs = 3 * (rng.standard_normal((2000, 2)) + np.array([0, 4])) - 4.5
    assert ec.reject(logs, ec.Graph.fallback(2).nested(), log=True)[:, 0].mean() > 0.5


@pytest.mark.parametrize("shape", ["chain", "dag", "cyclic", "nested dag"])
def test_the_bound_at_any_size(shape, rng):
    """On many disjoint copies of a small graph."""
    block, copies = random_case(rng, shape, 6), 200
    weights = np.full(6 * copies, 1 / (6 * copies))
    case = Case(weights, np.kron(np.eye(copies), block.transitions), block.nested)
    e = np.tile(rng.uniform(50, 400, 6), copies)
    result = ec.closed_test(e, case.graph)
    bound = result.true_discoveries(exact=False)
    # Some set of this size is not rejected, so the exact answer is at most the rest.
    order = np.argsort(e)
    sizes = [size for size in range(0, 1200, 10) if result.evidence(order[:size]) < 20]
    assert result.rejected.sum() < 500 < bound <= 1200 - sizes[-1]


def test_weight_on_the_roots_needs_the_search():
    """No leaf has weight or is rejected singly, but the leaves of any two roots are together."""
    leaves = {f"leaf {j}": 0 for j in range(300)}
    roots = {f"root {j}": 1 / 300 for j in range(300)}
    graph = ec.Graph.from_edges(roots | leaves, list(zip(roots, leaves, strict=True)))
    result = ec.closed_test(np.full(600, 4000.0), graph)
    assert not result.rejected.any()
    assert 150 <= result.true_discoveries(list(leaves), exact=False) <= 299


@pytest.mark.slow
def test_the_gene_ontology(data, rng):
    with gzip.open(data("go_edges.csv.gz"), "rt") as file:
        edges = [(row["parent"], row["child"]) for row in csv.DictReader(file)]
    terms = sorted({term for edge in edges for term in edge})
    graph = ec.Graph.from_edges(dict.fromkeys(terms, 1 / len(terms)), edges)
    e = typical_evalues(rng, len(terms))
    plain, nested = ec.closed_test(e, graph), ec.closed_test(e, graph.nested())
    assert np.all(nested.adjusted >= plain.adjusted * (1 - 1e-9))
    assert np.array_equal(ec.reject(e, graph.nested(), workers=2), nested.rejected)
    with pytest.raises(ValueError, match="exact=False"):
        plain.true_discoveries()
    assert plain.true_discoveries(exact=False) > 10 * plain.rejected.sum() > 0
