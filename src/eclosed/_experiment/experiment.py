"""The Experiment class."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from .._data.columns import column_name
from .._data.times import Look, next_look
from .._display.tables import Table, Tabular
from .._graph import Graph
from .._monitor import GuaranteeName
from .._util.files import PathLike, reading
from .._util.messages import show
from .._util.optional import require
from .._util.options import as_flag, as_real
from .._util.sealed import Resumable, came_from, unseal
from .._util.types import Bools, Floats, Integers, frozen
from ..processes._planned import Alternative
from .cells import Cells
from .design import Design
from .file import schema
from .methods.plan import as_planned_units
from .metrics.amounts import Amount
from .report.columns import columns_of
from .report.power import power_columns
from .report.table import table
from .study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


class Experiment(Tabular, Resumable):
    """Turns the rows of a randomised experiment into decisions that hold however often you look.

    Each arm is compared with the control on each metric, as the hypothesis ``"arm/metric"``. It
    prints as a table. Memory does not grow with the number of rows. Update it from one thread at a
    time.

    Parameters
    ----------
    arms : mapping or sequence
        Each arm's chance of being assigned, scaled to sum to 1. A list means equal chances. Labels
        are matched as strings.
    metrics : sequence of str or Metric
        The columns whose means to test. A :class:`Metric` makes a ratio or a guardrail, or adds
        covariates or a cap.
    graph : Graph, optional
        Priorities among the hypotheses, by those names. The default is e-Holm.
    control : label
        The arm with which the others are compared.
    alpha : float
        The family-wise error rate, over all hypotheses and all looks.
    alternative : {"two-sided", "greater", "less"}, or a mapping of them by metric
        The direction in which to look for an arm's difference from the control. For one side,
        the exact method also waits until the normal method finds that the mean has moved that way.
    effect : float, str or a mapping of them by metric, optional
        A difference worth finding, in the metric's own units or as a percentage of the control's
        mean, such as ``"2%"``. A poor choice loses only power.
    method : {"exact", "normal"}
        ``"exact"`` tests whether the arm changes the metric's distribution, and is valid for any
        data, given the shares. ``"normal"`` tests the means alone, and is approximate.
    guarantee : str
        As for :class:`Monitor`.
    planned_units : int, optional
        The number of units, in all arms together, by which you mean to decide. The evidence then
        aims at that size, and needs little more than a fixed-sample test. You may still look at
        any time, stop early, change the plan or go on past it.

    Examples
    --------
    >>> test = ec.Experiment(["old", "new"], ["converted"], control="old")
    >>> rows = {"arm": ["old", "old", "new", "new"], "converted": [0, 1, 0, 1]}
    >>> test.update(rows | {"users": [4750, 250, 4620, 380]}, count="users")
    >>> test.names, test.rejected
    (('new/converted',), array([ True]))
    """

    def __init__(
        self,
        arms: Mapping[Any, float] | Iterable[Any],
        metrics: Iterable[Hashable],
        graph: Graph | None = None,
        *,
        control: Hashable,
        alpha: float = 0.05,
        alternative: Alternative | Mapping[Any, Alternative] = "two-sided",
        effect: Amount | Mapping[Any, Amount] | None = None,
        method: Literal["exact", "normal"] = "exact",
        guarantee: GuaranteeName = "always-valid",
        planned_units: int | None = None,
    ) -> None:
        design = Design.of(Cells.of_arms(arms, control), metrics, method, alternative, effect)
        self._study = Study.begin(
            design,
            design.cells.initial_shares(arms),
            design.monitor(graph, alpha, guarantee),
            as_planned_units(planned_units),
        )

    @classmethod
    def factorial(
        cls,
        factors: Mapping[Any, Iterable[Any]],
        metric: Hashable,
        graph: Graph | None = None,
        *,
        alpha: float = 0.05,
        effect: Amount | None = None,
        guarantee: GuaranteeName = "always-valid",
        planned_units: int | None = None,
    ) -> Self:
        """Test the main effects and interactions of two-level factors, by the normal method.

        `factors` maps each column to its (low, high) levels, and every combination must be equally
        likely. The names and the default graph are those of :meth:`Graph.factorial`. Another
        `graph` may leave terms out.

        The terms are the coefficients of a regression on factors that are coded 0 for low and 1 for
        high. So a main effect is a factor's effect **while the others are low**, and ``A:B`` is how
        much the effect of A changes when B is high.
        """
        design = Design.of(Cells.of_factors(factors, graph), metric, "normal", "two-sided", effect)
        study = Study.begin(
            design,
            design.cells.initial_shares(None),
            design.monitor(graph, alpha, guarantee),
            as_planned_units(planned_units),
        )
        return cls._of(study)

    @classmethod
    def _of(cls, study: Study) -> Self:
        experiment = cls.__new__(cls)
        vars(experiment)["_study"] = study
        return experiment

    def update(
        self,
        rows: Any,
        *,
        arm: Hashable = "arm",
        unit: Hashable | None = None,
        count: Hashable | None = None,
        shares: Mapping[Any, float] | Iterable[float] | None = None,
        look: Any = None,
        progress: bool = False,
        planned_units: int | None = None,
    ) -> None:
        """Take one look, at a table of **new** units. A refused update changes nothing.

        Parameters
        ----------
        rows : pandas, polars, PyArrow, DuckDB or Dask table, or a mapping of columns
            One row for each unit that was randomised, with its metrics final. A missing metric
            leaves the row out of that metric alone. Other columns are ignored. A lazy table is
            read in batches, and by the exact method twice.
        arm : str
            The column of arm labels.
        unit : str, optional
            A column of ids. A unit that is repeated in this table is refused. So is a table that
            repeats an earlier one, or many of the earlier units. Between the partitions of a Dask
            table, or past four million rows of any other lazy one, only a sample of the units is
            compared, so a few repeats there may pass.
        count : str, optional
            A column of how many identical units each row stands for. Each must have been
            randomised on its own, so this is not for a user's sessions or orders.
        shares : mapping, optional
            Every arm's chance, from this table on. A share of 0 pauses an arm. Split a table in
            which the chances changed, and do not average them.
        look : number, date or time, optional
            A name for this update. One that is not later than :attr:`last_look` is refused.
        progress : bool
            Whether to show a progress bar, which needs tqdm.
        planned_units : int, optional
            A new plan for the number of units in all, counting the earlier ones. It may depend on
            earlier results, but not on this table.
        """
        self._check_update("rows", look)
        cells = self._study.design.cells
        self._study = self._study.with_rows(
            rows,
            arm=column_name(arm, "arm"),
            unit=None if unit is None else column_name(unit, "unit"),
            count=None if count is None else column_name(count, "count"),
            shares=None if shares is None else cells.read_shares(shares, "shares"),
            planned_units=as_planned_units(planned_units),
            look=look,
            progress=as_flag(progress, "progress"),
        )

    def update_summary(
        self,
        table: Any,
        *,
        arm: Hashable = "arm",
        look: Any = None,
        planned_units: int | None = None,
    ) -> None:
        """Take one look, at **cumulative** figures. It needs ``method="normal"``.

        `table` has a row for each arm and metric, with the columns ``metric``, ``count``, ``mean``
        and ``variance``. The variance is that of one unit, not of the mean, and the figures are
        taken as already capped and adjusted. An optional column, ``units``, says how many were
        randomised to the arm, whether or not the metric was recorded; the sample-ratio guard needs
        it if every metric lacks some units. The shares must not have changed since the start, and
        the experiment cannot also use :meth:`update`, which describes the other parameters.
        """
        if self._study.design.method != "normal":
            raise ValueError(
                'update_summary needs method="normal", because the exact method bets on each row; '
                "for counts of identical rows, use update with count="
            )
        self._check_update("summaries", look)
        plan = as_planned_units(planned_units)
        self._study = self._study.with_summary(table, column_name(arm, "arm"), plan, look)

    def _check_update(self, source: str, look: Any) -> None:
        if (earlier := self._study.state.source) not in (None, source):
            raise ValueError(
                f"this experiment has been given {earlier}, so {source} would count the "
                "same units again; use either update or update_summary, not both"
            )
        next_look(look, self.last_look)

    def power_table(
        self, past_rows: Any, *, power: float = 0.8, count: Hashable | None = None
    ) -> "DataFrame":
        """Say how long a planned experiment must run, and what it can detect. Nothing is changed.

        Each hypothesis is planned at the weight that it starts with, or that it first receives. The
        figures are approximate, and for the exact method they assume that updates pass `unit`. For
        few events or a small sample they come from seeded trials, which take about a second for
        each hypothesis. An impossible `effect` gets NaN and an :class:`InputWarning`.

        Parameters
        ----------
        past_rows : table
            Units from before the experiment, with the metrics' columns. They need no arm.
        power : float
            The chance of rejection that is wanted.
        count : str, optional
            As for :meth:`update`.

        Returns
        -------
        pandas.DataFrame
            Indexed by name. ``units_needed`` is the size to plan for the metric's `effect`,
            ``detectable`` is the difference that :attr:`planned_units` can find, and ``power`` is
            the chance of finding `effect` with that plan. What cannot be known is NaN.
        """
        if not 0 < (wanted := as_real(power, "power")) < 1:
            raise ValueError(f"power is {show(power)}; it must be between 0 and 1, such as 0.8")
        column = None if count is None else column_name(count, "count")
        return self._frame(power_columns(self._study, past_rows, column, wanted), "power_table")

    @property
    def planned_units(self) -> int | None:
        """The number of units, in all arms together, by which you mean to decide; or None."""
        return self._study.evidence.planned_units

    @property
    def names(self) -> tuple[str, ...]:
        """The hypotheses' names, arm by arm. Every array follows this order."""
        return self._study.design.names

    @property
    def log_evalues(self) -> Floats:
        """The natural log of each hypothesis's e-process, before any correction."""
        return frozen(self._study.evidence.log_evalues.flatten())

    @property
    def log_adjusted(self) -> Floats:
        """The natural log of :attr:`adjusted`, which never overflows."""
        return frozen(self._study.family.log_adjusted.ravel())

    @property
    def adjusted(self) -> Floats:
        """The values that the guarantee reports, to compare with ``1 / alpha``."""
        return frozen(self._study.family.adjusted.ravel())

    @property
    def rejected(self) -> Bools:
        """Whether each hypothesis is rejected.

        It is False for a guardrail while updates warn of its unequal missing values, whatever
        :attr:`adjusted` and :attr:`rejected_at` say.
        """
        return frozen(self._study.rejected.ravel())

    @property
    def rejected_at(self) -> Integers:
        """The look, from 1, of each hypothesis's first rejection; 0 where there is none."""
        return frozen(self._study.family.rejected_at.ravel())

    @property
    def looks(self) -> int:
        """The number of updates so far."""
        return self._study.family.monitor.looks

    @property
    def last_look(self) -> Look | None:
        """The latest `look` that an update was given, or None if there has been none."""
        return self._study.family.monitor.last_look

    @property
    def sample_ratio(self) -> float:
        """An e-value against the stated shares.

        While it is at least 1,000, updates warn and nothing new is rejected.
        """
        with np.errstate(over="ignore", under="ignore"):
            return float(np.exp(self._study.state.log_sample_ratio))

    def _frame(self, columns: dict[str, Any], purpose: str) -> "DataFrame":
        pandas = require("pandas", purpose)
        flat = {name: column.ravel() for name, column in columns.items()}
        return pandas.DataFrame(flat, pandas.Index(self.names, name="names"), copy=True)

    def to_frame(self, *, trimmed: bool = False) -> "DataFrame":
        """Return a pandas DataFrame of the counts, estimates and decisions, indexed by name.

        ``difference`` compares the arms within each period of constant shares, so after a ramp it
        need not be ``mean - control_mean``. ``low`` and ``high`` are approximate intervals for it,
        which hold for all hypotheses and looks at once. ``lift``, ``lift_low`` and ``lift_high``
        are the same as fractions of the size of the control's mean. Covariates adjust the
        difference, but not the means.

        ``finding`` is ``"open"`` until the hypothesis is rejected. It is then ``"higher"`` or
        ``"lower"`` once the means say which, and ``"differs"`` until they do. For a guardrail it
        is ``"within margin"``.

        ``harm`` is ``"beyond margin"`` while a guardrail's whole interval is past its margin,
        ``"worse"`` while it is on the bad side of 0, and otherwise empty. It follows the present
        interval, so it can appear after ``"within margin"``.

        With `trimmed`, an interval stops where its finding rules out more: at 0 for a direction, or
        at the margin. It then rests on two claims, so it may miss up to twice as often as alpha.

        With a plan, ``conditional_power`` is the chance of rejection by its end, if the true
        difference is `effect` or, without one, the difference that the plan finds four times in
        five. For two sides it is taken in the direction that is ahead. It is 0 while a guard holds
        the metric, and is rough where there are few events.
        """
        return self._frame(columns_of(self._study, as_flag(trimmed, "trimmed")), "to_frame")

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the evidence over time and the intervals below it, and return the upper Axes."""
        from .report.picture import draw

        return draw(self._study, ax)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the experiment as JSON. A failed or killed save leaves the earlier file whole.

        If this was loaded from `path`, and someone else has changed that file since, it raises
        FileExistsError: load the file again and repeat the update. With `overwrite`, it replaces
        the file whatever that holds.
        """
        self._save(path, self.__getstate__(), overwrite)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a saved experiment, which continues bit for bit as the original would have."""
        with reading(path, "Experiment") as (document, version):
            experiment = cls._of(schema.decode(unseal(document, schema.TYPE, schema.FORMAT)))
        return came_from(experiment, version)

    def __getstate__(self) -> dict[str, Any]:
        return schema.encode(self._study)

    def __setstate__(self, document: dict[str, Any]) -> None:
        self._study = schema.decode(document)

    def _table(self) -> Table:
        return table(self._study, columns_of(self._study, trimmed=True))
