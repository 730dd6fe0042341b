"""Three factors, with main effects A and C of 0.5 and an interaction A:C of varying size."""

import numpy as np

import eclosed as ec
from common import Estimate, Settings, classical, first_time, ratio_where_different, report

SIZES = [0.5, 1, 1.5, 2]
STEPS, FIXED_STEPS, GROUP = 1000, 50, 100
# Cells and terms are sets of factors, as bits. The terms are in the order of Graph.factorial(3).
CELLS, TERMS = np.arange(8), np.array([[1], [2], [4], [3], [5], [6], [7]])
SIGNS = np.array([(-1) ** bits.bit_count() for bits in range(8)])
CONTRASTS = ((CELLS & TERMS) == CELLS) * SIGNS[CELLS ^ TERMS]  # inclusion and exclusion
NULL = np.array([0, 1, 0, 1, 0, 1, 1], dtype=bool)


def log_processes(size: float, trials: int, rng: np.random.Generator) -> np.ndarray:
    """Shaped (trials, steps, terms). Each step observes every cell once, with unit noise."""
    means = np.array([0.5, 0, 0.5, 0, size, 0, 0]) @ ((CELLS & TERMS) == TERMS)
    x = rng.normal(means, 1, (STEPS, trials, 8)) @ CONTRASTS.T
    sigma = np.linalg.norm(CONTRASTS, axis=1)
    mains = ec.processes.gaussian(x[..., :3], 0.5, sigma=sigma[:3])
    interactions = ec.processes.gaussian_plugin(x[..., 3:], sigma=sigma[3:])
    return np.concatenate([mains, interactions], axis=-1).swapaxes(0, 1)


def outcomes(graph: ec.Graph, size: float, trials: int) -> tuple[np.ndarray, np.ndarray]:
    """For e, p and ep: when a two-way interaction is first rejected, and errors at a fixed time."""
    rng, times, errors = np.random.default_rng(3), [], []
    for start in range(0, trials, GROUP):
        logs = log_processes(size, min(GROUP, trials - start), rng)
        peaks = np.maximum.accumulate(logs, axis=1)
        rejected = [
            ec.reject(logs, graph, log=True),
            classical(peaks, graph),
            classical(logs, graph),
        ]
        times.append([first_time(r[..., 3:6].any(axis=-1)) for r in rejected])
        errors.append([r[:, FIXED_STEPS - 1, NULL].any(axis=-1) for r in rejected])
    return np.hstack(times), np.hstack(errors)


def run(settings: Settings) -> None:
    for budget in ("primary", "equal"):
        graph = ec.Graph.factorial(3, budget=budget)
        times, errors = zip(
            *(outcomes(graph, size, settings.trials) for size in SIZES), strict=True
        )
        panels = {
            "share of trials": {
                "e before p": [Estimate.of(e < p) for e, p, _ in times],
                "p before e": [Estimate.of(e > p) for e, p, _ in times],
                "e before ep": [Estimate.of(e < ep) for e, _, ep in times],
                "e unfinished": [Estimate.of(np.isinf(e)) for e, _, _ in times],
            },
            "time ratio": {
                "e to p": [ratio_where_different(e, p) for e, p, _ in times],
                "e to ep": [ratio_where_different(e, ep) for e, _, ep in times],
            },
            "error rate at 50 steps": {
                method: [Estimate.of(error[m]) for error in errors]
                for m, method in enumerate(["e", "p", "ep"])
            },
        }
        report(f"factorial-{budget}", "interaction", SIZES, panels, settings)
