"""Numbers, names and tables as people read them."""

import html
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

TINY_EDGE = 1e-3  # drawn dashed: the "epsilon" of the classical graphs
_ALL_ROWS, _TOP_ROWS = 30, 20
_LONGEST_NAME = 60


def printable(name: str) -> str:
    """Control characters as escapes, so that a name cannot break a line or colour a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in name)


def short_name(name: str, longest: int = _LONGEST_NAME) -> str:
    if len(name) > longest:
        name = f"{name[: longest // 2]}...{name[-(longest - longest // 2 - 3) :]}"
    return printable(name)


def share_text(share: float) -> str:
    """A weight: as a small fraction where a decimal would not end."""
    if 1 - TINY_EDGE < share < 1 - 1e-15:
        return f"1 - {1 - share:.2g}"
    decimal = f"{share:.3g}"
    fraction = Fraction(share).limit_denominator(100)
    if not math.isclose(float(decimal), share, rel_tol=1e-12) and math.isclose(
        fraction, share, rel_tol=1e-12
    ):
        return str(fraction)
    return decimal


def number_text(value: float, log: bool = False, digits: int = 4) -> str:
    """`value`, or if `log` its exponential, even where no float could hold that."""
    if math.isnan(value):
        return "missing"
    if log and 700 < abs(value) < math.inf:
        if abs(value) > 1e11:  # the digits before the exponent would be noise
            return f"exp({value:.{digits}g})"
        exponent, fraction = divmod(value / math.log(10), 1)
        mantissa = float(f"{10**fraction:.{digits}g}")
        if mantissa == 10:
            mantissa, exponent = 1, exponent + 1
        return f"{mantissa:.{digits}g}e{exponent:+.0f}"
    value = math.exp(value) if log else value
    return f"{value:.0f}" if 10**digits - 1 <= value < 1e6 else f"{value:.{digits}g}"


def number_beside(value: float, log: bool, bar: float) -> str:
    """As `number_text`, with enough digits to tell a value from `bar` if they differ."""
    for digits in range(4, 12):
        text = number_text(value, log, digits)
        plain = math.exp(min(value, 700)) if log else value
        if text != number_text(bar, False, digits) or math.isclose(plain, bar, rel_tol=1e-10):
            break
    return text


def counted(count: int, one: str = "hypothesis", many: str = "hypotheses") -> str:
    return f"{count:,} {one if count == 1 else many}"


def rows_to_show(strength: Any, most: int = _ALL_ROWS, top: int = _TOP_ROWS) -> list[int]:
    """Every position if there are few, and otherwise those of the largest values, largest first."""
    if len(strength) <= most:
        return list(range(len(strength)))
    keys = np.where(np.isnan(strength), np.inf, -strength)
    best = np.sort(np.argpartition(keys, top - 1)[:top])
    return [int(j) for j in best[np.argsort(keys[best], kind="stable")]]


@dataclass(frozen=True)
class Table:
    """Sentences, then rows of text whose first column is a name."""

    title: str
    headings: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]
    total: int  # the number of rows, shown or not

    def _footer(self) -> str:
        hidden = self.total - len(self.rows)
        return f"... and {hidden:,} more, none stronger" if hidden else ""

    def text(self) -> str:
        grid = [self.headings, *self.rows]
        widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
        lines = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
            for row in grid
        ]
        return "\n".join([self.title, *(lines if self.rows else []), self._footer()]).rstrip()

    def html(self) -> str:
        def row(cells: tuple[str, ...], tag: str) -> str:
            sides = ["left", *["right"] * (len(cells) - 1)]
            parts = (
                f'<{tag} style="text-align: {side}">{html.escape(cell)}</{tag}>'
                for cell, side in zip(cells, sides, strict=True)
            )
            return f"<tr>{''.join(parts)}</tr>"

        body = "".join(row(cells, "td") for cells in self.rows)
        footer = f"<p>{self._footer()}</p>" if self._footer() else ""
        # The classes keep a notebook from typesetting the dollar signs in names.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{html.escape(self.title)}</p><table>'
            f"<thead>{row(self.headings, 'th')}</thead>"
            f"<tbody>{body}</tbody></table>{footer}</div>"
        )


class Tabular(ABC):
    """Gives a class with a `_table` its forms for a terminal and for a notebook."""

    @abstractmethod
    def _table(self) -> Table: ...

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()
