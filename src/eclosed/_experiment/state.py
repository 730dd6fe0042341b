"""All that an experiment remembers of its data. Its size does not depend on the number of rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._rows.units import SeenUnits
from .._util.types import Floats
from .design import Design
from .hypotheses import Tests
from .sources.rows import Batch
from .statistics.estimates import CellScores, Estimates, share_of
from .statistics.joint import Joint, Levels, places_among
from .statistics.moments import Extremes, Moments
from .statistics.sample_ratio import log_sample_ratio
from .statistics.shape import Shape
from .statistics.sums import Sums

_EPSILON = float(np.finfo(float).eps)


class Periods(NamedTuple):
    """What is kept of periods that have ended. `State` describes each under the same name."""

    estimates: Estimates
    missing: Estimates
    balance: tuple[Estimates, ...]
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
    extremes: Extremes  # these two are as in a `Batch`
    clipped: Floats
    seen: SeenUnits

    @classmethod
    def initial(cls, design: Design, shares: Floats, levels: Sequence[Levels] = ()) -> "State":
        """`levels`, if given, has those of each group of metrics."""
        sums = _no_sums(design, levels)
        nothing = _estimates(sums.moments, design)
        return cls(
            design=design,
            source=None,
            shares=shares,
            total=sums,
            period=sums,
            earlier=Periods(nothing, nothing, _balance(sums, design), 0.0),
            extremes=Extremes.empty(len(design.numeric_columns)),
            clipped=np.zeros(len(design.metrics)),
            seen=SeenUnits.empty(),
        )

    def with_shares(self, shares: Floats) -> "State":
        """Start a new period, unless these are the shares already."""
        if np.allclose(shares, self.shares, rtol=1e-12, atol=0):
            return self
        earlier = Periods(self.estimates, self.missing, self.balance, self.log_sample_ratio)
        period = _no_sums(self.design, [joint.levels for joint in self.total.joints])
        return replace(self, shares=shares, period=period, earlier=earlier)

    def with_rows(self, batch: Batch) -> "State":
        total = period = self.total.merged(batch.sums)
        if self.period is not self.total:
            period = self.period.merged(batch.sums)
        earlier = self.earlier
        if total.joints:
            balance = map(_with_levels, earlier.balance, self.total.joints, total.joints)
            earlier = earlier._replace(balance=tuple(balance))
        return State(
            self.design,
            "rows",
            self.shares,
            total,
            period,
            earlier,
            self.extremes.merged(batch.extremes),
            self.clipped + batch.clipped,
            self.seen.with_batch(batch.sample),
        )

    def with_summary(self, moments: Moments, units: Floats) -> "State":
        sums = self.total._replace(units=units, moments=moments)
        return replace(self, source="summaries", total=sums, period=sums)

    @cached_property
    def shape(self) -> Shape:
        """Nothing is known of the bounds of a metric that has several outcomes."""
        moments, metrics = self.total.moments, len(self.design.metrics)
        if self.source == "summaries":
            return Shape.of_summary(moments)
        lowest, highest, _ = self.extremes
        known = self.design.has_one_outcome
        return Shape.of_rows(
            moments,
            np.where(known, lowest[:metrics], -np.inf),
            np.where(known, highest[:metrics], np.inf),
        )

    @cached_property
    def log_sample_ratio(self) -> float:
        return self.earlier.log_sample_ratio + log_sample_ratio(self.period.units, self.shares)

    def scores(self, sums: Sums) -> CellScores:
        """Of the total or of this period. A summary's figures are scores already."""
        if self.source != "rows" or not self.design.groups:
            return CellScores.of(sums.moments)
        plain, adjusted = sums.moments.stack.copy(), sums.moments.stack.copy()
        usable, mass = sums.moments.count.copy(), np.ones(sums.moments.count.shape)
        for group, *joints in zip(self.design.groups, sums.joints, self.total.joints, strict=True):
            found, at = group.cell_scores(*joints), np.s_[..., group.positions]
            plain[at], adjusted[at] = found.plain.stack, found.adjusted.stack
            usable[at], mass[at] = found.usable, found.mass
        return CellScores(Moments(plain), Moments(adjusted), usable, mass)

    @cached_property
    def estimates(self) -> Estimates:
        present = Estimates.of(self.scores(self.period), self.design.cells)
        return self.earlier.estimates.merged(present)

    @cached_property
    def missing(self) -> Estimates:
        """How the cells differ in the share of their units that lack each metric."""
        units = np.broadcast_to(self.period.units[:, None], self.period.moments.count.shape)
        share = share_of(units - self.period.moments.count, units)
        present = Moments.of(units, 0, share, np.sqrt(units * share * (1 - share)), 0)
        return self.earlier.missing.merged(_estimates(present, self.design))

    @cached_property
    def balance(self) -> tuple[Estimates, ...]:
        """For each group, how the cells differ in each metric's `covariate_moments`."""
        present = _balance(self.period, self.design)
        return tuple(map(Estimates.merged, self.earlier.balance, present))

    @cached_property
    def tests(self) -> Tests:
        return Tests(self.design, self.estimates, self.shape.is_rate, self._rounding())

    def _rounding(self) -> Floats:
        """The standard error that rounding alone could give an estimate."""
        design, estimates = self.design, self.estimates
        size = np.abs(self.total.moments.mean_or_zero())[design.cells.members].max(axis=1)
        size = np.where(design.has_one_outcome, size, np.abs(estimates.baseline))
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


def _no_sums(design: Design, levels: Sequence[Levels]) -> Sums:
    cells, groups = len(design.cells), design.groups
    pairs = zip(groups, levels or [()] * len(groups), strict=True)
    joints = tuple(group.empty_joint(cells, own) for group, own in pairs)
    return Sums(np.zeros(cells), Moments.empty((cells, len(design.metrics))), joints)


def _estimates(moments: Moments, design: Design) -> Estimates:
    return Estimates.of(CellScores.of(moments), design.cells)


def _balance(sums: Sums, design: Design) -> tuple[Estimates, ...]:
    pairs = zip(design.groups, sums.joints, strict=True)
    return tuple(_estimates(group.covariate_moments(joint), design) for group, joint in pairs)


def _with_levels(balance: Estimates, before: Joint, after: Joint) -> Estimates:
    """A level that is new was 0 for every unit of the periods before."""
    if before.levels == after.levels:
        return balance
    places = places_among(before.width - before.outcomes, before.levels, after.levels)
    return balance.among_zeros(places, after.width - after.outcomes)
