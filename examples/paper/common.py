"""What the experiments share: the competing procedures, Monte Carlo errors, and output."""

from dataclasses import dataclass
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import eclosed as ec

ALPHA = 0.05


@dataclass
class Settings:
    trials: int
    pulls: int
    figures: Path
    data: Path | None


@dataclass
class Estimate:
    mean: float
    error: float  # the Monte Carlo standard error

    @classmethod
    def of(cls, values: np.ndarray) -> "Estimate":
        """From one value for each trial."""
        if len(values) < 2:
            return cls(np.nan, np.nan)
        return cls(values.mean(), values.std(ddof=1) / np.sqrt(len(values)))

    def __str__(self) -> str:
        return "none" if np.isnan(self.mean) else f"{self.mean:.3f} ± {self.error:.3f}"


def classical(logs: np.ndarray, graph: ec.Graph | None = None) -> np.ndarray:
    """The classical procedure's rejections, on the p-values 1 / e."""
    return ec.adjust_pvalues(np.exp(-logs.clip(0, 700)), graph) <= ALPHA


def first_time(happened: np.ndarray) -> np.ndarray:
    """For each trial, the first step, from 1, at which something happened; infinity for never."""
    return np.where(happened.any(axis=1), happened.argmax(axis=1) + 1, np.inf)


def ratio_where_different(ours: np.ndarray, theirs: np.ndarray, end: float = np.inf) -> Estimate:
    """A trial that has not finished counts as finishing at `end`."""
    differ = ours != theirs
    return Estimate.of(ours[differ].clip(max=end) / theirs[differ].clip(max=end))


Table = dict[str, list[Estimate]]  # a row for each quantity, and an entry for each setting


def error_and_power(
    rejections: list[dict[str, np.ndarray]], nulls: list[np.ndarray]
) -> dict[str, Table]:
    """From each setting's rejections by method, shaped (trials, n), and its true nulls."""
    cases = list(zip(rejections, nulls, strict=True))
    return {
        "error rate": {
            m: [Estimate.of(r[m][:, null].any(axis=1)) for r, null in cases] for m in rejections[0]
        },
        "power": {
            m: [Estimate.of(r[m][:, ~null].mean(axis=1)) for r, null in cases]
            for m in rejections[0]
        },
    }


def report(
    name: str, setting: str, values: list[float], panels: dict[str, Table], settings: Settings
) -> None:
    """Print the panels as a Markdown table, and save them as a figure with two-error bars."""
    print(f"\n## {name}\n\n| {setting} | {' | '.join(map(str, values))} |")
    print("| --- |" + " --- |" * len(values))
    plt.style.use("tableau-colorblind10")
    figure, axes = plt.subplots(
        1, len(panels), figsize=(4.2 * len(panels), 3.6), layout="constrained", squeeze=False
    )
    for ax, (quantity, table) in zip(axes[0], panels.items(), strict=True):
        for (label, row), marker in zip(table.items(), "os^vDx", strict=False):
            print(f"| {quantity}, {label} | {' | '.join(map(str, row))} |")
            means, errors = [e.mean for e in row], [2 * e.error for e in row]
            ax.errorbar(values, means, errors, marker=marker, markersize=4, capsize=2, label=label)
        ax.set(xlabel=setting, ylabel=quantity)
        ax.legend(frameon=False, fontsize="small", ncols=2, loc="lower left", bbox_to_anchor=(0, 1))
    figure.savefig(settings.figures / f"{name}.png", dpi=100)
    plt.close(figure)
