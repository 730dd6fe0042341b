"""No container changes a value on its way in or out."""

import dask.array as da
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr
from scipy import sparse

import eclosed as ec
from libraries import pl

GAPPED = [40, None, 5]
COLUMNS = {
    "categorical": pd.Series(GAPPED, dtype="Int64").astype("category"),
    "plain categorical": pd.Series(pd.Categorical.from_codes([1, -1, 0], [5, 40])),
    "nullable": pd.Series(GAPPED, dtype="UInt8"),
    "arrow-backed": pd.Series(GAPPED, dtype="int64[pyarrow]"),
    "sparse": pd.Series([40, np.nan, 5], dtype="Sparse[float]"),
    "polars": pl.Series(GAPPED),
    "polars 128-bit": pl.Series(GAPPED, dtype=pl.Int128),
    "polars decimal": pl.Series(GAPPED).cast(pl.Decimal(10, 2)),
    "arrow": pa.array(GAPPED),
    "arrow dictionary": pa.chunked_array([pa.array(GAPPED).dictionary_encode()]),
}


def tables_with(column):
    yield {"a": column, "b": [1, 1, 1]}
    if isinstance(column, pd.Series):
        yield pd.DataFrame({"a": column, "b": 1})
        yield pd.DataFrame({"a": column, "b": column.fillna(5)})
        yield pd.DataFrame({"a": column})
    else:
        table = pl.DataFrame if isinstance(column, pl.Series) else pa.table
        yield table({"a": column, "b": [1, 1, 1]})


@pytest.mark.parametrize("kind", COLUMNS)
def test_missing_is_nan_in_every_container(kind):
    column = COLUMNS[kind]
    np.testing.assert_array_equal(ec.adjust(column, nan_policy="omit"), [22.5, np.nan, 5])
    for table in tables_with(column):
        logs = ec.processes.gaussian(table, 1)
        assert np.asarray(logs["a"]).tolist() == [39.5, 39.5, 44]
        with pytest.raises(ValueError, match=r"\[1, 0\] \(hypothesis 'a'\) is NaN"):
            ec.adjust(table, log=True, axis=1)


def test_a_result_is_not_stored_as_its_input_was(tmp_path):
    array = xr.DataArray([38, 1], dims="h", name="e", attrs={"note": "x", "scale_factor": 1})
    array.encoding = {"dtype": "int16", "_FillValue": -1}
    ec.adjust(array).to_netcdf(tmp_path / "e.nc", engine="scipy")
    stored = xr.load_dataarray(tmp_path / "e.nc", engine="scipy")
    assert (stored.values.tolist(), stored.attrs) == ([19.5, 1], {"note": "x"})
    assert array.encoding == {"dtype": "int16", "_FillValue": -1}
    assert ec.processes.gaussian(array, 1).encoding == {}


def test_empty_frames():
    graph = ec.Graph.holm(["a", "b"])
    assert ec.adjust(pl.DataFrame()).shape == (0, 0)
    assert ec.adjust(pl.read_csv(b"b,a\n"), graph).columns == ["b", "a"]
    for empty in (pl.DataFrame(), pd.DataFrame(), {}):
        with pytest.raises(ValueError, match="evalues is empty; and it is missing 'a', 'b'"):
            ec.adjust(empty, graph)


def test_a_dask_array_of_unknown_length():
    values = da.arange(4, chunks=2)
    with pytest.raises(ValueError, match=r"unknown length.*compute_chunk_sizes"):
        ec.adjust(values[values > 1], ec.Graph.holm(2))


@pytest.mark.parametrize("dtype", [np.float32, np.float16])
@pytest.mark.parametrize("n", [3, 7, 10, 13])
def test_shares_in_lower_precision(dtype, n):
    shares = np.full(n, 1 / n, dtype)
    edges = np.zeros((n + 1, n + 1), dtype)
    edges[0, 1:] = shares
    for given in (shares, list(shares), shares.tolist(), dict(enumerate(shares))):
        assert 1 - 1e-3 < ec.Graph.bonferroni(n, given).weights.sum() <= 1 + 1e-15
    for given in (edges, sparse.csr_array(edges.astype(np.float32))):
        assert ec.Graph(np.eye(n + 1)[0], given).transitions.sum() <= 1 + 1e-15
    with pytest.raises(ValueError, match="weights sum to"):
        ec.Graph.bonferroni(n, shares * dtype(1.01))


def test_views_and_iterators():
    given = {"a": 0.75, "b": 0.25}
    for make in (given.values, lambda: iter(given.values())):
        assert ec.adjust(make()).tolist() == ec.closed_test(make()).adjusted.tolist() == [0.5, 0.25]
        assert ec.Graph(make(), [[0, 1], [0, 0]]) == ec.Graph.fallback(2, make())
        assert ec.simulate(None, make(), steps=1, trials=1).power.shape == (1, 2)
    assert ec.adjust([given.values()]).tolist() == [[0.5, 0.25]]
