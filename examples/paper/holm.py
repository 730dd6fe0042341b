"""Twenty Gaussian streams, five with an effect: time to first rejection, and at 25 steps."""

import numpy as np

import eclosed as ec
from common import (
    ALPHA,
    Estimate,
    Settings,
    classical,
    error_and_power,
    ratio_where_different,
    report,
)

MEANS = [0.5, 1, 1.5, 2]
NULL = np.arange(20) >= 5


def first_rejection(mean: float, method: str, trials: int) -> np.ndarray:
    study = ec.simulate(
        20, mean * ~NULL, steps=int(50 / mean**2), method=method, trials=trials, rng=1
    )
    first = np.where(study.stopping_times > 0, study.stopping_times, np.inf).min(axis=1)
    assert np.isfinite(first).all(), "a trial needs more steps"
    return first


def sequential(settings: Settings) -> None:
    times = [[first_rejection(mean, method, settings.trials) for method in "ep"] for mean in MEANS]
    panels = {
        "share of trials": {"e-Holm first": [Estimate.of(e < p) for e, p in times]},
        "time ratio": {"where they differ": [ratio_where_different(e, p) for e, p in times]},
    }
    report("sequential-holm", "mean", MEANS, panels, settings)


def fixed_sample(settings: Settings) -> None:
    rng, rejections = np.random.default_rng(2), []
    for mean in MEANS:
        logs = ec.processes.gaussian(rng.normal(mean * ~NULL, 1, (25, settings.trials, 20)), mean)
        last, peak = logs[-1], logs.max(axis=0).clip(0)
        rejections.append(
            {
                "e-Holm": ec.reject(last, log=True),
                "ep-Holm": classical(last),
                "p-Holm": classical(peak),
                "em-Holm": ec.reject(peak, log=True),
                "em-Holm, corrected": ec.reject(peak, alpha=ec.pareto_level(20, ALPHA), log=True),
            }
        )
    report("fixed-sample-holm", "mean", MEANS, error_and_power(rejections, [NULL] * 4), settings)


def run(settings: Settings) -> None:
    sequential(settings)
    fixed_sample(settings)
