"""Rank models from a file of scores, or test them against a baseline or a threshold.

    python examples/evaluation.py [FILE] [--top K | --baseline MODEL [--margin M] | --threshold T]

FILE is a CSV with a column `item`, and a column of scores from 0 to 1 for each model. Columns of
text are ignored. Without a file, it simulates one. It reveals the scores as if each had to be paid
for: a hundred random items at a time, and only for the models that are still undecided.

It needs pandas, and matplotlib for --plot.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import eclosed as ec

BATCH = 100


def simulated() -> pd.DataFrame:
    rng = np.random.default_rng(0)
    skills = {"tiny": -1.0, "small": 0.0, "medium": 0.8, "large": 1.5, "large-tuned": 1.9}
    difficulty = rng.normal(size=3000)
    scores = {name: skill + rng.logistic(size=3000) > difficulty for name, skill in skills.items()}
    return pd.DataFrame(scores).rename_axis("item")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", nargs="?", type=Path)
    question = parser.add_mutually_exclusive_group()
    question.add_argument("--top", type=int, help="find only this many of the best")
    question.add_argument("--baseline")
    question.add_argument("--threshold", type=float)
    parser.add_argument("--margin", type=float, default=0)
    parser.add_argument("--plot", type=Path, help="a file for the picture")
    options = parser.parse_args()

    table = simulated() if options.file is None else pd.read_csv(options.file, index_col="item")
    table = table.select_dtypes(["number", "bool"])
    test = ec.Evaluation(
        table.columns, threshold=options.threshold, baseline=options.baseline, margin=options.margin
    )
    shuffled = table.sample(frac=1, random_state=0).reset_index()  # files are often sorted
    for start in range(0, len(shuffled), BATCH):
        test.update(shuffled[start : start + BATCH], item="item")
        test.retire(set(test.active) - set(test.undecided(top=options.top)))
        if not test.active:
            break

    print(test)
    print(f"\nIt used {test.to_frame()['count'].sum():,} of the {table.size:,} scores.")
    if options.plot:
        test.plot().figure.savefig(options.plot)


if __name__ == "__main__":
    main()
