"""Columns of labels are numbered alike by every library."""

import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from eclosed._data.columns import as_column, code_labels, rows_by_group
from libraries import pl

CONTAINERS = {
    "list": list,
    "numpy": np.array,
    "pandas": pd.Series,
    "nullable": pd.array,
    "categorical": pd.Categorical,
    "polars": pl.Series,
    "arrow": pa.array,
    "chunked": lambda labels: pa.chunked_array([labels[:7], labels[7:]], pa.array(labels).type),
    "dictionary": lambda labels: pa.array(labels).dictionary_encode(),
}
LABELS = {
    "narrow integers": lambda i: i - 9,
    "wide integers": lambda i: (i - 150) * 2**55,
    "floats": lambda i: i / 4,
    "strings": lambda i: "é" * (i % 13) + str(i),
    "booleans": lambda i: i % 2 == 0,
    "dates": lambda i: dt.date(2000, 1, 1) + dt.timedelta(i),
    "decimals": lambda i: Decimal(i),
}


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("kind", LABELS)
def test_codes_follow_first_appearance(kind, container, rng):
    labels = [LABELS[kind](i) for i in rng.integers(300, size=1000).tolist()]
    distinct = list(dict.fromkeys(labels))
    coded = code_labels(as_column(CONTAINERS[container](labels), "key"), "key")
    assert coded.codes.tolist() == [distinct.index(label) for label in labels]
    assert (coded.count, coded.labels()) == (len(distinct), distinct)
    with pytest.raises(ValueError, match="key is missing in row 20"):
        code_labels(as_column(CONTAINERS[container]([*labels[:20], None]), "key"), "key")


def test_rows_keep_their_order_within_a_group(rng):
    codes = rng.integers(50, size=400)
    offsets, order = rows_by_group(codes, 52)
    assert np.array_equal(order, np.argsort(codes, kind="stable"))
    assert np.array_equal(np.diff(offsets), np.bincount(codes, minlength=52))
