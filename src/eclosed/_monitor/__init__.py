"""Following e-processes over time: the monitor, its guarantees, its state and its file."""

from .family import Family, checked_graph
from .guarantees import GUARANTEES, GuaranteeName
from .monitor import Monitor, monitor_document, restore_monitor
from .pareto import level_for, pareto_bound, pareto_level
from .targets import log_targets

__all__ = [
    "GUARANTEES",
    "Family",
    "GuaranteeName",
    "Monitor",
    "checked_graph",
    "level_for",
    "log_targets",
    "monitor_document",
    "pareto_bound",
    "pareto_level",
    "restore_monitor",
]
