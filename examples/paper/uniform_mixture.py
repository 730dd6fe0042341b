"""Ten hypotheses with all-or-nothing e-values, where many strong effects help each other."""

import numpy as np

import eclosed as ec
from common import ALPHA, Settings, classical, error_and_power, report

N, MIXING, WIDTH = 10, 0.01, 0.01


def run(settings: Settings) -> None:
    rng, counts = np.random.default_rng(1), list(range(5, 11))
    nulls, rejections = [np.arange(N) >= count for count in counts], []
    for null in nulls:
        near_one = ~null & (rng.random((settings.trials, N)) >= MIXING)
        p = rng.random((settings.trials, N)) * np.where(near_one, WIDTH, 1)  # 1 - X
        logs = np.where(p <= WIDTH, -np.log(WIDTH), -np.inf)
        rejections.append(
            {
                "e-Holm": ec.reject(logs, log=True),
                "p-Holm": ec.adjust_pvalues(p) <= ALPHA,
                "ep-Holm": classical(logs),
            }
        )
    report("uniform-mixture", "false nulls", counts, error_and_power(rejections, nulls), settings)
