"""The Experiment class."""

import copy
from collections.abc import Hashable, Iterable, Mapping
from functools import reduce
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from .._data.names import label_name
from .._data.times import Look, next_look
from .._display.tables import Table, Tabular
from .._graph import Graph
from .._monitor import GuaranteeName, Monitor
from .._util.files import PathLike, reading
from .._util.input_warning import warn_about_input
from .._util.optional import require
from .._util.options import as_flag
from .._util.sealed import Resumable, came_from, unseal
from .._util.types import Bools, Floats, Integers, frozen
from ..processes._planned import Alternative
from . import file
from .checks import check_open_cells, monitor_for, warn_if_units_share_an_id
from .design import Design
from .evidence.exact import Bets
from .evidence.state import State
from .report import table as report
from .scores.moments import Moments
from .scores.passes import passes_over
from .scores.rows import RowReader, Totals
from .scores.summaries import read_summary
from .settings import Settings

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
    metrics : sequence of str
        The columns to test.
    graph : Graph, optional
        Priorities among the hypotheses, by those names. The default is e-Holm.
    control : label
        The arm with which the others are compared.
    alpha : float
        The family-wise error rate, over all hypotheses and all looks.
    alternative : {"two-sided", "greater", "less"}, or a mapping of them by metric
        The direction in which to look for an arm's difference from the control.
    effect : float or a mapping of them by metric, optional
        A difference worth finding, in the metric's own units. A poor choice loses only power.
    method : {"exact", "normal"}
        ``"exact"`` tests whether the arm changes the metric's distribution, and is valid for any
        data, given the shares. ``"normal"`` tests the means alone, and is approximate.
    guarantee : str
        As for :class:`Monitor`.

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
        effect: float | Mapping[Any, float] | None = None,
        method: Literal["exact", "normal"] = "exact",
        guarantee: GuaranteeName = "always-valid",
    ) -> None:
        design = Design.of_arms(arms, metrics, control)
        self._set(
            design,
            Settings.of(design.metrics, method, alternative, effect),
            State.initial(design, design.initial_shares(arms)),
            monitor_for(design, graph, alpha, guarantee),
        )

    def _set(self, design: Design, settings: Settings, state: State, monitor: Monitor) -> Self:
        self._design, self._settings, self._state, self._monitor = design, settings, state, monitor
        position = {name: j for j, name in enumerate(monitor.graph.names)}
        self._in_graph = np.array([position[name] for name in design.names])
        return self

    @classmethod
    def factorial(
        cls,
        factors: Mapping[Any, Iterable[Any]],
        metric: Hashable,
        graph: Graph | None = None,
        *,
        alpha: float = 0.05,
        effect: float | None = None,
        guarantee: GuaranteeName = "always-valid",
    ) -> Self:
        """Test the main effects and interactions of two-level factors, by the normal method.

        `factors` maps each column to its (low, high) levels, and every combination must be equally
        likely. The names and the default graph are those of :meth:`Graph.factorial`. Another
        `graph` may leave terms out.

        The terms are the coefficients of a regression on factors that are coded 0 for low and 1 for
        high. So a main effect is a factor's effect **while the others are low**, and ``A:B`` is how
        much the effect of A changes when B is high.
        """
        design = Design.of_factors(factors, metric, graph)
        return cls._of(
            design,
            Settings.of(design.metrics, "normal", "two-sided", effect),
            State.initial(design, design.initial_shares(None)),
            monitor_for(design, graph, alpha, guarantee),
        )

    @classmethod
    def _of(cls, design: Design, settings: Settings, state: State, monitor: Monitor) -> Self:
        return Experiment._set(cls.__new__(cls), design, settings, state, monitor)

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
    ) -> None:
        """Take one look, at a table of **new** units. A refused update changes nothing.

        Parameters
        ----------
        rows : pandas, polars, PyArrow or Dask table, or a mapping of columns
            One row for each unit that was randomised, with its metrics final. A missing metric
            leaves the row out of that metric alone. Other columns are ignored.
        arm : str
            The column of arm labels.
        unit : str, optional
            A column of ids. A unit that is repeated in this table is refused. So is a table that
            repeats an earlier one, or many of the earlier units. Between the partitions of a Dask
            table only a sample of the units is compared, so a few repeats there may pass.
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
        """
        design, settings, state = self._design, self._settings, self._state
        self._check_update("rows", look)
        if shares is not None:
            state = state.with_shares(design.read_shares(shares, "shares"), design)
        unit, count = (None if name is None else label_name(name) for name in (unit, count))
        reader = RowReader(design, label_name(arm), unit, count, state.seen)
        exact = settings.method == "exact"
        with passes_over(rows, reader, 1 + exact, as_flag(progress, "progress")) as each_partition:
            partitions = each_partition(lambda part: part.totals)
            batch = reduce(Totals.merged, partitions)
            check_open_cells(design, state.shares, batch.units, "rows")
            warn_if_units_share_an_id(unit, count, batch.largest_count)
            if not exact:
                return self._decide(
                    state.with_rows(batch).with_normal_evidence(design, settings), look
                )
            bets = Bets.on(batch.moments, state.moments, state.shares, design, settings)
            units, gains = zip(
                *each_partition(lambda part: (part.totals.units, bets.log_gains(part))), strict=True
            )
        if not np.array_equal(units, [totals.units for totals in partitions]):
            raise ValueError("rows changed between its two passes; persist the table first")
        self._decide(state.with_rows(batch).with_bets(bets, np.sum(gains, axis=0), settings), look)

    def update_summary(self, table: Any, *, arm: Hashable = "arm", look: Any = None) -> None:
        """Take one look, at **cumulative** figures. It needs ``method="normal"``.

        `table` has a row for each arm and metric, with the columns ``metric``, ``count``, ``mean``
        and ``variance``. The variance is that of one unit, not of the mean. An optional column,
        ``units``, says how many were randomised to the arm, whether or not the metric was recorded;
        the sample-ratio guard needs it if every metric lacks some units. The shares must not have
        changed since the start, and the experiment cannot also use :meth:`update`.
        """
        design, settings, state = self._design, self._settings, self._state
        if settings.method != "normal":
            raise ValueError(
                'update_summary needs method="normal", because the exact method bets on each row; '
                "for counts of identical rows, use update with count="
            )
        self._check_update("summaries", look)
        state = state.with_summary(*read_summary(table, design, label_name(arm), state.moments))
        check_open_cells(design, state.shares, state.units, "table")
        self._decide(state.with_normal_evidence(design, settings), look)

    def _check_update(self, source: str, look: Any) -> None:
        if self._state.source not in (None, source):
            raise ValueError(
                f"this experiment has been given {self._state.source}, so {source} would count the "
                "same units again; use either update or update_summary, not both"
            )
        next_look(look, self.last_look)

    def _decide(self, state: State, look: Any) -> None:
        """Show the monitor the new evidence, unless the shares are in doubt, and keep the state."""
        monitor = copy.copy(self._monitor)
        if state.contradicts_shares():
            warn_about_input(report.mismatch_sentence(self._design, state))
            monitor.update({}, look=look)
        else:
            logs = np.empty(len(self._in_graph))
            logs[self._in_graph] = state.log_evalues.ravel()
            monitor.update(logs, log=True, look=look)
        self._state, self._monitor = state, monitor

    @property
    def names(self) -> tuple[str, ...]:
        """The hypotheses' names, arm by arm. Every array follows this order."""
        return self._design.names

    @property
    def log_evalues(self) -> Floats:
        """The natural log of each hypothesis's e-process, before any correction."""
        return frozen(self._state.log_evalues.flatten())

    @property
    def log_adjusted(self) -> Floats:
        """The natural log of :attr:`adjusted`, which never overflows."""
        return frozen(self._monitor.log_adjusted[self._in_graph])

    @property
    def adjusted(self) -> Floats:
        """The values that the guarantee reports, to compare with ``1 / alpha``."""
        return frozen(self._monitor.adjusted[self._in_graph])

    @property
    def rejected(self) -> Bools:
        """Whether each hypothesis is rejected."""
        return frozen(self._monitor.rejected[self._in_graph])

    @property
    def rejected_at(self) -> Integers:
        """The look, from 1, of each hypothesis's first rejection; 0 where there is none."""
        return frozen(self._monitor.rejected_at[self._in_graph])

    @property
    def looks(self) -> int:
        """The number of updates so far."""
        return self._monitor.looks

    @property
    def last_look(self) -> Look | None:
        """The latest `look` that an update was given, or None if there has been none."""
        return self._monitor.last_look

    @property
    def sample_ratio(self) -> float:
        """An e-value against the stated shares.

        While it is at least 1,000, updates warn and nothing new is rejected.
        """
        with np.errstate(over="ignore", under="ignore"):
            return float(np.exp(self._state.log_sample_ratio()))

    def _columns(self) -> dict[str, Any]:
        alpha = self._monitor.alpha
        decisions = ("log_evalues", "log_adjusted", "adjusted", "rejected", "rejected_at")
        estimates = report.estimate_columns(self._design, self._settings, self._state, alpha)
        return estimates | {name: getattr(self, name) for name in decisions}

    def to_frame(self) -> "DataFrame":
        """Return a pandas DataFrame of the counts, estimates and decisions, indexed by name.

        ``difference`` compares the arms within each period of constant shares, so after a ramp it
        need not be ``mean - control_mean``. ``low`` and ``high`` are approximate intervals for it,
        which hold for all hypotheses and looks at once.
        """
        pandas = require("pandas", "to_frame")
        return pandas.DataFrame(self._columns(), pandas.Index(self.names, name="names"), copy=True)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the evidence over time and the intervals below it, and return the upper Axes."""
        from .._display.plots import intervals

        upper, lower = intervals.two_panels(ax, len(self.names))
        columns, moments = self._columns(), self._state.moments
        spread = reduce(Moments.merged, map(moments.at, range(len(moments.count)))).spread()
        spreads = np.tile(spread, len(self._design.comparisons))
        intervals.draw(self.names, columns, spreads, self._monitor.alpha, lower)
        return self._monitor.plot(upper)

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
            experiment = cls._of(*file.decode(unseal(document, file.TYPE, file.FORMAT)))
        return came_from(experiment, version)

    def __getstate__(self) -> dict[str, Any]:
        return file.encode(self._design, self._settings, self._state, self._monitor)

    def __setstate__(self, document: dict[str, Any]) -> None:
        self._set(*file.decode(document))

    def _table(self) -> Table:
        return report.table(
            self._design, self._settings, self._state, self._monitor, self._columns()
        )
