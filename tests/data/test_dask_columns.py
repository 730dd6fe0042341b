"""Series of one Dask table are paired only if they still have the same rows."""

import dask.dataframe as dd
import pandas as pd
import pytest

import eclosed as ec

FRAME = pd.DataFrame({"arm": [0, 1, 0, 1], "p": [1.0, 40, 3, 60], "q": [5.0, 6, None, 8]})
TABLE = dd.from_pandas(FRAME.rename_axis("id"), 2)


def experiment(rows, **options):
    test = ec.Experiment([0, 1], ["p"], control=0)
    test.update(rows, **options)
    return test.to_frame()["mean"].tolist()


@pytest.mark.parametrize(
    "columns",
    [
        {"p": TABLE.p[TABLE.p > 1], "q": TABLE.q},
        {"p": TABLE.p, "q": TABLE.q.dropna()},
        {"p": TABLE.p[TABLE.arm == 0], "q": TABLE.p[TABLE.arm == 1]},
    ],
    ids=["first", "second", "both"],
)
def test_a_series_that_has_lost_rows(columns):
    with pytest.raises(ValueError, match=r"evalues\['q'\] and evalues\['p'\] differ in their"):
        ec.adjust(columns, nan_policy="zero")


def test_a_metric_that_has_lost_rows():
    with pytest.raises(ValueError, match=r"rows\['p'\] and rows\['arm'\] .* with 1 and 2 rows"):
        experiment({"arm": TABLE.arm, "p": TABLE.p[TABLE.p > 1]})


def test_series_that_have_lost_the_same_rows():
    kept = TABLE.p < 50
    assert experiment({"arm": TABLE.arm[kept], "p": TABLE.p[kept]}) == [40]


def test_a_series_in_another_order_is_paired_by_its_index():
    turned = TABLE.p.map_partitions(lambda part: part[::-1])
    assert experiment({"arm": TABLE.arm, "p": turned}) == [50]


def test_a_unit_in_the_index():
    with pytest.raises(ValueError, match=r"no column 'id'; it is in the index, so call reset_ind"):
        experiment(TABLE, unit="id")
    assert experiment(TABLE.reset_index(), unit="id") == [50]
    assert experiment({"arm": TABLE.arm, "p": TABLE.p, "id": TABLE.index}, unit="id") == [50]
