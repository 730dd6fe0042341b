"""Discoveries under the false discovery rate, against the e-closure principle's definition."""

import json
import math

import dask.array as da
import numpy as np
import pandas as pd
import pytest

import builds
import eclosed as ec
import oracle
from families import (
    NESTED_SHAPES,
    SHAPES,
    far_apart_evalues,
    random_case,
    random_evalues,
    small_cases,
)


def discoveries(evalues, graph=None, **options):
    return ec.reject(evalues, graph, error_rate="fdr", **options)


def near_the_threshold(rng, n, omit=False):
    values = rng.choice([0, 3, 5, 8, 10, 15, 20, 25, 30, 40, 60, 100, 150], n).tolist()
    return [None if omit and rng.random() < 0.2 else value for value in values]


def e_bh(weighted, alpha):
    ordered = np.sort(weighted)[::-1]
    return max(
        (r for r in range(1, len(ordered) + 1) if ordered[r - 1] * r * alpha >= 1), default=0
    )


@pytest.mark.parametrize("shape", SHAPES + NESTED_SHAPES)
def test_against_the_definition(shape, rng):
    gained = 0
    for case in small_cases(shape):
        draws = [random_evalues, near_the_threshold, near_the_threshold, near_the_threshold]
        families = [draw(rng, case.n, omit) for draw in draws for omit in (False, True)]
        values = np.array(families, float)
        found = builds.reject(case.graph, values, 0.05, fdr=True)
        assert np.all(found >= ec.reject(values, case.graph, nan_policy="omit"))
        for family, row, marked in zip(families, values, found, strict=True):
            local, chosen = case.closure.local(family), np.flatnonzero(marked)
            result = ec.closed_test(row, case.graph, nan_policy="omit")
            assert oracle.allows_fdr(local, chosen.tolist(), 0.05)
            assert np.array_equal(result.fdr_rejected, marked)
            assert result.controls_fdr(chosen)
            assert not np.isnan(row[chosen]).any()
            weights = np.array(case.closure.weights(max(local, key=len)), float)
            assert len(chosen) >= e_bh(weights * np.clip(np.nan_to_num(row), 0, 1e300), 0.05)
            gained += len(chosen) - result.rejected.sum()
            for subset in rng.choice(oracle.subsets(np.flatnonzero(~np.isnan(row)).tolist()), 4):
                accepted, allowed = (
                    result.controls_fdr(subset),
                    oracle.allows_fdr(local, subset, 0.05),
                )
                assert accepted == allowed if shape == "holm" else accepted <= allowed
    assert gained > 0


def test_holms_set_is_the_largest(rng):
    for case in small_cases("holm") * 8:
        family = near_the_threshold(rng, case.n)
        local, e = case.closure.local(family), np.array(family)
        tops = [np.flatnonzero(e >= least).tolist() for least in [*family, math.inf]]
        largest = max((top for top in tops if oracle.allows_fdr(local, top, 0.05)), key=len)
        assert np.flatnonzero(discoveries(family, case.graph)).tolist() == largest


def largest_top_set(e, bar):
    """Holm's rule with every size of set and every k tried in full."""
    e = np.sort(e)
    for cut in range(len(e)):
        k = np.arange(1, len(e) - cut + 1)
        t = k * bar / len(k)
        needed = k * t + np.maximum(t[:, None] - e[:cut], 0).sum(axis=1)
        if (cut == 0 or e[cut - 1] < e[cut]) and np.all(e[cut:].cumsum() >= needed):
            return len(k)
    return 0


def test_larger_families_in_any_order_and_batch(rng):
    for n in (30, 200):
        e = np.exp(rng.normal(rng.uniform(1, 4, (40, 1)), rng.uniform(0.1, 3, (40, 1)), (40, n)))
        e[::2] = e[::2].round()
        found = builds.reject(ec.Graph.holm(n), e, 0.05, fdr=True)
        assert found.sum(axis=1).tolist() == [largest_top_set(row, 20 - 2e-9) for row in e]
        assert len(set(found.sum(axis=1))) > 8


@pytest.mark.parametrize("shape", ["weighted holm", "chain", "dag", "cyclic", "nested dag"])
def test_the_order_of_the_hypotheses_does_not_matter(shape, rng):
    for _ in range(10):
        case, order = random_case(rng, shape, 30), rng.permutation(30)
        transitions = None if case.transitions is None else case.transitions[np.ix_(order, order)]
        shuffled = type(case)(case.weights[order], transitions, case.nested)
        e = rng.choice([1, 10, 30, 60, 100, 300], (20, 30))
        assert np.array_equal(
            discoveries(e, case.graph)[:, order], discoveries(e[:, order], shuffled.graph)
        )


def test_the_authors_package(data):
    for case in json.loads(data("closed_ebh.json").read_text())["cases"]:
        e = np.array(case["evalues"])
        result = ec.closed_test(e, alpha=case["alpha"])
        count, ordered = case["closed_ebh"], np.sort(e)[::-1]
        splits_a_tie = 0 < count < len(e) and ordered[count - 1] == ordered[count]
        assert (
            result.fdr_rejected.sum() < count
            if splits_a_tie
            else result.fdr_rejected.sum() == count
        )
        for each in case["subsets"]:
            assert result.controls_fdr(each["subset"]) == each["consistent"]


def test_large_families():
    assert not discoveries(np.full(50_000, 19.0)).any()
    assert discoveries(np.full(1_000_000, 20.0), ec.Graph.holm(1_000_000)).all()
    half = np.repeat([0, 40.0], 500_000)
    assert discoveries(half).sum() == 500_000
    assert not discoveries(half * (1 - 1e-8)).any()


@pytest.mark.parametrize("shape", ["holm", "weighted holm", "dag", "nested dag"])
def test_logs_and_tiny_levels(shape, rng):
    for case in small_cases(shape)[:24]:
        e = np.array([near_the_threshold(rng, case.n) for _ in range(8)], float)
        expected = discoveries(e, case.graph)
        with np.errstate(divide="ignore"):
            logs = np.log(e) + 300 * math.log(10)
        assert np.array_equal(discoveries(logs, case.graph, alpha=5e-302, log=True), expected)
        assert np.array_equal(discoveries(e * 1e300, case.graph, alpha=5e-302), expected)
        family = far_apart_evalues(rng, case.n)
        found = discoveries(oracle.to_floats(family, log=True), case.graph, log=True)
        assert oracle.allows_fdr(case.closure.local(family), np.flatnonzero(found).tolist(), 0.05)


def test_containers_groups_and_policies():
    e, found = {"A": 60, "B": 25, "C": 10}, {"A": True, "B": True, "C": True}
    assert discoveries(e, ec.Graph.holm(list("CAB")), workers=2) == found
    assert discoveries(pd.Series(e)).to_dict() == found
    assert discoveries(da.from_array(np.tile([60, 25, 10], (4, 1)), 2)).compute().all()
    column, groups = [60, 5, 25, 10, 30], list("xyxxy")
    assert discoveries(column, groups=groups).tolist() == [True, False, True, True, False]
    assert discoveries([60, 25, 10, None], nan_policy="omit").tolist() == [True, True, True, False]
    assert discoveries([60, 25, 10, None], nan_policy="zero").tolist() == [True, True, False, False]
    result = ec.closed_test(e | {"D": None}, nan_policy="omit")
    assert (result.controls_fdr([]), result.controls_fdr(list("ABCD"))) == (True, False)
    assert result.at(0.001).fdr_rejected.sum() == 0
    for options, message in [
        ({"evalues": [1, -1]}, r"evalues\[1\] .* is -1.0"),
        ({"error_rate": "FDR"}, "error_rate is 'FDR'"),
        ({"randomize": np.random.default_rng()}, "randomize cannot be used"),
    ]:
        with pytest.raises(ValueError, match=message):
            ec.reject(**{"evalues": [1], "error_rate": "fdr"} | options)


@pytest.mark.parametrize(
    "graph", [None, ec.Graph.fallback(20), ec.Graph.gatekeeping([range(5), range(5, 20)])]
)
def test_the_rate_holds_under_strong_dependence(graph, rng):
    """The true nulls are all large together, or all 0, which uses up the whole of alpha on Holm's
    graph. Twice these e-values, which are not valid, fail the same check."""
    runs, is_null = 40_000, np.arange(20) % 2 == 1
    for size in (5, 10, 20, 40):
        e = np.where(is_null, size * (rng.random((runs, 1)) < 1 / size), 1e6)

        def rate(found):
            return np.mean(found[:, is_null].sum(axis=1) / np.maximum(found.sum(axis=1), 1))

        assert rate(discoveries(e, graph)) <= 0.053
        if graph is None and size == 10:
            assert rate(discoveries(e)) > 0.047
        if graph is None and size == 5:
            assert rate(discoveries(2 * e)) > 0.09
