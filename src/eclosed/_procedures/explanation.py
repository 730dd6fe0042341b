"""Why a hypothesis has the adjusted e-value that it has."""

import textwrap
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .._display.tables import Table, Tabular, rows_to_show
from .._display.text import number_beside, number_text, share_text
from .._display.text import short_name as short
from .._util.messages import counted
from .._util.types import Floats

if TYPE_CHECKING:
    from .result import Result


@dataclass(frozen=True, repr=False, eq=False)
class Explanation(Tabular):
    """An intersection whose e-value is the least of all that contain a hypothesis.

    It prints as a sentence and a table.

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
    _result: "Result"
    _target: int
    _evalues: Floats

    def _table(self) -> Table:
        result, bar = self._result, 1 / self._result.alpha
        rejected = result.rejected[self._target]
        others = counted(len(self.members) - 1, "other", "others")
        where = f"together with {others}" if len(self.members) > 1 else "on its own"
        sentence = (
            f"{short(result._names[self._target])} is {'' if rejected else 'not '}rejected at "
            f"alpha = {result.alpha:g}: its evidence is weakest {where}, where the weighted sum of "
            f"e-values is {number_beside(self.evalue, result.log, bar)}, "
            f"{'which reaches' if rejected else 'short of'} {number_text(bar)}."
        )
        rows = [
            (
                short(self.members[j]),
                share_text(float(self.weights[j])),
                number_text(float(self._evalues[j]), result.log),
            )
            for j in rows_to_show(self._evalues)
        ]
        headings = ("members", "weights", "evalues")
        return Table(textwrap.fill(sentence, 88), headings, rows, len(self.members))
