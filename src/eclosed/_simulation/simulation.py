"""The result of a simulation."""

from typing import TYPE_CHECKING

import numpy as np

from .._data.names import Names
from .._display.tables import Table, Tabular, rows_to_show
from .._display.text import short_name
from .._util.messages import counted
from .._util.options import as_level
from .._util.types import Bools, Floats, Integers, frozen

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Simulation(Tabular):
    """What :func:`simulate` found. It prints as a table.

    Attributes
    ----------
    power, power_se : ndarray of shape (steps, n)
        The share of trials that have rejected each hypothesis by each step, and its standard error.
    fwer, fwer_se : ndarray of shape (steps,)
        The share that have rejected any true null by each step, and its standard error.
    stopping_times : ndarray of shape (trials, n)
        The step, from 1, of each rejection; 0 for never.
    """

    def __init__(
        self, _times: Integers, _steps: int, _null: Bools, _names: Names, _alpha: float, /
    ) -> None:
        self._null, self._names, self._alpha = _null, _names, _alpha
        trials = len(_times)

        def share_by_step(times: Integers) -> Floats:
            return np.cumsum(np.bincount(times, minlength=_steps + 2)[1:-1]) / trials

        power = np.empty((_steps, len(_null)))
        first_error = np.full(trials, _steps + 1)
        for j, times in enumerate(_times.T):
            power[:, j] = share_by_step(times)
            if _null[j]:
                np.minimum(first_error, np.where(times > 0, times, _steps + 1), out=first_error)
        fwer = share_by_step(first_error)

        self.stopping_times: Integers = frozen(_times)
        self.power: Floats = frozen(power)
        self.fwer: Floats = frozen(fwer)
        self.power_se: Floats = frozen(np.sqrt(power * (1 - power) / trials))
        self.fwer_se: Floats = frozen(np.sqrt(fwer * (1 - fwer) / trials))

    def steps_for(self, power: float) -> Integers:
        """Return the first step at which each hypothesis has this `power`; 0 if it never does."""
        enough = self.power >= as_level(power, "power")
        return np.where(enough.any(axis=0), enough.argmax(axis=0) + 1, 0)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw power and error rate against time, and return the matplotlib Axes."""
        from .._display.plots import power

        real = np.flatnonzero(~self._null).tolist()
        return power.draw(
            {self._names[j]: (self.power[:, j], self.power_se[:, j]) for j in real},
            (self.fwer, self.fwer_se),
            self._alpha,
            len(self.stopping_times),
            ax,
        )

    def _table(self) -> Table:
        title = (
            f"{counted(len(self.stopping_times), 'trial', 'trials')} of "
            f"{counted(len(self.fwer), 'step', 'steps')} at alpha = {self._alpha:g}: "
            f"fwer {self.fwer[-1]:.4f}, standard error {self.fwer_se[-1]:.4f}"
        )
        needed = self.steps_for(0.8)
        rows = [
            (
                short_name(self._names[j]) + (" (null)" if self._null[j] else ""),
                f"{self.power[-1, j]:.4f}",
                f"{self.power_se[-1, j]:.4f}",
                str(needed[j] or "-"),
            )
            for j in rows_to_show(self.power[-1])
        ]
        return Table(title, ("names", "power", "power_se", "steps_for(0.8)"), rows, len(needed))
