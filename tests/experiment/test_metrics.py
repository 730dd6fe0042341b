"""Ratios, covariates, caps and margins: each is the quantity that its user meant."""

import dataclasses
import json
import math
import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import eclosed as ec
from assignments import mean_evalue
from libraries import pl

EVERYTHING = [
    ec.Metric("revenue", covariates=["before", "flat", "is_new"], cap=150, effect="10%"),
    ec.Metric("revenue", per="orders"),
    ec.Metric("revenue", name="all", per="orders", covariates="before", cap=(1, 150)),
    ec.Metric("latency", covariates=["before"], alternative="less", margin="2%"),
    ec.Metric("orders", alternative="greater"),
]


@pytest.fixture
def shop(rng):
    """The arm brings more orders of the same size. Some of every column is missing."""
    arm, habit = rng.integers(2, size=6000), rng.gamma(2, 1, 6000)
    orders = rng.poisson(habit * (1 + 0.2 * arm))
    columns = {
        "orders": orders,
        "revenue": rng.gamma(2 * orders, 10).round(-1),
        "before": rng.poisson(3 * habit),
        "latency": rng.integers(95, 106, 6000),
    }
    gaps = {name: np.where(rng.random(6000) < 0.05, np.nan, x) for name, x in columns.items()}
    return pd.DataFrame({"arm": arm, "flat": 0.1, "is_new": habit < 1, **gaps})


def analysed(rows, metrics, arms=(0, 1), **options):
    test = ec.Experiment(arms, metrics, control=0, **options)
    test.update(rows)
    return test.to_frame()


def test_the_estimates_are_those_of_gbstats(data):
    expected = json.loads(data("shop_values.json").read_text())["gbstats"]
    metrics = [
        ec.Metric("revenue", name="mean"),
        ec.Metric("orders", per="sessions", name="ratio"),
        ec.Metric("revenue", covariates=["pre_revenue"], name="cuped"),
        ec.Metric(
            "orders", per="sessions", covariates=["pre_orders", "pre_sessions"], name="cuped_ratio"
        ),
    ]
    test = ec.Experiment({0: 0.8, 1: 0.2}, metrics, control=0)
    test.update(pd.read_csv(data("shop_rows.csv.gz")))
    errors = test._study.state.estimates.welch_error[0]
    for (_, row), metric, error in zip(test.to_frame().iterrows(), metrics, errors, strict=True):
        for ours, theirs in [("difference", "absolute"), ("lift", "relative")]:
            reference = expected[metric.name][theirs]
            assert row[ours] == pytest.approx(reference["estimate"], abs=reference["se"] / 20)
        assert error == pytest.approx(expected[metric.name]["absolute"]["se"], rel=0.02)


def test_a_ratio_is_of_the_sums_of_complete_rows(shop):
    row = analysed(shop, EVERYTHING[1]).loc["1/revenue per orders"]
    complete = shop.dropna(subset=["revenue", "orders"]).groupby("arm")
    ratios = complete["revenue"].sum() / complete["orders"].sum()
    assert [row["control_mean"], row["mean"]] == pytest.approx(ratios.tolist())
    assert row["lift"] == pytest.approx(ratios[1] / ratios[0] - 1)
    assert row["count"] == complete.size()[1] == (shop["arm"] == 1).sum() - row["missing"]


def test_covariates_are_a_regression_that_marks_missing_values(shop):
    row, given = analysed(shop, EVERYTHING[0]).iloc[0], shop.dropna(subset="revenue")
    before, y = given["before"], given["revenue"].clip(upper=150)
    terms = np.c_[given["arm"], given["flat"], before.fillna(7), before.isna(), given["is_new"]]
    assert row["difference"] == pytest.approx(np.linalg.lstsq(terms, y, rcond=None)[0][0])
    assert row["mean"] == pytest.approx(y[given["arm"] == 1].mean())
    plain = analysed(shop, ec.Metric("revenue", cap=150, effect="10%")).iloc[0]
    assert row["high"] - row["low"] < 0.85 * (plain["high"] - plain["low"])


@pytest.mark.filterwarnings("ignore:cap of the metric .all. limits only its numerator")
@pytest.mark.parametrize("method", ["exact", "normal"])
@pytest.mark.parametrize("plan", [None, 8000])
def test_every_form_of_a_table_and_a_save_give_one_answer(method, plan, shop, tmp_path):
    def counted(part):
        return part.value_counts(dropna=False).reset_index()

    frames = []
    for convert, count in [
        (pd.DataFrame, None),
        (lambda part: pl.from_pandas(part.sort_values("arm")), None),
        (lambda part: dd.from_pandas(part.sort_values("before", ignore_index=True), 4), None),
        (counted, "count"),
    ]:
        test = ec.Experiment([0, 1], EVERYTHING, control=0, method=method, planned_units=plan)
        for part, shares in [(shop[:9], None), (shop[9:3000], None), (shop[3000:], [51, 49])]:
            test.update(convert(part), count=count, shares=shares)
            if count:
                test.save(tmp_path / "e.json")
                test = pickle.loads(pickle.dumps(ec.Experiment.load(tmp_path / "e.json")))
        frames.append(test.to_frame())
        pd.testing.assert_frame_equal(frames[-1], frames[0], rtol=1e-7)
    assert frames[0]["finding"].tolist() == ["higher", "open", "open", "within margin", "higher"]


@pytest.mark.parametrize("plan", [None, 7])
@pytest.mark.parametrize(
    "options", [{"per": "x"}, {"covariates": ["x"], "effect": "50%", "cap": 9}]
)
def test_the_exact_evalue_has_mean_one_over_every_assignment(options, plan):
    y, x = np.array([3.0, 1, 0, 40, 1, 2, -7]), np.array([1, 2, 0, 9, np.nan, 1, 3])
    updates = [
        ({"y": y[rows], "x": x[rows], "id": rows}, {"unit": "id"})
        for rows in np.split(np.arange(7), [3])
    ]
    test = ec.Experiment([0, 1], ec.Metric("y", **options), control=0, planned_units=plan)
    assert mean_evalue(test, updates) == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("method", ["exact", "normal"])
@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_any_scale(method, scale, shop):
    metrics = [ec.Metric("revenue", covariates="before"), ec.Metric("revenue", per="orders")]
    scaled = shop.assign(revenue=shop["revenue"] * scale, before=shop["before"] * scale)
    found, expected = (analysed(rows, metrics, method=method) for rows in (scaled, shop))
    columns = ["log_evalues", "lift", "lift_low", "lift_high"]
    pd.testing.assert_frame_equal(found[columns], expected[columns], rtol=1e-8)


@pytest.mark.parametrize("method", ["exact", "normal"])
def test_nothing_left_to_explain_is_no_evidence(method, shop):
    rows = shop.dropna().assign(
        copy=lambda t: 0.3 * t["before"], zero=0, cost=lambda t: 0.7 * t["orders"]
    )
    metrics = [
        ec.Metric("copy", covariates="before"),
        ec.Metric("cost", per="orders"),
        ec.Metric("cost", per="zero"),
    ]
    assert analysed(rows, metrics, method=method)["log_evalues"].tolist() == [0, 0, 0]


@pytest.mark.parametrize("margin", [1.5, "1.5%"])
@pytest.mark.parametrize(("alternative", "sign"), [("greater", 1), ("less", -1)])
def test_a_guardrail_is_the_normal_test_from_its_margin(margin, alternative, sign, shop):
    guardrail = ec.Metric("latency", margin=margin, alternative=alternative)
    test = ec.Experiment([0, 1], guardrail, control=0)
    test.update(shop)
    latency, is_control = shop["latency"], shop["arm"] == 0
    worst = latency * (1 - sign * 0.015) if margin == "1.5%" else latency - sign * 1.5
    moved = shop.assign(latency=worst.where(is_control, latency))
    plain = analysed(moved, "latency", method="normal", alternative=alternative)
    assert test.log_evalues == pytest.approx(plain["log_evalues"].tolist(), rel=2e-3)
    assert test.to_frame()["finding"].tolist() == ["within margin"]
    assert "Guardrails use the normal method" in str(test)
    worse = shop.assign(latency=latency - sign * 2 * shop["arm"])
    assert analysed(worse, guardrail)["finding"].tolist() == ["open"]


@pytest.mark.parametrize("method", ["exact", "normal"])
@pytest.mark.parametrize(
    "leak",
    [
        lambda t: t["latency"].fillna(100) + 2 * t["arm"],
        lambda t: t["before"].mask(t["arm"] * t["is_new"] > 0),
        lambda t: t["arm"],
    ],
)
def test_a_covariate_that_the_arm_changes_is_caught(method, leak, shop, warns):
    metrics = [ec.Metric("latency", covariates=["flat", "leak"]), "orders"]
    test = ec.Experiment([0, 1], metrics, control=0, method=method)
    with warns("Covariate imbalance: .*'leak'.* Nothing new is rejected for 'latency'"):
        test.update(shop.assign(leak=leak))
    assert test.rejected.tolist() == [False, True]
    assert "Covariate imbalance" in str(test)


def test_a_drifting_covariate_under_a_ramp_is_not_doubted(rng):
    test = ec.Experiment([0, 1], ec.Metric("y", covariates="x"), control=0, method="normal")
    for level, share in [(0, 0.05), (5, 0.5)]:
        x, arm = rng.normal(level, 1, 4000), (rng.random(4000) < share).astype(int)
        test.update({"arm": arm, "x": x, "y": rng.normal(x + level)}, shares=[1 - share, share])
    assert not test.rejected.any()


def test_one_huge_row_is_named_and_a_cap_brings_the_power_back(rng, warns):
    plain, capped = (
        ec.Experiment([0, 1], ec.Metric("y", cap=cap), control=0) for cap in (None, 30)
    )
    for day in range(14):
        arm = rng.integers(2, size=1000)
        rows = {"arm": arm, "y": rng.normal(10 + 0.3 * arm, 3)}
        if day == 0:
            rows["y"][5] = 50_000
            with warns(r"rows\['y'\] has the value 50000, which alone holds 99%.*cap="):
                plain.update(rows)
        else:
            plain.update(rows)
        capped.update(rows)
    assert (plain.rejected[0], capped.rejected[0]) == (False, True)


@pytest.mark.parametrize("huge", [1e9, 1e12, -1e15, 1e200])
def test_an_outlier_is_named_however_large(huge, rng, warns):
    for _ in range(10):
        y = np.append(rng.normal(10, 1, 299), huge)
        with warns("which alone holds (99|100)%"):
            analysed({"arm": np.arange(300) % 2, "y": y}, "y")


def test_a_first_conversion_is_no_outlier():
    analysed({"arm": np.arange(1000) % 2, "y": [900] + [1] * 99 + [0] * 900}, "y")
    analysed({"arm": np.arange(1000) % 2, "succeeded": np.arange(1000) > 0}, "succeeded")


def test_a_huge_denominator_is_named_too(shop, warns):
    shop.loc[shop["revenue"].first_valid_index(), "orders"] = 50_000
    with warns(r"rows\['orders'\] has the value 50000.*cap limits only the numerator"):
        analysed(shop, EVERYTHING[1])


@pytest.mark.parametrize(("event", "side"), [(1, "less"), (3, "less"), (0, "greater")])
def test_a_small_arm_with_no_rare_event_is_not_yet_safe(event, side):
    """At the margin, a hundred users would have none a third of the time."""
    guardrail, usual = ec.Metric("y", alternative=side, margin=0.01 * max(event, 1)), event == 0
    for users, finding in [(100, "open"), (2000, "within margin")]:
        test = ec.Experiment({0: 0.9, 1: 0.1}, guardrail, control=0)
        rows = {
            "arm": [0, 0, 1],
            "y": [usual, event, usual],
            "n": [8.99 * users, users / 100, users],
        }
        test.update(rows, count="n")
        assert test.to_frame()["finding"].tolist() == [finding]


def test_one_effect_for_all_leaves_the_guardrails_alone(shop):
    tests = [
        ec.Experiment([0, 1], EVERYTHING[3], control=0, effect=x)
        for x in (None, "5%", {"latency": "1%"})
    ]
    none, general, own = (test.power_table(shop)["units_needed"].iloc[0] for test in tests)
    assert none == general > own


def test_the_power_table_knows_the_metrics(shop):
    metrics = [*EVERYTHING, ec.Metric("revenue", name="plain", cap=150, effect="10%")]
    metrics[3] = dataclasses.replace(metrics[3], margin="0.5%")  # the formula is for large samples
    table = ec.Experiment([0, 1], metrics, control=0, planned_units=6000).power_table(
        shop.drop(columns="arm")
    )
    assert table["units_needed"].isna().tolist() == [False, True, True, False, True, False]
    assert 0.4 < table["units_needed"]["1/revenue"] / table["units_needed"]["1/plain"] < 0.7
    assert table["units_needed"]["1/latency"] == pytest.approx(
        4 * (3.25 * 3.16 / 0.5) ** 2 / 0.95, rel=0.1
    )
    assert table["detectable"].notna().all()


def test_summaries_and_factorial_designs(shop):
    summary = {"arm": [0, 1], "metric": ["basket"] * 2, "count": [900, 900], "mean": [20, 23]}
    metric = ec.Metric("revenue", per="orders", covariates="before", name="basket", cap=5)
    test = ec.Experiment([0, 1], metric, control=0, method="normal")
    test.update_summary(summary | {"variance": [100, 100]})
    assert test.to_frame().iloc[0][["lift", "finding"]].tolist() == [0.15, "higher"]

    factors, rows = {"arm": (0, 1), "B": (0, 1)}, shop.assign(B=np.arange(6000) % 2)
    test = ec.Experiment.factorial(factors, EVERYTHING[0])
    test.update(rows)
    assert test.to_frame()["finding"].tolist() == ["higher", "open", "open"]
    with pytest.raises(ValueError, match="cannot have a margin"):
        ec.Experiment.factorial(factors, EVERYTHING[3])


def test_a_metric_is_a_value():
    metric = EVERYTHING[2]
    assert eval(repr(metric), {"Metric": ec.Metric}) == pickle.loads(pickle.dumps(metric)) == metric
    assert len({metric, dataclasses.replace(metric), dataclasses.replace(metric, cap=None)}) == 2
    with pytest.raises(AttributeError):
        metric.cap = 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"covariates": ["y"]}, "own column 'y' as a covariate"),
        ({"per": "x", "covariates": ["x"]}, "own column 'x' as a covariate"),
        ({"covariates": ["x", "x"]}, "repeated names: 'x'"),
        ({"covariates": None}, "covariates of the metric 'y' is None"),
        ({"per": "y"}, "ratio of a column to itself"),
        ({"per": ["x"]}, "it must be one name"),
        ({"name": "z"}, "repeated names: 'z'"),
        ({"margin": 1}, "has no side"),
        ({"margin": "-2%", "alternative": "less"}, "must be above 0"),
        ({"margin": "2"}, 'percentage such as "2%"'),
        ({"effect": "0%"}, "finite and not 0"),
        ({"effect": "-1%", "alternative": "greater"}, 'the alternative is "greater"'),
        ({"alternative": "up"}, "alternative of the metric 'y' is 'up'"),
        ({"cap": (5, 1)}, "must be above the lower"),
        ({"cap": math.nan}, "cap of the metric 'y' is nan"),
        ({"cap": "99%"}, "must be a real number"),
    ],
)
def test_bad_definitions(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ec.Experiment([0, 1], [ec.Metric("y", **options), "z"], control=0)


@pytest.mark.parametrize("column", ["revenue", "orders", "before"])
def test_an_infinite_value_is_refused_in_any_column(column, shop):
    shop.loc[7, column] = np.inf
    with pytest.raises(ValueError, match=rf"rows\['{column}'\] in row 7 is inf"):
        analysed(shop, EVERYTHING[2])


@pytest.mark.slow
def test_baseline_counts_save_patients_in_actg_175(data, rng):
    """Resampled from one arm, with a shift that the unadjusted fixed-sample test finds with 400."""
    patients = pd.read_csv(data("actg175.csv.gz")).query("arm == 0")
    columns = {name: patients[name].to_numpy() for name in ("cd420", "cd40", "cd80")}
    shift, found = 2.8016 * columns["cd420"].std() * math.sqrt(4 / 400), []
    for _ in range(250):
        metric = ec.Metric("cd420", covariates=["cd40", "cd80"])
        test = ec.Experiment([0, 1], metric, control=0, planned_units=0.85 * 400)
        for ids in np.array_split(np.arange(340), 2):
            drawn, arm = rng.integers(len(patients), size=len(ids)), rng.integers(2, size=len(ids))
            rows = {name: column[drawn] for name, column in columns.items()}
            test.update(
                rows | {"cd420": rows["cd420"] + shift * arm, "arm": arm, "id": ids}, unit="id"
            )
        found.append(test.rejected[0])
    assert np.mean(found) >= 0.8


def test_a_small_arm_waits_for_the_large_denominators_that_the_control_has():
    arm = np.repeat([0, 1], [9000, 200])
    rows = {"arm": arm, "y": np.arange(9200) % 2, "n": np.ones(9200)}
    rows["n"][:9000:100] = 100
    ratio = ec.Metric("y", per="n")
    options = {"control": 0, "method": "normal", "planned_units": 9200}
    test = ec.Experiment({0: 0.98, 1: 0.02}, [ratio], **options)
    test.update(rows)  # with no effect, 200 units miss them all in one run of seven
    assert test.log_evalues == [0]
