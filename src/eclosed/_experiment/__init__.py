"""From the rows of a randomised experiment to decisions."""

from .experiment import Experiment
from .metrics.definition import Metric

__all__ = ["Experiment", "Metric"]
