"""Every way of holding one column, and one table, that the libraries offer."""

import dask.dataframe as dd
import duckdb
import nanoarrow
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset as ds
import xarray as xr

from libraries import pl


def _masked(entries):
    filler = next(entry for entry in entries if entry is not None)
    data = [filler if entry is None else entry for entry in entries]
    return np.ma.array(data, mask=[entry is None for entry in entries])


def _untidy_dictionary(entries):
    """With an unused entry, each entry twice, and any null inside the dictionary."""
    distinct = list(dict.fromkeys(entries))
    unused = "unused" if isinstance(entries[0], str) else entries[0]
    indices = [1 + distinct.index(x) + row % 2 * len(distinct) for row, x in enumerate(entries)]
    return pa.DictionaryArray.from_arrays(
        pa.array(indices, pa.uint8()), pa.array([unused, *distinct, *distinct])
    )


def _chunks(convert):
    def chunked(entries):
        whole = pa.array(entries)
        return pa.chunked_array([convert(part) for part in (whole[:0], whole[:3], whole[3:])])

    return chunked


def _nan_in_arrow(entries):
    nan = float("nan") if isinstance(entries[0], float) else None
    return pa.array([nan if entry is None else entry for entry in entries])


def _in_pandas(convert):
    return lambda entries: pd.Series(pd.arrays.ArrowExtensionArray(convert(entries)))


# Each takes a list, with None where an entry is missing.
COLUMNS = {
    "list": list,
    "objects": lambda entries: np.array(entries, object),
    "numpy": np.array,
    "masked": _masked,
    "xarray": lambda entries: xr.DataArray(np.array(entries)),
    "pandas": pd.Series,
    "pandas objects": lambda entries: pd.Series(entries, dtype=object),
    "pandas nullable": lambda entries: pd.Series(pd.array(entries)),
    "pandas array": pd.array,
    "pandas index": pd.Index,
    "pandas category": lambda entries: pd.Series(entries, dtype="category"),
    "pandas arrow": _in_pandas(pa.array),
    "pandas arrow with NaN": _in_pandas(_nan_in_arrow),
    "pandas arrow dictionary": _in_pandas(_untidy_dictionary),
    "polars": pl.Series,
    "polars star": lambda entries: pl.Series("*", entries),
    "polars chunks": lambda entries: pl.concat(
        [pl.Series(entries)[:3], pl.Series(entries)[3:]], rechunk=False
    ),
    "polars category": lambda entries: pl.Series(
        entries, dtype=pl.Categorical if isinstance(entries[0], str) else None
    ),
    "polars objects": lambda entries: pl.Series(entries, dtype=pl.Object),
    "arrow": pa.array,
    "arrow with NaN": _nan_in_arrow,
    "arrow slice": lambda entries: pa.array(entries[::-1] + entries)[len(entries) :],
    "arrow chunks": _chunks(lambda part: part),
    "arrow from polars": lambda entries: pa.table(pl.DataFrame({"x": entries}))["x"],
    "arrow dictionary": _untidy_dictionary,
    "arrow dictionaries": _chunks(pc.dictionary_encode),
    "arrow runs": lambda entries: pc.run_end_encode(pa.array(entries[:1] + entries))[1:],
}


class BareStream:
    """It has Arrow's C stream interface and nothing else."""

    def __init__(self, source):
        self.source = source

    def __arrow_c_stream__(self, requested_schema=None):
        return self.source.__arrow_c_stream__(requested_schema)


class StreamWithColumns(BareStream):
    columns = property(lambda self: self.source.column_names)


def _with_a_stored_index(columns):
    frame = pd.DataFrame(columns)
    return pa.Table.from_pandas(frame.set_axis(frame.index.to_numpy() ** 2 + 50))


# Each takes a mapping of lists.
TABLES = {
    "pandas": pd.DataFrame,
    "polars": pl.DataFrame,
    "lazy polars": pl.LazyFrame,
    "polars struct": lambda columns: pl.DataFrame(columns).to_struct(),
    "arrow": pa.table,
    "arrow from polars": lambda columns: pa.table(pl.DataFrame(columns)),
    "arrow from pandas": _with_a_stored_index,
    "polars from that": lambda columns: pl.from_arrow(_with_a_stored_index(columns)),
    "arrow batch": pa.record_batch,
    "arrow stream": lambda columns: pa.table(columns).to_reader(2),
    "arrow dataset": lambda columns: ds.dataset(pa.table(columns)),
    "arrow scanner": lambda columns: ds.dataset(pa.table(columns)).scanner(),
    "arrow struct": lambda columns: pa.table(columns).to_struct_array(),
    "duckdb": lambda columns: duckdb.from_arrow(pa.table(columns)),
    "nanoarrow stream": lambda columns: nanoarrow.ArrayStream(pa.table(columns).to_reader(2)),
    "nanoarrow array": lambda columns: nanoarrow.Array(pa.table(columns)),
    "any stream": lambda columns: BareStream(pa.table(columns).to_reader(2)),
    "any stream with columns": lambda columns: StreamWithColumns(pa.table(columns)),
    "records": lambda columns: pd.DataFrame(columns).to_records(index=False),
    "dask": lambda columns: dd.from_pandas(pd.DataFrame(columns), 2),
}
