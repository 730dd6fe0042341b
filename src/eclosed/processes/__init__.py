"""E-processes from data.

Each function turns data shaped (time, n) into **log** e-processes of the same shape, ready for
``Monitor.update(..., log=True)``. NaN means that a stream was not sampled at that time, and leaves
its process where it was. A parameter is one number, or one for each stream. A DataFrame or a
mapping of columns keeps its labels, and a labelled parameter is matched to them.

Each call starts its processes at 1. So pass it all the data so far, oldest first, and give the
monitor the new rows of the result. One call for each new row is not valid.
"""

from ._bounded import bounded, hedged
from ._gaussian import gaussian, gaussian_mixture, gaussian_plugin
from ._planned import planned
from ._student import student

__all__ = [
    "bounded",
    "gaussian",
    "gaussian_mixture",
    "gaussian_plugin",
    "hedged",
    "planned",
    "student",
]
