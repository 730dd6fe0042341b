"""From the rows of a randomised experiment to decisions."""

from .experiment import Experiment

__all__ = ["Experiment"]
