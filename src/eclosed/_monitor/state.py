"""All that a monitor remembers. An update builds a new state, so a failed one changes nothing."""

from dataclasses import dataclass, replace

import numpy as np

from .._data.times import Look
from .._util.types import Floats, Integers


def history_stride(looks: int, n: int) -> int:
    """The history keeps the looks that are multiples of this: up to 256, fewer if n is large."""
    capacity = min(256, max(2, 2**18 // max(n, 1)))
    return 1 << (looks // capacity).bit_length()


@dataclass(frozen=True)
class State:
    """Values are logs, in the graph's order."""

    looks: int
    current: Floats  # of the processes
    peaks: Floats  # the running maxima that the guarantee needs
    adjusted: Floats
    rejected_at: Integers
    history: Floats  # adjusted values at look 0 and every stride after it
    labels: tuple[str, ...] | None = None  # the caller's own, for a graph with the default names
    last_look: Look | None = None
    last_date: Look | None = None  # of the last row of the latest table that had a time index

    def history_looks(self) -> Integers:
        return np.arange(0, self.looks + 1, history_stride(self.looks, len(self.current)))

    def after(self, current: Floats, peaks: Floats, adjusted: Floats, threshold: float) -> "State":
        """The state after one more look for each row of `adjusted`."""
        looks, n = self.looks + len(adjusted), len(current)
        reached = adjusted >= threshold
        fresh = (self.rejected_at == 0) & reached.any(axis=0)
        rejected_at = np.where(fresh, self.looks + 1 + reached.argmax(axis=0), self.rejected_at)

        stride = history_stride(looks, n)
        history = self.history[:: stride // history_stride(self.looks, n)]
        if len(kept := adjusted[-(self.looks + 1) % stride :: stride]):
            history = np.concatenate([history, kept])
        return replace(
            self,
            looks=looks,
            current=current.copy(),
            peaks=peaks,
            adjusted=adjusted[-1].copy(),
            rejected_at=rejected_at,
            history=history,
        )
