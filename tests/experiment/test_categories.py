"""A covariate of strings or categories is the same as its columns of zeros and ones."""

import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import eclosed as ec
from libraries import pl

COUNTRIES = ["Chile", "Côte d'Ivoire", "Japan", "Kenya", "Norway"]


@pytest.fixture
def users(rng):
    """Norway comes only in the second half, and some countries are not known."""
    code = np.append(rng.integers(4, size=1000), rng.integers(5, size=1000))
    arm, country = rng.integers(2, size=2000), pd.Series(COUNTRIES).take(code).to_numpy()
    rows = pd.DataFrame({"arm": arm, "country": country, "x": rng.standard_normal(2000)})
    rows["y"], rows["n"] = rng.normal(10 + 3 * (code % 3) + rows["x"] + 0.2 * arm), 1 + code % 2
    rows["country"] = rows["country"].mask(rng.random(2000) < 0.05)
    return rows.join(pd.get_dummies(rows["country"]))


def analysed(rows, covariates, method, convert=pd.DataFrame):
    metrics = [
        ec.Metric("y", covariates=covariates),
        ec.Metric("y", per="n", covariates=covariates),
    ]
    test = ec.Experiment([0, 1], metrics, control=0, method=method, planned_units=3000)
    for start, shares in [(0, None), (500, [51, 49]), (1000, None), (1500, [1, 1])]:
        test.update(convert(rows[start : start + 500]), shares=shares)
        test = pickle.loads(pickle.dumps(test))
    return test.to_frame()


@pytest.mark.parametrize("method", ["exact", "normal"])
@pytest.mark.parametrize(
    "convert",
    [
        lambda rows: rows.astype({"country": object}),
        lambda rows: rows.astype({"country": "category"}),
        lambda rows: pl.from_pandas(rows).cast({"country": pl.Categorical}),
        pa.Table.from_pandas,
        lambda rows: dd.from_pandas(rows.sort_values("country", ignore_index=True), 3),
    ],
)
def test_the_answer_of_one_hot_columns(convert, method, users):
    found = analysed(users, ["country", "x"], method, convert)
    pd.testing.assert_frame_equal(found, analysed(users, [*COUNTRIES, "x"], method), rtol=1e-7)
    assert found["finding"].iloc[0] == "higher"


def test_more_than_fifty_levels_are_refused(rng):
    def rows(labels):
        return {"arm": np.arange(len(labels)) % 2, "y": rng.random(len(labels)), "town": labels}

    test, towns = (
        ec.Experiment([0, 1], ec.Metric("y", covariates="town"), control=0),
        list(map(str, range(60))),
    )
    test.update(rows(towns[:50]))
    for labels, count in [(towns, 60), (towns[49:51], 51)]:
        with pytest.raises(ValueError, match=f"'town'.* has {count} categories.*group the rare"):
            test.update(rows(labels))
    assert test.looks == 1


def test_a_category_that_the_arm_changes_is_caught(users, warns):
    users.loc[(users["arm"] == 1) & (users["x"] > 1), "country"] = "Peru"
    test = ec.Experiment([0, 1], ec.Metric("y", covariates="country"), control=0)
    with warns("whether the covariate 'country' is 'Peru' differs"):
        test.update(users)
