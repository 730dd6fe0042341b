"""PyArrow's arrays, tables, streams and datasets, and the Arrow streams of other libraries."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._util.input_warning import warn_about_input
from ..._util.optional import is_a, require
from ..._util.types import Bools, Floats, Integers
from .extensions import PANDAS_TYPES, read_pandas_type
from .forms import Column, Encoded, Exact, Text, Values
from .table import Table
from .ticks import Clock


def read_column(array: Any) -> Column:
    arrow = sys.modules["pyarrow"]
    types, kind = arrow.types, array.type
    if types.is_floating(kind):
        return Values(_floats(array))
    if types.is_large_string(kind) or str(kind) in ("string", "string_view"):
        return _text(array)
    if types.is_dictionary(kind) or types.is_run_end_encoded(kind):
        return _encoded(array)
    if types.is_integer(kind):
        return Values(_integers(array, 0), _nulls(array) if array.null_count else None)
    if types.is_boolean(kind):
        if array.null_count == 0:
            return Values(np.asarray(array))
        return Values(_integers(array.cast("uint8"), 0).astype(bool), _nulls(array))
    if types.is_decimal(kind):
        return Exact(Values(_nearest_floats(array)), array.to_pylist)
    if types.is_temporal(kind) and not types.is_interval(kind):
        return _times(array)
    if types.is_nested(kind):
        return Encoded.of_nested(array.to_pylist())
    if getattr(kind, "extension_name", None) in PANDAS_TYPES:
        storage = read_column(_in_one_piece(array).storage)
        return read_pandas_type(kind.extension_name, kind.__arrow_ext_serialize__(), storage)
    return Values.of_objects(array.to_pylist())


def _read_field(field: Any, array: Any) -> Column:
    """An extension type that is not registered is only a note on its column's field."""
    column, notes = read_column(array), field.metadata or {}
    name = notes.get(b"ARROW:extension:name", b"").decode(errors="replace")
    if name not in PANDAS_TYPES or hasattr(array.type, "extension_name"):
        return column
    return read_pandas_type(name, notes[b"ARROW:extension:metadata"], column)


def _in_one_piece(array: Any) -> Any:
    if not hasattr(array, "num_chunks"):
        return array
    return array.chunk(0) if array.num_chunks == 1 else array.combine_chunks()


def _floats(array: Any) -> NDArray[Any]:
    """PyArrow's own conversion imports pandas, which takes more memory than a stream's batch does,
    so it is left for the columns that have nulls."""
    return np.asarray(array) if array.null_count else _stored(array, "f")


def _integers(array: Any, for_null: int) -> NDArray[Any]:
    """On Windows, the `fill_null` of PyArrow 21 fills the wrong entries, so it is not used."""
    is_signed = sys.modules["pyarrow"].types.is_signed_integer(array.type)
    stored = _stored(array, "i" if is_signed else "u")
    if array.null_count == 0:
        return stored
    return np.where(_nulls(array), stored.dtype.type(for_null), stored)


def _stored(array: Any, code: str) -> NDArray[Any]:
    """The numbers, with anything at a null. `code` is NumPy's letter for their kind."""
    dtype = np.dtype(f"{code}{array.type.bit_width // 8}")
    return _view(_in_one_piece(array), dtype, len(array)) if len(array) else np.zeros(0, dtype)


def _view(array: Any, dtype: Any, size: int) -> NDArray[Any]:
    """Of the buffer that holds an array's numbers, or the offsets of its strings."""
    view = np.frombuffer(array.buffers()[1], dtype, size, dtype.itemsize * array.offset)
    view.flags.writeable = False
    return view


def _nulls(array: Any) -> Bools:
    return np.asarray(array.is_null()) if array.null_count else np.zeros(len(array), bool)


def _nearest_floats(decimals: Any) -> Floats:
    """Arrow's own cast can be wrong in the last digits, and makes 470 into 470.00000000000006.

    Below 2^48 it is still near enough to recover the stored integer. Powers of ten up to 10^22 are
    floats too, so one division then rounds correctly. Other decimals go the slow way, through text.
    """
    if 0 <= decimals.type.scale <= 22:
        power = float(10**decimals.type.scale)
        integers = np.rint(np.asarray(decimals.cast("float64", safe=False)) * power)
        if not np.any(np.abs(integers) >= 2**48):
            return np.asarray(integers / power)
    return np.asarray(decimals.cast("large_string").cast("float64"))


def _text(array: Any) -> Column:
    if len(array) == 0:
        return Values.of_objects([])
    types = sys.modules["pyarrow"].types
    is_narrow = getattr(array, "num_chunks", 1) == 1 and types.is_string(array.type)
    if not (is_narrow or types.is_large_string(array.type)):
        array = array.cast("large_string")
    width = np.dtype(np.int32 if is_narrow else np.int64)
    array = _in_one_piece(array)
    data = np.frombuffer(array.buffers()[2] or b"", np.uint8)
    return Text(data, _view(array, width, len(array) + 1), _nulls(array))


def _times(array: Any) -> Column:
    arrow, kind = sys.modules["pyarrow"], array.type
    storage = f"int{kind.bit_width}"

    def listed(ticks: Integers) -> list[Any]:
        return list(arrow.array(ticks).cast(storage).cast(kind).to_pylist())

    if arrow.types.is_date(kind):
        clock = Clock("moment", "D" if kind.bit_width == 32 else "ms", listed)
    elif arrow.types.is_timestamp(kind):
        clock = Clock("zoned moment" if kind.tz else "moment", kind.unit, listed)
    else:
        clock = Clock("time of day" if arrow.types.is_time(kind) else "duration", kind.unit, listed)
    return clock.read(read_column(array.cast(storage)))


def _encoded(array: Any) -> Column:
    """Each chunk has a dictionary of its own, so they are laid end to end."""
    arrow = sys.modules["pyarrow"]
    positions, start = [np.zeros(0, np.int64)], 0
    dictionaries: list[Any] = []
    for chunk in getattr(array, "chunks", [array]):
        if arrow.types.is_dictionary(chunk.type):
            own = _integers(chunk.indices.cast("int64"), -1)
            dictionary = chunk.dictionary
        else:  # runs of equal values
            rows = np.arange(chunk.offset, chunk.offset + len(chunk))
            own, dictionary = np.searchsorted(chunk.run_ends, rows, side="right"), chunk.values
        if dictionaries and dictionary.equals(dictionaries[-1]):
            start -= len(dictionaries.pop())
        positions.append(np.where(own < 0, -1, own + start) if start else own)
        dictionaries.append(dictionary)
        start += len(dictionary)
    labels = arrow.chunked_array(dictionaries, array.type.value_type)
    return Encoded(np.concatenate(positions), read_column(labels))


def is_struct(array: Any) -> bool:
    return bool(sys.modules["pyarrow"].types.is_struct(array.type))


def open_struct(array: Any) -> Table:
    fields = array.flatten()
    headings = [field.name for field in array.type]
    return Table(
        headings, lambda positions: [_read_field(array.type[at], fields[at]) for at in positions]
    )


def open_table(table: Any) -> Table:
    schema = table.projected_schema if is_a(table, "pyarrow.dataset", "Scanner") else table.schema
    headings, whole = schema.names, cache(lambda: in_memory(table))

    def read(positions: Sequence[int]) -> list[Column]:
        if is_a(table, "pyarrow.dataset", "Dataset"):
            wanted = table.to_table(columns=[headings[at] for at in positions]).columns
        else:
            wanted = [whole().column(at) for at in positions]
        return list(map(_read_field, map(schema.field, positions), wanted))

    index = (schema.pandas_metadata or {}).get("index_columns", [])
    opened = Table(headings, read, tuple(at for at, name in enumerate(headings) if name in index))
    if len(index) == 1 and isinstance(index[0], dict) and index[0].get("kind") == "range":
        return _with_range_index(opened, table, index[0])
    return opened


def _with_range_index(opened: Table, table: Any, index: dict[str, Any]) -> Table:
    """pandas stores a RangeIndex in the metadata alone, where it outlives a filter or a slice.

    So, as in `to_pandas`, it counts only if it is known to be as long as the table.
    """
    rows, name = range(index["start"], index["stop"], index["step"]), index.get("name")
    if not is_a(table, "pyarrow", "Table", "RecordBatch"):
        return replace(opened, index_names=[name])
    if len(rows) != len(table):
        return opened
    if name is None or name in opened.headings:
        return replace(opened, row_range=rows)
    last = len(opened.headings)  # a named index is a column, as it is when it is stored as one

    def read(positions: Sequence[int]) -> list[Column]:
        stored = iter(opened.read([at for at in positions if at != last]))
        return [
            Values(np.arange(rows.start, rows.stop, rows.step)) if at == last else next(stored)
            for at in positions
        ]

    return Table([*opened.headings, name], read, (last,), row_range=rows)


def in_memory(table: Any) -> Any:
    """A Table or a RecordBatch. A stream is used up."""
    if is_a(table, "pyarrow", "RecordBatchReader"):
        whole = table.read_all()
        if not whole.to_batches():
            warn_about_input(
                "the RecordBatchReader has no batches left, as if it had been read already, even "
                "by a call that was refused; open it again, or pass a table if it is truly empty"
            )
        return whole
    return table.to_table() if hasattr(table, "to_table") else table


def is_stream(data: Any) -> bool:
    """Whether `data` offers a table by Arrow's C stream interface. Asking does not use it up."""
    if not hasattr(data, "__arrow_c_stream__"):
        return False
    if hasattr(data, "__array__"):  # NumPy reads such a column, with no need of PyArrow
        return hasattr(type(data), "columns")
    return not is_stream_of_values(data)


def is_stream_of_values(data: Any) -> bool:
    """Whether `data` is a stream whose schema says that it is one column, and not a table."""
    if not hasattr(data, "__arrow_c_stream__") or hasattr(data, "__array__"):
        return False
    with suppress(RuntimeError):  # a stream that is used up has no schema
        schema = data if hasattr(data, "__arrow_c_schema__") else getattr(data, "schema", None)
        if hasattr(schema, "__arrow_c_schema__"):
            return not is_struct(_pyarrow().field(schema))
    return False


def read_stream_of_values(data: Any) -> Column:
    return read_column(_pyarrow().chunked_array(data))


def as_stream(data: Any, argument: str = "the table") -> Any:
    """A RecordBatchReader of anything with `__arrow_c_stream__`, which this may use up."""
    arrow = _pyarrow()
    if isinstance(data, arrow.RecordBatchReader):
        return data
    try:
        return arrow.RecordBatchReader.from_stream(data)
    except (RuntimeError, arrow.ArrowInvalid) as error:
        raise ValueError(
            f"{argument} cannot be read as a table from this {type(data).__name__} ({error}); open "
            "it again if it has been read already, or call pyarrow.chunked_array on one column"
        ) from error


def _pyarrow() -> Any:
    return require("pyarrow", "reading an Arrow stream")
