"""The module paths that earlier releases wrote into pickles, and where their contents are now."""

import sys
from importlib import import_module

_MOVED = {
    "_closure": "_procedures.enumeration",
    "_explanation": "_procedures.explanation",
    "_graph._graph": "_graph.graph",
    "_monitor._adjusters": "_monitor.adjusters",
    "_monitor._guarantees": "_monitor.guarantees",
    "_monitor._monitor": "_monitor.monitor",
    "_monitor._state": "_monitor.state",
    "_names": "_data.names",
    "_pareto": "_monitor.pareto",
    "_result": "_procedures.result",
    "_simulate": "_simulation.simulator",
}


def register_old_paths() -> None:
    for old, new in _MOVED.items():
        module = sys.modules[f"eclosed.{old}"] = import_module(f"eclosed.{new}")
        parent, _, name = f"eclosed.{old}".rpartition(".")
        setattr(sys.modules[parent], name, module)
