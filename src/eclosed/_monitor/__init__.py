"""Watching an experiment: the monitor, its guarantees, its state and its file."""

from ._monitor import Monitor

__all__ = ["Monitor"]
