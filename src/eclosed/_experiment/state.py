"""All that an experiment remembers of its data. Its size does not depend on the number of rows."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .._rows.units import SeenUnits
from .._util.types import Floats
from .cells import Design
from .metrics.definition import Metric, has_several_columns
from .metrics.group import CellScores, covariate_scores
from .sources.rows import Totals
from .statistics.estimates import Estimates
from .statistics.joint import Joint, merged_joints, width_of
from .statistics.moments import Moments
from .statistics.sample_ratio import ALARM, log_sample_ratio

_EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True)
class State:
    """A period is a run of batches with the same shares."""

    source: str | None  # "rows" or "summaries", once there has been an update
    shares: Floats  # by cell
    units: Floats  # by cell
    moments: Moments  # of each metric's own column, by cell and metric
    joints: dict[str, Joint]  # of each metric that has several columns
    nonzero: Floats  # the units whose value is not 0, for each of the design's outcomes
    period_units: Floats
    period_moments: Moments
    period_joints: dict[str, Joint]
    earlier_estimates: Estimates  # of the periods before this one
    earlier_balance: dict[str, Estimates]  # the same for each metric's covariates
    earlier_log_ratio: Floats  # their evidence against the shares, as a 0-d array
    seen: SeenUnits

    @classmethod
    def initial(cls, design: Design, shares: Floats) -> "State":
        units = np.zeros(len(shares))
        moments = Moments.empty((len(shares), len(design.metrics)))
        joints = {
            metric.name: Joint.empty(len(shares), width_of(metric))
            for metric in filter(has_several_columns, design.definitions)
        }
        return cls(
            source=None,
            shares=shares,
            units=units,
            moments=moments,
            joints=joints,
            nonzero=np.zeros(len(design.outcomes)),
            period_units=units,
            period_moments=moments,
            period_joints=joints,
            earlier_estimates=_estimates(moments, design),
            earlier_balance={
                metric.name: _estimates(covariate_scores(joints[metric.name], metric), design)
                for metric in design.definitions
                if metric.covariates
            },
            earlier_log_ratio=np.zeros(()),
            seen=SeenUnits.empty(),
        )

    def log_sample_ratio(self) -> float:
        return float(self.earlier_log_ratio) + log_sample_ratio(self.period_units, self.shares)

    def contradicts_shares(self) -> bool:
        return bool(self.log_sample_ratio() >= math.log(ALARM))

    def scores(self, design: Design, moments: Moments, joints: dict[str, Joint]) -> CellScores:
        """Of the whole experiment or of this period. A summary's figures are scores already."""
        joints = joints if self.source == "rows" else {}
        return CellScores.of(design.definitions, moments, joints, self.joints)

    def estimates(self, design: Design) -> Estimates:
        period = self.scores(design, self.period_moments, self.period_joints)
        return self.earlier_estimates.merged(Estimates.of(period, design))

    def balance(self, design: Design, metric: Metric) -> Estimates:
        """How the cells differ in a metric's covariates, and in whether those are missing."""
        period = covariate_scores(self.period_joints[metric.name], metric)
        return self.earlier_balance[metric.name].merged(_estimates(period, design))

    def rounding(self, design: Design, estimates: Estimates) -> Floats:
        """The standard error that rounding alone could give an estimate."""
        size = np.abs(self.moments.mean_or_zero())[design.members].max(axis=1)
        if self.joints:  # a ratio is not on the scale of its own column
            is_ratio = [metric.per is not None for metric in design.definitions]
            size = np.where(is_ratio, np.abs(estimates.baseline), size)
        # A summary's mean is itself rounded. From rows, only the single values are.
        averaging = (
            1 / 16 if self.source == "summaries" else np.sqrt(np.maximum(estimates.weight, 1))
        )
        return np.asarray(2 * _EPSILON * size / averaging)

    def with_shares(self, shares: Floats, design: Design) -> "State":
        """Start a new period, unless these are the shares already."""
        if np.allclose(shares, self.shares, rtol=1e-12, atol=0):
            return self
        blank = State.initial(design, shares)
        covaried = [metric for metric in design.definitions if metric.covariates]
        return replace(
            self,
            shares=shares,
            period_units=blank.units,
            period_moments=blank.moments,
            period_joints=blank.joints,
            earlier_estimates=self.estimates(design),
            earlier_balance={metric.name: self.balance(design, metric) for metric in covaried},
            earlier_log_ratio=np.array(self.log_sample_ratio()),
        )

    def with_rows(self, batch: Totals) -> "State":
        return replace(
            self,
            source="rows",
            units=self.units + batch.units,
            moments=self.moments.merged(batch.moments),
            joints=merged_joints(self.joints, batch.joints),
            nonzero=self.nonzero + batch.extremes.nonzero,
            period_units=self.period_units + batch.units,
            period_joints=merged_joints(self.period_joints, batch.joints),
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

    def has_changed_shares(self) -> bool:
        return bool(self.period_units.sum() < self.units.sum())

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


def _estimates(moments: Moments, design: Design) -> Estimates:
    return Estimates.of(CellScores(moments, moments, moments.count), design)
