"""Lifts and findings say no more than the means do."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import eclosed as ec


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


def test_one_side_is_the_lesser_process_unless_there_are_two_values(rng):
    arm = rng.integers(2, size=2000)
    y = 1.0 * (rng.random(2000) < 0.3 + 0.05 * arm)
    rows = {"y": y, "stars": 1 + 4 * y, "blurred": y + rng.normal(0, 1e-4, 2000)}
    tests = [
        ec.Experiment([0, 1], list(rows), control=0, alternative="greater", method=method)
        for method in ("exact", "normal")
    ]
    for test in tests:
        test.update(rows | {"arm": arm})
    (binary, stars, blurred), (normal, *_) = (test.log_evalues for test in tests)
    assert binary == pytest.approx(stars)
    assert binary > normal + 0.1
    assert blurred == pytest.approx(normal, abs=1e-2)


@pytest.mark.parametrize("plan", [None, 3000])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_direction_needs_the_normal_methods_closed_test(sign, plan, rng):
    """The arm changes each metric's shape, and the mean of the first alone."""
    metrics, seen = ["moved", "a", "b"], set()
    for _ in range(4):
        test, normal = (
            ec.Experiment([0, 1], metrics, control=0, planned_units=plan, method=method)
            for method in ("exact", "normal")
        )
        for _ in range(10):
            arm = rng.integers(2, size=300)
            y = np.where(
                arm, rng.exponential(size=(3, 300)) ** 2 / 2 - 1, rng.normal(size=(3, 300))
            )
            y[0] -= 0.35 * arm
            for each in (test, normal):
                each.update({"arm": arm, **dict(zip(metrics, -sign * y, strict=True))})
            found = test.to_frame()["finding"]
            expected = np.where(normal.rejected, "higher" if sign > 0 else "lower", "differs")
            assert found.tolist() == np.where(test.rejected, expected, "open").tolist()
            seen |= set(found)
    assert seen == {"open", "differs", "higher" if sign > 0 else "lower"}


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
