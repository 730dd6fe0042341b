"""The picture of an experiment's estimates and intervals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from ..text import confidence_text, short_name
from .style import BLUE, GREY, INK, LITERAL, VERMILION, axes

MAX_ROWS = 24
_EVIDENCE_HEIGHT = 3  # inches


class Interval(NamedTuple):
    name: str
    low: float
    centre: float
    high: float
    margin: float  # the worst that a guardrail allows, and otherwise NaN
    is_found: bool
    harm: str  # such as "beyond margin", or empty
    text: str


def two_panels(ax: Axes | None, hypotheses: int) -> tuple[Axes, Axes]:
    """Divide the space of `ax`, or of a new figure, into an upper and a lower panel."""
    height = 0.6 + 0.26 * min(max(hypotheses, 2), MAX_ROWS)
    ax = axes(ax, 9.5, _EVIDENCE_HEIGHT + height + 1)
    if (place := ax.get_subplotspec()) is None:  # axes that the caller placed by hand
        return ax, ax.inset_axes((0, -1.1, 1, 0.8))
    gap = 0.5 if ax.figure.get_layout_engine() is None else None  # else the engine makes room
    grid = place.subgridspec(2, 1, height_ratios=[_EVIDENCE_HEIGHT, height], hspace=gap)
    ax.set_subplotspec(grid[0])
    return ax, ax.figure.add_subplot(grid[1])


def draw(rows: Sequence[Interval], as_lifts: bool, alpha: float, ax: Axes) -> None:
    """The figures are fractions of the control's mean, or else standard deviations."""
    ends = np.array([0, *(x for row in rows for x in (row.low, row.centre, row.high, row.margin))])
    left, right = ends[np.isfinite(ends)].min(), ends[np.isfinite(ends)].max()
    space = (right - left) / 15 or 0.1
    left, right = left - space, right + space

    beside = ax.get_yaxis_transform()
    for y, row in enumerate(rows):
        colour = VERMILION if row.harm else BLUE if row.is_found else GREY
        dashes = "-" if np.isfinite([row.low, row.high]).all() else ":"
        if np.isfinite(row.margin):  # shade what is worse than the margin
            worse = [row.margin, right if row.margin > 0 else left]
            ax.fill_between(worse, y - 0.35, y + 0.35, color=VERMILION, alpha=0.12, linewidth=0)
            ax.plot([row.margin] * 2, [y - 0.35, y + 0.35], color=VERMILION, linewidth=1.5)
        ax.plot(np.clip([row.low, row.high], left, right), [y, y], color=colour, linestyle=dashes)
        face, marker = colour if row.is_found or row.harm else "white", "X" if row.harm else "o"
        ax.plot(
            row.centre,
            y,
            marker,
            color=colour,
            markerfacecolor=face,
            markersize=5 + 3 * bool(row.harm),
        )
        style = {"color": VERMILION, "weight": "bold"} if row.harm else {"color": INK}
        text = f"{row.text}; HARM: {row.harm}" if row.harm else row.text
        ax.text(1.02, y, text, style, transform=beside, va="center", size="small")
    ax.axvline(0, color=INK, linewidth=0.8, zorder=0)
    ax.set_yticks(range(len(rows)), [short_name(row.name, 30) for row in rows], **LITERAL)
    ax.set(xlim=(left, right), ylim=(len(rows) - 0.4, -0.6))
    if as_lifts:
        ax.xaxis.set_major_formatter(
            FuncFormatter(lambda x, _: f"{100 * x:+.4g}%" if abs(x) > 1e-12 else "0")
        )
    label = (
        "lift over the control" if as_lifts else "difference, in standard deviations of the metric"
    )
    shaded = any(np.isfinite(row.margin) for row in rows)
    ax.set_xlabel(label + "; shaded is worse than the margin" * shaded)
    title = (
        f"{confidence_text(alpha)} intervals for all looks, then trimmed to the findings (filled)"
    )
    ax.set_title(title, loc="left", fontsize="medium")
    ax.spines[["top", "right"]].set_visible(False)
