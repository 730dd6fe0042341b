"""Tables for a terminal and for a notebook."""

import html
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, zip_longest
from typing import Any

import numpy as np

_ALL_ROWS, _TOP_ROWS = 30, 20
_PADDING = "padding: 0.2em 0.6em"
_CELL = f"{_PADDING}; white-space: nowrap"
# A tint that leaves the text its own colour, so that it reads on a light page or a dark one.
_ALERT = "font-weight: bold; background: rgba(213, 94, 0, 0.3)"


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
    notes: tuple[str, ...] = ()  # paragraphs that follow the rows
    width: int | None = None  # past which a terminal is shown no more columns
    emphasis: Sequence[bool] = ()  # which rows a notebook shows in bold
    alert: str = ""  # a paragraph above the rows that must not be missed
    alerted: Sequence[bool] = ()  # the rows that it is about

    def _footer(self) -> str:
        hidden = self.total - len(self.rows)
        return f"... and {hidden:,} more, none stronger" if hidden else ""

    def text(self) -> str:
        grid = [self.headings, *self.rows]
        widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
        if self.width is not None:
            kept = sum(end - 2 <= self.width for end in accumulate(width + 2 for width in widths))
            grid = [row[:kept] for row in grid]
        lines = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
            for row in grid
        ]
        notes = [textwrap.fill(note, self.width or 88) for note in self.notes]
        above = [self.title, textwrap.fill(self.alert, self.width or 88)]
        return "\n".join(
            filter(None, [*above, *(lines if self.rows else []), self._footer(), *notes])
        )

    def html(self) -> str:
        def row(cells: tuple[str, ...], tag: str, bold: Any = False, alerted: Any = False) -> str:
            sides = ["left", *["right"] * (len(cells) - 1)]
            parts = (
                f'<{tag} style="text-align: {side}; {_CELL}">{html.escape(cell)}</{tag}>'
                for cell, side in zip(cells, sides, strict=True)
            )
            style = _ALERT if alerted else "font-weight: bold" if bold else ""
            style = style and f' style="{style}"'
            return f"<tr{style}>{''.join(parts)}</tr>"

        body = "".join(
            row(cells, "td", *marks)
            for cells, *marks in zip_longest(self.rows, self.emphasis, self.alerted)
        )
        footer = f"<p>{self._footer()}</p>" if self._footer() else ""
        footer += "".join(f"<p><small>{html.escape(note)}</small></p>" for note in self.notes)
        alert = self.alert and f'<p style="{_ALERT}; {_PADDING}">{html.escape(self.alert)}</p>'
        title = html.escape(self.title).replace("\n", "<br>")
        # The classes keep a notebook from typesetting the dollar signs in names.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{title}</p>{alert}'
            f'<div style="overflow-x: auto"><table><thead>{row(self.headings, "th")}</thead>'
            f"<tbody>{body}</tbody></table></div>{footer}</div>"
        )


class Tabular(ABC):
    """Gives a class with a `_table` its forms for a terminal and for a notebook."""

    @abstractmethod
    def _table(self) -> Table: ...

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()
