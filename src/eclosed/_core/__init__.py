"""Picks the widest build of the bindings that this processor runs and ECLOSED_SIMD allows."""

import os
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from .fault import Cause, Fault

__all__ = ["AVAILABLE", "Cause", "Fault", "bindings"]

_BUILDS = ("baseline", "avx2", "avx512")

AVAILABLE = tuple(
    build
    for build in _BUILDS[: import_module("._baseline", __name__).CPU_LEVEL + 1]
    if find_spec(f"._{build}", __name__)
)


def _choose() -> str:
    cap = os.environ.get("ECLOSED_SIMD", "").strip().lower() or _BUILDS[-1]
    if cap not in _BUILDS:
        raise ValueError(f"ECLOSED_SIMD is {cap!r}; it must be one of {', '.join(_BUILDS)}")
    return [build for build in AVAILABLE if _BUILDS.index(build) <= _BUILDS.index(cap)][-1]


if TYPE_CHECKING:
    from . import bindings
else:
    bindings = import_module(f"._{_choose()}", __name__)
