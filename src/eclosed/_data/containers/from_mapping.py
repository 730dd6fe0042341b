"""Mappings and named tuples, whose keys are the hypotheses."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..._util.messages import show
from ..._util.optional import computed, is_a
from ..._util.options import as_axis
from ..columns import locator
from ..columns.from_dask import computed_together
from .arrays import as_floats, has_labels
from .contents import Axis, Contents, check_aligned

Unpack = Callable[[Any, str], Contents]  # reads a labelled container inside the mapping


def read_named_tuple(data: Any, argument: str, axis: Any, unpack: Unpack) -> Contents:
    fields = read(data._asdict(), argument, axis, unpack)
    return replace(fields, rebuild=lambda result: type(data)(**fields.rebuild(result)))


def read(data: Mapping[Any, Any], argument: str, axis: Any, unpack: Unpack) -> Contents:
    """Each value is one number, or an array with one number for each family."""
    keys, entries = list(data), list(data.values())
    if set(map(type, entries)) <= {float, int, np.float64} or not any(map(_is_collection, entries)):
        batch_axes: tuple[Axis, ...] = ()
        values = as_floats(entries, locator(argument, keys, -1))
    else:
        entries = computed_together(keys, entries, argument)
        indexes = [entry.index for entry in entries if is_a(entry, "pandas", "Series")]
        if not all(index.equals(indexes[0]) for index in indexes):
            raise ValueError(f"the Series in {argument} differ in their index; use a DataFrame")
        described = [f"{argument}[{show(key)}]" for key in keys]
        parts = [_part(*pair, unpack) for pair in zip(entries, described, strict=True)]
        values, batch_axes = _stack(parts, described)
    if as_axis(axis, values.ndim, argument) != values.ndim - 1:
        raise ValueError(f"axis is {show(axis)}, but the hypotheses of a mapping are its keys")

    def rebuild(result: Any) -> dict[Any, Any]:
        parts = result.tolist() if result.ndim == 1 else np.moveaxis(result, -1, 0)
        return dict(zip(keys, parts, strict=True))

    return Contents(values, values.ndim - 1, (*batch_axes, Axis(keys)), rebuild)


def _is_collection(entry: Any) -> bool:
    return np.iterable(entry) and not isinstance(entry, str)


def _stack(parts: list[Contents], described: list[str]) -> tuple[Any, tuple[Axis, ...]]:
    """Stack containers along a new last axis, and return the axes that they share."""
    first, shared = described[0], parts[0].axes
    for where, part in zip(described, parts, strict=True):
        if part.values.ndim == len(shared):
            check_aligned(part.axes, where, shared, first)
        if part.values.shape != parts[0].values.shape:
            raise ValueError(
                f"{where} has shape {part.values.shape}, but {first} has shape "
                f"{parts[0].values.shape}"
            )
        if _information(part.axes) > _information(shared):  # the rest must agree with the fullest
            first, shared = where, part.axes
    return np.stack([part.values for part in parts], axis=-1), shared


def _information(axes: tuple[Axis, ...]) -> int:
    return sum((axis.keys is not None) + (axis.dimension is not None) for axis in axes)


def _part(entry: Any, where: str, unpack: Unpack) -> Contents:
    """One value of a mapping. Its entries are families, so errors name no hypothesis."""
    entry = computed(entry)
    if has_labels(entry):
        return unpack(entry, where)
    values = as_floats(entry, locator(where))
    return Contents(values, values.ndim - 1, (Axis(),) * values.ndim, lambda result: result)
