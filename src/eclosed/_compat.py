"""The module paths that earlier releases wrote into pickles, and where their contents are now."""

import sys
from importlib import import_module
from types import ModuleType

_MOVED = {
    "_closure": "_procedures.enumeration",
    "_experiment.metric": "_experiment.metrics.definition",
    "_explanation": "_procedures.explanation",
    "_graph._graph": "_graph.graph",
    "_monitor._guarantees": "_monitor.guarantees",
    "_monitor._monitor": "_monitor.monitor",
    "_monitor._state": "_monitor.state",
    "_names": "_data.names",
    "_pareto": "_monitor.pareto",
    "_result": "_procedures.result",
    "_simulate": "_simulation.simulator",
}


class _Discarded:
    """Stands in for something that an old pickle holds, and that its owner now works out again."""


def register_old_paths() -> None:
    modules = {old: import_module(f"eclosed.{new}") for old, new in _MOVED.items()}
    adjusters = modules["_monitor._adjusters"] = ModuleType("eclosed._monitor._adjusters")
    vars(adjusters).update(dict.fromkeys(["_mixture", "_sqrt", "_Custom"], _Discarded))
    for old, module in modules.items():
        parent, _, name = f"eclosed.{old}".rpartition(".")
        sys.modules[f"eclosed.{old}"] = module
        setattr(sys.modules[parent], name, module)
