"""Power and error rates for a trial with two primary and two secondary endpoints, as Markdown.

Alpha is 0.025, one-sided, on the successive graph. Three analyses are planned, equally spaced, and
the trial may go on to two and to three times its planned information.
"""

import argparse

import numpy as np

import eclosed as ec

ALPHA, CORRELATION = 0.025, 0.5
GRAPH = ec.Graph.successive(["primary 1", "primary 2"], ["secondary 1", "secondary 2"])
TARGET = 1 / (ALPHA * 0.5)  # each hypothesis starts with half of the weight, or first receives it
FRACTIONS, PLANNED_END = np.array([1 / 3, 2 / 3, 1, 2, 3]), 2
TIMES = FRACTIONS[:, None, None]
# The mean z at the planned end. Alone, fixed-sample tests would have 90% and 80% power.
DRIFTS = np.array([3.24, 3.24, 2.8, 2.8])
# The share that an Experiment keeps, and a drift a little below those planned for.
RESERVE, RESERVE_DRIFT = 0.05, 2.5


def alpha_spending(z: np.ndarray) -> np.ndarray:
    return ec.adjust_pvalues(ec.sequential_pvalues(z, FRACTIONS), GRAPH) <= ALPHA


def by_running_maxima(logs: np.ndarray) -> np.ndarray:
    return ec.adjust_pvalues(np.exp(-np.maximum.accumulate(logs).clip(0)), GRAPH) <= ALPHA


def planned(z: np.ndarray) -> np.ndarray:
    return by_running_maxima(ec.processes.planned(z, FRACTIONS, target=TARGET))


def with_reserve(z: np.ndarray) -> np.ndarray:
    bet = ec.processes.planned(z, FRACTIONS, target=TARGET / (1 - RESERVE))
    reserve = RESERVE_DRIFT * z * np.sqrt(TIMES) - RESERVE_DRIFT**2 * TIMES / 2
    return by_running_maxima(np.logaddexp(np.log1p(-RESERVE) + bet, np.log(RESERVE) + reserve))


def local(z: np.ndarray) -> np.ndarray:
    """What a Monitor computes with guarantee="local" and adjuster="sqrt", for all trials."""
    logs = ec.processes.planned(z, FRACTIONS, target=(1 + TARGET) ** 2)
    return ec.reject(np.expm1(np.maximum.accumulate(logs).clip(0) / 2), GRAPH, alpha=ALPHA)


METHODS = {
    "Alpha spending": alpha_spending,
    "E-values": planned,
    "E-values with a reserve": with_reserve,
    'A `"local"` monitor': local,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=100_000)
    trials = parser.parse_args().trials
    covariance = CORRELATION + (1 - CORRELATION) * np.eye(4)
    moves = np.random.default_rng(0).multivariate_normal(
        np.zeros(4), covariance, (len(FRACTIONS), trials)
    )
    noise = np.cumsum(moves * np.sqrt(np.diff(TIMES, axis=0, prepend=0)), axis=0) / np.sqrt(TIMES)

    print("| Method | Primary | Secondary | Weaker, as planned | Weaker, extended | Error rate |")
    print("| --- |" + " ---: |" * 5)
    for name, method in METHODS.items():
        full, weaker, null = (method(noise + k * DRIFTS * np.sqrt(TIMES)) for k in (1, 0.75, 0))
        powers = [full[PLANNED_END, :, :2], full[PLANNED_END, :, 2:]]
        powers += [weaker[PLANNED_END, :, :2], weaker[-1, :, :2]]
        cells = [f"{power.mean():.2f}" for power in powers] + [f"{null[-1].any(axis=1).mean():.4f}"]
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
