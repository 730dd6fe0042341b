"""Family-wise error rate control with e-values: exact closed testing on any graph."""

from . import _compat, _config, _core, processes
from ._config import get_cmake_dir, get_include, show_config
from ._evaluation import Evaluation
from ._experiment import Experiment, Metric
from ._graph import Graph
from ._monitor import Monitor, pareto_bound, pareto_level
from ._procedures import (
    Explanation,
    Result,
    adjust,
    adjust_pvalues,
    calibrate,
    closed_test,
    closure,
    reject,
)
from ._simulation import Simulation, simulate
from ._spending import sequential_pvalues
from ._util.input_warning import InputWarning

__all__ = [
    "Evaluation",
    "Experiment",
    "Explanation",
    "Graph",
    "InputWarning",
    "Metric",
    "Monitor",
    "Result",
    "Simulation",
    "adjust",
    "adjust_pvalues",
    "calibrate",
    "closed_test",
    "closure",
    "get_cmake_dir",
    "get_include",
    "pareto_bound",
    "pareto_level",
    "processes",
    "reject",
    "sequential_pvalues",
    "show_config",
    "simulate",
]

_compat.register_old_paths()
_C_API = _core.bindings.CAPSULE  # compiled extensions import the C table by this name


__version__: str


def __getattr__(name: str) -> str:
    if name == "__version__":  # read on demand, because finding it would slow every import
        return _config.version()
    raise AttributeError(f"module 'eclosed' has no attribute {name!r}")
