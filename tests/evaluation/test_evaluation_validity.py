"""Short runs of the simulations in error_rates.py, and the guard against sorted benchmarks."""

import warnings
from functools import partial

import error_rates
import numpy as np
import pandas as pd
import pytest
from error_rates import ALPHA, coins, rates
from scipy import stats

import eclosed as ec
from eclosed._evaluation import state

SHORT = {
    "sorted": error_rates.sorted_table,
    "rare": partial(error_rates.rare_losses, looks=1),
    "margin": partial(error_rates.at_the_margin, looks=1),
    "benchmark": partial(error_rates.tied_benchmark, looks=1),
}


@pytest.mark.parametrize("name", SHORT)
def test_the_error_rate_is_near_alpha_and_not_above_it(name):
    wrong, misses, *_ = rates(SHORT[name], 300)
    assert ALPHA / 3 < wrong <= stats.binom.isf(0.01, 300, ALPHA) / 300
    assert misses <= ALPHA
    assert rates(SHORT[name], 20, effect=0.18)[2] >= 0.85


def test_meddling_keeps_the_error_rate():
    scenario = partial(error_rates.meddling, looks=5)
    wrong, misses, *_ = rates(scenario, 80)
    assert max(wrong, misses) <= ALPHA
    assert rates(scenario, 10, effect=0.25)[2] >= 0.8


def test_without_the_shuffle_a_sorted_table_would_fool_it(monkeypatch):
    monkeypatch.setattr(state, "shuffle", lambda scores: None)
    assert rates(SHORT["sorted"], 10)[0] == 1


def warned(test, scores):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        test.update(scores)
    return bool(caught)


@pytest.fixture
def mmlu(data):
    return pd.read_csv(data("mmlu_pro.csv.gz")).drop(columns=["item", "subject"])


def test_a_benchmark_in_its_own_order_is_noticed(mmlu, warns):
    test = ec.Evaluation(mmlu.columns, total_items=len(mmlu))
    assert not any(warned(test, mmlu[start : start + 500]) for start in (0, 500))
    before = test.beats()
    for start in range(1000, 12_000, 500):
        with warns("differ from each other.*Shuffle all the items"):
            test.update(mmlu[start : start + 500])
    assert test.beats().equals(before)
    assert "may be wrong" in " ".join(repr(test).split())

    test.update(mmlu[12_000:])  # the whole benchmark's answer does not depend on its order
    assert test.to_frame()["rank_high"].equals(mmlu.mean().rank(ascending=False).astype(np.int64))


def test_a_shuffled_benchmark_never_warns(mmlu):
    for seed in range(3):
        test, shuffled = ec.Evaluation(mmlu.columns), mmlu.sample(frac=1, random_state=seed)
        assert not any(warned(test, shuffled[at : at + 1000]) for at in range(0, 12_000, 1000))


@pytest.mark.parametrize("size", [10, 400])
def test_models_that_trade_places_are_noticed_though_the_items_are_no_harder(size, rng):
    test = ec.Evaluation(["a", "b"], threshold=0.5)
    for _ in range(400 // size):
        test.update(coins(rng, {"a": 0.35, "b": 0.65}, size))
    later = (coins(rng, {"a": 0.9, "b": 0.1}, size) for _ in range(400 // size))
    assert any(warned(test, scores) for scores in later)
    before = test.to_frame()
    assert warned(test, coins(rng, {"a": 0.9, "b": 0.1}, 2000))
    assert test.to_frame()["finding"]["a"] != "passes"
    assert test.to_frame()["log_adjusted"].equals(before["log_adjusted"])


def test_a_narrow_alarm_ends_once_ordinary_updates_outweigh_it():
    def share_right(share, size):
        return {"a": np.arange(size) < share * size}

    test = ec.Evaluation(["a"], threshold=0.45)
    test.update(share_right(0.5, 200))
    while not warned(test, share_right(0.85, 5)):
        assert test.looks < 100
    alarms = [warned(test, share_right(0.55, 200 * 2**doubling)) for doubling in range(8)]
    assert not alarms[-1]
    assert test.to_frame()["finding"]["a"] == "passes"


@pytest.mark.parametrize("item", [None, "row"])
@pytest.mark.parametrize(("size", "threshold"), [(100, 0.05), (460, 0.02), (250, 0.1), (64, 0.3)])
def test_a_sorted_table_keeps_the_error_rate_exactly(size, threshold, item):
    """It is fixed by its count of losses, so the rate is a sum over the binomial distribution."""
    for order in (1, -1):
        passing = []
        for losses in range(int(size * threshold)):
            test = ec.Evaluation(["m"], threshold=threshold, better="lower", planned_items=size)
            test.update({"m": (np.arange(size) < losses)[::order], "row": range(size)}, item=item)
            passing += [losses] * (test.to_frame()["finding"].iloc[0] == "passes")
        assert 0 in passing
        assert stats.binom.pmf(passing, size, threshold).sum() <= 0.05
