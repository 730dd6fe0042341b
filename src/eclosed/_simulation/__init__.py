"""Planning a study by simulation."""

from .simulation import Simulation
from .simulator import simulate

__all__ = ["Simulation", "simulate"]
