"""Simulated experiments in which a wrong method would reject a true null.

The tests run a few. Run this file for them all: it fails if any rate is too high.

    python tests/support/scenarios.py [RUNS [WORDS IN THE SCENARIO'S NAME]]

Most scenarios test twenty metrics at once, on Bonferroni's graph at alpha = 1. Each metric is then
tested at 0.05 on its own, and counts as one run.
"""

import sys
import warnings
from functools import partial

import numpy as np

import eclosed as ec

LOOKS = 20
RUNS = [str(run) for run in range(20)]


def assigned(rng, shares, size):
    return rng.choice(len(shares), size, p=shares)


class Runs:
    """Twenty experiments that share their assignments."""

    def __init__(self, method, planned, units, shares=(0.5, 0.5), metrics=RUNS, **options):
        arms, self.units = dict(enumerate(shares)), 0
        names = [f"{arm}/{run}" for arm in range(1, len(shares)) for run in RUNS]
        options |= {"method": method, "planned_units": units if planned else None}
        graph = ec.Graph.bonferroni(names)
        self.test = ec.Experiment(arms, metrics, graph, control=0, alpha=1, **options)

    def update(self, arm, values, ids=None, columns=None, **options):
        if ids is None:
            ids = self.units + np.arange(len(arm))
        self.units += len(arm)
        rows = {"arm": arm, "id": ids, **dict(zip(RUNS, values, strict=True)), **(columns or {})}
        self.test.update(rows, unit="id", **options)

    def rejected(self):
        return self.test.rejected.reshape(-1, len(RUNS)).any(axis=0)


def steady(rng, method, planned, draw, size=500, shares=(0.5, 0.5), plan=1, **options):
    runs = Runs(method, planned, int(plan * LOOKS * size), shares, **options)
    for _ in range(LOOKS):
        arm = assigned(rng, shares, size)
        runs.update(arm, draw(rng, (len(RUNS), size), arm))
    return runs.rejected()


def gaussian(rng, shape, arm):
    return rng.standard_normal(shape)


def events(rate):
    return lambda rng, shape, arm: rng.random(shape) < rate


def revenue(rng, shape, arm):
    return (rng.random(shape) < 0.05) * rng.lognormal(3, 1, shape)


def pareto(rng, shape, arm):
    return rng.pareto(1.1, shape)


def drift_with_a_ramp(rng, method, planned):
    runs = Runs(method, planned, LOOKS * 500)
    for look in range(LOOKS):
        share = (0.05, 0.1, 0.25, 0.5)[4 * look // LOOKS]
        shares = (1 - share, share)
        values = rng.normal(look / 10, 1, (len(RUNS), 500))
        runs.update(assigned(rng, shares, 500), values, shares=shares)
    return runs.rejected()


def growing_variance(rng, method, planned):
    runs = Runs(method, planned, LOOKS * 200)
    for look in range(LOOKS):
        runs.update(rng.integers(2, size=200), rng.normal(0, 1.12**look, (len(RUNS), 200)))
    return runs.rejected()


def sorted_tables(rng, method, planned):
    """By arm and by value in turn, with ids that spell out the arm and follow that order."""
    runs = Runs(method, planned, LOOKS * 200)
    for look in range(LOOKS):
        arm, values = rng.integers(2, size=200), rng.exponential(size=(len(RUNS), 200))
        order = np.argsort(values[0] if look % 2 else arm)
        ids = [f"{('old', 'new')[side]}-{look}-{row}" for row, side in enumerate(arm[order])]
        runs.update(arm[order], values[:, order], ids)
    return runs.rejected()


def blocks(rng, method, planned, size):
    """Exactly half of each block is treated, so the assignments are not independent."""
    runs = Runs(method, planned, LOOKS * 200)
    for _ in range(LOOKS):
        arm = rng.permuted(np.tile(np.arange(size) % 2, (200 // size, 1)), axis=1).ravel()
        runs.update(arm, rng.standard_normal((len(RUNS), 200)))
    return runs.rejected()


def bandit(rng, method, planned):
    """Each batch favours the arm that has been luckiest, while the metric drifts."""
    plan = LOOKS * 300 if planned else None
    test = ec.Experiment(range(3), ["y"], control=0, method=method, planned_units=plan)
    sums, counts = np.zeros(3), np.ones(3)
    for look in range(LOOKS):
        shares = np.where(np.arange(3) == np.argmax(sums / counts), 0.8, 0.1)
        arm, y = assigned(rng, shares, 300), rng.exponential(1 + look / 10, 300)
        test.update(
            {"arm": arm, "y": y, "id": 300 * look + np.arange(300)}, shares=shares, unit="id"
        )
        sums, counts = sums + np.bincount(arm, y, 3), counts + np.bincount(arm, minlength=3)
    return [test.rejected.any()]


def correlated_metrics(rng, method, planned):
    """The arm raises the first metric, which then gives away each unit's assignment."""
    metrics, plan = ["affected", "twin", "echo"], 2000 if planned else None
    test = ec.Experiment([0, 1], metrics, control=0, method=method, planned_units=plan)
    for look in range(5):
        arm, (common, *noise) = rng.integers(2, size=400), rng.standard_normal((3, 400))
        rows = {"affected": common + arm, "twin": common + noise[0] / 9, "echo": common + noise[1]}
        test.update({"arm": arm, "id": 400 * look + np.arange(400), **rows}, unit="id")
    assert test.rejected[0]
    return [test.rejected[1:].any()]


def a_plan_that_follows_the_results(rng, method, planned):
    """It is cut short when the evidence is promising, and extended when it is not."""
    test = ec.Experiment([0, 1], ["y"], control=0, method=method)
    for look in range(10):
        plan = 300 * (look + (1 if test.log_evalues[0] > 0.5 else 3)) if planned else None
        rows = {"arm": rng.integers(2, size=300), "y": rng.standard_normal(300)}
        test.update(rows | {"id": 300 * look + np.arange(300)}, unit="id", planned_units=plan)
    return [test.rejected.any()]


def defined(rng, method, planned, metric, draw, size=300, shares=(0.5, 0.5)):
    """`metric` makes a run's Metric. `draw` gives the runs' values, and any other columns."""
    runs = Runs(
        method, planned, LOOKS * size, shares, [ec.Metric(run, name=run, **metric) for run in RUNS]
    )
    for _ in range(LOOKS):
        arm = assigned(rng, shares, size)
        values, columns = draw(rng, (len(RUNS), size), arm)
        runs.update(arm, values, columns=columns)
    return runs.rejected()


def orders(rng, shape, arm, more=0):
    """Each order is worth the same in both arms, however many there are."""
    count = rng.poisson(0.5 + more * arm)
    return rng.gamma(2 * count, 10, shape), {"orders": count}


def heavy_denominator(rng, shape, arm):
    """The runs share their denominators, so they are far from independent."""
    rare = rng.random(shape[1]) < 0.02
    return rng.random(shape) < 0.5, {"n": np.where(rare, rng.lognormal(3, 1.2, shape[1]), 1)}


def useless_and_missing(rng, shape, arm):
    before, noise = rng.standard_normal((2, shape[1]))
    columns = {"before": np.where(noise > 0.5, np.nan, before), "noise": noise**3}
    return before + rng.standard_normal(shape), columns | {
        "constant": np.ones(shape[1]),
        "twin": 2 * noise**3,
    }


def many_covariates(rng, shape, arm):
    return rng.standard_normal(shape), {f"x{j}": rng.standard_normal(shape[1]) for j in range(12)}


def at_the_margin(draw):
    return lambda rng, shape, arm: (draw(rng, shape, arm), {})


def same_mean_in_another_shape(rng, shape, arm):
    """The arm has more buyers, who each spend less."""
    rate = 0.04 + 0.06 * arm
    return (rng.random(shape) < rate) * rng.lognormal(3, 1, shape) / rate


UNEVEN = (0.9, 0.1)
SCENARIOS = {
    "Gaussian values": partial(steady, draw=gaussian, size=100),
    "Gaussian values, with 100 units in all": partial(steady, draw=gaussian, size=5),
    "A 1% conversion rate, with a 90/10 split": partial(steady, draw=events(0.01), shares=UNEVEN),
    "The same, for a rise alone": partial(
        steady, draw=events(0.01), shares=UNEVEN, alternative="greater"
    ),
    "The same, for a fall alone": partial(
        steady, draw=events(0.01), shares=UNEVEN, alternative="less"
    ),
    "Ten events in all": partial(steady, draw=events(0.005), size=100),
    "Forty events in all": partial(steady, draw=events(0.02), size=100, alternative="greater"),
    "Skewed revenue, with a 90/10 split": partial(steady, draw=revenue, shares=UNEVEN),
    "Pareto tails of index 1.1, with a 90/10 split": partial(steady, draw=pareto, shares=UNEVEN),
    "A drifting metric, with a ramp from 5% to 50%": drift_with_a_ramp,
    "A spread that grows ninefold": growing_variance,
    "Sorted tables, and ids that spell out the arm": sorted_tables,
    "Paired assignment": partial(blocks, size=2),
    "Blocks of 20": partial(blocks, size=20),
    "A plan that is ten times too small": partial(steady, draw=gaussian, size=200, plan=0.1),
    "A plan that is ten times too large": partial(steady, draw=gaussian, size=100, plan=10),
    "A three-armed bandit, with a drifting metric": bandit,
    "Correlated metrics, of which one is affected": correlated_metrics,
    "A plan that follows the results": a_plan_that_follows_the_results,
    "A ratio": partial(defined, metric={"per": "orders"}, draw=orders, shares=UNEVEN),
    "A ratio with a heavy-tailed denominator": partial(
        defined,
        metric={"per": "n", "alternative": "greater"},
        draw=heavy_denominator,
        size=100,
        shares=UNEVEN,
    ),
    "Useless, collinear and missing covariates": partial(
        defined,
        metric={"covariates": ["before", "noise", "constant", "twin"]},
        draw=useless_and_missing,
        size=50,
    ),
    "As many covariates as an update has rows": partial(
        defined, metric={"covariates": [f"x{j}" for j in range(12)]}, draw=many_covariates, size=12
    ),
}
# In these the arm does change the metric's distribution, so only the normal method's null is true.
OF_MEANS_ALONE = {
    "A ratio whose denominator the arm changes": partial(
        defined, metric={"per": "orders"}, draw=partial(orders, more=0.5), shares=UNEVEN
    ),
    "The same mean, from more buyers who spend less": partial(
        steady, draw=same_mean_in_another_shape, size=1000, alternative="greater"
    ),
    "A guardrail at its margin of 5%": partial(
        defined,
        metric={"margin": "5%", "alternative": "less"},
        draw=at_the_margin(lambda rng, shape, arm: rng.lognormal(0, 1, shape) * (1 + 0.05 * arm)),
        shares=UNEVEN,
    ),
    "A guardrail on a 1% rate, at its margin of 0.5 points": partial(
        defined,
        metric={"margin": 0.005, "alternative": "less"},
        draw=at_the_margin(lambda rng, shape, arm: rng.random(shape) < 0.01 + 0.005 * arm),
        size=1000,
        shares=UNEVEN,
    ),
    "A guardrail on a 0.1% rate, at its margin of 0.5 points": partial(
        defined,
        metric={"margin": 0.005, "alternative": "less"},
        draw=at_the_margin(lambda rng, shape, arm: rng.random(shape) < 0.001 + 0.005 * arm),
        shares=UNEVEN,
    ),
}
SCENARIOS |= OF_MEANS_ALONE


def methods_for(scenario):
    return ["normal"] if scenario in OF_MEANS_ALONE else ["exact", "normal"]


def error_rate(scenario, method, planned, runs, calls=None):
    """Over this many runs, or over fewer if they would take more `calls` of the scenario."""
    rng, rejected, made = np.random.default_rng(list(scenario.encode())), [], 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ec.InputWarning)  # the guards, which some data sets off
        while len(rejected) < runs and made != calls:
            rejected.extend(SCENARIOS[scenario](rng, method, planned))
            made += 1
    return np.mean(rejected), np.sqrt(0.05 * 0.95 / len(rejected))


def checked_rate(scenario, method, planned, runs):
    """As text. A plan spends nearly all of alpha, so its check must allow for the noise."""
    if method not in methods_for(scenario):
        return ""
    runs = runs if planned else runs // 10
    rate, standard_error = error_rate(scenario, method, planned, runs, runs // 4)
    limit = (0.05 if method == "exact" else 0.06) + 2 * standard_error if planned else 0.05
    return f"{rate:.3f}" + ", too high" * bool(rate > limit)


if __name__ == "__main__":
    runs, failed = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000, False
    print("| Scenario with a true null | Exact | Normal | Exact, planned | Normal, planned |")
    for scenario in SCENARIOS:
        if all(word in scenario for word in sys.argv[2:]):
            rates = " | ".join(
                checked_rate(scenario, method, planned, runs)
                for planned in (False, True)
                for method in ("exact", "normal")
            )
            print(f"| {scenario} | {rates} |", flush=True)
            failed |= "too high" in rates
    sys.exit(failed)
