"""The benchmark's rows for an evaluation of models. Each checks its answer first."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import eclosed as ec
from workloads import Row, Rows, agree


def scores_of(models: int, items: int) -> pd.DataFrame:
    """Graded scores, on items that differ in difficulty, of models that differ in skill."""
    rng = np.random.default_rng(30)
    logits = np.linspace(0, 1, models)[:, None] + rng.normal(size=items)
    scores = 1 / (1 + np.exp(-logits - rng.normal(size=(models, items))))
    return pd.DataFrame(scores.T, columns=[f"model {j}" for j in range(models)])


def evaluate(scores: pd.DataFrame, **options: Any) -> ec.Evaluation:
    test = ec.Evaluation(scores.columns, planned_items=len(scores), **options)
    test.update(scores)
    return test


def moments_of_pairs(by_model: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    differences = (row - by_model[j + 1 :] for j, row in enumerate(by_model[:-1]))
    return [(each.mean(axis=1), each.std(axis=1)) for each in differences]


def updates() -> Rows:
    scores = scores_of(50, 10_000)
    test = evaluate(scores)
    agree(test.to_frame()["mean"].to_numpy(), scores.mean().to_numpy())
    assert test.beats().iloc[-1, 0]
    assert not np.triu(test.beats()).any()
    numpy = partial(moments_of_pairs, np.ascontiguousarray(scores.to_numpy().T))
    work = "`Evaluation.update`, planned, all pairs of 50 models, 10,000 items"
    yield Row(work, partial(evaluate, scores), "each pair's mean and spread", numpy, within=1.5)
    tied = pd.DataFrame(np.random.default_rng(30).random(scores.shape))  # so no pair stops early
    yield Row("The same, with all the models tied", partial(evaluate, tied), "the same", numpy)

    scores = scores_of(1000, 10_000)
    ours = partial(evaluate, scores, threshold=0.6)
    passed, means = ours().to_frame()["rejected"], scores.mean()
    assert passed[means > 0.62].all()
    assert not passed[means < 0.6].any()
    work = "`Evaluation.update`, planned, 1,000 models against a threshold, 10,000 items"
    yield Row(work, ours, "`np.log1p`", partial(np.log1p, scores.to_numpy()), within=4)
