"""The picture of a simulation."""

from itertools import islice
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..._util.types import Floats
from ..text import short_name
from .style import GREY, INK, axes, finish, line_style

_MAX_LINES = 10


Rate: TypeAlias = tuple[
    Floats, Floats
]  # a share of the trials at each step, and its standard error


def draw(power: dict[str, Rate], fwer: Rate, alpha: float, trials: int, ax: Axes | None) -> Axes:
    """`power` has an entry for each false null."""
    ax = axes(ax, 7.5, 4)
    steps = np.arange(1, len(fwer[0]) + 1)
    entries: list[tuple[Any, str]] = []

    def add(rate: Any, error: Any, label: str, style: dict[str, Any]) -> None:
        (line,) = ax.plot(steps, rate, marker="o" if len(steps) < 10 else "", **style)
        ax.fill_between(
            steps, rate - 2 * error, rate + 2 * error, color=style["color"], alpha=0.15, lw=0
        )
        entries.append((line, label))

    for index, (name, rate) in enumerate(islice(power.items(), _MAX_LINES)):
        add(*rate, short_name(name, 30), line_style(index))
    add(*fwer, "any true null", {"color": INK, "linewidth": 1})
    level = ax.axhline(alpha, color=GREY, linestyle=":", linewidth=1)
    entries.append((level, f"alpha = {alpha:g}"))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set(xlabel="step", ylabel="share of trials with a rejection so far", ylim=(-0.02, 1.02))
    title = f"{trials:,} trials, with bands of two standard errors"
    if len(power) > _MAX_LINES:
        title += f"; {_MAX_LINES} of {len(power):,} effects"
    return finish(ax, entries, title)
