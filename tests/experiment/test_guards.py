"""Bad input is refused with its cause, and changes nothing."""

import pickle
import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import eclosed as ec
from libraries import pl


def changed(column, value):
    return lambda rows: rows.astype({column: object}).assign(
        **{column: lambda table: table[column].mask(np.arange(len(table)) == 7, value)}
    )


@pytest.mark.parametrize(
    ("convert", "options", "message"),
    [
        (changed("arm", "Blue"), {}, r"rows\['arm'\] has 'Blue'.*did you mean 'blue'"),
        (changed("arm", None), {}, r"rows\['arm'\] is missing in row 7"),
        (changed("revenue", np.inf), {}, r"rows\['revenue'\] in row 7 is inf"),
        (lambda rows: rows.assign(revenue=-np.inf), {}, "in row 0 is -inf"),
        (changed("revenue", "12"), {}, r"rows\['revenue'\] in row 7 is '12'"),
        (lambda rows: rows.assign(revenue=pd.Timestamp(0)), {}, "real number"),
        (lambda rows: rows.rename(columns=str.title), {}, "no column 'arm'.*did you mean 'Arm'"),
        (lambda rows: rows.set_index("arm"), {}, "no column 'arm'; it is in the index"),
        (lambda rows: rows, {"unit": pd.Series([1])}, "unit is a Series; it must be the name"),
        (lambda rows: rows, {"count": pa.array([1])}, "count is .* the name of one column"),
        (lambda rows: rows, {"arm": ["arm"]}, "arm is a list"),
        (lambda rows: rows.to_dict("list") | {"revenue": [1]}, {}, "has 1 row, but"),
        (lambda rows: dict(rows.items()) | {"arm": rows["arm"][::-1]}, {}, "differ in their index"),
        (lambda rows: rows.to_numpy(), {}, "it must be a pandas"),
        (changed("id", 1001), {"unit": "id"}, "repeats the unit 1001, in rows 1 and 7"),
        (changed("id", 5), {"unit": "id"}, "repeats the unit 5 of an earlier update"),
        (changed("id", None), {"unit": "id"}, r"rows\['id'\] is missing in row 7"),
        (lambda rows: dd.concat([dd.from_pandas(rows, 1)] * 2), {"unit": "id"}, "two of its part"),
        (changed("id", 0.5), {"count": "id"}, "is 0.5; it must be a whole number"),
        (changed("id", -1), {"count": "id"}, "is -1.0; it must be a whole number"),
        (lambda rows: rows, {"look": 1}, "not later than last_look"),
        (lambda rows: rows, {"shares": {"old": 1, "blue": 1}}, "one share to each"),
        (lambda rows: rows, {"shares": [1, -1, 1]}, r"shares\['blue'\] is -1.0"),
        (lambda rows: rows, {"shares": [0, 0, 0]}, "some arm must have a share"),
        (lambda rows: rows, {"shares": [1, 1, 0]}, "whose share is 0"),
    ],
)
def test_a_refused_update_changes_nothing(convert, options, message, new, rows):
    test = new()
    test.update(rows[:1000], unit="id", look=1)
    before = pickle.dumps(test)
    with pytest.raises((ValueError, TypeError), match=message):
        test.update(convert(rows[1000:]), **{"look": 2} | options)
    assert pickle.dumps(test) == before


def test_units_are_known_across_saves_types_and_libraries(rng, tmp_path):
    def batch(ids):
        return {"arm": rng.integers(2, size=len(ids)), "y": np.zeros(len(ids)), "id": ids}

    test = ec.Experiment([0, 1], ["y"], control=0)
    for ids in (np.arange(200_000), np.arange(-3, 0), np.arange(200_000, 400_000)):
        test.update(pd.DataFrame(batch(ids)), unit="id")
    test.save(tmp_path / "e.json")
    test = ec.Experiment.load(tmp_path / "e.json")
    for ids in (np.arange(-3, 0), np.arange(390_000, 500_000)):  # sent again, and overlapping
        for table in (pl.DataFrame, pa.table, dict):
            for dtype in (np.int32, float, str):
                with pytest.raises(ValueError, match="of an earlier update"):
                    test.update(table(batch(ids.astype(dtype))), unit="id")
    test.update(batch([f"u{i}" for i in range(9000)]), unit="id")
    assert test.looks == 4


def test_wrong_shares_stop_new_rejections(new, rows, warns):
    test, wrong = new(), {"old": 8, "blue": 1, "green": 1}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(ec.InputWarning):
            test.update(rows, shares=wrong)
    assert (test.looks, test.sample_ratio) == (0, 1)
    for part, shares in [(rows[:1500], wrong), (rows[1500:], None)]:
        with warns(r"Sample ratio mismatch.*'old' has \d\d\.\d\d% of the units where 80.00%"):
            test.update(part, shares=shares)
    assert (test.looks, test.sample_ratio >= 1000, test.rejected.any()) == (2, True, False)
    assert "Sample ratio mismatch" in str(test)


def test_gains_under_a_mismatch_never_count(rng, warns):
    """The arms' rows arrive separately, so the counts recover, but the bets were unfair."""
    test = ec.Experiment([0, 1], ["y"], control=0)
    test.update({"arm": np.arange(100) % 2, "y": np.zeros(100)})
    with warns("Sample ratio mismatch"):
        test.update({"arm": np.ones(100, int), "y": np.ones(100)})
    test.update({"arm": np.zeros(100, int), "y": np.full(100, 0.5)})
    assert test.sample_ratio < 1000
    assert test.log_evalues[0] <= 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"arms": ["old"]}, "needs a control and another arm"),
        ({"arms": ["old", "a", "a"]}, "repeated names: 'a'"),
        ({"arms": {"old": 1, "a": np.nan}}, r"arms\['a'\] is nan"),
        ({"control": "Old"}, "control has 'Old'"),
        ({"metrics": []}, "metrics is empty"),
        ({"graph": ec.Graph.holm(2)}, "graph has 'H1', 'H2', but the hypotheses are 'a/y', 'b/y'"),
        ({"graph": ec.Graph.holm(["a/y"])}, "graph is missing 'b/y'"),
        ({"graph": 0.05}, "graph is 0.05"),
        ({"alternative": "up"}, "alternative is 'up'"),
        ({"effect": {"z": 1}}, "effect has 'z'"),
        ({"effect": 0}, "effect is 0"),
        ({"effect": -1, "alternative": "greater"}, "effect is -1"),
        ({"method": "t"}, "method is 't'"),
        ({"guarantee": "independent"}, "share a control"),
    ],
)
def test_bad_designs(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ec.Experiment(**{"arms": ["old", "a", "b"], "metrics": ["y"], "control": "old"} | options)


@pytest.mark.parametrize("convert", [pd.DataFrame, lambda rows: dd.from_pandas(rows, 3)])
def test_one_id_that_counts_as_several_units(convert, new, rows, warns):
    new().update(convert(rows.assign(sessions=1)), unit="id", count="sessions")
    rows = convert(rows.assign(sessions=np.where(rows["id"] == 2999, 4, 1)))
    new().update(rows, count="sessions")
    with warns(r"rows\['sessions'\] counts one id of rows\['id'\] as 4 units"):
        new().update(rows, unit="id", count="sessions")


def test_a_margin_that_no_rate_could_exceed(warns):
    def new(size):
        metric = ec.Metric("y", alternative="greater", margin=size)
        return ec.Experiment([0, 1], [metric], control=0, method="normal")

    rows = {"arm": [0, 1] * 100, "y": [1, 0, 0, 1] * 50}
    with warns("margin of the metric 'y' is 2, but .* Write \"2%\" .* or 0.02 for"):
        new(2).update(rows)
    summary = {"arm": [0, 1], "metric": ["y"] * 2, "count": [900] * 2, "mean": [0.1] * 2}
    with warns("all 0 or 1"):
        new(2).update_summary(summary | {"variance": [0.09] * 2})
    new("2%").update(rows)
    new(2).update(rows | {"y": [3, 0, 0, 1] * 50})
    new(2).update(rows | {"y": [1, 1] + [0] * 198})


@pytest.mark.parametrize("heading", ["units", "Units", "UNITS", " units ", "# units", "n_units"])
def test_a_summarys_units_under_any_heading(heading, warns):
    summary = {"arm": [0, 1], "metric": ["y"] * 2, "count": [500, 600], "mean": [3, 3]}
    summary |= {"variance": [1, 1], heading: [10_000, 12_000]}
    test = ec.Experiment([0, 1], "y", control=0, method="normal")
    with warns("'n_units', which is not read" if "n_" in heading else "Sample ratio mismatch"):
        test.update_summary(summary)
