"""A large gatekeeping graph has no edges, and gives the answers that its edges would."""

import json
import pickle
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

import builds
import eclosed as ec
import oracle
from eclosed._graph import structure_of
from eclosed._monitor.targets import first_weights
from families import far_apart_evalues, random_evalues, typical_evalues
from oracle import Fraction

SIZES = [(2, 11), (1, 30), (3, 1, 5, 9), (20, 25, 1), (12, 2)]


def gatekeeping(*sizes):
    return ec.Graph.gatekeeping([range(*ends) for ends in pairwise(np.cumsum([0, *sizes]))])


def with_edges(graph):
    """The same graph in reverse order, in which the families are not recognised."""
    backward = ec.Graph(
        graph.weights[::-1], graph.transitions.toarray()[::-1, ::-1], graph.names[::-1]
    )
    assert structure_of(graph).families()
    assert not structure_of(backward).families()
    return backward


class Definition(oracle.Closure):
    """The textbook updates take too long for 13 hypotheses, so the weights are the walk's."""

    def __init__(self, sizes):
        self.n, self.implications = sum(sizes), []
        self.families = [
            frozenset(range(*ends)) for ends in pairwise(np.cumsum([0, *sizes]).tolist())
        ]

    @cache  # noqa: B019
    def weights(self, subset):
        weights, entering = [0] * self.n, Fraction(1)
        for family in self.families:
            kept = family & subset
            for j in kept:
                weights[j] = entering / len(kept if family is self.families[-1] else family)
            entering *= Fraction(len(family - kept), len(family))
        return weights


def test_the_walks_weights_are_the_textbooks():
    graph, walk = gatekeeping(2, 1, 3), Definition((2, 1, 3))
    textbook = oracle.Closure(graph.weights, graph.transitions.toarray())
    assert all(
        walk.weights(subset) == textbook.weights(subset) for subset in oracle.subsets(range(6))
    )


@pytest.mark.slow
def test_against_the_definition(rng):
    graph, definition = gatekeeping(2, 3, 8), Definition((2, 3, 8))
    for trial in range(10):
        log = trial == 0
        family = far_apart_evalues(rng, 13) if log else random_evalues(rng, 13, omit=trial % 2)
        values, local = oracle.to_floats(family, log), definition.local(family)
        expected = [oracle.evidence(local, {j}) for j in range(13)]
        oracle.assert_close(builds.adjust(graph, values[None], log)[0], expected, log, 1e-11)
        result = ec.closed_test(values, graph, log=log, nan_policy="omit")
        for subset in (range(5, 13), range(13)):
            assert result.true_discoveries(subset) == oracle.true_discoveries(local, subset, 0.05)


@pytest.mark.parametrize("sizes", SIZES)
def test_every_answer_is_that_of_the_edges(sizes, rng):
    graph = gatekeeping(*sizes)
    listed, n = with_edges(graph), len(graph)
    assert graph.kind == listed.kind
    values = np.array([random_evalues(rng, n, omit=True) for _ in range(12)], float)
    values = np.concatenate([values, rng.choice([3, 15, 30, 60, 200, 900], (12, n))])
    for options in ({"nan_policy": "omit"}, {"nan_policy": "zero"}):
        for verb, given in [
            (ec.adjust, values),
            (ec.reject, values),
            (ec.adjust_pvalues, 1 / np.clip(values, 1, 1e300)),
        ]:
            theirs = verb(given[:, ::-1], listed, **options)[:, ::-1]
            np.testing.assert_allclose(
                verb(given, graph, **options), theirs, rtol=1e-11, atol=1e-320
            )
    for row in values:
        ours, theirs = (
            ec.closed_test(dict(enumerate(row)), each, nan_policy="omit")
            for each in (graph, listed)
        )
        subset = [str(j) for j in rng.choice(n, 6, replace=False)]
        assert ours.evidence(subset) == pytest.approx(theirs.evidence(subset), rel=1e-11)
        assert ours.true_discoveries(subset) == theirs.true_discoveries(subset)
        assert np.array_equal(ours.fdr_rejected, theirs.fdr_rejected)
        np.testing.assert_allclose(graph.local_weights(subset), listed.local_weights(subset)[::-1])
        kept = rng.random(n) < 0.7
        np.testing.assert_allclose(
            first_weights(graph, kept), first_weights(listed, kept[::-1].copy())[::-1]
        )
    explained = ours.explain(n - 1)
    members = [int(name) for name in explained.members]
    assert explained.weights @ row[members] == pytest.approx(explained.evalue)
    left, theirs = (each.remove(["0"]).transitions.toarray() for each in (graph, listed))
    np.testing.assert_allclose(left, theirs[::-1, ::-1])


@pytest.mark.parametrize("sizes", SIZES)
def test_its_edges_make_an_equal_graph_and_the_old_file(sizes):
    graph = gatekeeping(*sizes)
    assert graph.to_dict()["format"] == 1
    for twin in (
        ec.Graph(graph.weights, graph.transitions, graph.names),
        ec.Graph.from_dict(graph.to_dict()),
    ):
        assert (twin, hash(twin)) == (graph, hash(graph))
    assert graph != gatekeeping(*sizes[:-1], sizes[-1] + 1)


def test_nesting():
    assert gatekeeping(20, 25, 1).nested().is_nested
    with pytest.raises(ValueError, match="'2' and '3' are on a cycle"):
        gatekeeping(2, 20_000).nested()


def test_any_size(rng, tmp_path):
    graph, e = gatekeeping(2, 20_000), typical_evalues(rng, 20_002)
    e[:2] = 30, 50
    result, within = ec.closed_test(e, graph), ec.adjust(e[2:])
    np.testing.assert_allclose(result.adjusted[2:], np.minimum(e[:2], within[:, None]).mean(axis=1))
    genes = ec.closed_test(e[2:]).true_discoveries()
    assert result.true_discoveries(np.arange(2, 20_002)) == genes > result.rejected[2:].sum()
    assert genes <= result.true_discoveries(exact=False) <= genes + 2
    assert result.explain(5).evalue == result.adjusted[5]

    monitor = ec.Monitor(graph)
    monitor.update(e)
    for each in (graph, monitor):
        each.save(tmp_path / "saved.json")
        loaded = pickle.loads(pickle.dumps(type(each).load(tmp_path / "saved.json")))
        assert getattr(loaded, "graph", loaded) == graph
    assert np.array_equal(loaded.rejected, result.rejected)
    assert gatekeeping(100_000).kind == "holm"
    with pytest.raises(ValueError, match="testing and saving need none"):
        graph.to_dot()


def test_the_format_3_sample_still_opens(root):
    document = json.loads((root / "tests/samples/graph-3.json").read_text())
    assert ec.Graph.from_dict(document) == gatekeeping(2, 320)
    assert gatekeeping(2, 320).to_dict() == document
    for change, message in [
        ({"families": [2, 319]}, "321 members in all, but nodes has 322"),
        ({"families": [3, 319]}, "equal weights to the first family"),
        ({"families": [2, 0, 320]}, r"families\[1\] is 0"),
        ({"families": []}, "a list of their sizes"),
    ]:
        with pytest.raises(ValueError, match=message):
            ec.Graph.from_dict(document | change)
