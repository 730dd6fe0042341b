"""How many units each method needs for 80% power, as a multiple of a fixed-sample test's.

There are four two-sided hypotheses with Holm's correction, two equal arms and 14 updates. Run it as

    python benchmarks/power.py --hillstrom hillstrom.csv.gz --figure docs/figures/planned-power.png
"""

import argparse
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import eclosed as ec

ALPHA, METRICS, LOOKS = 0.05, list("abcd"), 14
Draw = Callable[[np.random.Generator, np.ndarray], np.ndarray]  # given which units are affected


@dataclass(frozen=True)
class Values:
    name: str
    draw: Draw
    effect: float
    variance: float  # the mean of the two arms'

    def drift(self, units: float) -> float:
        return self.effect * math.sqrt(units / 4 / self.variance)


@dataclass(frozen=True)
class Method:
    name: str
    targets: tuple[float, float, float]  # one effect, four effects, and mean units at the stop
    method: str = "exact"
    unit: str | None = "id"
    looks: int = LOOKS
    planned: bool = True


METHODS = [
    Method("exact, with `unit`", (1.15, 1.25, 0.9)),
    Method("exact, without it", (1.3, 1.4, 1.0), unit=None),
    Method("normal", (1.08, 1.2, 0.9), method="normal", unit=None),
    Method("exact, with `unit`, in one update", (1.2, math.inf, math.inf), looks=1),
]
GAUSSIAN = Values("Gaussian", lambda rng, on: rng.standard_normal(len(on)) + 0.1 * on, 0.1, 1)
CONVERSIONS = Values(
    "5% conversions", lambda rng, on: rng.random(len(on)) < 0.05 + 0.0125 * on, 0.0125, 0.05305
)


def hillstrom(path: Path) -> Values:
    spend = pd.read_csv(path).groupby("arm")["spend"]
    old, new = (spend.get_group(arm).to_numpy() for arm in ("No E-Mail", "Womens E-Mail"))
    both = np.append(old, new)

    def draw(rng: np.random.Generator, on: np.ndarray) -> np.ndarray:
        return both[
            (rng.random(len(on)) * np.where(on, len(new), len(old))).astype(int) + on * len(old)
        ]

    return Values("Hillstrom's spend", draw, new.mean() - old.mean(), (old.var() + new.var()) / 2)


def holm_power(drift: float, effects: int, looks: int = 1) -> float:
    """Of the classical procedure on Gaussian statistics, with O'Brien and Fleming's boundaries."""
    rng, levels = np.random.default_rng(0), ALPHA / np.arange(len(METRICS), 0, -1)
    walks = rng.standard_normal((looks, 100_000, len(METRICS))).cumsum(axis=0) / math.sqrt(looks)
    boundaries = np.quantile(np.abs(walks).max(axis=0), 1 - levels)
    walks[..., :effects] += drift * np.arange(1, looks + 1)[:, None, None] / looks
    peaks = np.abs(walks).max(axis=0)
    passed = np.cumprod(-np.sort(-peaks) >= boundaries, axis=1).sum(axis=1)
    return float(np.mean(peaks[:, :effects] >= np.append(np.inf, boundaries)[passed, None]))


def fixed_units(values: Values, effects: int) -> float:
    drifts = np.linspace(2.9, 3.5, 7)
    drift = np.interp(0.8, [holm_power(drift, effects) for drift in drifts], drifts)
    return float((drift / values.drift(1)) ** 2)


def new_test(method: Method, units: float, **options: float) -> ec.Experiment:
    plan = method.looks * math.ceil(units / method.looks) if method.planned else None
    return ec.Experiment(
        [0, 1], METRICS, control=0, method=method.method, planned_units=plan, **options
    )


def simulate(
    values: Values, method: Method, effects: int, units: float, runs: int
) -> tuple[float, float]:
    """The power for each effect, and the mean units at which the first metric stops."""
    rng, size, found = np.random.default_rng(1), math.ceil(units / method.looks), []
    for _ in range(runs):
        test = new_test(method, units)
        while test.looks < method.looks and not test.rejected[:effects].all():
            arm = rng.integers(2, size=size)
            rows = {name: values.draw(rng, arm * (j < effects)) for j, name in enumerate(METRICS)}
            ids = np.arange(size) + size * test.looks
            test.update({"arm": arm, "id": ids, **rows}, unit=method.unit)
        found.append(test.rejected_at[:effects])
    looks = np.array(found)
    return float(np.mean(looks > 0)), size * float(np.where(looks > 0, looks, method.looks).mean())


def measure(values: Values, method: Method, effects: int, runs: int) -> tuple[float, float, float]:
    """The multiple that gives 80% power, the mean multiple at the stop, and how far `power_table`
    is from the simulated power.

    A short simulation finds about the right size, and a long one there is corrected along the
    fixed-sample test's power curve.
    """
    fixed, edge = fixed_units(values, effects), stats.norm.isf(ALPHA / 2 / len(METRICS))
    needed = fixed * (1 + method.targets[effects > 1]) / 2
    for count in (runs // 8, runs):
        units = needed
        power, stop = simulate(values, method, effects, units, count // effects)
        needed = units * ((edge + stats.norm.ppf(0.8)) / (edge + stats.norm.ppf(power))) ** 2
    past = dict.fromkeys(METRICS, values.draw(np.random.default_rng(2), np.zeros(10**6, int)))
    foreseen = new_test(method, units, effect=values.effect).power_table(past)["power"].iloc[0]
    return needed / fixed, stop / units * needed / fixed, foreseen - power


def print_table(kinds: list[Values], runs: int) -> None:
    print(
        "| Values | Method | One effect | Four effects | Mean units at the stop | `power_table` |"
    )
    print("| --- | --- | ---: | ---: | ---: | ---: |")
    for values in kinds:
        for method in METHODS:
            one, stop, error = measure(values, method, 1, runs)
            four = measure(values, method, 4, runs)[0] if method.looks > 1 else math.nan
            cells = [
                f"{figure:.2f}" + f", **over {target}**" * bool(figure > target)
                for figure, target in zip((one, four, stop), method.targets, strict=True)
            ]
            print(
                f"| {values.name} | {method.name} |",
                " | ".join(cells),
                f"| {100 * error:+.0f} |",
                flush=True,
            )


def draw_figure(path: Path, runs: int) -> None:
    import matplotlib.pyplot as plt

    fixed, multiples = fixed_units(GAUSSIAN, 1), np.array([0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2])
    unplanned = Method("", (0, 0, 0), planned=False)

    def ours(method: Method) -> list[float]:
        return [simulate(GAUSSIAN, method, 1, m * fixed, runs)[0] for m in multiples]

    def classical(looks: int) -> list[float]:
        return [holm_power(GAUSSIAN.drift(m * fixed), 1, looks) for m in multiples]

    _, ax = plt.subplots(figsize=(7, 4), layout="constrained")
    ax.plot(multiples, classical(1), "-", color="#222222", label="fixed sample: one look")
    ax.plot(
        multiples,
        classical(LOOKS),
        ":",
        color="#8A8A8A",
        label="O'Brien-Fleming: 14 scheduled looks",
    )
    ax.plot(
        multiples,
        ours(METHODS[0]),
        "o-",
        color="#0072B2",
        label="planned Experiment: look at any time",
    )
    ax.plot(multiples, ours(unplanned), "s--", color="#D55E00", label="unplanned Experiment")
    ax.axhline(0.8, color="#8A8A8A", linewidth=0.5, zorder=0)
    ax.set(xlabel="units, as a multiple of those that the fixed-sample test needs", ylabel="power")
    ax.set_ylim(0, 1)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, loc="lower right")
    ax.figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hillstrom", type=Path, help="a CSV with the columns arm and spend")
    parser.add_argument("--figure", type=Path, help="where to save power against sample size")
    parser.add_argument("--runs", type=int, default=4000)
    options = parser.parse_args()
    warnings.filterwarnings("ignore", "Sample ratio mismatch")  # one run in a thousand
    real = [hillstrom(options.hillstrom)] if options.hillstrom else []
    print_table([GAUSSIAN, CONVERSIONS, *real], options.runs)
    if options.figure:
        draw_figure(options.figure, options.runs // 4)


if __name__ == "__main__":
    main()
