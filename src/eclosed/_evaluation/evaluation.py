"""The Evaluation class."""

from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from .._data.columns import column_name
from .._data.names import as_sequence
from .._data.times import Look, next_look
from .._display.tables import Table, Tabular
from .._graph import Graph
from .._util.files import PathLike, reading
from .._util.messages import show
from .._util.optional import require
from .._util.options import as_count, as_flag
from .._util.sealed import Resumable, came_from, unseal
from . import file
from .findings import columns_of, ranking_of, undecided
from .leaderboard import Leaderboard
from .question import Question, find_model
from .scale import Scale
from .state import State

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


class Evaluation(Tabular, Resumable):
    """Ranks, compares or certifies models that are scored on the same items, at any look.

    With neither `baseline` nor `threshold`, it ranks the models. It prints as a leaderboard. Memory
    does not grow with the number of items. Update it from one thread at a time.

    Parameters
    ----------
    models : sequence of str
        The columns that hold their scores. None can be added later. A ranking takes at most 1,000,
        at which size its file has 300 MB.
    graph : Graph, optional
        Priorities among the models that are tested against a baseline or a threshold, by name. The
        baseline is not in it. The default is e-Holm.
    threshold : float, optional
        A model passes once its mean is shown to be strictly better than this.
    baseline : str, optional
        One of `models`. Another passes once it is shown to be better than this one, or worse by
        less than `margin`.
    margin : float
        In the units of the scores.
    better : {"higher", "lower"}
        Use ``"lower"`` for a loss.
    bounds : (float, float)
        The lowest and the highest score that is possible, known before any is seen.
    alpha : float
        The family-wise error rate, over all hypotheses and all looks.
    planned_items : int, optional
        The number of items by which you mean to decide. The evidence then aims at that size. You
        may still look at any time, stop early, change the plan or go on past it.
    total_items : int, optional
        The size of a benchmark that you sample without replacement. The claims are then about that
        benchmark alone, and not about a population. Once all of it has been scored, they are exact,
        whatever the order or the graph, and they replace any earlier finding that was wrong. That
        needs each item to be given exactly once.

    Notes
    -----
    Each hypothesis has an e-process that bets on every item, and a :class:`Monitor` makes the
    closed test. With a plan, 95% of each wealth aims to reach the value that rejects by the plan's
    end. The rest is spread over sixteen fixed stakes. A ranking has the hypothesis "a is no better
    than b" for every ordered pair. It stops betting on a pair that is settled, and adds the pairs
    that follow from those it rejects.

    The intervals come from bets of their own, with alpha divided evenly among their ends. They hold
    together, at all looks, with a chance of at least ``1 - alpha``, and so do the rejections. The
    chance that either errs, and so that a trimmed interval misses, is at most ``2 * alpha``. Both
    stay valid if you stop, retire models or change the plan because of the results. A plan that is
    first made after the first update sharpens the tests, but hardly narrows the intervals.

    References
    ----------
    Waudby-Smith and Ramdas (2024), *Estimating means of bounded random variables by betting*.

    Angelopoulos, Bates, Candès, Jordan and Lei, *Learn then Test: Calibrating Predictive Algorithms
    to Achieve Risk Control*.

    Examples
    --------
    >>> test = ec.Evaluation(["small", "large"])
    >>> test.update({"small": [1, 0, 0, 1] * 25, "large": [1, 1, 0, 1] * 25})
    >>> bool(test.beats().loc["large", "small"]), test.undecided()
    (True, [])
    """

    def __init__(
        self,
        models: Iterable[Any],
        graph: Graph | None = None,
        *,
        threshold: float | None = None,
        baseline: Hashable | None = None,
        margin: float = 0,
        better: Literal["higher", "lower"] = "higher",
        bounds: Sequence[float] = (0, 1),
        alpha: float = 0.05,
        planned_items: int | None = None,
        total_items: int | None = None,
    ) -> None:
        scale = Scale.of(bounds, better)
        question = Question.of(models, scale, threshold, baseline, margin, total_items)
        plan = question.as_plan(planned_items)
        self._state = State.initial(question, question.new_family(graph, alpha)).with_plan(plan)

    def update(
        self,
        scores: Any,
        *,
        item: Hashable | None = None,
        look: Any = None,
        planned_items: int | None = None,
        progress: bool = False,
    ) -> None:
        """Take one look, at the scores of **new** items. A refused update changes nothing.

        Each update must be a random draw of the items, though its rows may be in any order. While
        the updates differ from each other with an e-value of 1,000, they give an
        :class:`InputWarning`, and nothing new is decided. That guard cannot check the first update.

        Parameters
        ----------
        scores : pandas, polars, PyArrow or Dask table, or a mapping of columns
            A row for each item, and a column for each active model. Other columns are ignored. A
            score that is missing or outside `bounds` is refused. The scores of one update are held
            in memory together, even if the table is lazy.
        item : str, optional
            A column of ids. With it, the order of the rows changes no result, and an item that is
            repeated in this table is refused. So is one from an earlier table, until there have
            been 4,096 items. After that only a sample is remembered, so a few repeats may pass.
            The guarantee is exact if the ids, or without them the order of the rows, do not depend
            on the scores. A table without ids that is sorted by its scores is dealt out evenly,
            which finds less, and under a plan of fewer than 100 items can err a little more often
            than `alpha`.
        look : number, date or time, optional
            A name for this update. One that is not later than :attr:`last_look` is refused.
        planned_items : int, optional
            A new plan for the number of items in all, counting the earlier ones. It may depend on
            earlier results, but not on this table.
        progress : bool
            Whether to show progress bars, which need tqdm.
        """
        state, question = self._state, self._state.question
        next_look(look, self.last_look)
        item = None if item is None else column_name(item, "item")
        if item is not None and question.models.find(item) >= 0:
            raise ValueError(f"item is {show(item)}, which is a model; it must be a column of ids")
        if not state.active.any():
            raise ValueError("every model has been retired, so there is nothing left to score")
        state = state.with_plan(question.as_plan(planned_items))
        self._state = state.with_scores(scores, item, look, as_flag(progress, "progress"))

    def to_frame(self) -> "DataFrame":
        """Return a pandas DataFrame that is indexed by model, in the order given.

        It has the ``count`` of items, their ``mean``, and an interval from ``low`` to ``high``. A
        ranking adds ``rank_low`` and ``rank_high``, between which the true rank lies; 1 is best.

        Otherwise it adds ``log_evalues``, ``log_adjusted``, ``rejected`` and a ``finding``. That is
        ``"fails"`` if the interval lies wholly on the bad side of the threshold or the margin, or
        else ``"passes"`` if the hypothesis is rejected, or else ``"open"``.

        With a baseline, ``difference``, ``difference_low`` and ``difference_high`` are for the
        model minus the baseline, on the items that both were scored on. The baseline's own finding
        is ``"baseline"``, and its e-values and differences are NaN.

        These intervals are not trimmed, as the printed ones are. The test is sharper than they are,
        so a model may pass while its interval still reaches the bad side.
        """
        pandas = require("pandas", "to_frame")
        index = pandas.Index(self._state.question.models.all, name="model")
        return pandas.DataFrame(columns_of(self._state), index, copy=True)

    def beats(self) -> "DataFrame":
        """Return a ranking's square DataFrame: is the row shown to be better than the column?"""
        self._need_ranking("beats()")
        pandas, models = require("pandas", "beats"), self._state.question.models.all
        return pandas.DataFrame(
            ranking_of(self._state).beats, pandas.Index(models, name="model"), list(models)
        )

    def undecided(self, *, top: int | None = None) -> list[str]:
        """List the active models that have an open question, which more scores could settle.

        A baseline is listed while any other model is. A pair with a retired model cannot be
        settled, nor can a model that the graph cuts off behind a retired one. Nothing can once a
        whole benchmark has been scored. Models that are equally good stay undecided for ever, so
        give your loop a budget.

        Parameters
        ----------
        top : int, optional
            In a ranking, ask only which models are the best `top`. The list then has those that may
            or may not be among them, and any that they must still be compared with.
        """
        if top is not None:
            self._need_ranking("top")
            top = min(as_count(top, "top", 1), len(self._state.active))
        return list(self._state.names(undecided(self._state, top)))

    def retire(self, models: Iterable[Any] | str) -> None:
        """Stop scoring one model, or several, for good. What was found about them stays found.

        Later tables need no columns for them. A baseline can be retired only with the last of the
        others.
        """
        if isinstance(models, set | frozenset):
            models = list(models)
        labels = [models] if isinstance(models, str) or not np.iterable(models) else models
        names = self._state.question.models
        labels = as_sequence(labels, "models", "names")
        self._state = self._state.without([find_model(names, x, "models has") for x in labels])

    def _need_ranking(self, what: str) -> None:
        if not self._state.question.is_ranking:
            raise ValueError(
                f"{what} is for a ranking, but this evaluation has a baseline or a threshold; see "
                "the findings in to_frame()"
            )

    @property
    def active(self) -> tuple[str, ...]:
        """The models that have not been retired, in the order given."""
        return self._state.names(self._state.active)

    @property
    def looks(self) -> int:
        """The number of updates so far."""
        return self._state.family.monitor.looks

    @property
    def last_look(self) -> Look | None:
        """The latest `look` that an update was given, or None if there has been none."""
        return self._state.family.monitor.last_look

    @property
    def planned_items(self) -> int | None:
        """The number of items by which you mean to decide, or None."""
        return self._state.planned_items

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the leaderboard, with up to 100 models, and return the matplotlib Axes."""
        return Leaderboard(self._state).plot(ax)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the evaluation as JSON. A failed or killed save leaves the earlier file whole.

        If this was loaded from `path`, and someone else has changed that file since, it raises
        FileExistsError: load the file again and repeat the update. With `overwrite`, it replaces
        the file whatever that holds.
        """
        self._save(path, self.__getstate__(), overwrite)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a saved evaluation, which continues bit for bit as the original would have."""
        evaluation = cls.__new__(cls)
        with reading(path, "Evaluation") as (document, version):
            evaluation.__setstate__(unseal(document, file.TYPE, file.FORMAT))
        return came_from(evaluation, version)

    def __getstate__(self) -> dict[str, Any]:
        return file.encode(self._state)

    def __setstate__(self, document: dict[str, Any]) -> None:
        self._state = file.decode(document)

    def _table(self) -> Table:
        return Leaderboard(self._state).table()
