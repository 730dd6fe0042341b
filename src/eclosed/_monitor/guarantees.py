"""The five guarantees: what each computes from the processes, and what it promises."""

from dataclasses import dataclass

import numpy as np

from .._graph import Graph
from .._procedures import adjust
from .._util.types import Floats
from .adjusters import LogAdjuster
from .pareto import level_for

_FIXED_LEVEL = (
    "stopping at any time, and looking back: a rejection is permanent. Alpha must be fixed "
    "beforehand, and the adjusted values are not themselves e-values"
)
_EVERYTHING = (
    "stopping at any time, looking back (a rejection is permanent), and choosing alpha afterwards"
)
_JOINT = "each process stays valid given the past of all the streams"


@dataclass(frozen=True)
class Guarantee:
    allows: str
    assumes: str
    peak_before: bool = False  # take each process's running maximum, then the closure
    peak_after: bool = False  # take the closure, then its running maximum
    adjusts: bool = False  # apply the adjuster to that maximum
    pareto: bool = False  # test at the Pareto level

    @property
    def looks_back(self) -> bool:
        return self.peak_before or self.peak_after

    def level(self, n: int, alpha: float) -> float:
        return level_for(max(n, 1), alpha) if self.pareto else alpha

    def report(
        self, graph: Graph, adjuster: LogAdjuster, paths: Floats, peaks: Floats
    ) -> tuple[Floats, Floats]:
        """The adjusted values at each look, and the running maxima after the last.

        Everything is in logs. `paths` has time first and hypotheses last, and `peaks` are the
        running maxima before it.
        """
        values = paths if self.peak_before else adjust(paths, graph, log=True)
        if not self.looks_back:
            return values, peaks
        values = np.maximum(np.maximum.accumulate(values, axis=0), peaks)
        peaks = values[-1].copy()
        if self.adjusts:
            values = adjuster(np.maximum(values, 0))
        return (adjust(values, graph, log=True) if self.peak_before else values), peaks


GUARANTEES = {
    "always-valid": Guarantee(
        _FIXED_LEVEL,
        _JOINT,
        peak_after=True,
    ),
    "anytime-valid": Guarantee(
        "stopping at any time, and choosing alpha afterwards. There is no looking back: only the "
        "rejections at the look where you stop count",
        _JOINT,
    ),
    "post-hoc": Guarantee(
        _EVERYTHING,
        _JOINT,
        peak_after=True,
        adjusts=True,
    ),
    "local": Guarantee(
        _EVERYTHING,
        "each process is valid on its own data; the streams may depend on each other in any way",
        peak_before=True,
        adjusts=True,
    ),
    "independent": Guarantee(
        _FIXED_LEVEL,
        "the processes are independent of each other",
        peak_before=True,
        pareto=True,
    ),
}
