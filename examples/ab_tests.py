"""Multi-arm A/B experiments: e-Holm at the last look, then a replay of every look.

The input is a CSV in the layout of the ASOS Digital Experiments Dataset (Liu, Cardoso, Couturier
and McCoy, 2021): cumulative counts, means and variances by experiment, variant, metric and time.
Without one, experiments are simulated. Needs pandas, and matplotlib for --plot.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import eclosed as ec


def simulated() -> pd.DataFrame:
    rng, days, rows = np.random.default_rng(1), np.arange(1, 41), []
    for experiment, metric in np.ndindex(4, 3):
        count = 20_000 * days
        control = 1 + np.cumsum(rng.normal(0, 20_000**-0.5, len(days))) / days
        for variant in (1, 2):
            lift = 0.01 * (experiment % 2) * (variant == 1) / (1 + metric)
            treated = 1 + lift + np.cumsum(rng.normal(0, 20_000**-0.5, len(days))) / days
            keys = {
                "experiment_id": f"test{experiment}",
                "variant_id": variant,
                "metric_id": metric,
            }
            arms = {"count_c": count, "count_t": count, "mean_c": control, "mean_t": treated}
            rows.append(pd.DataFrame(keys | arms | {"time_since_start": days}))
    return pd.concat(rows, ignore_index=True).assign(variance_c=1.0, variance_t=1.0)


def log_evalues(experiment: pd.DataFrame, scale_from: int) -> pd.DataFrame:
    """A column for each variant and metric, and a row for each look.

    The prior scale is 1% of the control mean at look `scale_from`.
    """
    names = (
        "variant "
        + experiment.variant_id.astype(str)
        + ", metric "
        + experiment.metric_id.astype(str)
    )
    looks = experiment.assign(name=names).pivot(index="time_since_start", columns="name")
    variance = looks.variance_t / looks.count_t + looks.variance_c / looks.count_c
    scale = 0.01 * looks.mean_c.iloc[scale_from].abs()
    return ec.processes.gaussian_mixture(looks.mean_t - looks.mean_c, variance, scale=scale)


def last_looks(data: pd.DataFrame) -> None:
    results = {
        name: ec.closed_test(log_evalues(experiment, -1).iloc[-1], log=True)
        for name, experiment in data.groupby("experiment_id")
    }
    found = {name: result for name, result in results.items() if result.rejected.any()}
    for name, result in found.items():
        print(f"Experiment {name}\n{result}\n")
    total = sum(result.rejected.sum() for result in found.values())
    print(f"At the last look: {total} rejections in {len(found)} of {len(results)} experiments\n")


def replay(data: pd.DataFrame) -> dict[str, ec.Monitor]:
    """A live analysis cannot know the last control mean, so this takes its scale from the first."""
    monitors = {}
    for name, experiment in data.groupby("experiment_id"):
        logs = log_evalues(experiment, 0)
        monitor = ec.Monitor(logs.columns)
        for _, look in logs.iterrows():
            monitor.update(look, log=True)
        for j in np.flatnonzero(monitor.rejected):
            look = monitor.rejected_at[j]
            when = f"look {look} of {monitor.looks} (day {logs.index[look - 1]:g})"
            print(f"{name}, {monitor.graph.names[j]}: first found at {when}")
            monitors[name] = monitor
    total = sum(monitor.rejected.sum() for monitor in monitors.values())
    print(f"Monitored throughout: {total} rejections in {len(monitors)} experiments")
    return monitors


def plot(monitors: dict[str, ec.Monitor], path: Path) -> None:
    import matplotlib.pyplot as plt

    figure = plt.figure(figsize=(13, 3 * ((len(monitors) + 1) // 2) or 1), layout="constrained")
    for index, (name, monitor) in enumerate(monitors.items(), 1):
        ax = monitor.plot(figure.add_subplot((len(monitors) + 1) // 2, 2, index))
        ax.set_title(f"Experiment {name}", loc="left")
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("csv", nargs="?", type=Path)
    parser.add_argument("--plot", type=Path, help="where to save a picture of the replay")
    options = parser.parse_args()
    table = pd.read_csv(options.csv, dtype={"experiment_id": str}) if options.csv else simulated()
    last_looks(table)
    replayed = replay(table)
    if options.plot:
        plot(replayed, options.plot)
