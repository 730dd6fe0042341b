"""All that an experiment remembers of its data. Its size does not depend on the number of rows."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._rows.units import SeenUnits
from .._util.types import Floats
from .design import Design
from .sources.rows import Batch
from .statistics.estimates import CellScores, Estimates
from .statistics.moments import Moments
from .statistics.sample_ratio import log_sample_ratio
from .statistics.sums import Sums

_EPSILON = float(np.finfo(float).eps)


class Periods(NamedTuple):
    """What is kept of periods that have ended."""

    estimates: Estimates
    balance: tuple[Estimates, ...]  # for each group of metrics, as `State.balance` has it
    log_sample_ratio: float


@dataclass(frozen=True)
class State:
    """A period is a run of updates with the same shares."""

    design: Design
    source: str | None  # "rows" or "summaries", once there has been an update
    shares: Floats  # by cell
    total: Sums
    period: Sums  # the present one
    earlier: Periods
    nonzero: Floats  # the units whose value is not 0, for each of the design's outcomes
    seen: SeenUnits

    @classmethod
    def initial(cls, design: Design, shares: Floats) -> "State":
        sums = _no_sums(design)
        earlier = Periods(_estimates(sums.moments, design), _balance(sums, design), 0.0)
        nonzero = np.zeros(len(design.outcomes))
        return cls(design, None, shares, sums, sums, earlier, nonzero, SeenUnits.empty())

    def with_shares(self, shares: Floats) -> "State":
        """Start a new period, unless these are the shares already."""
        if np.allclose(shares, self.shares, rtol=1e-12, atol=0):
            return self
        earlier = Periods(self.estimates, self.balance, self.log_sample_ratio)
        return replace(self, shares=shares, period=_no_sums(self.design), earlier=earlier)

    def with_rows(self, batch: Batch) -> "State":
        total = self.total.merged(batch.sums)
        period = total if self.period is self.total else self.period.merged(batch.sums)
        nonzero, seen = self.nonzero + batch.extremes.nonzero, self.seen.with_batch(batch.sample)
        return State(self.design, "rows", self.shares, total, period, self.earlier, nonzero, seen)

    def with_summary(self, moments: Moments, units: Floats) -> "State":
        sums = self.total._replace(units=units, moments=moments)
        return replace(self, source="summaries", total=sums, period=sums)

    @cached_property
    def log_sample_ratio(self) -> float:
        return self.earlier.log_sample_ratio + log_sample_ratio(self.period.units, self.shares)

    def scores(self, sums: Sums) -> CellScores:
        """Of the total or of this period. A summary's figures are scores already."""
        if self.source != "rows":
            return CellScores.of(sums.moments)
        return scores_of(self.design, sums, fitted_on=self.total)

    @cached_property
    def estimates(self) -> Estimates:
        present = Estimates.of(self.scores(self.period), self.design.cells)
        return self.earlier.estimates.merged(present)

    @cached_property
    def balance(self) -> tuple[Estimates, ...]:
        """For each group of metrics, how the cells differ in each metric's covariate scores."""
        present = _balance(self.period, self.design)
        return tuple(map(Estimates.merged, self.earlier.balance, present))

    def rounding(self, estimates: Estimates) -> Floats:
        """The standard error that rounding alone could give an estimate."""
        size = np.abs(self.total.moments.mean_or_zero())[self.design.cells.members].max(axis=1)
        for group in self.design.groups:
            if group.outcomes > 1:  # so that it is not on the scale of its own column
                size[:, group.positions] = np.abs(estimates.baseline[:, group.positions])
        # Rows are rounded one by one, which averages out. A summary's mean is rounded once, after
        # a sum that is allowed 16 times the error of one value.
        averaging = (
            1 / 16 if self.source == "summaries" else np.sqrt(np.maximum(estimates.weight, 1))
        )
        return np.asarray(2 * _EPSILON * size / averaging)

    @property
    def units(self) -> float:
        return float(self.total.units.sum())

    def has_changed_shares(self) -> bool:
        return bool(self.period.units.sum() < self.units)

    def units_left(self, planned_units: int) -> float:
        return max(planned_units - self.units, 0)

    @cached_property
    def recorded_share(self) -> Floats:
        """By comparison and metric: the share of the compared units whose metric is not missing."""
        compared = np.abs(self.design.cells.contrasts)
        units = (compared @ self.total.units)[:, None]
        return np.where(units > 0, compared @ self.total.moments.count / np.maximum(units, 1), 1.0)

    def later_rows(self, planned_units: int) -> Floats:
        """How many more values each comparison expects, if the shares stay as they are."""
        shares = (np.abs(self.design.cells.contrasts) @ self.shares)[:, None]
        return self.units_left(planned_units) * shares * self.recorded_share

    def later_weight(self, planned_units: int) -> Floats:
        """How much they will add to the weight of its estimate."""
        each = self.design.cells.weight_per_unit(self.shares)[:, None] * self.recorded_share
        return self.units_left(planned_units) * each


def scores_of(design: Design, sums: Sums, fitted_on: Sums) -> CellScores:
    """Of all the metrics, with the covariates' slopes taken from `fitted_on`."""
    if not design.groups:
        return CellScores.of(sums.moments)
    plain, adjusted = sums.moments.stack.copy(), sums.moments.stack.copy()
    usable = sums.moments.count.copy()
    for group, joint, fitted in zip(design.groups, sums.joints, fitted_on.joints, strict=True):
        found, at = group.cell_scores(joint, fitted), np.s_[..., group.positions]
        plain[at], adjusted[at], usable[at] = found.plain.stack, found.adjusted.stack, found.usable
    return CellScores(Moments(plain), Moments(adjusted), usable)


def _no_sums(design: Design) -> Sums:
    cells = len(design.cells)
    joints = tuple(group.empty_joint(cells) for group in design.groups)
    return Sums(np.zeros(cells), Moments.empty((cells, len(design.metrics))), joints)


def _estimates(moments: Moments, design: Design) -> Estimates:
    found = Estimates.of(CellScores.of(moments.flattened()), design.cells)
    return Estimates(*(field.reshape(len(field), *moments.count.shape[1:]) for field in found))


def _balance(sums: Sums, design: Design) -> tuple[Estimates, ...]:
    pairs = zip(design.groups, sums.joints, strict=True)
    return tuple(_estimates(group.covariate_scores(joint), design) for group, joint in pairs)
