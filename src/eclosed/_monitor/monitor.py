"""The Monitor class."""

import textwrap
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Literal, Self, TypeVar

import numpy as np

from .._core import Fault, bindings
from .._data.times import Look, next_look
from .._display.tables import Table, Tabular, rows_to_show
from .._display.text import NESTED_NOTE, number_beside, number_text, short_name
from .._graph import Graph, as_graph, structure_of
from .._util.files import PathLike, reading
from .._util.messages import counted
from .._util.options import ADJUSTERS, as_alpha, as_choice, as_flag, as_level
from .._util.sealed import Resumable, came_from, unseal
from .._util.types import Bools, Floats, Integers, frozen, is_plain_vector
from . import file
from .custom_adjuster import CustomAdjuster
from .guarantees import GUARANTEES, GuaranteeName
from .looks import Looks
from .pareto import level_for
from .state import State

if TYPE_CHECKING:
    from matplotlib.axes import Axes

AnyMonitor = TypeVar("AnyMonitor", bound="Monitor")

# What a pickle or a file keeps of a monitor.
_KEPT = ("_graph", "_alpha", "_guarantee", "_adjuster", "_state")


class Monitor(Tabular, Resumable):
    """Follows one e-process for each hypothesis, and says at every look what may be rejected.

    Processes start at 1. Memory does not grow with the number of looks. Printing a monitor says
    what its guarantee allows and assumes. Update it from one thread at a time.

    Parameters
    ----------
    graph : Graph, int or sequence of str
        A count or a list of names means e-Holm.
    alpha : float
        The level.
    guarantee : {"always-valid", "anytime-valid", "post-hoc", "local", "independent"}
        What you may do with the results, and what the processes must satisfy.
    adjuster : {"mixture", "sqrt"} or callable
        Used by ``"post-hoc"`` and ``"local"``. A callable takes one number ``x >= 1``. It must be
        non-negative and non-decreasing, with ``A(x) / x**2`` integrating to at most 1.

    Examples
    --------
    >>> monitor = ec.Monitor(["A", "B"])
    >>> monitor.update([[3, 1], [50, 2], [20, 1]])
    >>> monitor.rejected.tolist(), monitor.rejected_at.tolist()
    ([True, False], [2, 0])
    """

    def __init__(
        self,
        graph: Graph | int | Iterable[Any],
        *,
        alpha: float = 0.05,
        guarantee: GuaranteeName = "always-valid",
        adjuster: Literal["mixture", "sqrt"] | Callable[[float], float] = "mixture",
    ) -> None:
        self.__setstate__(
            {
                "_graph": as_graph(graph),
                "_alpha": as_alpha(alpha),
                "_guarantee": guarantee,
                "_adjuster": adjuster,
                "_state": None,
            }
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _KEPT}

    def __setstate__(self, kept: dict[str, Any]) -> None:
        """Check the settings, and work out all that follows from them."""
        self._graph: Graph = kept["_graph"]
        self._alpha = as_level(kept["_alpha"])
        self._guarantee = as_choice(kept["_guarantee"], "guarantee", GUARANTEES)
        self._adjuster = adjuster = kept["_adjuster"]
        if callable(adjuster):
            adjuster = CustomAdjuster(adjuster)
        else:
            adjuster = ADJUSTERS[as_choice(adjuster, "adjuster", ADJUSTERS)]
        n, independent = len(self._graph), self._guarantee == "independent"
        self._level = level_for(max(n, 1), self._alpha) if independent else self._alpha
        plan, guarantee = structure_of(self._graph).plan, list(GUARANTEES).index(self._guarantee)
        self._rule = bindings.MonitorRule(plan, self._level, guarantee, adjuster)
        state = kept["_state"]  # copied, since an unpickled array may be read-only
        self._state: State = state.copy() if state else State.initial(self._rule, n)

    def update(
        self, evalues: Any, *, log: bool = False, increments: bool = False, look: Any = None
    ) -> None:
        """Take one look, or a block of shape (looks, n). A bad one raises and changes nothing.

        Parameters
        ----------
        evalues : array_like, mapping, Series or DataFrame
            Each process's current value. Labelled values may leave out a stream that had no new
            data. Leaving out a value because it fell is not valid.
        log : bool
            Whether the values are natural logs, as :mod:`eclosed.processes` returns.
        increments : bool
            Whether each value is the factor by which its process changed.
        look : number, date or time, optional
            A name for this update. One that is not later than :attr:`last_look` is refused, so a
            job that is run twice cannot count its data twice.
        """
        log, increments = as_flag(log, "log"), as_flag(increments, "increments")
        state = self._state.copy()
        if look is not None:
            state.last_look = next_look(look, state.last_look)
        if is_plain_vector(evalues) and len(evalues) == len(state.current):
            try:
                state.take_look(self._rule, evalues, log, increments)
            except Fault:
                pass  # the general path below raises it again, with names
            else:
                self._state = state
                return
        looks = Looks.read(evalues, self._graph, state, log, increments)
        state.labels, state.last_date = looks.labels, looks.last_date
        state.take_looks(self._rule, looks.values, looks.positions, log, increments)
        self._state = state

    @property
    def graph(self) -> Graph:
        """The graph, whose order the arrays follow."""
        return self._graph

    @property
    def alpha(self) -> float:
        """The level."""
        return self._alpha

    @property
    def guarantee(self) -> str:
        """The name of the guarantee."""
        return self._guarantee

    @property
    def looks(self) -> int:
        """The number of looks so far."""
        return self._state.looks

    @property
    def last_look(self) -> Look | None:
        """The latest `look` that was given to :meth:`update`, or None if there has been none."""
        return self._state.last_look

    @property
    def threshold(self) -> float:
        """What :attr:`adjusted` must reach: ``1 / alpha``, or more under ``"independent"``."""
        return 1 / self._level

    @property
    def log_adjusted(self) -> Floats:
        """The natural log of :attr:`adjusted`, which never overflows."""
        return frozen(self._state.adjusted.copy())

    @property
    def adjusted(self) -> Floats:
        """The values that the guarantee reports, as of the last look."""
        with np.errstate(over="ignore", under="ignore"):
            return frozen(np.exp(self._state.adjusted))

    @property
    def rejected(self) -> Bools:
        """Whether each hypothesis is rejected; for good, unless the guarantee is anytime-valid."""
        rejected = np.empty(len(self._graph), bool)
        self._rule.find_rejected(self._state, rejected)
        return frozen(rejected)

    @property
    def rejected_at(self) -> Integers:
        """The look, from 1, of each hypothesis's first rejection; 0 where there is none."""
        return frozen(self._state.rejected_at.copy())

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the monitor as JSON. A failed or killed save leaves the earlier file whole.

        If this was loaded from `path`, and someone else has changed that file since, it raises
        FileExistsError: load the file again and repeat the update. With `overwrite`, it replaces
        the file whatever that holds.
        """
        if callable(self._adjuster):
            raise ValueError(
                "cannot save a monitor whose adjuster is a callable, because a file cannot safely "
                'store code; use adjuster="mixture" or "sqrt"'
            )
        self._save(path, monitor_document(self), overwrite)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a saved monitor, which continues bit for bit as the original would have."""
        with reading(path, "Monitor") as (document, version):
            monitor = restore_monitor(unseal(document, file.TYPE, file.FORMAT), cls)
        return came_from(monitor, version)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the adjusted values over time, and return the matplotlib Axes.

        A long history is thinned evenly, to at most 256 looks.
        """
        from .._display.plots import evidence

        state = self._state
        looks, logs = state.history_looks(), state.history
        if looks[-1] < state.looks:
            looks, logs = np.append(looks, state.looks), np.vstack([logs, state.adjusted])
        names = state.labels or structure_of(self._graph).names
        title = f"{self._guarantee} at alpha = {self._alpha:g}"
        return evidence.draw_history(
            names, looks, logs, state.rejected_at, self.threshold, title, ax
        )

    def _table(self) -> Table:
        state, rejected = self._state, self.rejected
        sentences = [
            f"Monitor ({self._guarantee}) at alpha = {self._alpha:g}, threshold "
            f"{number_text(self.threshold)}: {np.count_nonzero(rejected):,} of {len(rejected):,} "
            f"rejected after {counted(state.looks, 'look', 'looks')}",
            *(textwrap.fill(line, 88) for line in GUARANTEES[self._guarantee].sentences()),
            *[NESTED_NOTE] * self._graph.is_nested,
        ]
        rows = [
            (
                short_name((state.labels or structure_of(self._graph).names)[j]),
                number_beside(float(state.adjusted[j]), True, self.threshold),
                "yes" if rejected[j] else "no",
                str(state.rejected_at[j] or "-"),
            )
            for j in rows_to_show(state.adjusted)
        ]
        headings = ("names", "adjusted", "rejected", "rejected_at")
        return Table("\n".join(sentences), headings, rows, len(rejected))


def monitor_document(monitor: Monitor) -> dict[str, Any]:
    """A monitor as plain data, for its own file or for part of another."""
    return file.encode(monitor.__getstate__())


def restore_monitor(document: dict[str, Any], cls: type[AnyMonitor]) -> AnyMonitor:
    monitor = cls.__new__(cls)
    monitor.__setstate__(file.decode(document))
    return monitor
