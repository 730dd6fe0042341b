"""Lifts and findings say no more than the means do."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import eclosed as ec
from eclosed._experiment.methods.normal import NormalEvidence
from eclosed._experiment.statistics.estimates import Estimates
from eclosed._experiment.statistics.mixture import Mixture


def fewer_bigger_buyers(rng, size):
    """The arm has more buyers, and a mean that is 10% lower."""
    arm = rng.integers(2, size=size)
    buys = rng.random(size) < np.where(arm, 0.1, 0.04)
    return {"arm": arm, "y": buys * rng.lognormal(3, 1.5, size) * np.where(arm, 0.36, 1)}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*will hide any")
def test_one_side_means_the_mean(rng):
    found = []
    for _ in range(60):
        metrics = [ec.Metric("y", alternative="greater"), ec.Metric("y", name="both sides")]
        test = ec.Experiment([0, 1], metrics, control=0, alpha=0.1)
        for _ in range(14):
            test.update(fewer_bigger_buyers(rng, 3000))
        found.append(test.to_frame()["finding"].tolist())
    one_side, both_sides = np.transpose(found)
    assert np.mean(one_side != "open") <= 0.05
    assert np.mean(both_sides == "differs") > 0.15
    assert np.mean(both_sides == "higher") <= 0.05


def test_one_side_is_the_lesser_process_unless_the_values_are_binary(rng):
    arm = rng.integers(2, size=2000)
    y = rng.random(2000) < 0.3 + 0.05 * arm
    tests = [
        ec.Experiment([0, 1], ["y", "twice"], control=0, alternative="greater", method=m)
        for m in ("exact", "normal")
    ]
    for test in tests:
        test.update({"arm": arm, "y": y, "twice": 2 * y})
    (binary, doubled), (normal, _) = (test.log_evalues for test in tests)
    assert binary != pytest.approx(normal)
    assert doubled == pytest.approx(min(binary, normal))


@pytest.mark.parametrize("plan", [None, 3000])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_direction_is_the_one_sided_normal_test(sign, plan, rng):
    side, seen = "greater" if sign > 0 else "less", set()
    for _ in range(6):
        test = ec.Experiment([0, 1], "y", control=0, planned_units=plan)
        alone = ec.Experiment(
            [0, 1], "y", control=0, planned_units=plan, method="normal", alternative=side
        )
        for _ in range(10):
            arm = rng.integers(2, size=300)
            y = np.where(arm, rng.exponential(size=300) ** 2 / 2 - 0.8, rng.standard_normal(300))
            y = sign * np.where(arm, 0.2 - (y - 0.2), y)
            for each in (test, alone):
                each.update({"arm": arm, "y": y})
            direction = "higher" if sign > 0 else "lower"
            expected = (
                "open" if not test.rejected[0] else direction if alone.rejected[0] else "differs"
            )
            seen.add(finding := test.to_frame()["finding"].iloc[0])
            assert finding == expected
    assert {"open", direction} <= seen


@pytest.mark.parametrize("alpha", [0.6, 0.2, 0.05, 1e-3, 1e-6])
def test_the_quick_bound_never_hides_a_direction(alpha):
    """The mixture is largest when it is aimed at just the difference that is seen."""
    t = np.linspace(-9, 9, 721)[:, None]
    for freedom in (58, 1e8):
        estimates = Estimates(*np.ones((len(Estimates._fields), *t.shape)))
        estimates = estimates._replace(
            difference=t, freedom=freedom + 0 * t, least_count=30 + 0 * t
        )
        mixture = Mixture.of(estimates, np.zeros(()), np.sqrt(np.maximum(t**2 - 1, 0.1)))
        found = np.flatnonzero(mixture.log_sides.max(axis=-1) >= -np.log(alpha))
        assert len(found) > 0
        for at in found:
            alone = Estimates(*np.array(estimates)[:, at : at + 1])
            assert NormalEvidence.initial((1, 1)).may_find_direction(alone, alpha)


@pytest.mark.parametrize("level", [2, -2])
def test_a_lifts_interval_is_fiellers(level, rng):
    arm, y = np.arange(2000) % 2, rng.normal(level, 3, 2000)
    test = ec.Experiment([0, 1], "y", control=0)
    test.update({"arm": arm, "y": y + arm})
    row, control, treated = test.to_frame().iloc[0], y[::2], y[1::2] + 1
    assert row["lift"] == pytest.approx(row["difference"] / abs(row["control_mean"]))

    def t(difference, multiple):
        return abs(difference) / np.sqrt(
            (treated.var(ddof=1) + multiple**2 * control.var(ddof=1)) / 1000
        )

    for lift in (row["lift_low"], row["lift_high"]):
        multiple = 1 + lift * np.sign(level)
        found = t(treated.mean() - multiple * control.mean(), multiple)
        assert found == pytest.approx(t(row["high"] - row["difference"], 1))


def test_a_control_near_zero_gives_no_lift(rng):
    arm = np.arange(2000) % 2
    test = ec.Experiment([0, 1], "y", control=0)
    test.update({"arm": arm, "y": rng.standard_normal(2000) + arm})
    assert test.to_frame().iloc[0][["lift_low", "lift_high"]].tolist() == [-np.inf, np.inf]
    assert "A lift without % is a difference" in " ".join(str(test).split())
    assert "standard deviations" in test.plot().figure.axes[-1].get_xlabel()
    plt.close("all")


def test_the_table_fits_a_hundred_columns_and_leads_with_the_finding(rng):
    names = ["a metric with a very long and descriptive name " * 2, "y"]
    metrics = [names[0], ec.Metric("y", margin="2%", alternative="less")]
    test = ec.Experiment(
        ["control", "treatment"], metrics, control="control", planned_units=10**9, guarantee="local"
    )
    for size in (0, 10, 5000):
        values = np.where(rng.random(size) < 0.1, np.nan, rng.normal(123456, 100, size))
        test.update(
            {"arm": rng.choice(["control", "treatment"], size), **dict.fromkeys(names, values)}
        )
        lines = str(test).splitlines()
        assert max(map(len, lines)) <= 100
        assert lines[2].split()[:4] == ["names", "lift", "finding", "interval"]
    assert "control_missing" in test._repr_html_()
    assert len(test.plot().figure.axes[-1].collections) == 1  # the one margin's shading
    plt.close("all")
