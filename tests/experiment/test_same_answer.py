"""The same data give the same answer when they are recoded, reordered or summarised."""

import numpy as np
import pandas as pd
import pytest

import eclosed as ec
from claims import summary
from kinds import KINDS, RUNS
from libraries import pl

SAME = ["log_evalues", "rejected_at", "conditional_power"]
SIDES = {1: "greater", -1: "less"}


def looks_at(name):
    rng, kind = np.random.default_rng(list(name.encode())), KINDS[name]
    for _ in range(3):
        arm = 1 * (rng.random(3000) < 0.2)
        yield arm, *kind.draw(rng, arm, kind.mean + kind.harm / 2 * arm)


def experiment(name, scale=1, **options):
    """With a two-sided metric, a one-sided one and a guardrail."""
    kind, worse = KINDS[name], np.sign(scale * KINDS[name].harm)
    choices = [{}, {"alternative": SIDES[worse]}]
    choices.append({"alternative": SIDES[-worse], "margin": abs(scale * kind.harm)})
    metrics = [
        ec.Metric(run, name=run, **own, **kind.metric)
        for run, own in zip(RUNS, choices, strict=False)
    ]
    return ec.Experiment({0: 0.8, 1: 0.2}, metrics, control=0, planned_units=12_000, **options)


def table(arm, values, shared):
    return pd.DataFrame({"arm": arm, **dict(zip(RUNS[:3], values, strict=False)), **shared})


@pytest.mark.filterwarnings("ignore::eclosed.InputWarning")
@pytest.mark.parametrize("name", [name for name in KINDS if "cap" not in KINDS[name].metric])
@pytest.mark.parametrize("method", ["exact", "normal"])
def test_recoding_and_reordering(name, method):
    scale, shift = -4, 5
    plain, recoded = experiment(name, method=method), experiment(name, scale, method=method)
    for arm, values, shared in looks_at(name):
        plain.update(table(arm, values, shared))
        rows = table(arm, scale * values + shift * shared.get("n", 1), shared)
        recoded.update(pl.from_pandas(rows.sort_values(RUNS[0])))
    found, expected = recoded.to_frame(), plain.to_frame()
    pd.testing.assert_frame_equal(found[SAME], expected[SAME], rtol=1e-6, atol=1e-8)
    np.testing.assert_allclose(found[["low", "high"]], scale * expected[["high", "low"]], rtol=1e-6)
    opposite = {"higher": "lower", "lower": "higher"}
    assert found["finding"].replace(opposite).equals(expected["finding"])
    assert found["harm"].equals(expected["harm"])


@pytest.mark.parametrize("name", [name for name in KINDS if KINDS[name].is_discrete])
def test_a_rates_summary_has_all_that_its_rows_do(name):
    by_rows, by_summary = (experiment(name, method="normal") for _ in "ab")
    arms, seen = [], []
    for arm, values, shared in looks_at(name):
        by_rows.update(table(arm, values, shared))
        arms, seen = [*arms, *arm], [*seen, values]
        figures = pd.DataFrame(
            summary(np.array(arms), np.hstack(seen), np.ones(len(arms)), KINDS[name])
        )
        by_summary.update_summary(figures[figures["metric"].isin(RUNS[:3])])
    pd.testing.assert_frame_equal(by_summary.to_frame(), by_rows.to_frame(), rtol=1e-6)


def test_a_variance_that_is_below_zero_by_rounding():
    figures = {"arm": [0, 1], "metric": ["y"] * 2, "count": [900] * 2, "mean": [19.99] * 2}
    test = ec.Experiment([0, 1], "y", control=0, method="normal")
    test.update_summary(figures | {"variance": [-1.3e-13, 0]})
    assert test.log_evalues.tolist() == [0]
    with pytest.raises(ValueError, match=r"\['variance'\] in row 0 is -0.5"):
        test.update_summary(figures | {"variance": [-0.5, 0]})
