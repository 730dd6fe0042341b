"""Dask, xarray and pandas group-by."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from dask.distributed import Client, LocalCluster

import eclosed as ec
from families import typical_evalues

GRAPH = ec.Graph.successive(["A", "B", "C"], ["a", "b", "c"], gamma=0.5)


@pytest.fixture
def evalues(rng):
    return typical_evalues(rng, (40, 6, 3))


@pytest.mark.parametrize("chunks", [-1, (7, 6, 1), (40, 1, 3), (13, 4, 2)])
def test_any_chunking(chunks, evalues):
    for verb, values in [
        (ec.adjust, evalues),
        (ec.reject, evalues),
        (ec.adjust_pvalues, 1 / (1 + evalues)),
    ]:
        lazy, expected = (
            verb(da.from_array(values, chunks), GRAPH, axis=1),
            verb(values, GRAPH, axis=1),
        )
        assert isinstance(lazy, da.Array)
        assert (lazy.dtype, lazy.shape) == (expected.dtype, expected.shape)
        assert np.array_equal(lazy.compute(), expected)


def test_nothing_is_computed_until_asked():
    lazy = ec.adjust(-da.ones((10**9, 6), chunks=(1000_000, 6)), GRAPH)
    with pytest.raises(ValueError, match=r"'A'\) is -1.0"):
        lazy[:1].compute()
    with pytest.raises(ValueError, match="has 5 values"):
        ec.adjust(da.ones((10, 5)), GRAPH)
    with pytest.raises(TypeError, match="complex"):
        ec.adjust(da.ones(3, dtype=complex))


def test_unknown_row_counts_and_masks(evalues):
    rows = da.from_array(evalues[..., 0], (9, 2))
    kept = evalues[evalues[:, 0, 0] > 1, :, 0]
    assert np.array_equal(ec.adjust(rows[rows[:, 0] > 1], GRAPH).compute(), ec.adjust(kept, GRAPH))
    masked = ec.adjust(da.ma.masked_greater(rows, 100), nan_policy="omit").compute()
    assert np.array_equal(np.isnan(masked), evalues[..., 0] > 100)


def test_randomised_draws_do_not_depend_on_chunks(evalues):
    def decide(values):
        return ec.reject(values, GRAPH, axis=1, alpha=0.5, randomize=np.random.default_rng(1))

    lazy = decide(da.from_array(evalues, 2))
    assert np.array_equal(lazy.compute(), decide(evalues))


@pytest.mark.slow
def test_a_cluster_of_two_processes(evalues):
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, processes=True, **options) as cluster, Client(cluster):
        found = ec.adjust(da.from_array(evalues, (5, 6, 1)), GRAPH, axis=1).compute()
    assert np.array_equal(found, ec.adjust(evalues, GRAPH, axis=1))


def test_xarray(evalues):
    array = xr.DataArray(evalues, dims=["run", "h", "site"], coords={"h": list(GRAPH.names)}).chunk(
        run=9
    )
    expected = ec.adjust(evalues, GRAPH, axis=1)
    core = {"input_core_dims": [["h"]], "output_core_dims": [["h"]]}
    applied = xr.apply_ufunc(ec.adjust, array, kwargs={"graph": GRAPH}, dask="allowed", **core)
    assert np.array_equal(applied.transpose(*array.dims), expected)
    shuffled = ec.adjust(array.isel(h=[3, 0, 5, 1, 2, 4]), GRAPH, axis=1)
    assert isinstance(shuffled.data, da.Array)
    assert np.array_equal(shuffled.sel(h=list(GRAPH.names)), expected)


def test_group_by():
    table = pd.DataFrame({"test": list("xyxyx"), "e": [25, 40, 25, 0, 10]}, index=[7, 7, 7, 1, 0])
    assert table.groupby("test")["e"].transform(ec.adjust).tolist() == [17.5, 20, 17.5, 0, 10]
