"""Simulated experiments in which a wrong method would reject a true null.

The tests run a few hundred of each. Run this file for the tables in docs/experiments.md.
"""

import math
import warnings

import numpy as np

import eclosed as ec

LOOKS = 20


def assigned(rng, shares, size):
    return rng.choice(len(shares), size, p=shares)


def two_arms(method, shares=(0.5, 0.5), **options):
    return ec.Experiment(dict(enumerate(shares)), ["y"], control=0, method=method, **options)


def rare_events(rng, method):
    test = two_arms(method, (0.9, 0.1))
    for _ in range(LOOKS):
        test.update({"arm": assigned(rng, (0.9, 0.1), 500), "y": rng.random(500) < 0.01})
    return test.rejected.any()


def heavy_tails(rng, method):
    test = two_arms(method, (0.9, 0.1))
    for _ in range(LOOKS):
        test.update({"arm": assigned(rng, (0.9, 0.1), 500), "y": rng.pareto(1.1, 500)})
    return test.rejected.any()


def drift_with_a_ramp(rng, method):
    test = two_arms(method)
    for look in range(LOOKS):
        share = (0.05, 0.1, 0.25, 0.5)[4 * look // LOOKS]
        shares = (1 - share, share)
        rows = {"arm": assigned(rng, shares, 500), "y": rng.normal(look / 10, 1, 500)}
        test.update(rows, shares=shares)
    return test.rejected.any()


def bandit(rng, method):
    """Each batch favours the arm that has been luckiest, while the metric drifts."""
    test = ec.Experiment(range(3), ["y"], control=0, method=method)
    sums, counts = np.zeros(3), np.ones(3)
    for look in range(LOOKS):
        shares = np.where(np.arange(3) == np.argmax(sums / counts), 0.8, 0.1)
        arm, y = assigned(rng, shares, 300), rng.exponential(1 + look / 10, 300)
        test.update({"arm": arm, "y": y}, shares=shares)
        sums, counts = sums + np.bincount(arm, y, 3), counts + np.bincount(arm, minlength=3)
    return test.rejected.any()


def correlated_metrics(rng, method):
    """The arm raises the first metric, which then gives away each unit's assignment."""
    test = ec.Experiment([0, 1], ["affected", "twin", "echo"], control=0, method=method)
    for _ in range(LOOKS):
        arm, (common, *noise) = rng.integers(2, size=200), rng.standard_normal((3, 200))
        rows = {"affected": common + arm, "twin": common + noise[0] / 9, "echo": common + noise[1]}
        test.update({"arm": arm, **rows})
    assert test.rejected[0]
    return test.rejected[1:].any()


def paired_assignment(rng, method):
    """Exactly one of each pair is treated, so the assignments are not independent."""
    test = two_arms(method)
    for _ in range(LOOKS):
        first, y = rng.integers(2, size=100), rng.standard_normal((2, 100))
        test.update({"arm": np.append(first, 1 - first), "y": y.ravel()})
    return test.rejected.any()


SCENARIOS = [
    rare_events,
    heavy_tails,
    drift_with_a_ramp,
    bandit,
    correlated_metrics,
    paired_assignment,
]


def error_rate(scenario, method, runs):
    rng = np.random.default_rng(SCENARIOS.index(scenario))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sample ratio mismatch")  # one run in a thousand
        return np.mean([scenario(rng, method) for _ in range(runs)])


def stopping_ratios(shift, runs, batches=40):
    """The exact method's median stopping time on a Gaussian shift, without and with `effect`, over
    that of a normal mixture which knows the variance and is scaled to the true shift.

    The runs are the metrics of one experiment, in groups that share their assignments.
    """
    rng, size = np.random.default_rng(0), math.ceil(80 / shift**2 / batches)
    times, metrics = [], [str(run) for run in range(100)]
    for _ in range(runs // len(metrics)):
        tests = [ec.Experiment([0, 1], metrics, control=0, effect=e) for e in (None, shift)]
        sums, counts, logs = np.zeros((2, len(metrics))), np.zeros((2, 1)), []
        for _ in range(batches):
            arm = rng.integers(2, size=size)
            y = rng.standard_normal((len(metrics), size)) + shift * arm
            for test in tests:
                test.update({"arm": arm, **dict(zip(metrics, y, strict=True))})
            sums += [y @ (1 - arm), y @ arm]
            counts += np.bincount(arm, minlength=2)[:, None]
            means, variance = sums / np.maximum(counts, 1), (1 / np.maximum(counts, 1e-9)).sum()
            ideal = ec.processes.gaussian_mixture(means[1] - means[0], variance, scale=shift)
            logs.append([ideal, *(test.log_evalues for test in tests)])
        times.append((np.maximum.accumulate(logs) < math.log(20)).sum(axis=0) + 1)
    # The median of whole looks, interpolated within the look in which it falls.
    medians = [
        np.interp(0.5, (each[:, None] <= np.arange(batches)).mean(axis=0), np.arange(batches))
        for each in np.hstack(times)
    ]
    return medians[1] / medians[0], medians[2] / medians[0]


if __name__ == "__main__":
    for scenario in SCENARIOS:
        rates = (f"{error_rate(scenario, method, 1000):.3f}" for method in ("exact", "normal"))
        print(f"| {scenario.__name__.replace('_', ' ')} |", " | ".join(rates), "|", flush=True)
    for shift in (0.5, 0.2, 0.05, 0.02):
        print("| {} | {:.2f} | {:.2f} |".format(shift, *stopping_ratios(shift, 1000)), flush=True)
