"""What a caller's type checker sees."""

import inspect
import subprocess
import sys
import typing

import pytest

import eclosed as ec

PROGRAM = """
from typing import NamedTuple, assert_type
import numpy as np
import polars as pl
import xarray as xr
from numpy.typing import NDArray
import eclosed as ec

class Row(NamedTuple):
    a: float

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
assert_type(ec.adjust([1, 2.5], log=True), Floats)
assert_type(ec.reject(np.ones(3), alpha=0.1), Bools)
assert_type(ec.adjust({"a": 1.0}), dict[str, float])
assert_type(ec.reject({1: 1}, ec.Graph.holm([1])), dict[int, bool])
assert_type(ec.adjust_pvalues({"a": [0.1]}), dict[str, Floats])
assert_type(ec.adjust(Row(1)), Row)
assert_type(ec.adjust(pl.Series([1.0])), pl.Series)
assert_type(ec.reject(pl.DataFrame(), axis=0), pl.DataFrame)
assert_type(ec.adjust(xr.DataArray([1])), xr.DataArray)
assert_type(ec.processes.gaussian([[1.0]], 1), Floats)
assert_type(ec.processes.hedged(pl.DataFrame(), {"a": 0.1}, bound=1), pl.DataFrame)
assert_type(ec.closed_test([1]).explain(0), ec.Explanation)
ec.adjust([1], alpha=0.05)  # type: ignore[call-overload]
"""


@pytest.mark.slow
def test_each_container_gives_its_own_type(tmp_path):
    pytest.importorskip("mypy", reason="install mypy to check the annotations")
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "-c", PROGRAM]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr


def public_functions():
    classes = [member for member in vars(ec).values() if inspect.isclass(member)]
    for holder in (ec, ec.processes, *classes):
        for name, member in inspect.getmembers(holder):
            function = getattr(member, "fget", getattr(member, "__func__", member))
            if not name.startswith("_") and inspect.isfunction(function):
                yield from typing.get_overloads(function) or [function]


def test_no_public_signature_returns_any():
    functions = list(public_functions())
    assert len(functions) > 80
    assert [f for f in functions if f.__annotations__["return"] is typing.Any] == []
