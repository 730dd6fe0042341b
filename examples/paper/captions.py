"""Three studies that resample votes from The New Yorker's caption contests.

The data are from Jain, Jamieson, Mankoff, Nowak and Sievert (2020). Votes of 1, 2 and 3 become 0,
0.5 and 1. Without the files, the contests are simulated.
"""

import csv

import numpy as np
from scipy import stats

import eclosed as ec
from bandit import EXPLORATION, Bandit
from common import ALPHA, Estimate, Settings, classical, error_and_power, first_time, report
from factorial import CONTRASTS

NULL_MEAN, NULL = 0.25, np.arange(50) >= 20
SCORES = np.array([0, 0.5, 1])


def contest(settings: Settings, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Each caption's chances of the three votes, and its group from 0 to 7."""
    if settings.data is None:
        rng = np.random.default_rng(4)
        return rng.dirichlet([12, 4, 2], 400), rng.integers(8, size=400)
    with (settings.data / name).open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    counts = np.array(
        [[int(row[key]) for key in ("not_funny", "somewhat_funny", "funny")] for row in rows]
    )
    return counts / counts.sum(axis=1, keepdims=True), np.array(
        [group(row.get("caption", "")) for row in rows]
    )


def group(text: str) -> int:
    """The paper does not define its three features. Ours: long, a question, and first person."""
    words = text.lower().replace("\u2019", "'").split()
    first_person = any(word.strip('".,!?').partition("'")[0] in ("i", "me", "my") for word in words)
    return (len(words) > 8) + 2 * ("?" in text) + 4 * first_person


def fifty_captions(settings: Settings) -> np.ndarray:
    """The twenty best, and the thirty best of those whose null is true."""
    chances, _ = contest(settings, "newyorker_895_top100.csv")
    chances = chances[np.argsort(-chances @ SCORES, kind="stable")]
    return np.vstack([chances[:20], chances[chances @ SCORES <= NULL_MEAN][:30]])


def holm_study(settings: Settings, trials: int) -> None:
    bandit = Bandit(np.tile(fifty_captions(settings), (trials, 1, 1)), np.random.default_rng(5))
    logs = ec.processes.bounded(bandit.means[None], NULL_MEAN)[0]
    times = np.zeros((2, 2, trials))  # e-Holm and p-Holm; all pulls and the best caption's
    while not times.all():
        caption, score, _ = bandit.pull()
        logs[np.arange(trials), caption] += ec.processes.bounded(score[None], NULL_MEAN)[0]
        # At its first rejection, Holm's procedure on running maxima is Bonferroni's.
        for method, found in enumerate([ec.reject(logs, log=True), logs >= np.log(50 / ALPHA)]):
            fresh = found.any(axis=1) & (times[method, 0] == 0)
            times[method][:, fresh] = bandit.pulls[fresh].sum(axis=1), bandit.pulls[fresh, 0]
    print("\n## captions-holm\n")
    for label, e, p in zip(["all pulls", "the best caption's pulls"], *times, strict=True):
        print(f"{label}: time ratio {Estimate.of(e / p)}; e-Holm first {Estimate.of(e < p)}")


def factorial_study(settings: Settings, trials: int) -> None:
    chances, groups = contest(settings, "newyorker_620_captions.csv")
    rng, contrasts = np.random.default_rng(6), CONTRASTS[:6]
    members = [np.flatnonzero(groups == g) for g in range(8)]
    sample = [
        np.concatenate([rng.choice(m, 6, replace=False) for m in members]) for _ in range(trials)
    ]
    bandit, scores = Bandit(chances[sample], rng), []
    for _ in range(1000):
        means = bandit.means.reshape(trials, 8, 6).mean(axis=2)
        caption, score, odds = bandit.pull()
        surprise = (score - means[np.arange(trials), caption // 6]) / (6 * odds)
        scores.append(means @ contrasts.T + contrasts.T[caption // 6] * surprise[:, None])
    # A score can reach 21, so the paper's bet of 0.05 could make wealth negative.
    bound = 1 + 48 / (6 * EXPLORATION)
    logs = ec.processes.hedged(scores, 1 / bound, bound=bound).swapaxes(0, 1)
    graph = ec.Graph.factorial(3, order=2)
    rejected = (
        ec.reject(logs, graph, log=True),
        classical(np.maximum.accumulate(logs, axis=1), graph),
    )
    e, p = (first_time(r[..., 3:].any(axis=-1)) for r in rejected)
    both = np.isfinite(e + p)
    print("\n## captions-factorial\n")
    print(f"of {trials} trials, e finds one in {np.isfinite(e).sum()}, p in {np.isfinite(p).sum()}")
    print(f"time ratio {Estimate.of(e[both] / p[both])}; e first {Estimate.of(e < p)}")
    effects = (chances[sample] @ SCORES).reshape(trials, 8, 6).mean(axis=2) @ contrasts[3:].T
    print(f"mean size of an interaction {Estimate.of(np.abs(effects).mean(axis=1))}")


def fixed_sample_study(settings: Settings, trials: int) -> None:
    chances, rng = fifty_captions(settings), np.random.default_rng(7)
    sizes, rejections = [250, 500, 1000, 2000], []
    for size in sizes:
        counts = rng.multinomial(size, chances, (trials, 50))
        mean = counts @ SCORES / size
        error = np.sqrt((counts @ SCORES**2 / size - mean**2) / (size - 1))
        logs = -stats.t.logsf((mean - NULL_MEAN) / error, size - 1)
        rejections.append(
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
        error_and_power(rejections, [NULL] * 4),
        settings,
    )


def run(settings: Settings) -> None:
    holm_study(settings, settings.trials // 4)  # the bandits are the slow part
    factorial_study(settings, settings.trials // 4)
    fixed_sample_study(settings, settings.trials)
