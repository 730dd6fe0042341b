"""Models that are scored on the same items: ranking them, comparing them and certifying them.

A table's `scores` feed the `wealth` of the hypotheses, the `intervals` and the guard against
`drift`. The `state` holds all three, and `findings` and `ranking` say what it shows.
"""

from .evaluation import Evaluation

__all__ = ["Evaluation"]
