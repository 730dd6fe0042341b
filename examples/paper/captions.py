"""Three studies that resample votes from The New Yorker's caption contests.

The data are from Jain, Jamieson, Mankoff, Nowak and Sievert (2020). Votes of 1, 2 and 3 become 0,
0.5 and 1. Without the files, the contests are simulated.
"""

import csv

import numpy as np
from scipy.special import stdtr

import eclosed as ec
from bandit import SCORES, Bandit
from common import ALPHA, Estimate, Settings, classical, error_and_power, report
from factorial import CONTRASTS, TWO_WAY, interaction_times, rejections

NULL_MEAN, NULL = 0.25, np.arange(50) >= 20
# The factorial study, as in the notebooks. They make one draw of captions, and we make several.
CAPTIONS_IN_A_CELL, VOTES_IN_A_PULL, BET, BOUND = 6, 100, 0.04, 24
TRIALS_OF_A_DRAW = 100


def contest(settings: Settings, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Each caption's chances of the three votes, and its cell from 0 to 7."""
    if settings.data is None:
        rng = np.random.default_rng(4)
        return rng.dirichlet([12, 4, 2], 400), rng.integers(8, size=400)
    with (settings.data / name).open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    counts = np.array(
        [[int(row[key]) for key in ("not_funny", "somewhat_funny", "funny")] for row in rows]
    )
    texts = [row.get("caption", "") for row in rows]
    return counts / counts.sum(axis=1, keepdims=True), cells_of(texts)


def cells_of(texts: list[str]) -> np.ndarray:
    """From three features: a question mark, an exclamation mark, and more length than usual."""
    median = np.median([len(text) for text in texts])
    return np.array(
        [("?" in text) + 2 * ("!" in text) + 4 * (len(text) > median) for text in texts]
    )


def fifty_captions(settings: Settings) -> np.ndarray:
    """The twenty best, and the thirty best of those whose null is true."""
    chances, _ = contest(settings, "newyorker_895_top100.csv")
    chances = chances[np.argsort(-chances @ SCORES, kind="stable")]
    return np.vstack([chances[:20], chances[chances @ SCORES <= NULL_MEAN][:30]])


def holm_study(settings: Settings, trials: int) -> None:
    bandit = Bandit(np.tile(fifty_captions(settings), (trials, 1, 1)), np.random.default_rng(5))
    logs = ec.processes.bounded(bandit.means[None], NULL_MEAN)[0]
    times = np.full((2, 2, trials), np.inf)  # e-Holm and p-Holm; all pulls and the rejected one's
    for step in range(1, settings.pulls + 1):
        caption, score, _ = bandit.pull()
        logs[np.arange(trials), caption] += ec.processes.bounded(score[None], NULL_MEAN)[0]
        # At its first rejection, Holm's procedure on running maxima is Bonferroni's.
        for method, found in enumerate([ec.reject(logs, log=True), logs >= np.log(50 / ALPHA)]):
            fresh = found.any(axis=1) & np.isinf(times[method, 0])
            times[method, 0, fresh] = step
            times[method, 1, fresh] = bandit.pulls[fresh, logs[fresh].argmax(axis=1)]
        if np.isfinite(times).all():
            break
    print(f"\n## captions-holm\n\nunfinished trials: {np.isinf(times).any(axis=(0, 1)).sum()}")
    for label, e, p in zip(["all pulls", "the rejected caption's pulls"], *times, strict=True):
        ratios = e.clip(max=settings.pulls) / p.clip(max=settings.pulls)  # as in the notebooks
        print(f"{label}: time ratio {Estimate.of(ratios)}; e first {Estimate.of(e < p)}")


def cell_means(values: np.ndarray) -> np.ndarray:
    return values.reshape(*values.shape[:-1], 8, CAPTIONS_IN_A_CELL).mean(axis=-1)


def contrast_scores(bandit: Bandit, pulls: int) -> np.ndarray:
    """Unbiased estimates of every term but the three-way one, shaped (pulls, trials, 6)."""
    contrasts, scores = CONTRASTS[:6].T, []
    for _ in range(pulls):
        means = bandit.means.copy()
        caption, score, odds = bandit.pull()
        surprise = (score - means[np.arange(len(means)), caption]) / (CAPTIONS_IN_A_CELL * odds)
        correction = contrasts[caption // CAPTIONS_IN_A_CELL] * surprise[:, None]
        scores.append(cell_means(means) @ contrasts + correction)
    return np.array(scores)


def summary(e: np.ndarray, p: np.ndarray) -> str:
    """A table's cells, from each trial's two stopping times. The ratio is where both finish."""
    both = np.isfinite(e + p)
    values = e < np.inf, p < np.inf, e[both] / p[both], e < p, p < e
    return " | ".join(str(Estimate.of(each)) for each in values)


def factorial_study(settings: Settings, trials: int) -> None:
    chances, cells = contest(settings, "newyorker_620_captions.csv")
    rng, graph = np.random.default_rng(6), ec.Graph.factorial(3, order=2)
    print("\n## captions-factorial\n")
    print("| Draw | Largest interaction | e finds | p finds | Time ratio | e first | p first |")
    print("| --- |" + " --- |" * 6)
    times = []
    for draw, done in enumerate(range(0, trials, TRIALS_OF_A_DRAW), 1):
        drawn = np.vstack([rng.choice(chances[cells == c], CAPTIONS_IN_A_CELL) for c in range(8)])
        repeats = min(TRIALS_OF_A_DRAW, trials - done)
        bandit = Bandit(np.tile(drawn, (repeats, 1, 1)), rng, VOTES_IN_A_PULL)
        logs = ec.processes.hedged(contrast_scores(bandit, settings.pulls), BET, bound=BOUND)
        times.append(interaction_times(rejections(logs.swapaxes(0, 1), graph))[:2])
        largest = np.abs(CONTRASTS[TWO_WAY] @ cell_means(drawn @ SCORES)).max()
        print(f"| {draw} | {largest:.3f} | {summary(*times[-1])} |", flush=True)
    print(f"| all | | {summary(*np.hstack(times))} |")


def fixed_sample_study(settings: Settings, trials: int) -> None:
    chances, rng = fifty_captions(settings), np.random.default_rng(7)
    sizes, found = [250, 500, 1000, 2000], []
    for size in sizes:
        counts = rng.multinomial(size, chances, (trials, 50))
        mean = counts @ SCORES / size
        error = np.sqrt((counts @ SCORES**2 / size - mean**2) / (size - 1))
        logs = -np.log(stdtr(size - 1, (NULL_MEAN - mean) / error).clip(1e-300))
        found.append(
            {
                "p-Holm": classical(logs),
                "em-Holm": ec.reject(logs, log=True),
                "em-Holm, corrected": ec.reject(logs, alpha=ec.pareto_level(50, ALPHA), log=True),
            }
        )
    report(
        "captions-fixed-sample",
        "votes for each caption",
        sizes,
        error_and_power(found, [NULL] * 4),
        settings,
    )


def run(settings: Settings) -> None:
    holm_study(settings, settings.trials // 4)  # the bandits are the slow part
    factorial_study(settings, settings.trials // 4)
    fixed_sample_study(settings, settings.trials)
