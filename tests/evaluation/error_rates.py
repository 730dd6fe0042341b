"""An evaluation's error rates, by simulation. The tests run a few short ones.

    python tests/evaluation/error_rates.py [RUNS]

A scenario yields its evaluation after each look, with the true means. Its first model is better
than the null says by `effect`, so with an effect of 0 it is exactly on the edge of the null.
"""

import sys
import warnings
from functools import partial

import numpy as np

import eclosed as ec
from eclosed._evaluation.findings import columns_of

ALPHA = 0.2  # large, so that a rate can be seen


def coins(rng, means, size):
    return {model: rng.random(size) < mean for model, mean in means.items()}


def sorted_table(rng, effect, item=None):
    """The first model's wins come first, and any ids were given after the sort."""
    means = {"a": 0.5 + effect, "b": 0.5}
    test, scores = (
        ec.Evaluation(list(means), alpha=ALPHA, planned_items=400),
        coins(rng, means, 400),
    )
    order = np.argsort(1 * scores["b"] - scores["a"], kind="stable")
    test.update({m: scores[m][order] for m in means} | {"id": np.arange(400)}, item=item)
    yield test, means


def rare_losses(rng, effect, plan=1000, looks=4):
    means = {"a": 0.01 * (1 - 5 * effect)}
    test = ec.Evaluation(["a"], threshold=0.01, better="lower", alpha=ALPHA, planned_items=plan)
    for _ in range(looks):
        test.update(coins(rng, means, 1000 // looks))
        yield test, means


def at_the_margin(rng, effect, looks=4):
    """The candidate is the baseline but for a rare total failure, so it often looks as good."""
    failures = 0.025 * (1 - 5 * effect)
    test = ec.Evaluation(["a", "b"], baseline="b", margin=0.02, alpha=ALPHA, planned_items=400)
    for _ in range(looks):
        scores = rng.uniform(0.6, 1, 400 // looks)
        test.update({"a": scores * (rng.random(len(scores)) >= failures), "b": scores})
        yield test, {"a": 0.8 * (1 - failures), "b": 0.8}


def tied_benchmark(rng, effect, looks=4):
    first = np.arange(300) < 150 + 300 * effect
    second, order = rng.permutation(np.arange(300) < 150), rng.permutation(300)
    test = ec.Evaluation(["a", "b"], alpha=ALPHA, planned_items=240, total_items=300)
    for drawn in np.array_split(order[:280], looks):
        test.update({"a": first[drawn], "b": second[drawn], "id": drawn}, item="id")
        yield test, {"a": first.mean(), "b": 0.5}


def meddling(rng, effect, looks=10):
    """Retires whichever model trails, and plans afresh: for a sprint if the leader is far ahead."""
    means = {"a": 0.5 + effect, "b": 0.5, "c": 0.5}
    test, plan = ec.Evaluation(list(means), alpha=ALPHA), None
    for look in range(1, looks + 1):
        test.update(coins(rng, means, 60), planned_items=plan)
        yield test, means
        found = dict(zip(means, columns_of(test._state)["mean"], strict=True))
        last, *_, first = sorted(test.active, key=found.get)
        lead = (found[first] - found[last]) * np.sqrt(2 * 60 * look)
        plan = 60 * (look + (1 if lead > 1.5 else 4 if lead > 0.5 else 0))
        if len(test.active) > 2 and lead > 1.5:
            test.retire(last)


def leaderboard(rng, effect, looks=10):
    """Two groups of tied models, which are retired once they cannot be among the best two."""
    means = dict(zip("abcdefgh", [0.7 + effect, 0.7, 0.7, 0.7, 0.5, 0.5, 0.5, 0.5], strict=True))
    test = ec.Evaluation(list(means), alpha=ALPHA, planned_items=500)
    for _ in range(looks):
        test.update(coins(rng, means, 60))
        yield test, means
        if not (needed := test.undecided(top=2)):
            break
        test.retire(set(test.active) - set(needed))


def judge(test, means):
    """Whether a rejection is wrong, whether an interval misses, and whether `a` is found better."""
    state, truth = test._state, np.array(list(means.values()))
    question, columns = state.question, columns_of(state)
    model, other = question.pairs.T
    unit = np.append(question.scale.to_unit(truth), 0)
    is_null, rejected = unit[model] - unit[other] <= question.null_gap + 1e-12, state.rejected()
    misses = (truth < columns["low"] - 1e-12) | (truth > columns["high"] + 1e-12)
    if question.baseline is not None:
        gaps = truth - truth[question.baseline]
        misses |= (gaps < columns["difference_low"]) | (gaps > columns["difference_high"])
    return (rejected & is_null).any(), misses.any(), rejected[model == 0].any()


def rates(scenario, runs, effect=0.0):
    """How often each of `judge`'s three ever happens, and then how often either error does."""
    rng = np.random.default_rng(30)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ec.InputWarning)  # the guard's rare false alarm
        ever = np.array(
            [np.any([judge(*look) for look in scenario(rng, effect)], axis=0) for _ in range(runs)]
        )
    return *ever.mean(axis=0), ever[:, :2].any(axis=1).mean()


SCENARIOS = {
    "Equal models, in a table sorted in favour of one": sorted_table,
    "The same, with ids": partial(sorted_table, item="id"),
    "Rare losses at the threshold": rare_losses,
    "The same, with no plan": partial(rare_losses, plan=None),
    "A candidate at its margin": at_the_margin,
    "A tie on a whole benchmark": tied_benchmark,
    "Retiring and planning by the results": meddling,
    "Eight models in two tied groups": leaderboard,
}

if __name__ == "__main__":
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
    print(f"| alpha = {ALPHA} | Wrong rejection | Interval misses | Either | Power |")
    for name, scenario in SCENARIOS.items():
        wrong, misses, _, either = rates(scenario, runs)
        power = rates(scenario, runs // 10, effect=0.18)[2]
        print(f"| {name} | {wrong:.3f} | {misses:.3f} | {either:.3f} | {power:.2f} |", flush=True)
