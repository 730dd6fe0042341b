"""Tables of any library, read through Narwhals as their named columns."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..._util.messages import listing, show, suggestion
from ..._util.optional import is_a
from ..names import label_name
from .numbering import as_column, check_same_rows


def is_table(data: Any) -> bool:
    return isinstance(data, Mapping) or hasattr(type(data), "columns")


def find_columns(available: Sequence[Any], wanted: Sequence[str], argument: str) -> list[Any]:
    """The table's own label for each of the `wanted` names."""
    names = [label_name(label) for label in available]
    for name in wanted:
        if names.count(name) > 1:
            raise ValueError(f"{argument} has more than one column named {show(name)}")
        if name not in names:
            hint = suggestion(name, names) or f"; it has {listing(names) or 'none'}"
            raise ValueError(f"{argument} has no column {show(name)}{hint}")
    return [available[names.index(name)] for name in wanted]


def read_columns(table: Any, wanted: Sequence[str] | None, argument: str) -> dict[str, Any]:
    """The `wanted` columns by name, or all of them, each in its library's own type."""
    if isinstance(table, Mapping) or is_a(table, "pandas", "DataFrame"):
        available = list(table)
    else:
        table = _narwhals_frame(table, argument)
        available = table.collect_schema().names()
    names = list(dict.fromkeys(map(label_name, available) if wanted is None else wanted))
    labels = find_columns(available, names, argument)
    if hasattr(table, "to_native"):
        table = table.select(labels)
        table = table.collect() if hasattr(table, "collect") else table
        columns = [table.get_column(label).to_native() for label in labels]
    else:
        columns = [table[label] for label in labels]
    described = {
        (where := f"{argument}[{show(name)}]"): as_column(column, where)
        for name, column in zip(names, columns, strict=True)
    }
    check_same_rows(described)
    return dict(zip(names, described.values(), strict=True))


def _narwhals_frame(table: Any, argument: str) -> Any:
    import narwhals

    if is_a(table, "pyarrow", "RecordBatch"):
        table = narwhals.dependencies.get_pyarrow().Table.from_batches([table])
    frame = narwhals.from_native(table, pass_through=True)
    if not isinstance(frame, narwhals.DataFrame | narwhals.LazyFrame):
        raise TypeError(
            f"{argument} is {show(table)}; it must be a pandas, polars or PyArrow table, or a "
            "mapping of columns"
        )
    return frame
