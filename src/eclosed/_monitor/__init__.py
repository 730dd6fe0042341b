"""Watching an experiment: the monitor, its guarantees, its state and its file."""

from .monitor import Monitor
from .pareto import level_for, pareto_bound, pareto_level

__all__ = ["Monitor", "level_for", "pareto_bound", "pareto_level"]
