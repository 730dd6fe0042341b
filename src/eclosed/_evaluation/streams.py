"""The core's streams of observations from 0 to 1, each of which is named by a pair of models.

The pair (a, NO_MODEL) is a's score, (NO_MODEL, a) is 1 less that, and (a, b) is (1 + a - b) / 2.
"""

from dataclasses import dataclass

import numpy as np

from .._util.types import Bools, Floats, Integers

NO_MODEL = -1


@dataclass(frozen=True)
class Batch:
    """One update's scores, ready to be bet on."""

    scores: Floats  # from 0 to 1, with a row for each active model and the items in a random order
    active: Bools  # by model
    seen: int  # the number of earlier items

    @property
    def size(self) -> int:
        return int(self.scores.shape[1])

    def streams(self, pairs: Integers) -> Integers:
        """The pairs whose models are active: where each stands in `pairs`, and its two rows."""
        places = np.flatnonzero(np.append(self.active, True)[pairs].all(axis=1))
        rows = np.append(np.cumsum(self.active) - 1, NO_MODEL)
        return np.ascontiguousarray(np.column_stack([places, rows[pairs[places]]]), np.int64)
