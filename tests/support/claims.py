"""Measures each claim in an experiment's table, across kinds of metric, shares, plans and inputs.

    python tests/support/claims.py [errors|sizes] [--runs N] [--only WORDS ...]

It prints each cell, and then the worst for each claim, which are the figures of docs/evidence.md.
It fails if an error rate is over 1.2 alpha beyond the noise, or a size gives the wrong power.

Twenty metrics are tested at once, on Bonferroni's graph at alpha = 1. Each is then tested at 0.05
on its own, and counts as one run. A false claim does not count once its metric has had a warning.
"""

import argparse
import math
import sys
import warnings
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

import eclosed as ec
from kinds import KINDS, RUNS

LIMIT, UNITS, LOOKS = 1.2 * 0.05, 10_000, 10
SHARES = {"even": [0.5] * LOOKS, "small arm": [0.1] * LOOKS, "ramp": np.linspace(0.05, 0.3, LOOKS)}
# The planned size at each look, as a multiple of the units in all.
PLANS = {
    "no plan": [None] * LOOKS,
    "right plan": [1] * LOOKS,
    "changed plan": (np.arange(LOOKS) + 3) / LOOKS,
}
# The method, and the side as a multiple of the direction of harm.
TESTS = {
    "exact, two sides": ("exact", 0),
    "normal, two sides": ("normal", 0),
    "exact, toward harm": ("exact", 1),
    "normal, away from harm": ("normal", -1),
    "guardrail": ("normal", -1),
}
SIDES = {0: "two-sided", 1: "greater", -1: "less"}
# A trimmed interval rests on two claims, and is printed as holding at twice alpha.
LIMITS = defaultdict(lambda: LIMIT, {"trimmed interval": 2 * 0.05})


@dataclass(frozen=True)
class Cell:
    kind: str
    shares: str
    plan: str
    given: str
    test: str

    def __str__(self):
        return ", ".join(vars(self).values())

    def exists(self):
        if self.given == "summaries":
            return self.shares != "ramp" and TESTS[self.test][0] == "normal"
        return self.given == "rows" or (KINDS[self.kind].is_discrete and self.shares == "small arm")

    def real_change(self):
        """One that this test should find. A guardrail should find an arm with none."""
        kind = KINDS[self.kind]
        if self.test == "guardrail":
            return 0
        return (kind.gain or -kind.harm) if TESTS[self.test][1] < 0 else kind.harm

    def experiment(self, units=None, effect=None, runs=RUNS):
        kind, (method, side) = KINDS[self.kind], TESTS[self.test]
        options = {"alternative": SIDES[side * np.sign(kind.harm)], "effect": effect}
        if self.test == "guardrail":
            options["margin"] = abs(kind.harm)
        metrics = [ec.Metric(run, name=run, **kind.metric, **options) for run in runs]
        share, graph = SHARES[self.shares][0], ec.Graph.bonferroni([f"1/{run}" for run in runs])
        options = {"alpha": 0.05 * len(runs), "method": method, "planned_units": units}
        return ec.Experiment({0: 1 - share, 1: share}, metrics, graph, control=0, **options)

    def looks(self, rng, change, units=UNITS, effect=None):
        """Yields the experiment after each look, and which of its runs have had a warning."""
        kind, test, past = KINDS[self.kind], self.experiment(effect=effect), []
        warned = np.zeros(len(RUNS), bool)
        every_id = np.array_split(np.arange(units), LOOKS)
        for ids, share, plan in zip(every_id, SHARES[self.shares], PLANS[self.plan], strict=True):
            arm = 1 * (rng.random(len(ids)) < share)
            values, shared = kind.draw(rng, arm, kind.mean + change * arm)
            options = {"planned_units": plan and plan * units}
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", ec.InputWarning)
                if self.given == "summaries":
                    past.append((arm, values, shared.get("n", np.ones(len(arm)))))
                    test.update_summary(
                        summary(*map(np.hstack, zip(*past, strict=True)), kind), **options
                    )
                else:
                    options["shares"] = [1 - share, share]
                    if self.given == "counts":
                        test.update(counted(arm, values), count="n", **options)
                    else:
                        rows = {"arm": arm, "id": ids, **dict(zip(RUNS, values, strict=True))}
                        test.update(rows | shared, unit="id", **options)
            for warning in caught:
                assert warning.category is ec.InputWarning, warning.message
                warned |= [repr(run) in str(warning.message) for run in RUNS]
            yield test, warned


def summary(arm, values, denominators, kind):
    """A ratio's variance is that of its score. The covariates are left unused."""
    values, parts = np.minimum(values, kind.metric.get("cap", np.inf)), []
    for side in (0, 1):
        y, x = values[:, arm == side], denominators[arm == side]
        mean = y.sum(axis=1) / x.sum()
        variance = ((y - mean[:, None] * x) / x.mean()).var(axis=1, ddof=1)
        parts.append([np.full(len(RUNS), side), np.full(len(RUNS), len(x)), mean, variance])
    columns = dict(zip(["arm", "count", "mean", "variance"], np.hstack(parts), strict=True))
    return columns | {"metric": RUNS * 2}


def counted(arm, values):
    keys = 2 ** np.arange(len(RUNS) + 1) @ np.vstack([arm, values == values.max()])
    _, rows, counts = np.unique(keys, return_index=True, return_counts=True)
    return {"arm": arm[rows], "n": counts, **dict(zip(RUNS, values[:, rows], strict=True))}


def false_claims(cell, test, change):
    """For each claim that could be false at this true change, whether it is, for each run.

    The intervals are the same for every test, so they are checked with the guardrail's. It also has
    the trimmed interval's worst case, a truth that is barely past the margin.
    """
    kind = KINDS[cell.kind]
    if cell.test != "guardrail":
        finding = test.to_frame()["finding"] if test.rejected.any() else ["open"] * len(RUNS)
        found = {"direction": np.isin(finding, ["higher", "lower"])}
        if kind.has_one_shape or cell.test != "exact, two sides":
            found["rejection"] = test.rejected
        return found

    def misses(frame, prefix, truth):
        low, high = (frame[prefix + end].to_numpy() for end in ("low", "high"))
        return (low > truth) | (high < truth)

    frame = test.to_frame()
    found = {
        "interval": misses(frame, "", change),
        "lift's interval": misses(frame, "lift_", change / kind.mean),
        "harm": np.isin(frame["harm"], ["beyond margin"] + ["worse"] * (change == 0)),
    }
    if change:
        found["within margin"] = np.isin(frame["finding"], "within margin")
        trimmed = test.to_frame(trimmed=True) if test.rejected.any() else frame
        found["trimmed interval"] = misses(trimmed, "", change * (1 + 1e-9))
    return found


def simulate(cell, change, runs, rng):
    """Each claim's error rate, the share of runs that end in a rejection, and the share warned."""
    errors, rejected, all_warned = defaultdict(list), [], []
    for _ in range(math.ceil(runs / len(RUNS))):
        ever = defaultdict(bool)
        for test, warned in cell.looks(rng, change):
            for claim, wrong in false_claims(cell, test, change).items():
                ever[claim] |= wrong & ~warned
        for claim, wrong in ever.items():
            errors[claim].append(wrong)
        rejected.append(test.rejected)
        all_warned.append(warned)
    return (
        {claim: np.mean(wrong) for claim, wrong in errors.items()},
        np.mean(rejected),
        np.mean(all_warned),
    )


def power(cell, change, runs, rng, units=UNITS):
    ends = (list(cell.looks(rng, change, units))[-1][0] for _ in range(math.ceil(runs / len(RUNS))))
    return np.mean([test.rejected for test in ends])


def measure_errors(cell, runs, seed=0):
    """Each claim's rate, the power under a real effect, and the share of runs that were warned."""
    rng, rates = np.random.default_rng([seed, *str(cell).encode()]), defaultdict(float)
    is_guardrail = cell.test == "guardrail"
    for change in (KINDS[cell.kind].harm, 0) if is_guardrail else (0,):
        found, rejected, warned = simulate(cell, change, runs, rng)
        rates |= {claim: max(rate, rates[claim]) for claim, rate in found.items()}
    units = KINDS[cell.kind].units
    if not is_guardrail or units != UNITS:  # or else its power has just been found
        rejected = power(cell, cell.real_change(), runs / 5 * UNITS / units, rng, units)
    return rates, rejected, warned


def noise(runs):
    return 2 * math.sqrt(LIMIT * (1 - LIMIT) / runs)


def measure_size(cell, runs, seed=0):
    """`units_needed`, the power that it gives, and the bias of the conditional power at half way.

    That is left out where it is NaN, as it is while the control has had no event.
    """
    rng, kind = np.random.default_rng([seed, *str(cell).encode()]), KINDS[cell.kind]
    change = cell.real_change()
    effect = f"{change:+}" if change else None
    values, shared = kind.draw(rng, np.zeros(250_000, int), np.full(250_000, kind.mean))
    past = {RUNS[0]: values.ravel()} | {name: np.tile(x, len(RUNS)) for name, x in shared.items()}
    sizing = cell.experiment(effect=effect, runs=RUNS[:1])
    units = int(sizing.power_table(past)["units_needed"].iloc[0])
    found, foreseen = [], []
    for _ in range(math.ceil(runs / len(RUNS))):
        for look, (test, _) in enumerate(cell.looks(rng, change, units, effect), 1):
            if look == LOOKS // 2:
                foreseen.append(test.to_frame()["conditional_power"])
        found.append(test.rejected)
    return units, np.mean(found), np.nanmean(np.subtract(foreseen, found))


def check_errors(cells, runs):
    """The highest of many rates is mostly noise. So any that seems too high is measured afresh with
    ten times the runs, and so are the highest few of each claim."""
    by_claim, worst = defaultdict(list), {}
    for cell in cells:
        rates, found, warned = measure_errors(cell, runs)
        figures = ", ".join(f"{claim} {rate:.3f}" for claim, rate in rates.items())
        print(f"{cell}: {figures}; power {found:.2f}; warned {warned:.2f}", flush=True)
        for claim, rate in rates.items():
            by_claim[claim, TESTS[cell.test][0]].append((rate, str(cell), cell))
    again = cache(lambda cell: measure_errors(cell, 10 * runs, seed=1)[0])
    for (claim, method), found in sorted(by_claim.items()):
        limit = LIMITS[claim] + noise(runs)
        ranked = enumerate(sorted(found, reverse=True))
        suspects = [cell for rank, (rate, _, cell) in ranked if rank < 3 or rate > limit]
        rate, name = worst[claim, method] = max((again(x)[claim], str(x)) for x in suspects)
        print(f"| {claim} | {method} | {rate:.3f} | {name} |", flush=True)
    return any(rate > LIMITS[claim] + noise(10 * runs) for (claim, _), (rate, _) in worst.items())


def check_sizes(cells, runs):
    """Any that seems off is measured afresh with ten times the runs.

    With rare events, the table says that its forecast is rough.
    """

    def is_off(cell, found, bias, slack):
        allowed = 0.06 if KINDS[cell.kind].units == UNITS else 0.2
        return not 0.76 - slack <= found <= 0.87 + slack or abs(bias) > allowed + slack

    failed, slack = False, 2 * math.sqrt(0.8 * 0.2 / (10 * runs))
    for cell in cells:
        is_plannable = cell.shares != "ramp" and cell.plan == "right plan" and cell.given == "rows"
        if is_plannable and KINDS[cell.kind].has_one_shape:
            units, found, bias = measure_size(cell, runs)
            if is_off(cell, found, bias, 0):
                units, found, bias = measure_size(cell, 10 * runs, seed=1)
            failed |= (off := is_off(cell, found, bias, slack))
            figures = f"{units:,} units, power {found:.3f}, bias of the forecast {bias:+.3f}"
            print(f"{cell}: {figures}" + "; OFF" * bool(off), flush=True)
    return failed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["errors", "sizes"])
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--only", nargs="*", default=[], help="words that a cell's name must have")
    options = parser.parse_args()
    crossed = product(KINDS, SHARES, PLANS, ["rows", "counts", "summaries"], TESTS)
    cells = [Cell(*choices) for choices in crossed]
    cells = [cell for cell in cells if cell.exists() and all(x in str(cell) for x in options.only)]
    parts = {"errors": check_errors, "sizes": check_sizes}
    failed = [
        check(cells, options.runs) for name, check in parts.items() if options.part in (None, name)
    ]
    sys.exit(any(failed))


if __name__ == "__main__":
    main()
