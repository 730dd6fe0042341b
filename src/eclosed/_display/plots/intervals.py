"""The picture of an experiment's estimates and intervals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._util.types import Floats
from ..tables import rows_to_show
from ..text import number_text, short_name
from .style import BLUE, GREY, INK, LITERAL, axes

_MAX_ROWS = 24
_EVIDENCE_HEIGHT = 3  # inches


def two_panels(ax: Axes | None, hypotheses: int) -> tuple[Axes, Axes]:
    """Divide the space of `ax`, or of a new figure, into an upper and a lower panel."""
    height = 0.6 + 0.26 * min(max(hypotheses, 2), _MAX_ROWS)
    ax = axes(ax, 8.5, _EVIDENCE_HEIGHT + height + 1)
    if (place := ax.get_subplotspec()) is None:  # axes that the caller placed by hand
        return ax, ax.inset_axes((0, -1.1, 1, 0.8))
    gap = 0.5 if ax.figure.get_layout_engine() is None else None  # else the engine makes room
    grid = place.subgridspec(2, 1, height_ratios=[_EVIDENCE_HEIGHT, height], hspace=gap)
    ax.set_subplotspec(grid[0])
    return ax, ax.figure.add_subplot(grid[1])


def draw(
    names: Sequence[str], columns: dict[str, Any], spreads: Floats, alpha: float, ax: Axes
) -> None:
    """Metrics have different units, so each is drawn in its own standard deviations."""
    rows = rows_to_show(columns["log_adjusted"], _MAX_ROWS, _MAX_ROWS)
    units = np.where(spreads > 0, spreads, 1.0)[rows]
    low, centre, high = (columns[name][rows] / units for name in ("low", "difference", "high"))
    ends = np.concatenate([low, centre, high, [0]])
    left, right = ends[np.isfinite(ends)].min(), ends[np.isfinite(ends)].max()
    margin = (right - left) / 15 or 1
    left, right = left - margin, right + margin

    for y, j in enumerate(rows):
        rejected = columns["rejected"][j]
        colour, bounded = BLUE if rejected else GREY, np.isfinite(low[y])
        ends = np.clip([low[y], high[y]], left, right)
        ax.plot(ends, [y, y], color=colour, linewidth=1.5, linestyle="-" if bounded else ":")
        ax.plot(centre[y], y, "o", color=colour, markerfacecolor=colour if rejected else "white")
        figures = (
            number_text(float(columns[key][j]), digits=3) for key in ("difference", "low", "high")
        )
        text = "{} ({} to {})".format(*figures) if bounded else "no interval yet"
        ax.text(
            1.02, y, text, transform=ax.get_yaxis_transform(), va="center", size="small", color=INK
        )
    ax.axvline(0, color=INK, linewidth=0.8, zorder=0)
    ax.set_yticks(range(len(rows)), [short_name(names[j], 30) for j in rows], **LITERAL)
    ax.set(xlim=(left, right), ylim=(len(rows) - 0.4, -0.6))
    ax.set_xlabel("difference, in standard deviations of the metric")
    title = f"{100 * (1 - alpha):g}% intervals for all looks; filled points are rejected"
    ax.set_title(title, loc="left", fontsize="medium")
    ax.spines[["top", "right"]].set_visible(False)
