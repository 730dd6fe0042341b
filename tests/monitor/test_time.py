"""Data is counted once, and oldest first."""

import datetime as dt
import json
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import eclosed as ec

DAYS = pd.date_range("2030-01-01", periods=3)
TABLE = pd.DataFrame({"A": [2.0, 3, 4], "B": [1.0, 1, 1]}, DAYS)
PARIS = dt.timezone(dt.timedelta(hours=1))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (0, 0.5),
        (2**60, np.int64(2**60 + 1)),
        (dt.date(2030, 1, 1), dt.datetime(2030, 1, 2, 8)),
        (DAYS[0], DAYS[1]),
        (np.datetime64("2030-01"), np.datetime64("2030-01-02T00:00:00.000000001")),
        (pd.Period("2030-01"), pd.Period("2030-02")),
        ("2030-01-01", "2030-01-02"),
        (dt.time(8), dt.time(9)),
        (dt.datetime(2030, 1, 1, 9, tzinfo=PARIS), dt.datetime(2030, 1, 1, 9, tzinfo=dt.UTC)),
    ],
)
def test_a_resent_look_is_refused(first, second, tmp_path):
    monitor = ec.Monitor(1)
    assert monitor.last_look is None
    for look in (first, second):
        monitor.update([[2], [2]], increments=True, look=look)
        monitor.save(tmp_path / "m.json")
        saved, monitor = monitor.last_look, ec.Monitor.load(tmp_path / "m.json")
        assert (monitor.last_look, type(monitor.last_look)) == (saved, type(saved))
        for resent in (first, look):
            with pytest.raises(ValueError, match="not later than last_look"):
                monitor.update([[2], [2]], increments=True, look=resent)
    monitor.update([1], increments=True)
    assert (monitor.looks, monitor.adjusted[0]) == (5, pytest.approx(16))
    assert pickle.loads(pickle.dumps(monitor)).last_look == saved


@pytest.mark.parametrize(
    "look",
    [
        3,
        dt.datetime(2030, 1, 1, 23),
        np.nan,
        pd.NaT,
        np.datetime64("NaT", "s"),
        True,
        "Monday",
        [1],
    ],
)
def test_a_bad_look_changes_nothing(look):
    monitor = ec.Monitor(1)
    monitor.update([2], look=dt.date(2030, 1, 1))
    with pytest.raises((TypeError, ValueError), match=r"^look is"):
        monitor.update([50], look=look)
    with pytest.raises(ValueError, match="is nan"):
        monitor.update([np.nan], look=dt.date(2030, 1, 2))
    assert (monitor.looks, monitor.last_look) == (1, dt.date(2030, 1, 1))


def test_the_format_2_sample_still_opens(root, tmp_path):
    monitor = ec.Monitor.load(root / "tests/samples/monitor-2.json")
    assert (monitor.looks, monitor.last_look) == (3, dt.date(2030, 1, 3))
    assert monitor.adjusted == pytest.approx([2.5, 1])
    with pytest.warns(ec.InputWarning, match="reached 2030-01-03"):
        monitor.update(TABLE)
    ec.Monitor(2).save(tmp_path / "m.json")
    assert json.loads((tmp_path / "m.json").read_text())["format"] == 1


@pytest.mark.parametrize(
    "index",
    [
        DAYS[::-1],
        DAYS[[0, 1, 1]],
        DAYS.date[::-1],
        DAYS.to_period()[::-1],
        DAYS.strftime("%Y-%m-%d")[::-1],
        (DAYS - DAYS[0])[::-1],
        pd.Index([3, 2, 1], name="day"),
    ],
)
def test_a_time_index_that_does_not_increase(index, warns):
    table = TABLE.set_axis(index)
    for given in (table, dict(table.items()), xr.DataArray(table)):
        with warns("does not increase"):
            ec.Monitor(["A", "B"]).update(given)
        with warns("does not increase"):
            ec.processes.gaussian(given, 1)


def test_row_numbers_left_by_a_sort_are_not_times():
    monitor = ec.Monitor(["A", "B"])
    monitor.update(TABLE.reset_index(drop=True)[::-1])
    assert monitor.looks == 3


def test_time_across_updates(warns):
    monitor = ec.Monitor(["A", "B"])
    monitor.update(TABLE[:1])
    monitor.update(TABLE.iloc[1][["A"]])
    monitor.update(TABLE.iloc[1][["B"]])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for seen in (TABLE[1:], TABLE.iloc[0]):
            with pytest.raises(ec.InputWarning, match="earlier update reached 2030-01-02"):
                monitor.update(seen)
    assert monitor.looks == 3
    with warns("dates along its last axis"):
        ec.processes.gaussian(TABLE.T, 1)


@pytest.mark.parametrize("dtype", ["int64", "float64", "Int64"])
def test_numbered_days_across_updates_and_saves(dtype, warns, tmp_path):
    table = TABLE.set_axis(pd.Index([1, 2, 3], dtype=dtype, name="day"))
    monitor = ec.Monitor(["A", "B"])
    for rows in (table[:2], table[:0], table[2:], *[table.rename_axis(None)] * 2):
        monitor.update(rows)
    monitor.save(tmp_path / "m.json")
    with warns("starts at 1.*an earlier update reached 3"):
        ec.Monitor.load(tmp_path / "m.json").update(table)


@pytest.mark.parametrize("container", [pd.Series, lambda look: pd.DataFrame([look])])
def test_any_labelled_look_may_leave_streams_out(container):
    monitor = ec.Monitor(ec.Graph.bonferroni(["x", "y"]))
    monitor.update([4, 4])
    monitor.update(container({"y": 8}))
    assert monitor.adjusted == pytest.approx([2, 4])


def test_a_process_must_see_all_the_data_so_far(rng):
    """The manual's loop holds the error rate. A call for each new row does not."""
    errors = np.zeros(2)
    for x in rng.standard_normal((150, 40, 1)):
        monitor = ec.Monitor(1, alpha=0.1)
        for seen in range(10, len(x) + 1, 10):
            monitor.update(ec.processes.gaussian(x[:seen], 2)[monitor.looks :], log=True)
        assert monitor.looks == len(x)
        restarted = ec.Monitor(1, alpha=0.1)
        restarted.update(ec.processes.gaussian(x.T, 2).T, log=True)  # each row is its own stream
        errors += [monitor.rejected[0], restarted.rejected[0]]
    assert errors[0] / 150 <= 0.1
    assert errors[1] / 150 > 0.3


def test_a_variance_of_zero_is_no_evidence_yet():
    one = ec.processes.gaussian_mixture(3, 1, scale=1)
    found = ec.processes.gaussian_mixture([[0, 0.1], [3, 3]], [[0, 0], [1, 1]], scale=1)
    assert found.tolist() == [[0, 0], [one, one]]
    assert ec.processes.gaussian_mixture([1, 3], [0, 1], scale=1).tolist() == [0, one]


def test_estimated_variances_are_not_safe(rng):
    """The danger that the documentation of `gaussian_mixture` states."""
    sizes = np.array([90, 10])[:, None, None]
    counts = sizes * np.arange(1, 201)[:, None]
    rates = rng.binomial(sizes, 0.01, (2, 200, 2000)).cumsum(axis=1) / counts
    variance = (rates * (1 - rates) / counts).sum(axis=0)
    logs = ec.processes.gaussian_mixture(rates[1] - rates[0], variance, scale=0.01)
    assert (logs.max(axis=0) >= np.log(20)).mean() > 0.3
