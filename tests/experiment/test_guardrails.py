"""A harmful arm is not called safe, a harm is hard to miss, and a safe arm is found."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import eclosed as ec
from eclosed._experiment.statistics import score_test


def guarded(rows, margin, side="less", arms=(0, 1), count=None, **options):
    test = ec.Experiment(
        arms, ec.Metric("y", alternative=side, margin=margin), control=0, **options
    )
    test.update(rows, count=count)
    return test


def words(test):
    return " ".join(str(test).split())


@pytest.mark.parametrize("plan", [None, 200_000])
@pytest.mark.parametrize(("value", "side", "margin"), [(0, "less", 0.005), (100, "greater", 0.5)])
def test_no_events_are_safe_once_there_are_enough_units(value, side, margin, plan):
    for units, finding in [(50, "open"), (100_000, "within margin")]:
        rows = {"arm": [0, 1], "y": [value] * 2, "n": [units] * 2}
        test = guarded(rows, margin, side, count="n", planned_units=plan)
        row = test.to_frame().iloc[0]
        assert (row["finding"], row["harm"]) == (finding, "")
    assert -margin / 20 < row["low"] < 0 < row["high"] < margin / 20
    assert "No value of 1/y has differed" in words(test)


def test_no_refunds_in_a_few_hundred_units_say_nothing_of_their_size():
    assert not guarded({"arm": [0, 1], "y": [0, 0], "n": [500, 500]}, 0.25, count="n").rejected[0]


def test_the_variance_at_a_rare_rates_margin_is_the_constrained_maximums():
    """Miettinen and Nurminen's statistic, with the Poisson likelihood maximised by search."""
    events, units, margin = np.array([400, 60]), np.array([9e6, 1e6]), 4e-5
    rates = np.linspace(1e-6, 1e-4, 200_001)[:, None] + [0, margin]
    best = rates[(events * np.log(rates) - units * rates).sum(axis=1).argmax()]
    z = (margin - np.diff(events / units)[0]) / np.sqrt((best / units).sum())
    rows = {"arm": [0, 0, 1, 1], "y": [1, 0, 1, 0], "n": np.c_[events, units - events].ravel()}
    test = guarded(rows, margin, arms={0: 9, 1: 1}, count="n")
    assert -test._study.state.tests.mixture.t == pytest.approx(z, rel=1e-3)


@pytest.mark.parametrize("margin", ["2%", 2])
@pytest.mark.parametrize(("side", "sign"), [("less", 1), ("greater", -1)])
def test_harm(side, sign, margin, rng):
    arm, y = np.arange(8000) % 2, rng.normal(100, 5, 8000)
    for change, finding, harm in [
        (-1, "within margin", ""),
        (1, "within margin", "worse"),
        (2.1, "open", "worse"),
        (10, "open", "beyond margin"),
    ]:
        test = guarded({"arm": arm, "y": y + sign * change * arm}, margin, side)
        assert test.to_frame().iloc[0][["finding", "harm"]].tolist() == [finding, harm]
        drawn = " ".join(text.get_text() for text in test.plot().figure.axes[-1].texts)
        assert ["HARM" in text for text in (str(test), test._repr_html_(), drawn)] == [
            bool(harm)
        ] * 3
        plt.close("all")


def test_a_harm_that_comes_after_the_finding(rng):
    arm = np.arange(4000) % 2
    test = guarded({"arm": arm, "y": rng.normal(100, 5, 4000)}, "2%")
    test.update({"arm": arm, "y": rng.normal(100 + 20 * arm, 5)})
    assert test.to_frame().iloc[0][["finding", "harm"]].tolist() == [
        "within margin",
        "beyond margin",
    ]
    assert test.to_frame(trimmed=True).equals(test.to_frame())
    assert 'no longer support the earlier finding of "within margin"' in words(test)


def test_a_harm_is_shown_among_more_rows_than_fit(rng):
    arm, names = np.arange(400) % 2, [f"m{j}" for j in range(40)]
    rows = {name: rng.normal(100 + 5 * arm, 1) for name in [*names, "y"]}
    test = ec.Experiment([0, 1], [*names, ec.Metric("y", alternative="less", margin=1)], control=0)
    test.update(rows | {"arm": arm})
    assert any(
        line.startswith("1/y ") and "beyond margin" in line for line in str(test).splitlines()
    )


def test_a_trimmed_interval_stops_at_what_its_finding_rules_out(rng):
    arm, y = np.arange(4000) % 2, rng.normal(100, 10, 2000).repeat(2)
    metrics = [
        ec.Metric("near", alternative="less", margin="1%"),
        ec.Metric("near", name="absolute", alternative="less", margin=1),
        "up",
        "down",
        "same",
    ]
    order = ec.Graph.fixed_sequence([f"1/{x}" for x in ("near", "absolute", "up", "down", "same")])
    test = ec.Experiment([0, 1], metrics, order, control=0, method="normal", planned_units=4000)
    changes = {"near": 0.3, "up": 0.75, "down": -0.75, "same": 0}
    test.update({"arm": arm, **{name: y + change * arm for name, change in changes.items()}})
    whole, trimmed = test.to_frame(), test.to_frame(trimmed=True)
    assert whole["finding"].tolist() == [*["within margin"] * 2, "higher", "lower", "open"]
    expected, mean = whole.copy(), y.mean()
    expected.loc["1/near", ["high", "lift_high"]] = mean / 100, 0.01
    expected.loc["1/absolute", ["high", "lift_high"]] = 1, 1 / mean
    expected.loc["1/up", ["low", "lift_low"]] = expected.loc["1/down", ["high", "lift_high"]] = 0
    pd.testing.assert_frame_equal(trimmed, expected)
    assert (trimmed != whole).sum(axis=1).tolist() == [2, 2, 2, 2, 0]
    assert "trimmed to what a finding rules out, which leaves at least 90%" in words(test)


def test_a_tail_that_only_the_arm_has_is_named(rng, warns):
    arm = np.arange(4000) % 10 == 0
    y = np.where(arm, 0.6 * rng.lognormal(-2, 2, 4000), rng.lognormal(-0.125, 0.5, 4000))
    with warns("mean of 'y' looks safe for '1', but .* cap"):
        test = guarded({"arm": 1 * arm, "y": y}, "5%", arms={0: 9, 1: 1})
    assert not test.rejected[0]


@pytest.mark.parametrize(
    ("side", "effects"),
    [
        ("less", [("+1%", "+1"), (None, None), ("-1%", -1), ("1%", 1)]),
        ("greater", [("-1%", "-1"), (None, None), ("+1%", "+1"), ("1%", 1)]),
    ],
)
def test_an_effect_with_a_sign_may_be_an_expected_harm(side, effects, rng):
    past = {"y": rng.standard_normal(20_000)}
    past["y"] = 100 + 30 * (past["y"] - past["y"].mean())

    def needed(effect):
        metric = ec.Metric("y", alternative=side, margin="2%", effect=effect)
        return ec.Experiment([0, 1], metric, control=0).power_table(past)["units_needed"].iloc[0]

    sizes = np.array([list(map(needed, pair)) for pair in effects])
    assert sizes / sizes[1] == pytest.approx(np.outer([4, 1, 4 / 9, 4 / 9], [1, 1]), rel=0.01)
    with pytest.raises(ValueError, match="expected harm that reaches the margin of '2%'"):
        needed(effects[0][0].replace("1", "2"))
    with pytest.warns(ec.InputWarning, match="that harm reaches its margin"):
        assert np.isnan(needed(effects[0][1].replace("1", "3")))


def test_a_total_outage_is_a_harm():
    test = guarded({"arm": [0, 1], "y": [1, 0], "n": [7000] * 2}, "1%", "greater", count="n")
    row = test.to_frame().iloc[0]
    assert (row["finding"], row["harm"]) == ("open", "beyond margin")
    assert row["lift_low"] == -1 < row["lift_high"] < -0.99


def test_one_trivial_event_shows_no_more_than_none_does():
    for units, is_safe in [(100, False), (100_000, True)]:
        rows = {"arm": [0, 0, 1], "y": [0.01, 0, 0], "n": [1, 9 * units, units]}
        assert guarded(rows, 0.25, arms={0: 9, 1: 1}, count="n").rejected[0] == is_safe


def test_a_guardrail_that_most_units_lack_must_be_safe_with_zeros_too():
    for errors, is_safe in [(70, False), (48, True)]:  # where the control's rate would give 50
        rows = {"arm": [0, 0, 0, 1, 1, 1], "y": [1, 2, None] * 2}
        rows["n"] = [438, 12, 8550, errors - 1, 1, 1000 - errors]
        test = guarded(rows, "30%", arms={0: 9, 1: 1}, count="n")
        assert test.rejected[0] == is_safe
        assert ("past its margin if that meant 0" in words(test)) != is_safe


def test_an_estimate_that_has_passed_the_margin_is_announced():
    test = guarded({"arm": [0, 0, 1, 1], "y": [7, 13] * 2, "n": [4000] * 4}, "2%", count="n")
    test.update({"arm": [0, 0, 1, 1], "y": [7, 13, 7.56, 13.56], "n": [4000] * 4}, count="n")
    assert test.to_frame().iloc[0][["finding", "harm"]].tolist() == ["within margin", "worse"]
    assert "no longer support the earlier finding" in words(test)


TIGHTER = {"column": "y", "name": "z", "alternative": "less", "margin": "1%", "cap": (None, 9)}


@pytest.mark.parametrize(
    ("child", "change"),
    [
        ("1/z", {"column": "z"}),
        ("1/z", {"margin": None}),
        ("1/z", {"margin": "3%"}),
        ("1/z", {"margin": 0.01}),
        ("1/z", {"alternative": "greater"}),
        ("1/z", {"per": "n"}),
        ("1/z", {"cap": 5}),
        ("2/z", {}),
    ],
)
def test_a_nested_graph_must_not_vouch_for_a_guardrail(child, change, warns):
    def build(child, metric):
        weights = dict.fromkeys(["1/y", "1/z", "2/y", "2/z"], 0.25)
        graph = ec.Graph.from_edges(weights, [("1/y", child)]).nested()
        guardrail = ec.Metric("y", alternative="less", margin="2%", cap=9)
        ec.Experiment([0, 1, 2], [guardrail, ec.Metric(**metric)], graph, control=0)

    build("1/z", TIGHTER)
    with warns(f"evidence on '{child}' would call the guardrail '1/y' safe"):
        build(child, TIGHTER | change)


def test_a_somewhat_longer_tail_widens_only_its_own_side(monkeypatch):
    """The control has fewer buyers who spend more, so its mean may well be higher than it looks."""
    rows = {"arm": [0] * 3 + [1] * 3, "y": [0, 20, 150, 0, 10, 90]}
    rows["n"] = [9600, 370, 30, 9000, 940, 60]

    def interval():
        test = ec.Experiment([0, 1], "y", control=0, method="normal")
        test.update(rows, count="n")
        return test.to_frame().iloc[0]

    allowed = interval()
    monkeypatch.setattr(score_test, "_LONE_TAIL", 0)
    plain = interval()
    assert allowed["low"] < plain["low"]
    assert allowed["high"] == pytest.approx(plain["high"], rel=0.01)
