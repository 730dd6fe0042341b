"""The Monitor class."""

import textwrap
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from .._core import bindings
from .._data.times import Look, next_look
from .._display.tables import Table, Tabular, rows_to_show
from .._display.text import number_beside, number_text, short_name
from .._graph import Graph, as_graph, structure_of
from .._util.files import PathLike, reading, write_atomically
from .._util.messages import counted
from .._util.options import as_alpha, as_choice, as_flag, as_level
from .._util.types import Bools, Floats, Integers, frozen
from . import file
from .adjusters import as_log_adjuster
from .guarantees import GUARANTEES
from .looks import Looks
from .state import State

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CHUNK_VALUES = 2**17


class Monitor(Tabular):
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
    >>> monitor.rejected, monitor.rejected_at
    (array([ True, False]), array([2, 0]))
    """

    def __init__(
        self,
        graph: Graph | int | Iterable[Any],
        *,
        alpha: float = 0.05,
        guarantee: Literal[
            "always-valid", "anytime-valid", "post-hoc", "local", "independent"
        ] = "always-valid",
        adjuster: Literal["mixture", "sqrt"] | Callable[[float], float] = "mixture",
    ) -> None:
        self._start(as_graph(graph), as_alpha(alpha), guarantee, adjuster)

    def _start(
        self, graph: Graph, alpha: float, guarantee: Any, adjuster: Any, state: State | None = None
    ) -> Self:
        self._graph, self._alpha = graph, as_level(alpha)
        self._guarantee = as_choice(guarantee, "guarantee", GUARANTEES)
        self._adjuster, self._log_adjuster = adjuster, as_log_adjuster(adjuster)
        self._rule = GUARANTEES[guarantee]
        n = len(self._graph)
        self._level = self._rule.level(n, self._alpha)
        ones, unseen = np.zeros((1, n)), np.full(n, -np.inf)
        adjusted, peaks = self._rule.report(self._graph, self._log_adjuster, ones, unseen)
        self._state = state or State(
            0, ones[0], peaks, adjusted[0], np.zeros(n, np.int64), adjusted
        )
        return self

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
        state, graph = self._state, self._graph
        last_look = next_look(look, state.last_look)
        looks = Looks.read(evalues, graph, state, log, increments)
        threshold = bindings.threshold(self._level, True)
        step = _CHUNK_VALUES // (len(graph) + 1) + 1
        for start in range(0, len(looks.values), step):
            paths = looks.paths(slice(start, start + step), state.current)
            adjusted, peaks = self._rule.report(graph, self._log_adjuster, paths, state.peaks)
            state = state.after(paths[-1], peaks, adjusted, threshold)
        self._state = replace(
            state, labels=looks.labels, last_look=last_look, last_date=looks.last_date
        )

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
        return frozen(self._state.adjusted)

    @property
    def adjusted(self) -> Floats:
        """The values that the guarantee reports, as of the last look."""
        with np.errstate(over="ignore", under="ignore"):
            return frozen(np.exp(self._state.adjusted))

    @property
    def rejected(self) -> Bools:
        """Whether each hypothesis is rejected; for good, unless the guarantee is anytime-valid."""
        rejected = self._state.rejected_at > 0
        if not self._rule.looks_back:
            rejected &= self._state.adjusted >= bindings.threshold(self._level, True)
        return frozen(rejected)

    @property
    def rejected_at(self) -> Integers:
        """The look, from 1, of each hypothesis's first rejection; 0 where there is none."""
        return frozen(self._state.rejected_at)

    def save(self, path: PathLike) -> None:
        """Write the monitor as JSON. A failed or killed save leaves the earlier file whole."""
        if callable(self._adjuster):
            raise ValueError(
                "cannot save a monitor whose adjuster is a callable, because a file cannot safely "
                'store code; use adjuster="mixture" or "sqrt"'
            )
        settings = {"alpha": self._alpha, "guarantee": self._guarantee, "adjuster": self._adjuster}
        write_atomically(path, file.encode(self._graph, settings, self._state))

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a saved monitor, which continues bit for bit as the original would have."""
        with reading(path, "a monitor") as document:
            graph, settings, state = file.decode(document)
            return Monitor._start(cls.__new__(cls), graph, state=state, **settings)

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
            textwrap.fill(f"It allows {self._rule.allows}.", 88),
            textwrap.fill(f"It assumes that {self._rule.assumes}.", 88),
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
