"""The picture of an evaluation: a row for each model, with its interval and what was found."""

from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.axes import Axes

from ..text import short_name
from .style import BLUE, INK, LITERAL, PALE, VERMILION, axes

MAX_ROWS = 100
_ROW_HEIGHT = 0.22  # inches


class Entry(NamedTuple):
    name: str
    estimate: float
    low: float
    high: float
    is_marked: bool
    text: str


def draw(
    rows: Sequence[Entry], bar: float | None, better: str, label: str, title: str, ax: Axes | None
) -> Axes:
    """`bar` is what an estimate must be `better` than to pass, if there is such a thing."""
    ax = axes(ax, 9.5, 1.5 + _ROW_HEIGHT * max(len(rows), 4))
    beside = ax.get_yaxis_transform()
    for y, row in enumerate(rows):
        colour, face = (BLUE, BLUE) if row.is_marked else (INK, "white")
        if y % 2:  # stripes lead the eye from a name to its interval
            ax.axhspan(y - 0.5, y + 0.5, color=PALE, alpha=0.5, linewidth=0, zorder=0)
        ax.plot([row.low, row.high], [y, y], color=colour, linewidth=1.2)
        ax.plot(row.estimate, y, "o", color=colour, markerfacecolor=face, markersize=4.5)
        ax.text(1.01, y, row.text, transform=beside, va="center", size="small", color=colour)
    if bar is not None:
        ax.axvline(bar, color=VERMILION, linewidth=1.2, zorder=1)
        left, right = ax.get_xlim()
        ax.axvspan(bar, left if better == "higher" else right, color=VERMILION, alpha=0.1, lw=0)
        ax.set_xlim(left, right)
        label += "; shaded is not good enough"
    names = [short_name(row.name, 44) for row in rows]
    ax.set_yticks(range(len(rows)), names, size="small", **LITERAL)
    ax.tick_params(axis="y", length=0)
    ax.set(ylim=(len(rows) - 0.4, -0.6), xlabel=label, axisbelow=True)
    ax.grid(axis="x", color=PALE)
    ax.set_title(title, loc="left", fontsize="small")
    ax.spines[["top", "right", "left"]].set_visible(False)
    return ax
