"""Why a hypothesis has the adjusted e-value that it has."""

import textwrap
from dataclasses import dataclass
from typing import Any

from .._display.tables import Table, Tabular, rows_to_show
from .._display.text import number_beside, number_text, share_text, short_name
from .._util.messages import counted
from .._util.types import Floats


@dataclass(frozen=True, repr=False, eq=False)
class Explanation(Tabular):
    """An intersection whose e-value is the least of all that contain a hypothesis.

    :meth:`Result.explain` returns one. It prints as a sentence and a table.

    Attributes
    ----------
    members : tuple of str
        The names in the intersection, in the result's order.
    weights : ndarray
        The weight that the intersection gives each member.
    evalue : float
        The members' weighted sum, on the result's scale. It is the adjusted e-value.
    """

    members: tuple[str, ...]
    weights: Floats
    evalue: float
    _evalues: Floats  # of the members
    _hypothesis: str
    _rejected: bool
    _alpha: float
    _log: bool

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_result" in state:  # older pickles hold the whole result
            result, target = state.pop("_result"), state.pop("_target")
            state |= {"_hypothesis": result.names[target], "_rejected": result.rejected[target]}
            state |= {"_alpha": result.alpha, "_log": result.log}
        vars(self).update(state)

    def _table(self) -> Table:
        threshold = 1 / self._alpha
        others = counted(len(self.members) - 1, "other", "others")
        where = f"together with {others}" if len(self.members) > 1 else "on its own"
        sentence = (
            f"{short_name(self._hypothesis)} is {'' if self._rejected else 'not '}rejected at "
            f"alpha = {self._alpha:g}: its evidence is weakest {where}, where the weighted sum of "
            f"e-values is {number_beside(self.evalue, self._log, threshold)}, "
            f"{'which reaches' if self._rejected else 'short of'} {number_text(threshold)}."
        )
        rows = [
            (
                short_name(self.members[j]),
                share_text(float(self.weights[j])),
                number_text(float(self._evalues[j]), self._log),
            )
            for j in rows_to_show(self._evalues)
        ]
        headings = ("members", "weights", "evalues")
        return Table(textwrap.fill(sentence, 88), headings, rows, len(self.members))
