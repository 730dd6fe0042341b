"""Numbers that are probably some other quantity."""

import pickle

import networkx as nx
import numpy as np
import pytest

import eclosed as ec


@pytest.mark.parametrize("weights", [[0.0125, 0.0125], [0.04, 0.01], [0.0167, 0.0334]])
def test_weights_typed_as_significance_levels(weights, warns):
    named = dict(zip("AB", weights, strict=True))
    digraph = nx.DiGraph()
    digraph.add_nodes_from((name, {"weight": weight}) for name, weight in named.items())
    for build in (
        lambda: ec.Graph(weights, [[0, 1], [1, 0]]),
        lambda: ec.Graph.holm(2, weights),
        lambda: ec.Graph.bonferroni(2, weights),
        lambda: ec.Graph.fallback(2, weights),
        lambda: ec.Graph.from_edges(named, []),
        lambda: ec.Graph.from_networkx(digraph),
        lambda: ec.Graph.from_dict({"format": 1, "nodes": list(named.items()), "edges": []}),
    ):
        with warns("fractions of alpha"):
            graph = build()
        assert pickle.loads(pickle.dumps(graph)).weights.tolist() == weights


def test_weights_that_were_not_typed_draw_no_warning():
    assert ec.Graph.bonferroni(20).remove(range(19)).weights.tolist() == [0.05]


@pytest.mark.parametrize("alpha", [0.9, 0.95, np.float32(0.99)])
def test_a_confidence_level_as_alpha(alpha, warns, tmp_path):
    for call in (
        lambda: ec.reject(np.ones(2), alpha=alpha),
        lambda: ec.closed_test([1], alpha=alpha),
        lambda: ec.closed_test([1]).at(alpha),
        lambda: ec.pareto_level(2, alpha),
        lambda: ec.simulate(2, [1, 0], steps=2, trials=9, alpha=alpha, method="independent"),
        lambda: ec.Monitor(2, alpha=alpha, guarantee="independent").save(tmp_path / "m.json"),
    ):
        with warns(f"confidence, pass alpha={1 - alpha:.2g}\\."):
            call()
    assert ec.Monitor.load(tmp_path / "m.json").alpha == alpha


def test_the_table_says_where_pvalues_belong():
    for values, options in [
        ([0.01, 1], {}),
        ([0.01, None], {"nan_policy": "omit"}),
        ([-3, 0], {"log": True}),
    ]:
        result = ec.closed_test(values, **options)
        assert "adjust_pvalues" in str(result)
        assert "adjust_pvalues" in result._repr_html_()
    assert "adjust_pvalues" not in str(ec.closed_test([0.01, 1.5]))
    assert "adjust_pvalues" not in str(ec.closed_test([0.01, 0.5], log=True))
    assert "adjust_pvalues" not in str(ec.closed_test([]))
