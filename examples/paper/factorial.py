"""Three factors, with main effects A and C of 0.5 and an interaction A:C of varying size."""

import numpy as np

import eclosed as ec
from common import Estimate, Settings, classical, first_time, ratio_where_different, report

SIZES, METHODS = [0.5, 1, 1.5, 2], ["e", "p", "ep"]
STEPS, FIXED_STEPS = 200, 50
BET, FIXED_BETS = 0.5, 11  # after so many steps, a two-way interaction bets its running mean
# Cells and terms are sets of factors, as bits. The terms are in the order of Graph.factorial(3).
CELLS, TERMS = np.arange(8), np.array([[1], [2], [4], [3], [5], [6], [7]])
SIGNS = np.array([(-1) ** bits.bit_count() for bits in range(8)])
CONTRASTS = ((CELLS & TERMS) == CELLS) * SIGNS[CELLS ^ TERMS]  # inclusion and exclusion
TWO_WAY = slice(3, 6)
NULLS = [1, 3, 5]  # B, A:B and B:C; the notebooks leave the three-way term out of the error rate


def draw_noise(trials: int, steps: int) -> np.ndarray:
    """Shaped (steps, trials, cells). Each trial's seed is its number, as in the notebooks."""
    generator, noise = np.random.RandomState(), np.empty((steps, trials, len(CELLS)))
    for trial in range(trials):
        generator.seed(trial)
        noise[:, trial] = generator.normal(size=(steps, len(CELLS)))
    return noise


def log_processes(size: float, noise: np.ndarray) -> np.ndarray:
    """Shaped (trials, steps, terms). Each step observes every cell once."""
    means = np.array([0.5, 0, 0.5, 0, size, 0, 0]) @ ((CELLS & TERMS) == TERMS)
    x = (means + noise) @ CONTRASTS.T
    running_means = x.cumsum(axis=0) / np.arange(1, len(x) + 1)[:, None, None]
    bets = np.full(x.shape, BET)
    bets[FIXED_BETS:, :, TWO_WAY] = running_means[FIXED_BETS - 1 : -1, :, TWO_WAY]
    return ec.processes.gaussian(x, bets, sigma=np.linalg.norm(CONTRASTS, axis=1)).swapaxes(0, 1)


def rejections(logs: np.ndarray, graph: ec.Graph) -> np.ndarray:
    """Shaped (methods, trials, steps, terms)."""
    peaks = np.maximum.accumulate(logs, axis=1)
    return np.array(
        [ec.reject(logs, graph, log=True), classical(peaks, graph), classical(logs, graph)]
    )


def errors(rejected: np.ndarray) -> np.ndarray:
    """For each method and trial, whether a true null is rejected at the fixed time."""
    return rejected[:, :, FIXED_STEPS - 1, NULLS].any(axis=-1)


def interaction_times(rejected: np.ndarray) -> list[np.ndarray]:
    """For each method and trial, when a two-way interaction is first rejected."""
    return [first_time(method[..., TWO_WAY].any(axis=-1)) for method in rejected]


def run(settings: Settings) -> None:
    noise = draw_noise(settings.trials // 4, STEPS)  # by default, the paper's own 1,000 trials
    for budget in ("primary", "equal"):
        graph = ec.Graph.factorial(3, budget=budget)
        studies = [rejections(log_processes(size, noise), graph) for size in SIZES]
        times = [interaction_times(study) for study in studies]
        panels = {
            "share of trials": {
                "e before p": [Estimate.of(e < p) for e, p, _ in times],
                "p before e": [Estimate.of(e > p) for e, p, _ in times],
                "e before ep": [Estimate.of(e < ep) for e, _, ep in times],
                "e unfinished": [Estimate.of(np.isinf(e)) for e, _, _ in times],
            },
            "time ratio": {
                "e to p": [ratio_where_different(e, p, STEPS) for e, p, _ in times],
                "e to ep": [ratio_where_different(e, ep, STEPS) for e, _, ep in times],
            },
        }
        report(f"factorial-{budget}", "interaction", SIZES, panels, settings)
        for m, method in enumerate(METHODS):
            rates = " | ".join(str(Estimate.of(errors(study)[m])) for study in studies)
            print(f"| error rate at {FIXED_STEPS} steps, {method} | {rates} |")
