"""The e-processes of a group of simulated trials. Arrays are shaped (trials, steps, streams)."""

import numpy as np

from .._graph import Graph
from .._monitor import log_targets
from .._util.types import Floats
from ..processes._planned import PLANNED_SHARE, bet_toward


class LikelihoodRatios:
    """Each stream's likelihood ratio of the mean in `bets` against 0."""

    def __init__(self, means: Floats, bets: Floats) -> None:
        self._means, self._bets = means, bets
        self._latest: Floats | float = 0.0

    def logs(self, noise: Floats) -> Floats:
        """The log e-processes over the next steps. It may overwrite `noise`."""
        logs = noise
        logs += self._means - self._bets / 2
        logs *= self._bets
        logs[:, :1] += self._latest
        if logs.shape[1] > 1:
            np.cumsum(logs, axis=1, out=logs)
        self._latest = logs[:, -1:].copy()
        return logs


class PlannedBets(LikelihoodRatios):
    """Bets that aim at the last step, with the likelihood ratios as their reserve."""

    def __init__(
        self, means: Floats, bets: Floats, graph: Graph, level: float, guarantee: str, steps: int
    ) -> None:
        super().__init__(means, bets)
        self._test, self._steps_left = (graph, level, guarantee), steps
        self._planned, self._total = (
            np.full(len(graph), np.log(PLANNED_SHARE)),
            np.zeros(len(graph)),
        )

    def logs(self, noise: Floats) -> Floats:
        graph, level, guarantee = self._test
        moves = (noise + self._means) * np.sign(self._bets)
        logs = super().logs(noise)
        logs += np.log1p(-PLANNED_SHARE)
        for step in range(logs.shape[1]):
            self._steps_left -= 1
            targets = log_targets(graph, self._total, level, guarantee)
            self._planned = bet_toward(
                self._planned, targets, moves[:, step], 1.0, self._steps_left
            )
            logs[:, step] = self._total = np.logaddexp(self._planned, logs[:, step])
        return logs
