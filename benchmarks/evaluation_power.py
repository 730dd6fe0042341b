"""What an evaluation finds on public scores, beside methods that may look only once.

    python benchmarks/evaluation_power.py FOLDER [--samples 200]

The folder holds mmlu_pro.csv.gz, gsm8k.csv.gz and wmt20_mqm_ende.csv.gz, each with a column `item`
and a column of scores for each model. They are from MMLU-Pro (Wang et al., 2024), from GSM8K (Cobbe
et al., 2021) with the outputs in WildEval/ZeroEval, and from professional translators' ratings of
WMT 2020 (Freitag et al., 2021). It needs pandas and MAPIE.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from mapie.risk_control.fwer_control import control_fwer
from mapie.risk_control.methods import compute_hoeffding_bentkus_p_value
from scipy import stats

import eclosed as ec

ALPHA = 0.05
FILES = {"MMLU-Pro": "mmlu_pro", "GSM8K": "gsm8k", "WMT": "wmt20_mqm_ende"}


def draws(scores: pd.DataFrame, size: int, samples: int) -> Iterator[pd.DataFrame]:
    """Without replacement, unless the file is too small."""
    for seed in range(samples):
        yield scores.sample(size, replace=size > len(scores), random_state=seed)


def updates(scores: pd.DataFrame, size: int) -> Iterator[pd.DataFrame]:
    return (scores[start : start + size] for start in range(0, len(scores), size))


def evaluated(sample: pd.DataFrame, **options: Any) -> pd.DataFrame:
    test = ec.Evaluation(sample.columns, alpha=ALPHA, **options)
    for update in updates(sample, len(sample) // 10):
        test.update(update)
    return test.to_frame()


def paired_z_tests(sample: pd.DataFrame) -> int:
    """The pairs that two-sided tests separate, with Holm's correction."""
    first, second = np.triu_indices(sample.shape[1], 1)
    differences = sample.to_numpy()[:, first] - sample.to_numpy()[:, second]
    errors = np.maximum(stats.sem(differences), 1e-300)
    pvalues = 2 * stats.norm.sf(np.abs(differences.mean(axis=0)) / errors)
    return int(np.sum(ec.adjust_pvalues(pvalues) <= ALPHA))


def mapie(sample: pd.DataFrame, threshold: float, binary: bool = False) -> int:
    """The models that its Learn-then-Test passes, by Hoeffding-Bentkus p-values and Holm."""
    risks = 1 - sample.mean().to_numpy()
    pvalues = compute_hoeffding_bentkus_p_value(risks, len(sample), 1 - threshold, binary)
    return len(control_fwer(pvalues.ravel(), ALPHA, "bonferroni_holm"))


def widths(sample: pd.DataFrame, frame: pd.DataFrame) -> pd.Series:
    """As multiples of a normal interval's for one look, with Bonferroni's correction."""
    normal = 2 * stats.norm.isf(ALPHA / 2 / sample.shape[1]) * sample.sem()
    return (frame["high"] - frame["low"]) / normal


def show(*cells: Any) -> None:
    print("|", " | ".join(f"{c:.2f}" if isinstance(c, float) else str(c) for c in cells), "|")


def rankings(data: dict[str, pd.DataFrame], samples: int) -> None:
    show("Pairs separated", "Items", "Paired z", "Planned", "No plan", "Width", "Widest model's")
    for name, size in [("MMLU-Pro", 2000), ("GSM8K", 600), ("WMT", 700)]:
        pairs, ratios = [], []
        for sample in draws(data[name], size, samples):
            frames = evaluated(sample, planned_items=size), evaluated(sample)
            pairs.append([paired_z_tests(sample), *((f["rank_low"] - 1).sum() for f in frames)])
            ratios.append(widths(sample, frames[0]))
        show(name, size, *np.mean(pairs, axis=0), np.mean(ratios), np.mean(ratios, axis=0).max())


def thresholds(data: dict[str, pd.DataFrame], samples: int) -> None:
    show("Models that pass", "Items", "MAPIE", "Told of 0/1", "Four times the items", "Planned")
    for name, threshold, size in [("GSM8K", 0.85, 500), ("WMT", 0.88, 600)]:
        scores, passed = data[name], []
        is_binary = bool(scores.isin([0, 1]).all(axis=None))
        both = zip(draws(scores, size, samples), draws(scores, 4 * size, samples), strict=True)
        for sample, larger in both:
            ours = evaluated(sample, threshold=threshold, planned_items=size)["rejected"].sum()
            binary = mapie(sample, threshold, True) if is_binary else np.nan
            passed.append([mapie(sample, threshold), binary, mapie(larger, threshold), ours])
        show(f"{name}, above {threshold}", size, *np.mean(passed, axis=0))


def scores_to_find_the_best(scores: pd.DataFrame, retire: bool, plan: int | None) -> int:
    test = ec.Evaluation(scores.columns, alpha=ALPHA, planned_items=plan)
    for update in updates(scores, 100):
        test.update(update)
        if not (needed := test.undecided(top=1)):
            break
        if retire:
            test.retire(set(test.active) - set(needed))
    return int(test.to_frame()["count"].sum())


def savings(scores: pd.DataFrame, samples: int) -> None:
    show("Scores to find MMLU-Pro's best", "Keeping all", "Retiring", "Ratio")
    for plan in (None, 2000):
        costs = [
            [scores_to_find_the_best(shuffled, retire, plan) for retire in (False, True)]
            for shuffled in draws(scores, len(scores), samples)
        ]
        keeping, retiring = np.mean(costs, axis=0)
        show(f"planned_items={plan}", round(keeping), round(retiring), retiring / keeping)


def items_until_a_warning(scores: pd.DataFrame, size: int) -> int | None:
    test = ec.Evaluation(scores.columns)
    try:
        for update in updates(scores, size):
            test.update(update)
    except ec.InputWarning:
        return (test.looks + 1) * size
    return None


def guard(scores: pd.DataFrame, samples: int) -> None:
    show("MMLU-Pro, in updates of", "Items until its own order warns", "Shuffles that warn")
    for size in (100, 1000):
        shuffles = draws(scores, len(scores), samples)
        warned = sum(items_until_a_warning(shuffled, size) is not None for shuffled in shuffles)
        show(size, items_until_a_warning(scores, size), f"{warned} of {samples}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--samples", type=int, default=200)
    options = parser.parse_args()
    warnings.simplefilter("error", ec.InputWarning)
    data = {
        name: pd.read_csv(options.folder / f"{file}.csv.gz", index_col="item").select_dtypes(
            "number"
        )
        for name, file in FILES.items()
    }
    rankings(data, options.samples)
    print()
    thresholds(data, options.samples)
    print()
    savings(data["MMLU-Pro"], options.samples)
    print()
    guard(data["MMLU-Pro"], options.samples)


if __name__ == "__main__":
    main()
