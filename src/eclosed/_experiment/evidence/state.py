"""All that an experiment remembers of its data. Its size does not depend on the number of rows."""

from dataclasses import dataclass, replace

import numpy as np

from ..._util.types import Bools, Floats
from ..design import Design
from ..scores.moments import Moments
from ..scores.rows import Totals
from ..scores.units import SeenUnits
from ..settings import Settings
from . import exact
from .estimates import Estimates
from .normal import Mixture
from .sample_ratio import ALARM, log_sample_ratio
from .scales import SCALES

_EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True)
class State:
    """A period is a run of batches with the same shares."""

    source: str | None  # "rows" or "summaries", once there has been an update
    shares: Floats  # by cell
    units: Floats  # by cell
    moments: Moments  # by cell and metric
    period_units: Floats
    period_moments: Moments
    earlier_estimates: Estimates  # of the periods before this one
    earlier_log_ratio: Floats  # their evidence against the shares, as a 0-d array
    log_wealth: Floats  # of the exact method; see exact.py
    started: Bools  # whether that has been bet yet, by comparison and metric
    log_evalues: Floats  # by comparison and metric
    seen: SeenUnits

    @classmethod
    def initial(cls, design: Design, shares: Floats) -> "State":
        units, shape = np.zeros(len(shares)), (len(design.comparisons), len(design.metrics))
        moments = Moments.empty((len(shares), len(design.metrics)))
        return cls(
            source=None,
            shares=shares,
            units=units,
            moments=moments,
            period_units=units,
            period_moments=moments,
            earlier_estimates=Estimates.of(moments, design.contrasts),
            earlier_log_ratio=np.zeros(()),
            log_wealth=np.zeros((*shape, 2, len(SCALES))),
            started=np.zeros(shape, bool),
            log_evalues=np.zeros(shape),
            seen=SeenUnits.empty(),
        )

    def log_sample_ratio(self) -> float:
        return float(self.earlier_log_ratio) + log_sample_ratio(self.period_units, self.shares)

    def contradicts_shares(self) -> bool:
        return bool(self.log_sample_ratio() >= np.log(ALARM))

    def estimates(self, design: Design) -> Estimates:
        return self.earlier_estimates.merged(Estimates.of(self.period_moments, design.contrasts))

    def mixture(self, design: Design, settings: Settings) -> Mixture:
        estimates = self.estimates(design)
        sizes = np.abs(self.moments.origin + self.moments.offset)
        size = np.array([sizes[row != 0].max(axis=0) for row in design.contrasts])
        # A summary's mean is itself rounded. From rows, only the single values are.
        averaging = (
            1 / 16 if self.source == "summaries" else np.sqrt(np.maximum(estimates.weight, 1))
        )
        return Mixture.of(estimates, 2 * _EPSILON * size / averaging, settings)

    def with_shares(self, shares: Floats, design: Design) -> "State":
        """Start a new period, unless these are the shares already."""
        if np.allclose(shares, self.shares, rtol=1e-12, atol=0):
            return self
        return replace(
            self,
            shares=shares,
            period_units=np.zeros_like(self.units),
            period_moments=Moments.empty(self.moments.count.shape),
            earlier_estimates=self.estimates(design),
            earlier_log_ratio=np.array(self.log_sample_ratio()),
        )

    def with_rows(self, batch: Totals) -> "State":
        return replace(
            self,
            source="rows",
            units=self.units + batch.units,
            moments=self.moments.merged(batch.moments),
            period_units=self.period_units + batch.units,
            period_moments=self.period_moments.merged(batch.moments),
            seen=self.seen.with_batch(batch.sample),
        )

    def with_summary(self, moments: Moments, units: Floats) -> "State":
        return replace(
            self,
            source="summaries",
            units=units,
            moments=moments,
            period_units=units,
            period_moments=moments,
        )

    def with_bets(self, bets: exact.Bets, log_gains: Floats, settings: Settings) -> "State":
        if self.contradicts_shares():
            # The bets may have been unfair. Their gains are dropped and their losses kept, since
            # dropping both would depend on the assignments, and so would not be valid.
            log_gains = np.minimum(log_gains, 0)
        log_wealth = bets.opened(self.log_wealth, self.started, settings) + log_gains
        started = self.started | bets.active
        log_evalues = exact.log_evalues(log_wealth, started)
        return replace(self, log_wealth=log_wealth, started=started, log_evalues=log_evalues)

    def with_normal_evidence(self, design: Design, settings: Settings) -> "State":
        return replace(self, log_evalues=self.mixture(design, settings).log_evalues())
