"""Takes the caller's container apart into numbers and labels, and builds one like it again."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ._inputs import as_floats, locator
from ._names import Names
from ._optional import is_a, is_lazy
from ._options import as_axis, show


@dataclass(frozen=True)
class Contents:
    values: Any  # a float64 array, or a Dask array
    axis: int  # where the hypotheses run, counted from the front
    labels: list[str] | None
    rebuild: Callable[[Any], Any]
    numbered: bool = False  # whether the labels are only pandas' default 0, 1, 2, ...

    @property
    def named(self) -> bool:
        return self.labels is not None and not self.numbered

    def foreign_to(self, names: Names) -> bool:
        """Whether the caller has labels of their own, and none is among `names`."""
        return self.named and all(names.find(label) < 0 for label in self.labels or ())


def unpack(data: Any, argument: str, names: Names | None = None, axis: Any = -1) -> Contents:
    """`names` serve only to word errors about data that has no labels of its own."""
    if isinstance(data, Mapping):
        return _from_mapping(data, argument, axis)
    if isinstance(data, tuple) and hasattr(data, "_asdict"):  # a named tuple
        fields = _from_mapping(data._asdict(), argument, axis)
        return replace(fields, rebuild=lambda result: type(data)(**fields.rebuild(result)))
    if is_a(data, "pandas", "Series", "DataFrame"):
        return _from_pandas(data, argument, axis)
    if is_a(data, "polars", "Series", "DataFrame"):
        return _from_polars(data, argument, axis)
    if is_a(data, "xarray", "DataArray"):
        return _from_xarray(data, argument, axis)
    if hasattr(type(data), "columns") or is_a(data, "dask.dataframe", "Series"):
        raise TypeError(
            f"{argument} is a {type(data).__module__}.{type(data).__name__}, whose labels eclosed "
            "cannot read; convert it to a pandas or polars DataFrame"
        )
    values = _numbers(data, argument, names, axis)
    return Contents(values, as_axis(axis, values.ndim, argument), None, lambda result: result)


def _numbers(data: Any, argument: str, names: Any, axis: Any) -> Any:
    if is_lazy(data):
        return data
    return as_floats(data, locator(argument, names, axis if isinstance(axis, int) else None))


def _from_mapping(data: Mapping[Any, Any], argument: str, axis: Any) -> Contents:
    """Each value is one number, or an array with one number for each family."""
    keys = list(data)
    labels = [str(key) for key in keys]
    entries = [data[key] for key in keys]
    if not any(np.iterable(entry) and not isinstance(entry, str) for entry in entries):
        values = as_floats(entries, locator(argument, labels, -1))
    else:
        columns = [as_floats(data[key], locator(f"{argument}[{show(key)}]")) for key in keys]
        for key, column in zip(keys, columns, strict=True):
            if column.shape != columns[0].shape:
                raise ValueError(
                    f"{argument}[{show(key)}] has shape {column.shape}, but "
                    f"{argument}[{show(keys[0])}] has shape {columns[0].shape}"
                )
        indexes = [entry.index for entry in entries if is_a(entry, "pandas", "Series")]
        if not all(index.equals(indexes[0]) for index in indexes):
            raise ValueError(f"the Series in {argument} differ in their index; use a DataFrame")
        values = np.stack(columns, axis=-1)
    if as_axis(axis, values.ndim, argument) != values.ndim - 1:
        raise ValueError(f"axis is {show(axis)}, but the hypotheses of a mapping are its keys")

    def rebuild(result: Any) -> dict[Any, Any]:
        parts = result.tolist() if result.ndim == 1 else np.moveaxis(result, -1, 0)
        return dict(zip(keys, parts, strict=True))

    return Contents(values, values.ndim - 1, labels, rebuild)


def _from_pandas(data: Any, argument: str, axis: Any) -> Contents:
    pandas = sys.modules["pandas"]
    axis = as_axis(axis, data.ndim, argument)
    index = data.axes[axis]
    labels = [str(label) for label in index.tolist()]

    def rebuild(result: Any) -> Any:
        if data.ndim == 1:
            return pandas.Series(result, index=data.index, name=data.name, copy=False)
        return pandas.DataFrame(result, index=data.index, columns=data.columns, copy=False)

    numbered = isinstance(index, pandas.RangeIndex) and (index.start, index.step) == (0, 1)
    values = _numbers(data.to_numpy(), argument, labels, axis)
    return Contents(values, axis, labels, rebuild, numbered)


def _from_polars(data: Any, argument: str, axis: Any) -> Contents:
    polars = sys.modules["polars"]
    if isinstance(data, polars.Series):
        values = _numbers(data.to_numpy(), argument, None, 0)
        axis = as_axis(axis, values.ndim, argument)
        return Contents(values, axis, None, lambda result: polars.Series(data.name, result))
    for name, dtype in data.schema.items():  # a date would pass for a number below
        if not (dtype.is_numeric() or dtype in (polars.Boolean, polars.Null)):
            raise TypeError(f"{argument}[{show(name)}] holds {dtype}; it must hold real numbers")
    axis = as_axis(axis, 2, argument)
    return Contents(
        data.cast(polars.Float64).to_numpy().reshape(data.shape),
        axis,
        data.columns if axis == 1 else None,
        lambda result: polars.DataFrame(dict(zip(data.columns, result.T, strict=True))),
    )


def _from_xarray(data: Any, argument: str, axis: Any) -> Contents:
    axis = as_axis(axis, data.ndim, argument)
    index = data.indexes.get(data.dims[axis])
    labels = None if index is None else [str(label) for label in index.tolist()]
    values = _numbers(data.data, argument, labels, axis)
    return Contents(values, axis, labels, lambda result: data.copy(deep=False, data=result))
