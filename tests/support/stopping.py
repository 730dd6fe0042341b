"""How soon an unplanned experiment stops. Run this file for the table in docs/evidence.md."""

import math

import numpy as np

import eclosed as ec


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
    for shift in (0.5, 0.2, 0.05, 0.02):
        print("| {} | {:.2f} | {:.2f} |".format(shift, *stopping_ratios(shift, 1000)), flush=True)
