"""Packages that eclosed works with but does not require."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np


def is_a(value: object, module: str, *classes: str) -> bool:
    """Whether `value` is of one of a package's classes, without importing that package."""
    loaded = sys.modules.get(module)
    if loaded is not None:
        for name in classes:
            if isinstance(value, getattr(loaded, name, ())):
                return True
    return False


def is_lazy(values: object) -> bool:
    return is_a(values, "dask.array", "Array")


def computed(data: Any) -> Any:
    """`data` itself, unless it is a Dask array or may hold one."""
    return data.compute() if is_lazy(data) or is_a(data, "xarray", "DataArray") else data


def plain_scalar(value: Any) -> Any:
    """`value`, or what it holds if it is an Arrow scalar or an array of no dimensions."""
    if type(value) in (int, float, str) or value is np.ma.masked:
        return value
    if is_a(value, "pyarrow", "Scalar"):
        return value.as_py()
    if is_a(value, "xarray", "DataArray") and value.ndim == 0:
        return next(iter(value.compute().expand_dims("scalar").to_index()))
    return value[()] if isinstance(value, np.ndarray) and value.ndim == 0 else value


def is_null(value: object) -> bool:
    """Whether `value` is None, or another library's word for it."""
    pandas_null = getattr(sys.modules.get("pandas"), "NA", None)
    return value is None or value is pandas_null or value is np.ma.masked


def require(module: str, purpose: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(f"{purpose} needs {package}: pip install {package}") from error


@contextmanager
def progress_bar(wanted: bool, total: int, unit: str) -> Iterator[Callable[[int], None]]:
    """Yield a function to call with how much is finished. It draws a bar only if `wanted`."""
    with progress_counter(wanted, total, unit) as advance:
        shown = 0

        def report(finished: int) -> None:
            nonlocal shown
            advance(min(finished, total) - shown)
            shown = min(finished, total)

        yield report


@contextmanager
def progress_counter(wanted: bool, total: int | None, unit: str) -> Iterator[Callable[[int], None]]:
    """The same, for a function to call with how much more is finished, of a total not yet known."""
    if not wanted:
        yield lambda more: None
        return
    tqdm = require("tqdm.auto", "progress=True").tqdm
    with tqdm(total=total, unit=f" {unit}", unit_scale=True) as bar:
        yield bar.update
        bar.total = bar.total or bar.n
        bar.update(max(bar.total - bar.n, 0))
