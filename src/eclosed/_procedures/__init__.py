"""Testing a family, or a batch of families: the verbs and what they return."""

from .calibrators import calibrate
from .enumeration import closure
from .explanation import Explanation
from .result import Result
from .verbs import adjust, adjust_pvalues, closed_test, reject

__all__ = [
    "Explanation",
    "Result",
    "adjust",
    "adjust_pvalues",
    "calibrate",
    "closed_test",
    "closure",
    "reject",
]
