"""PyArrow's tables and arrays of structs."""

import json
import sys
from dataclasses import replace
from typing import Any

from ..columns import from_arrow
from .contents import Contents
from .tables import read_table


def read(source: Any, argument: str, axis: Any) -> Contents:
    table = from_arrow.in_memory(source)

    def build(new: dict[int, Any]) -> Any:
        columns = [new.get(at, column) for at, column in enumerate(table.columns)]
        metadata = _index_metadata(table.schema)
        return type(table).from_arrays(columns, names=table.column_names, metadata=metadata)

    return read_table(from_arrow.open_table(table), argument, axis, build)


def _index_metadata(schema: Any) -> dict[str, str] | None:
    """What pandas needs to restore the index, without the old types of the other columns."""
    if (stored := schema.pandas_metadata) is None:
        return None
    index = [entry for entry in stored["columns"] if entry["field_name"] in stored["index_columns"]]
    return {"pandas": json.dumps(stored | {"columns": index})}


def read_struct(array: Any, argument: str, axis: Any) -> Contents:
    arrow, names = sys.modules["pyarrow"], [field.name for field in array.type]
    fields = read(arrow.Table.from_arrays(array.flatten(), names=names), argument, axis)

    def rebuild(result: Any) -> Any:
        structs = fields.rebuild(result).to_struct_array()
        return structs if hasattr(array, "chunks") else structs.combine_chunks()

    return replace(fields, rebuild=rebuild)


def like(array: Any, result: Any) -> Any:
    arrow = sys.modules["pyarrow"]
    return arrow.chunked_array([result]) if hasattr(array, "chunks") else arrow.array(result)
