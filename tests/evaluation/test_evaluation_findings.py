"""The three questions: what is found, what is still undecided, and how it is shown."""

import math
import runpy
import sys
from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest
from error_rates import coins
from scipy import stats

import eclosed as ec
from eclosed._evaluation.ranking import Ranking

MEANS = {"poor": 0.3, "best": 0.9, "fair": 0.6, "twin": 0.6}


@pytest.fixture
def scores(rng):
    table = pd.DataFrame(coins(rng, MEANS, 600)).astype(float)
    return table.assign(twin=table["fair"])


def evaluated(scores, graph=None, **options):
    test = ec.Evaluation(scores.columns, graph, **options)
    test.update(scores)
    return test


def test_a_ranking(scores):
    test = evaluated(scores)
    frame = test.to_frame()
    assert list(frame) == ["count", "mean", "low", "high", "rank_low", "rank_high"]
    assert frame["mean"].equals(scores.mean())
    assert frame[["rank_low", "rank_high"]].to_numpy().tolist() == [[4, 4], [1, 1], [2, 3], [2, 3]]
    assert test.beats().loc["fair"].tolist() == [True, False, False, False]
    assert test.undecided() == test.undecided(top=2) == ["fair", "twin"]
    assert test.undecided(top=1) == test.undecided(top=3) == test.undecided(top=99) == []


def test_a_baseline_with_a_margin(scores):
    test = evaluated(scores, baseline="fair", margin=0.03)
    frame = test.to_frame()
    assert frame["finding"].tolist() == ["fails", "passes", "baseline", "passes"]
    differences = (scores.mean() - scores["fair"].mean()).drop("fair")
    assert frame["difference"].drop("fair").to_numpy() == pytest.approx(differences.to_numpy())
    assert test.undecided() == []
    assert evaluated(scores, baseline="fair").undecided() == ["fair", "twin"]


@pytest.mark.parametrize("design", [ec.Graph.holm, ec.Graph.fixed_sequence, ec.Graph.fallback])
def test_the_decisions_are_the_closed_tests_in_the_graphs_own_order(design, scores):
    graph = design(["best", "twin", "poor", "fair"])
    frame = evaluated(scores, graph, threshold=0.5, planned_items=600).to_frame()
    frame = frame.loc[list(graph.names)]
    start, now = ec.adjust([np.zeros(4), frame["log_evalues"].to_numpy()], graph, log=True)
    assert frame["log_adjusted"].to_numpy() == pytest.approx(np.maximum(start, now))
    last = "open" if design == ec.Graph.fixed_sequence else "passes"
    assert frame["finding"].tolist() == ["passes", "passes", "fails", last]


@pytest.mark.parametrize(
    "question", [{}, {"threshold": 0.55}, {"baseline": "fair", "margin": 0.02}]
)
def test_a_loss_on_another_scale_gives_the_same_answers(question, scores):
    frame = evaluated(scores, planned_items=500, **question).to_frame()
    scaled = {"threshold": 7 - 10 * 0.55, "margin": 0.2, "baseline": "fair"}
    options = {key: scaled[key] for key in question} | {"better": "lower", "bounds": (-3, 7)}
    losses = evaluated(7 - 10 * scores, planned_items=500, **options).to_frame()
    frame["mean"], frame["low"], frame["high"] = (
        7 - 10 * frame[c] for c in ("mean", "high", "low")
    )
    if "baseline" in question:
        ends = ["difference", "difference_low", "difference_high"]
        frame[ends] = -10 * frame[[ends[0], ends[2], ends[1]]].to_numpy()
    pd.testing.assert_frame_equal(losses, frame, rtol=1e-8)


def test_ranks_and_open_questions_against_every_order_that_is_left(rng):
    for _ in range(40):
        pairs = np.array([pair for pair in combinations(range(5), 2) if rng.random() < 0.5], int)
        ranking = Ranking.of(5, pairs.reshape(-1, 2))
        ranks = np.array(
            [r for r in permutations(range(1, 6)) if all(r[a] < r[b] for a, b in pairs)]
        )
        assert np.array_equal(ranking.best_ranks, ranks.min(axis=0))
        assert np.array_equal(ranking.worst_ranks, ranks.max(axis=0))
        for top in range(1, 5):
            needed = ranking.undecided(np.ones(5, bool), top)
            assert needed[(ranks.min(axis=0) <= top) & (ranks.max(axis=0) > top)].all()
            assert not needed[ranks.min(axis=0) > top].any()
            # Comparing those alone must settle the question, whatever the truth.
            truth = ranks[rng.integers(len(ranks))]
            learnt = np.argwhere((truth[:, None] < truth) & np.outer(needed, needed))
            settled = Ranking.of(5, np.vstack([pairs.reshape(-1, 2), learnt]))
            assert np.array_equal(settled.worst_ranks <= top, truth <= top)
            assert np.array_equal(settled.best_ranks > top, truth > top)


def test_a_circle_claims_nothing():
    ranking = Ranking.of(4, np.array([(0, 1), (1, 2), (2, 0), (2, 3)]))
    assert (ranking.best_ranks.tolist(), ranking.worst_ranks.tolist()) == (
        [1, 1, 1, 4],
        [3, 3, 3, 4],
    )


@pytest.mark.parametrize("question", [{}, {"threshold": 0.5}, {"baseline": "fair"}])
def test_a_retired_model_keeps_its_results(question, scores):
    test = evaluated(scores[:300], planned_items=600, **question)
    before = test.to_frame()
    test.retire({"poor", "best"})
    test.retire("poor")
    test.update(scores[300:][["twin", "fair"]])
    assert test.active == ("fair", "twin")
    assert test.to_frame()["count"].tolist() == [300, 300, 600, 600]
    assert test.to_frame()["mean"]["twin"] == scores["twin"].mean()
    pd.testing.assert_frame_equal(test.to_frame()[:2], before[:2])


def test_a_whole_benchmark_is_known_exactly():
    tenths = np.arange(1000) % 10 / 10  # whose sums round, and differently in each order
    table = pd.DataFrame({"tie": tenths, "same": tenths[::-1], "more": tenths, "less": tenths})
    table.loc[5, ["more", "less"]] += [1e-6, -1e-6]
    ranking = evaluated(table, total_items=1000, planned_items=1000)
    frame = ranking.to_frame()
    assert frame[["rank_low", "rank_high"]].to_numpy().tolist() == [[2, 3], [2, 3], [1, 1], [4, 4]]
    assert frame["low"].equals(frame["high"])
    assert ranking.undecided() == []
    graph = ec.Graph.fixed_sequence(list(table))
    frame = evaluated(table, graph, threshold=0.45, total_items=1000).to_frame()
    assert frame["finding"].tolist() == ["fails", "fails", "passes", "fails"]
    assert frame["rejected"].tolist() == [False, False, True, False]


def test_a_whole_benchmark_corrects_a_wrong_finding():
    test = ec.Evaluation(["a"], threshold=0.5, total_items=100)
    test.update({"a": [1] * 40})
    assert test.to_frame()["finding"]["a"] == "passes"
    test.update({"a": [0] * 60})
    assert test.to_frame().loc["a", ["finding", "rejected", "low"]].tolist() == [
        "fails",
        False,
        0.4,
    ]


def test_plans_move_wealth_without_making_any(scores):
    test = evaluated(scores[:50], threshold=0.5)
    before = test.to_frame()["log_evalues"].to_numpy()
    for plan in (500, 80, 10, 900, 900):
        test.update(scores[:0], planned_items=plan)
        assert test.planned_items == plan
        assert test.to_frame()["log_evalues"].to_numpy() == pytest.approx(before, abs=1e-12)


def test_evidence_goes_on_growing_after_a_plan_that_was_too_short(scores):
    frame = evaluated(scores[["fair"]], threshold=0.5, planned_items=3).to_frame()
    unplanned = evaluated(scores[["fair"]], threshold=0.5).to_frame()
    assert frame["log_evalues"]["fair"] > unplanned["log_evalues"]["fair"] - 3 > math.log(20)


def test_a_plan_comes_near_one_look_on_public_scores(data):
    sample = pd.read_csv(data("gsm8k.csv.gz"), index_col="item").sample(600, random_state=0)
    planned, unplanned = (evaluated(sample, planned_items=n).to_frame() for n in (600, None))
    first, second = np.triu_indices(43, 1)
    tests = stats.ttest_rel(sample.to_numpy()[:, first], sample.to_numpy()[:, second])
    one_look = np.sum(ec.adjust_pvalues(tests.pvalue) <= 0.05)
    found, without = ((frame["rank_low"] - 1).sum() for frame in (planned, unplanned))
    assert found > max(0.92 * one_look, without)
    normal = 2 * stats.norm.isf(0.025 / 43) * sample.sem()
    widths = (planned["high"] - planned["low"]) / normal
    # With under thirty errors, the normal interval is itself too narrow, and the ratio is erratic.
    assert np.all(widths[(1 - sample).sum() >= 30] <= 1.4)
    assert widths.mean() <= 1.3


@pytest.mark.parametrize("better", ["higher", "lower"])
def test_the_table_is_sorted_and_trimmed_but_the_frame_is_not(better):
    wins = pd.DataFrame(
        {name: np.arange(400) < right for name, right in [("<b>", 100), ("a", 226)]}
    )
    graph = ec.Graph.fixed_sequence(["a", "<b>"])
    table = wins if better == "higher" else ~wins
    test = evaluated(table, graph, threshold=0.5, better=better, planned_items=400)
    assert test.to_frame()["low"]["a"] < 0.5 < test.to_frame()["high"]["a"]
    first, second = (line.split() for line in repr(test).splitlines()[3:5])
    assert (first[:2], second[:2]) == (["a", "passes"], ["<b>", "fails"])
    assert first[3 if better == "higher" else 5] == "0.500"
    assert "&lt;b&gt;" in test._repr_html_()


@pytest.mark.parametrize("question", [{}, {"threshold": 0.5}, {"baseline": "fair"}])
def test_it_can_be_shown_before_any_scores(question):
    test = ec.Evaluation(list(MEANS), **question)
    assert "nan" not in repr(test)
    assert test.undecided() == list(MEANS)
    assert test.to_frame()[["count", "low", "high"]].to_numpy().tolist() == [[0, 0, 1]] * 4


def test_the_plot_keeps_43_names_apart(rng):
    import matplotlib.pyplot as plt

    means = {f"$model^{j}_": 0.1 + j / 50 for j in range(43)}
    test = evaluated(pd.DataFrame(coins(rng, means, 100)), threshold=0.5)
    ax = test.plot()
    ax.figure.draw_without_rendering()
    labels = ax.get_yticklabels()
    order = test.to_frame()["mean"].sort_values(ascending=False, kind="stable").index
    assert [label.get_text() for label in labels] == list(order)
    boxes = [label.get_window_extent() for label in labels]
    assert not any(map(type(boxes[0]).overlaps, boxes, boxes[1:]))
    plt.close(ax.figure)


def test_the_example_finds_the_best_on_a_fraction_of_the_scores(root, data, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["", str(data("mmlu_pro.csv.gz")), "--top", "1"])
    runpy.run_path(root / "examples/evaluation.py", run_name="__main__")
    lines = capsys.readouterr().out.splitlines()
    assert lines[3].split()[:2] == ["gemini-1.5-pro-002", "1"]
    counts = [int(line.split()[-2].replace(",", "")) for line in lines[3:17]]
    assert sum(counts) <= 0.6 * 14 * max(counts)


def test_a_model_behind_a_retired_one_is_not_paid_for(scores):
    test = ec.Evaluation(["poor", "best"], ec.Graph.fixed_sequence(["poor", "best"]), threshold=0.5)
    test.update(scores)
    assert test.undecided() == ["best"]
    test.retire("poor")
    assert test.undecided() == []
    assert "No more scores could make 'best' pass" in str(test)


def test_a_graph_with_the_baseline_is_told_to_leave_it_out():
    with pytest.raises(ValueError, match="graph has 'old', which is the baseline; leave it out"):
        ec.Evaluation(["old", "new"], ec.Graph.holm(["old", "new"]), baseline="old")


def test_confidence_is_never_printed_as_certain():
    assert "99.99999% confidence" in " ".join(str(ec.Evaluation(MEANS, alpha=1e-7)).split())
    assert "100%" not in str(ec.Evaluation(MEANS, alpha=1e-30))
