"""The guard against updates that are not random draws, as those of a sorted benchmark are not.

It bets that each update differs from the earlier ones: in the mean score of all the models, which
is how hard its items are, or in how far one model stands from that mean. The core's
items/drift.hpp has the bets. Each update stakes some fresh wealth, so a late change is seen too.
"""

import math
from dataclasses import dataclass

import numpy as np

from .._core import bindings
from .._util.types import Floats
from .streams import NO_MODEL, Batch

ALARM = 1000  # the e-value from which nothing new is decided


@dataclass(frozen=True)
class Drift:
    log_unstaked: float
    log_staked: Floats  # by model, with a last row for the mean of them all; and by stake

    @classmethod
    def initial(cls, models: int) -> "Drift":
        return cls(0.0, np.full((models + 1, bindings.BETS_PER_STREAM), -np.inf))

    @property
    def log_evalue(self) -> float:
        return float(np.logaddexp.reduce(self.log_staked, axis=None, initial=self.log_unstaked))

    @property
    def is_alarming(self) -> bool:
        return self.log_evalue >= math.log(ALARM)

    def after(self, batch: Batch, totals: Floats) -> "Drift":
        """`totals` are the sums of each model's earlier scores."""
        if batch.seen == 0 or batch.size == 0:
            return self
        drift = self._staked_on(batch)
        models, mean_total = len(totals), totals[batch.active].mean()
        with_mean = Batch(
            np.vstack([batch.scores, batch.scores.mean(axis=0)]),
            np.append(batch.active, True),
            batch.seen,
        )
        pairs = np.array([*((model, models) for model in range(models)), (models, NO_MODEL)])
        sums = np.append((batch.seen + totals - mean_total) / 2, mean_total)
        streams = with_mean.streams(pairs)
        bindings.bet_for_drift(with_mean.scores, batch.seen, streams, sums, drift.log_staked)
        return drift

    def _staked_on(self, batch: Batch) -> "Drift":
        """Half the batch's share of all the items is the share of the unstaked wealth that it gets.

        Half of that is on the mean, and half on the models. An alarm's wealth is first withdrawn,
        or one ordinary subject in a sorted benchmark would lose it all and end the alarm.
        """
        unstaked, staked = self.log_unstaked, self.log_staked
        if self.is_alarming:
            unstaked, staked = self.log_evalue, np.full(staked.shape, -np.inf)
        share = batch.size / (batch.seen + batch.size) / 2
        fresh = unstaked + math.log(share / 2 / staked.shape[1])
        on_models = np.where(batch.active, fresh - math.log(len(batch.scores)), -np.inf)
        staked = np.logaddexp(staked, np.append(on_models, fresh)[:, None])
        return Drift(unstaked + math.log1p(-share), staked)
