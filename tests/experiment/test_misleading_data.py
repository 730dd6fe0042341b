"""Data that would mislead, or stall the evidence, get a warning that says why."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest

import eclosed as ec


def left_joined(rng, size):
    """The arm has 47% more errors, and a user with none has a null."""
    arm = rng.integers(2, size=size)
    errors = rng.poisson(0.1 + 0.047 * arm)
    return {"arm": arm, "errors": np.where(errors > 0, errors, np.nan), "y": rng.random(size)}


@pytest.mark.parametrize("plan", [None, 10_000])
def test_a_left_join_is_never_safe(plan, rng):
    metrics = [ec.Metric("errors", alternative="less", margin="10%"), "y"]
    for _ in range(10):
        test = ec.Experiment([0, 1], metrics, control=0, planned_units=plan)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            for _ in range(5):
                test.update(left_joined(rng, 2000))
        assert re.search("'errors' is missing for 8.*% .* called safe", str(caught[-1].message))
        assert test.to_frame()["finding"].iloc[0] == "open"


@pytest.mark.parametrize("plan", [None, 5000])
def test_missing_values_that_come_later_withdraw_a_rejection(plan, rng, warns):
    guardrail = ec.Metric("y", alternative="less", margin=0.1)
    test = ec.Experiment([0, 1], guardrail, control=0, planned_units=plan)
    arm = np.arange(2000) % 2
    test.update({"arm": arm, "y": rng.random(2000)})
    assert test.to_frame()["finding"].tolist() == ["within margin"]
    with warns("Unequal missing values: 'y'"):
        test.update({"arm": arm, "y": np.where(arm, np.nan, rng.random(2000))})
    row = test.to_frame().iloc[0]
    assert (row["finding"], row["rejected"], test.rejected[0]) == ("open", False, False)
    assert row.get("conditional_power", 0) == 0
    assert "0 of 1 rejected" in repr(test)


def test_missing_values_in_a_goal_or_a_summary(rng, warns):
    with warns("'errors' is missing .* the lift may mislead. If"):
        ec.Experiment([0, 1], "errors", control=0).update(left_joined(rng, 20_000))
    figures = {"arm": [0, 1], "metric": ["y"] * 2, "count": [900, 1300], "units": [9000] * 2}
    test = ec.Experiment([0, 1], "y", control=0, method="normal")
    with warns("'y' is missing for 85.6% of the units in '1' and 90.0% in the control"):
        test.update_summary(figures | {"mean": [3, 3], "variance": [1, 1]})


def test_missing_values_that_drift_under_a_ramp_are_no_sign(rng):
    test = ec.Experiment([0, 1], "y", control=0, method="normal")
    for share in (0.05, 0.5):
        y = np.where(rng.random(9000) < share, np.nan, rng.random(9000))
        test.update({"arm": 1 * (rng.random(9000) < share), "y": y}, shares=[1 - share, share])
    assert "missing values" not in str(test)


def test_a_cap_that_biases_a_ratio(rng, warns):
    arm = rng.integers(2, size=20_000)
    orders = rng.poisson(2 + 0.4 * arm)
    rows = {"arm": arm, "orders": orders, "revenue": rng.gamma(4 * orders, 7.5)}

    def update(cap, rows):
        ec.Experiment([0, 1], ec.Metric("revenue", per="orders", cap=cap), control=0).update(rows)

    with warns("'revenue per orders' limits only its numerator, and '1' changes .* 'orders'"):
        update(150, rows)
    update(330, rows)
    update(150, rows | {"arm": rng.permutation(arm)})


@pytest.mark.parametrize("cap", [0.99, 0, (0, 0.95), (0.01, 0.99)])
def test_a_percentile_given_as_a_cap(cap, rng, warns):
    rows = {"arm": np.arange(2000) % 2, "y": (rng.random(2000) < 0.1) * rng.lognormal(3, 1, 2000)}
    with warns("cap of the metric 'y' is .* flattens it.* not a percentile"):
        ec.Experiment([0, 1], ec.Metric("y", cap=cap), control=0).update(rows)
    for meant in (1, 200):
        ec.Experiment([0, 1], ec.Metric("y", cap=meant), control=0).update(rows)


def test_bots_that_stall_a_ratio(rng, warns):
    views = np.append(1 + rng.poisson(4, 13_980), [5000] * 20)
    rows = {"arm": rng.integers(2, size=14_000), "views": views, "clicks": rng.binomial(views, 0.1)}
    test = ec.Experiment([0, 1], ec.Metric("clicks", per="views"), control=0, method="normal")
    rows["views"] = views * np.where(views > 100, 4, 1)
    with warns("A few units hold most of 'views', with values up to 20000"):
        test.update(rows)
    assert test.log_evalues.tolist() == [0]
    assert "A few units hold most" in str(test)


def test_one_huge_covariate(rng, warns):
    before = rng.gamma(4, 5, 4000)
    rows = {"arm": np.arange(4000) % 2, "y": rng.normal(before), "before": before.copy()}
    rows["before"][7] = 1e6
    with warns(r"rows\['before'\] has the value 1e\+06.* narrowing the interval of 'y'"):
        ec.Experiment([0, 1], ec.Metric("y", covariates="before"), control=0).update(rows)


@pytest.mark.parametrize("method", ["exact", "normal"])
def test_a_metric_that_is_held_does_not_lower_its_neighbours_target(method, rng):
    """The leak grows slowly enough for its metric to have reached its own target first."""
    metrics, found = [ec.Metric("held", covariates="leak"), "y"], []
    for _ in range(8):
        test = ec.Experiment([0, 1], metrics, control=0, method=method, planned_units=3000)
        for look in range(6):
            arm = rng.integers(2, size=500)
            rows = {"held": rng.normal(2 * arm), "leak": rng.normal(arm * (look > 0))}
            rows = pd.DataFrame(rows).assign(arm=arm, y=rng.normal(0.17 * arm))
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ec.InputWarning)
                test.update(rows.reset_index().eval(f"id = index + {500 * look}"), unit="id")
        found.append(test.rejected[1])
    assert sum(found) >= 7


@pytest.mark.parametrize("count", [2, 10])
def test_a_code_for_unknown_in_a_covariate(count, rng, warns):
    before = rng.gamma(2, 10, 14_000)
    rows = {"arm": rng.integers(2, size=14_000), "y": rng.normal(before, 4), "before": before}
    before[:count] = 1e6
    with warns(rf"rows\['before'\] has about {count} values near 1e\+06"):
        ec.Experiment([0, 1], ec.Metric("y", covariates="before"), control=0).update(rows)


@pytest.mark.parametrize("usual", [0, 20, -20])
def test_the_first_rare_amount_is_no_outlier_whatever_the_usual_value(usual):
    y = usual + np.append([300, 5, 9], np.zeros(2997))
    test = ec.Experiment([0, 1], "y", control=0)
    test.update({"arm": np.arange(3000) % 2, "y": y})
    assert "alone holds" not in str(test)


def test_a_ratio_of_counts_cannot_fall_by_more_than_all_of_it():
    rows = {"arm": [0, 0, 1], "y": [1, 0, 0], "views": [4] * 3, "n": [35, 7000, 7000]}
    test = ec.Experiment([0, 1], ec.Metric("y", per="views"), control=0)
    test.update(rows, count="n")
    assert test.to_frame()["lift_low"].iloc[0] == -1
