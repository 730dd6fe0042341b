"""All that an experiment remembers of its data. Its size does not depend on the number of rows."""

from dataclasses import dataclass, replace

import numpy as np

from ..._util.types import Floats
from ..design import Design
from ..scores.moments import Moments
from ..scores.rows import Totals
from ..scores.units import SeenUnits
from .estimates import Estimates
from .sample_ratio import ALARM, log_sample_ratio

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
    seen: SeenUnits

    @classmethod
    def initial(cls, design: Design, shares: Floats) -> "State":
        units = np.zeros(len(shares))
        moments = Moments.empty((len(shares), len(design.metrics)))
        return cls(
            source=None,
            shares=shares,
            units=units,
            moments=moments,
            period_units=units,
            period_moments=moments,
            earlier_estimates=Estimates.of(moments, design),
            earlier_log_ratio=np.zeros(()),
            seen=SeenUnits.empty(),
        )

    def log_sample_ratio(self) -> float:
        return float(self.earlier_log_ratio) + log_sample_ratio(self.period_units, self.shares)

    def contradicts_shares(self) -> bool:
        return bool(self.log_sample_ratio() >= np.log(ALARM))

    def estimates(self, design: Design) -> Estimates:
        return self.earlier_estimates.merged(Estimates.of(self.period_moments, design))

    def rounding(self, design: Design, estimates: Estimates) -> Floats:
        """The standard error that rounding alone could give an estimate."""
        size = np.abs(self.moments.origin + self.moments.offset)[design.members].max(axis=1)
        # A summary's mean is itself rounded. From rows, only the single values are.
        averaging = (
            1 / 16 if self.source == "summaries" else np.sqrt(np.maximum(estimates.weight, 1))
        )
        return np.asarray(2 * _EPSILON * size / averaging)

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

    def units_left(self, planned_units: int) -> float:
        return max(planned_units - float(self.units.sum()), 0)

    def recorded_share(self, design: Design) -> Floats:
        """By comparison and metric: the share of the compared units whose metric is not missing."""
        compared = np.abs(design.contrasts)
        units = (compared @ self.units)[:, None]
        return np.where(units > 0, compared @ self.moments.count / np.maximum(units, 1), 1.0)

    def later_rows(self, design: Design, planned_units: int) -> Floats:
        """How many more values each comparison expects, if the shares stay as they are."""
        shares = (np.abs(design.contrasts) @ self.shares)[:, None]
        return self.units_left(planned_units) * shares * self.recorded_share(design)

    def later_weight(self, design: Design, planned_units: int) -> Floats:
        """How much they will add to the weight of its estimate."""
        each = design.weight_per_unit(self.shares)[:, None] * self.recorded_share(design)
        return self.units_left(planned_units) * each
