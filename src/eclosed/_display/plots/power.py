"""The picture of a simulation."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..text import short_name
from .style import GREY, INK, axes, finish, line_style

if TYPE_CHECKING:
    from ..._simulation import Simulation

_MAX_LINES = 10


def draw(simulation: "Simulation", ax: Axes | None) -> Axes:
    ax = axes(ax, 7.5, 4)
    steps = np.arange(1, len(simulation.fwer) + 1)
    entries: list[tuple[Any, str]] = []

    def add(rate: Any, error: Any, label: str, style: dict[str, Any]) -> None:
        (line,) = ax.plot(steps, rate, marker="o" if len(steps) < 10 else "", **style)
        ax.fill_between(
            steps, rate - 2 * error, rate + 2 * error, color=style["color"], alpha=0.15, lw=0
        )
        entries.append((line, label))

    real = np.flatnonzero(~simulation._null)
    for index, j in enumerate(real[:_MAX_LINES]):
        name = short_name(simulation._names[j], 30)
        add(simulation.power[:, j], simulation.power_se[:, j], name, line_style(index))
    add(simulation.fwer, simulation.fwer_se, "any true null", {"color": INK, "linewidth": 1})
    level = ax.axhline(simulation._alpha, color=GREY, linestyle=":", linewidth=1)
    entries.append((level, f"alpha = {simulation._alpha:g}"))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set(xlabel="step", ylabel="share of trials with a rejection so far", ylim=(-0.02, 1.02))
    title = f"{len(simulation.stopping_times):,} trials, with bands of two standard errors"
    if len(real) > _MAX_LINES:
        title += f"; {_MAX_LINES} of {len(real):,} effects"
    return finish(ax, entries, title)
