"""The adaptive trial of sequential.pyx, with Python's `Monitor`."""

import numpy as np

import eclosed as ec


def rejection_times(
    graph: ec.Graph, effects: np.ndarray, noise: np.ndarray, bet: float = 0.5, alpha: float = 0.05
) -> np.ndarray:
    """For each trial, which is a row of `noise`, the observation at which each arm is rejected."""
    n, times = len(effects), []
    for trial in noise:
        monitor, arm, logs = ec.Monitor(graph, alpha=alpha), n - 1, np.zeros(n)
        for error in trial:
            rejected = monitor.rejected_at > 0
            if rejected.all():
                break
            arm = next(k % n for k in range(arm + 1, arm + 1 + n) if not rejected[k % n])
            logs[arm] = bet * (effects[arm] + error - bet / 2)
            monitor.update(logs, log=True, increments=True)
            logs[arm] = 0
        times.append(monitor.rejected_at)
    return np.array(times)
