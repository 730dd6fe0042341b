"""Randomised experiments, from their tables to decisions.

    python examples/experiments.py [FILE ...] [--plots FOLDER]

Without a file, it simulates an experiment whose split is ramped while its metrics drift. It knows
four public files by their columns:

- Kevin Hillstrom's MineThatData e-mail challenge (2008), one customer to a row;
- AIDS Clinical Trials Group study 175 (Hammer et al., 1996), one patient to a row;
- Gerber, Green and Larimer's experiment on voter turnout (2008), one household to a row;
- the ASOS Digital Experiments Dataset (Liu, Cardoso, Couturier and McCoy, 2021), as cumulative
  summaries.

It needs pandas, and matplotlib for --plots.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import eclosed as ec

Experiments = Iterator[tuple[str, ec.Experiment]]


def simulated() -> Experiments:
    rng = np.random.default_rng(1)
    test = ec.Experiment(["old", "blue", "green"], ["converted", "revenue"], control="old")
    for day in range(20):
        shares = {"old": 0.9, "blue": 0.05, "green": 0.05}
        if day >= 5:
            shares = {"old": 0.5, "blue": 0.25, "green": 0.25}
        arm = rng.choice(list(shares), 5000, p=list(shares.values()))
        converted = rng.random(5000) < 0.03 + 0.001 * day + 0.01 * (arm == "blue")
        rows = {
            "arm": arm,
            "converted": converted,
            "revenue": converted * rng.lognormal(3, 1, 5000),
        }
        test.update(rows | {"user": 5000 * day + np.arange(5000)}, unit="user", shares=shares)
    yield "simulated", test


def in_batches(test: ec.Experiment, rows: pd.DataFrame, size: int) -> ec.Experiment:
    for start in range(0, len(rows), size):
        test.update(rows[start : start + size].reset_index(names="row"), unit="row")
    return test


def hillstrom(rows: pd.DataFrame) -> Experiments:
    arms, metrics = ["No E-Mail", "Mens E-Mail", "Womens E-Mail"], ["visit", "conversion", "spend"]
    yield "hillstrom", in_batches(ec.Experiment(arms, metrics, control=arms[0]), rows, 2000)


def actg175(rows: pd.DataFrame) -> Experiments:
    """Each patient's counts from before the trial explain much of the noise."""
    counts = [ec.Metric(name, covariates=["cd40", "cd80"]) for name in ("cd420", "cd820", "cd496")]
    test = ec.Experiment(range(4), [*counts, "cens"], control=0, planned_units=len(rows))
    yield "actg175", in_batches(test, rows, 100)


def households(rows: pd.DataFrame) -> Experiments:
    """Households were randomised, so turnout per voter is a ratio of two sums over them."""
    earlier = ["primary_04", "primary_02", "primary_00", "general_02", "general_00"]
    turnout = ec.Metric("primary_06", per="voters", covariates=earlier, name="turnout")
    shares = {"No Postcard": 10, "Civic Duty": 2, "Hawthorne": 2, "Self": 2, "Neighbors": 2}
    test = ec.Experiment(shares, [turnout], control="No Postcard", planned_units=len(rows))
    yield "households", in_batches(test, rows, 18_000)  # they were assigned in blocks of 18


def asos(table: pd.DataFrame) -> Experiments:
    """The data does not give the planned shares, so they are taken from the last counts. The
    sample-ratio guard can then notice only a split that changed."""
    keys = {"time_since_start": "day", "metric_id": "metric", "variant_id": "arm"}
    for name, figures in table.rename(columns=keys).groupby("experiment_id"):
        sides = [
            figures.rename(columns={f"{key}_{side}": key for key in ("count", "mean", "variance")})
            for side in "ct"
        ]
        control = sides[0].drop_duplicates(["day", "metric"]).assign(arm="control")
        looks = pd.concat([control, sides[1]])
        shares = looks.groupby("arm", sort=False)["count"].max().to_dict()
        test = ec.Experiment(shares, looks.metric.unique(), control="control", method="normal")
        with warnings.catch_warnings(record=True) as mismatches:
            warnings.simplefilter("always", ec.InputWarning)
            for day, summary in looks.groupby("day"):
                test.update_summary(summary, look=day)
        if mismatches:
            print(f"In {name}, the sample-ratio guard acted at {len(mismatches)} looks.")
        yield f"asos-{name}", test


def from_file(path: Path) -> Experiments:
    table = pd.read_csv(path, dtype={"experiment_id": str})
    known = {"spend": hillstrom, "cd420": actg175, "voters": households, "variance_t": asos}
    for column, analyse in known.items():
        if column in table:
            return analyse(table)
    raise SystemExit(f"{path} is none of the files that this example knows; see --help")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--plots", type=Path, help="a folder for a picture of each experiment")
    options = parser.parse_args()
    for experiments in [from_file(path) for path in options.files] or [simulated()]:
        rejections = []
        for name, test in experiments:
            print(f"{name}\n{test}\n")
            rejections.append(test.rejected.sum())
            if options.plots:
                options.plots.mkdir(parents=True, exist_ok=True)
                test.plot().figure.savefig(options.plots / f"{name}.png")
        found = np.count_nonzero(rejections)
        print(f"{sum(rejections)} rejections in {found} of {len(rejections)} experiments\n")
