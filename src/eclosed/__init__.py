"""Family-wise error rate control with e-values: exact closed testing on any graph."""

from . import _config, _core, processes
from ._closure import closure
from ._config import get_cmake_dir, get_include, show_config
from ._graph import Graph
from ._monitor import Monitor
from ._pareto import pareto_bound, pareto_level
from ._procedures import adjust, adjust_pvalues, closed_test, reject
from ._result import Result
from ._simulate import simulate
from ._simulation import Simulation
from ._warnings import InputWarning

__all__ = [
    "Graph",
    "InputWarning",
    "Monitor",
    "Result",
    "Simulation",
    "adjust",
    "adjust_pvalues",
    "closed_test",
    "closure",
    "get_cmake_dir",
    "get_include",
    "pareto_bound",
    "pareto_level",
    "processes",
    "reject",
    "show_config",
    "simulate",
]

_C_API = _core.bindings.CAPSULE  # compiled extensions import the C table by this name


def __getattr__(name: str) -> str:
    if name == "__version__":  # read on demand, because finding it would slow every import
        return _config.version()
    raise AttributeError(f"module 'eclosed' has no attribute {name!r}")
