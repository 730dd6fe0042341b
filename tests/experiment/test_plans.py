"""A planned size: its bets are fair, and it can be changed, stopped short of or overrun."""

import math
import pickle

import dask.dataframe as dd
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import eclosed as ec
from assignments import mean_evalue
from libraries import pl


def two_arms(p=0.5, **options):
    return ec.Experiment({0: 1 - p, 1: p}, ["y"], control=0, **options)


def batches(rng, count, size, shift=0.0):
    for look in range(count):
        arm, ids = rng.integers(2, size=size), size * look + np.arange(size)
        yield pd.DataFrame({"arm": arm, "y": rng.standard_normal(size) + shift * arm, "id": ids})


@pytest.mark.filterwarnings("ignore:Sample ratio mismatch")
@pytest.mark.parametrize("p", [0.5, 0.2])
@pytest.mark.parametrize("unit", [None, "id"])
@pytest.mark.parametrize(
    ("options", "plans"),
    [
        ({"planned_units": 7}, [None] * 3),
        ({"planned_units": 5, "effect": 2, "alpha": 0.7}, [None] * 3),
        ({}, [None, 5, 30]),
    ],
)
def test_the_exact_evalue_has_mean_one_over_every_assignment(p, unit, options, plans):
    values = np.array([3.0, np.nan, 0, 40, 1, 2, -7])
    updates = [
        ({"y": values[rows], "id": rows}, {"unit": unit, "planned_units": plan})
        for rows, plan in zip(np.split(np.arange(7), [4, 6]), plans, strict=True)
    ]
    mean = mean_evalue(two_arms(p, **options), updates, p)
    assert 1 - (1e-12 if p == 0.5 else 1e-3) <= mean <= 1 + 1e-12


@pytest.mark.parametrize(
    "convert",
    [
        lambda rows: rows.sort_values("arm"),
        lambda rows: pl.from_pandas(rows.sort_values("revenue").astype({"id": str})),
        lambda rows: dd.from_pandas(rows.sort_values("arm", ignore_index=True), 5),
    ],
)
def test_order_and_partitions_change_nothing(convert, new, rows):
    frames = []
    for table in (lambda part: part, convert):
        test = new(planned_units=4000, effect={"revenue": 5})
        for part in (rows[:1000], rows[:0], rows[1000:]):
            test.update(table(part), unit="id")
        frames.append(test.to_frame())
    pd.testing.assert_frame_equal(*frames, rtol=1e-9)
    assert frames[0]["rejected"].tolist() == [True, False, False, False]


def test_the_normal_method_is_the_planned_process_with_a_reserve(rng):
    planned, unplanned = two_arms(method="normal", planned_units=8000), two_arms(method="normal")
    y, arm, z = rng.standard_normal(6000), np.arange(6000) % 2, []
    for end in (2000, 3000, 6000):
        z.append(stats.ttest_ind(y[1:end:2] + 0.05, y[:end:2])[0])
    for rows in np.split(np.arange(6000), [2000, 3000]):
        for test in (planned, unplanned):
            test.update({"arm": arm[rows], "y": y[rows] + 0.05 * arm[rows]})
    options = {"target": 20 / 0.95, "alternative": "two-sided"}
    bets = ec.processes.planned(z, [2 / 8, 3 / 8, 6 / 8], **options)[-1]
    expected = 0.95 * math.exp(bets) + 0.05 * math.exp(unplanned.log_evalues[0])
    assert math.exp(planned.log_evalues[0]) == pytest.approx(expected, rel=5e-3)


def test_summaries_and_factorial_designs(rng):
    a, b = rng.integers(2, size=(2, 4000))
    rows = pd.DataFrame({"A": a, "B": b, "y": rng.random(4000) < 0.3 + 0.1 * a})
    factors = {"A": (0, 1), "B": (0, 1)}
    by_rows, by_summary = (ec.Experiment.factorial(factors, "y", planned_units=9000) for _ in "ab")
    for end, plan in [(1000, None), (2000, 4000), (3000, None), (4000, None)]:
        by_rows.update(rows[end - 1000 : end], planned_units=plan)
        figures = (
            rows[:end].groupby(["A", "B"])["y"].agg(count="count", mean="mean", variance="var")
        )
        by_summary.update_summary(figures.reset_index().assign(metric="y"), planned_units=plan)
    pd.testing.assert_frame_equal(by_summary.to_frame(), by_rows.to_frame())
    assert (by_rows.rejected.tolist(), by_rows.planned_units) == ([True, False, False], 4000)


@pytest.mark.parametrize("method", ["exact", "normal"])
@pytest.mark.parametrize(
    "guarantee", ["always-valid", "anytime-valid", "post-hoc", "local", "independent"]
)
def test_a_plan_aims_at_what_its_guarantee_needs(method, guarantee, rng):
    test = two_arms(method=method, guarantee=guarantee, planned_units=4000)
    for rows in batches(rng, 4, 1000, shift=0.2):
        test.update(rows, unit="id")
    assert test.rejected[0]


@pytest.mark.parametrize("method", ["exact", "normal"])
def test_evidence_carries_on_past_the_plan_and_through_a_file(method, rng, tmp_path):
    whole, resumed = (two_arms(method=method, planned_units=400) for _ in "ab")
    for look, rows in enumerate(batches(rng, 12, 500, shift=0.1)):
        for test in (whole, resumed):
            test.update(rows, unit="id", planned_units=400 if look < 9 else 9000)
        resumed.save(tmp_path / "e.json")
        resumed = ec.Experiment.load(tmp_path / "e.json")
        if look == 1:
            assert "1,000 of 400 units used (250%). It has ended" in " ".join(str(whole).split())
            assert whole.to_frame()["conditional_power"].tolist() == [0]
    assert pickle.dumps(resumed) == pickle.dumps(whole)
    assert (1 < whole.rejected_at[0] <= 12, whole.planned_units) == (True, 9000)


def test_a_file_from_before_plans_continues_as_it_did(root):
    """The figures are those of the release that wrote the file."""
    test = ec.Experiment.load(root / "tests/samples/experiment-1-ramped.json")
    arm = np.arange(400) % 2
    test.update({"arm": arm, "y": 10 + np.sin(np.arange(400)) + 0.1 * arm})
    found = test.to_frame().iloc[0][["log_evalues", "difference", "low", "high"]].tolist()
    released = [
        np.float64(11.096351058264514),
        np.float64(0.27123289966687225),
        np.float64(0.10282836601897102),
        np.float64(0.43963743331477345),
    ]
    assert found == pytest.approx(released, rel=1e-11)
    assert test.planned_units is None


@pytest.mark.parametrize("method", ["exact", "normal"])
def test_conditional_power_says_when_to_give_up(method, rng):
    for effect in (None, 0.09):
        test = two_arms(method=method, planned_units=4000, effect=effect)
        first = test.to_frame()["conditional_power"].iloc[0]
        assert math.isnan(first) if effect else first == pytest.approx(0.8)
        y = rng.standard_normal(1800)
        test.update({"arm": np.arange(3600) % 2, "y": y.repeat(2)})
        assert test.to_frame()["conditional_power"].iloc[0] < 0.05
    assert "conditional_power" not in two_arms().to_frame()


def test_intervals_use_the_plan(rng):
    planned, unplanned = two_arms(planned_units=4000), two_arms()
    widths = []
    for rows in batches(rng, 5, 1000):
        for test in (planned, unplanned):
            test.update(rows)
        widths.append([t.to_frame().eval("high - low").iloc[0] for t in (planned, unplanned)])
    assert [ours < theirs for ours, theirs in widths] == [False, True, True, True, False]
    assert widths[3][0] == pytest.approx(2 * stats.norm.isf(0.0475 / 4) / math.sqrt(1000), rel=0.03)
    assert "125% of the plan used" in planned.plot().get_title(loc="left")
    plt.close("all")


def test_pausing_an_arm_never_narrows_its_interval(rng):
    """Or whoever pauses an arm that looks bad would make its interval miss too often."""
    test, widths = ec.Experiment(range(3), "y", control=0, planned_units=40_000), []
    for arms in [3] + [2] * 9:
        rows = {"arm": rng.integers(arms, size=4000), "y": rng.standard_normal(4000)}
        test.update(rows, shares=[1, 1, arms == 3])
        widths.append(test.to_frame().eval("high - low").to_numpy())
    running, paused = np.transpose(widths)
    assert paused == pytest.approx(paused[0])
    assert running[-1] < running[0] / 4
    assert "The shares have changed" in repr(test)


def test_the_power_table_is_near_the_textbooks(rng):
    y = np.where(rng.random(50_000) < 0.5, np.nan, rng.normal(9, 2, 50_000))
    past = pd.DataFrame({"y": y, "z": rng.standard_normal(50_000), "flat": 1})
    graph = ec.Graph.fixed_sequence(["1/y", "1/z", "1/flat"])
    options = {"control": 0, "method": "normal", "effect": {"y": 0.2, "flat": 1}}
    test = ec.Experiment({0: 3, 1: 1}, list(past), graph, planned_units=5000, **options)
    before, table = pickle.dumps(test), test.power_table(past, power=0.9)
    drift, per_unit = stats.norm.isf(0.025) + stats.norm.ppf(0.9), 4 + 4 / 3
    assert table["units_needed"]["1/y"] == pytest.approx(2 * per_unit * (drift * 10) ** 2, rel=0.06)
    assert table["detectable"]["1/z"] == pytest.approx(drift * (per_unit / 5000) ** 0.5, rel=0.03)
    assert table.isna().to_numpy().tolist() == [[0, 0, 0], [1, 0, 1], [1, 1, 1]]
    assert pickle.dumps(test) == before
    counted = test.power_table(dd.from_pandas(past.assign(n=3), 3), power=0.9, count="n")
    pd.testing.assert_frame_equal(counted, table, rtol=1e-3)

    needed = table["units_needed"]["1/y"]
    sized = ec.Experiment({0: 3, 1: 1}, list(past), graph, planned_units=needed, **options)
    assert sized.power_table(past)["power"]["1/y"] == pytest.approx(0.9, abs=1e-3)
    unplanned = ec.Experiment({0: 3, 1: 1}, list(past), graph, **options).power_table(past)
    assert unplanned[["detectable", "power"]].isna().all(axis=None)


def test_a_half_loaded_summary_leaves_no_trace(warns):
    def summary(counts, control_mean):
        return {
            "arm": [0, 1],
            "metric": ["y"] * 2,
            "count": counts,
            "mean": [control_mean, 10],
            "variance": [1, 1],
        }

    test = two_arms(method="normal", planned_units=100_000)
    test.update_summary(summary([30_000, 30_000], 10))
    with warns("Sample ratio mismatch"):
        test.update_summary(summary([31_000, 35_000], 9.9))
    test.update_summary(summary([40_000, 40_000], 10))
    assert test.log_evalues[0] < 0


@pytest.mark.parametrize("plan", [0, -5, 0.5, math.nan, math.inf, True, "1000"])
def test_bad_plans(plan):
    with pytest.raises((TypeError, ValueError), match="planned_units is"):
        two_arms(planned_units=plan)


def test_a_refused_update_keeps_the_plan():
    test = two_arms(planned_units=100)
    with pytest.raises(ValueError, match="no column"):
        test.update({"arm": [0]}, planned_units=200)
    with pytest.raises(ValueError, match="power is 80"):
        test.power_table({"y": [1, 2]}, power=80)
    assert test.planned_units == 100


@pytest.mark.parametrize("plan", [None, 10**6])
@pytest.mark.parametrize("guarantee", ["always-valid", "post-hoc"])
def test_the_least_alpha(guarantee, plan, new, rows):
    test = new(alpha=5e-324, planned_units=plan, guarantee=guarantee, effect="5%")
    test.update(rows)
    frame = test.to_frame()
    assert list(frame["finding"]) == ["open"] * 4
    assert np.all((frame["low"] < 0) & (frame["high"] > 0))
    assert np.all(test.power_table(rows)["units_needed"] > 1e5)


def test_an_impossible_effect_is_said_to_be(rng, warns):
    past = {"y": rng.random(9000) < 0.96}
    test = ec.Experiment([0, 1], "y", control=0, effect="10%", alternative="greater")
    with warns("effect of the metric 'y' is '10%', .* from 0 to 1, so that effect is impossible"):
        assert test.power_table(past).isna().all(axis=None)
    either_way = ec.Experiment([0, 1], "y", control=0, effect="10%")
    assert 200 < either_way.power_table(past)["units_needed"].iloc[0] < 500


def test_the_normal_method_is_sized_for_its_least_counts(rng):
    test = ec.Experiment({0: 3, 1: 1}, "y", control=0, effect=2, method="normal")
    units = test.power_table({"y": rng.standard_normal(9000)})["units_needed"].iloc[0]
    assert stats.binom.sf(29, units, 0.25) == pytest.approx(0.8, abs=0.03)


def test_a_plan_leaves_the_false_discovery_rate_nothing_to_add(rng):
    """This is the example of docs/plans.md."""
    names, found = [str(j) for j in range(400)], {}
    arm = rng.integers(2, size=2000)
    values = rng.standard_normal((400, 2000)) + np.outer(np.arange(400) < 200, 0.19 * arm)
    for plan in (2000, None):
        test = ec.Experiment([0, 1], names, control=0, method="normal", planned_units=plan)
        test.update({"arm": arm, **dict(zip(names, values, strict=True))})
        discoveries = ec.reject(test.log_evalues, log=True, error_rate="fdr")
        found[plan] = test.rejected.sum(), discoveries.sum()
    assert (found[2000], found[None][1]) == ((137, 137), 176)
