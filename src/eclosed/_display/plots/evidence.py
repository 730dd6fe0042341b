"""Pictures of evidence against a threshold: for one test, and over time.

They are drawn in powers of ten on a linear axis, because e-values can be past any float.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..._data.names import Names
from ..._util.types import Bools, Floats, Integers
from ..tables import rows_to_show
from ..text import number_text, short_name
from .style import BLUE, GREY, INK, LITERAL, VERMILION, axes, finish, line_style

_MAX_ROWS, _MAX_NAMED_LINES, _MAX_LINES = 40, 10, 60
_VIEW = 12  # powers of ten on each side of the threshold that are in view


class _Scale:
    """The range in view. Values beyond it are drawn at its ends, or `overshoot` past them."""

    def __init__(self, axis: Axis, logs: Floats, threshold_log: float) -> None:
        self.threshold = threshold_log / math.log(10)
        powers = logs[np.isfinite(logs)] / math.log(10)
        self.low = max(powers.min(initial=min(0, self.threshold - 1)), self.threshold - _VIEW)
        self.high = min(powers.max(initial=self.threshold + 0.5), self.threshold + _VIEW)
        self.low -= 0.5 * bool(np.any(logs == -np.inf))
        self.high += 0.5 * bool(np.any(logs == np.inf))
        axis.set_major_locator(MaxNLocator(7, integer=True))
        axis.set_major_formatter(
            FuncFormatter(lambda p, _: f"{10**p:g}" if abs(p) < 4 else f"$10^{{{p:.0f}}}$")
        )

    def limits(self) -> tuple[float, float]:
        margin = (self.high - self.low) / 25
        return self.low - margin, self.high + margin

    def place(self, logs: Floats, overshoot: float = 0) -> Floats:
        return np.clip(logs / math.log(10), self.low - overshoot, self.high + overshoot)


def draw_result(
    names: Names,
    evalues: Floats,
    adjusted: Floats,
    rejected: Bools,
    alpha: float,
    log: bool,
    ax: Axes | None,
) -> Axes:
    """Draw each hypothesis's raw and adjusted e-value, which are logs if `log`."""
    total = len(rejected)
    title = f"{np.count_nonzero(rejected):,} of {total:,} rejected at alpha = {alpha:g}"
    rows = rows_to_show(adjusted, _MAX_ROWS, _MAX_ROWS)
    raw, adjusted, rejected = evalues[rows], adjusted[rows], rejected[rows]
    if not log:
        with np.errstate(divide="ignore"):
            raw, adjusted = np.log(raw), np.log(adjusted)
    ax = axes(ax, 7, 1.3 + 0.27 * max(len(rows), 3))
    scale = _Scale(ax.xaxis, np.append(raw, adjusted), -math.log(alpha))
    y, x_raw, x_adjusted = np.arange(len(rows)), scale.place(raw), scale.place(adjusted)

    ax.hlines(y, x_adjusted, x_raw, color=GREY, linewidth=1, zorder=1)
    entries: list[tuple[Any, str]] = [
        (ax.scatter(x_raw, y, s=62, facecolor="white", edgecolor=GREY), "e-value"),
        (ax.scatter(x_adjusted[rejected], y[rejected], s=30, color=BLUE), "adjusted, rejected"),
        (
            ax.scatter(x_adjusted[~rejected], y[~rejected], s=28, color=VERMILION, marker="x"),
            "adjusted, not rejected",
        ),
        (
            ax.axvline(scale.threshold, color=INK, linestyle="--", linewidth=1, zorder=0),
            f"1 / alpha = {number_text(-math.log(alpha), True)}",
        ),
    ]
    for row in range(len(rows)):  # a value that is out of view is written out
        logs = {float(raw[row]), float(adjusted[row])}
        for x, side in [(scale.low, -1), (scale.high, 1)]:
            beyond = [value for value in sorted(logs) if side * (value / math.log(10) - x) > 0]
            if beyond:
                text = ", ".join(number_text(value, True, 2) for value in beyond)
                align = "left" if side < 0 else "right"
                ax.text(x, row - 0.27, text, ha=align, va="bottom", size="x-small", color=INK)
        if math.isnan(raw[row]):
            ax.text(scale.low, row, "omitted", va="center", size="small", color=GREY)
    ax.set_yticks(y, [short_name(names[j], 30) for j in rows], **LITERAL)
    ax.set(ylim=(max(len(rows), 1) - 0.4, -0.8), xlabel="evidence", xlim=scale.limits())

    return finish(
        ax, entries, title + (f"; the strongest {len(rows)}" if len(rows) < total else "")
    )


def draw_history(
    names: Names | Sequence[str],
    looks: Integers,
    logs: Floats,
    rejected_at: Integers,
    threshold: float,
    title: str,
    ax: Axes | None,
) -> Axes:
    """`logs` has a row of adjusted values for each of `looks`."""
    strongest = rows_to_show(logs.max(axis=0), 0, min(_MAX_LINES, logs.shape[1]))
    named = sorted(strongest[:_MAX_NAMED_LINES])
    ax = axes(ax, 7.5, 4)
    scale = _Scale(ax.yaxis, logs[:, strongest], math.log(threshold))
    entries: list[tuple[Any, str]] = []
    for index, j in enumerate(named):
        (line,) = ax.plot(
            looks, scale.place(logs[:, j], overshoot=_VIEW), linewidth=1.5, **line_style(index)
        )
        label = short_name(names[j], 30)
        if look := int(rejected_at[j]):
            ax.plot(look, scale.threshold, "o", color=line.get_color(), markersize=6, zorder=3)
            label += f" (look {look:,})"
        entries.append((line, label))
    if others := strongest[_MAX_NAMED_LINES:]:
        lines = ax.plot(
            looks,
            scale.place(logs[:, others], overshoot=_VIEW),
            color=GREY,
            linewidth=0.4,
            zorder=1,
        )
        entries.append((lines[0], f"the next {len(others)}"))
    bar = ax.axhline(scale.threshold, color=INK, linewidth=0.8, zorder=0)
    entries.append((bar, f"threshold {number_text(threshold)}"))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set(xlabel="look", ylabel="adjusted evidence", ylim=scale.limits())
    return finish(ax, entries, title)


def mark_plan(ax: Axes, looks: int, used: float) -> None:
    """Add to a history the look at which a plan ends, at the pace of the looks so far."""
    title = f"{ax.get_title(loc='left')}; {math.floor(100 * used)}% of the plan used"
    ax.set_title(title, loc="left", fontsize="medium")
    if used < 0.1:  # the end would leave no room for the looks
        return
    ax.axvline(looks / used, color=GREY, linestyle=":", linewidth=1, zorder=0)
    along = ax.get_xaxis_transform()
    ax.text(
        looks / used, 0.02, "end of plan ", transform=along, ha="right", size="small", color=GREY
    )
