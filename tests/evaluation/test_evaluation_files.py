"""Saving an evaluation, and going on from its file."""

import json
import pickle

import numpy as np
import pytest

import eclosed as ec
from eclosed._util.sealed import array_to_text, checksum

MODELS = ["a", "b", "c"]
QUESTIONS = [
    {"total_items": 1000},
    {"baseline": "b", "margin": 0.05, "better": "lower", "bounds": (-1, 1)},
    {"threshold": 0.5, "graph": ec.Graph.fixed_sequence(["c", "b", "a"])},
]


def scores_of(start, stop):
    items = np.arange(start, stop)
    return {"id": items, "a": items % 3 / 4, "b": items % 5 / 4, "c": items % 7 > 1}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "evaluation.json"


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_save_and_a_load_change_no_bit(question, path):
    def step(test, look):
        plan = {2: 250, 4: 700}.get(look)
        test.update(
            scores_of(100 * look, 100 * look + 100), item="id", look=look, planned_items=plan
        )
        test.retire(["a"] * (look == 1))

    straight = ec.Evaluation(MODELS, planned_items=400, **question)
    straight.save(path)
    for look in range(6):
        step(straight, look)
        step(resumed := ec.Evaluation.load(path), look)
        resumed.save(path)
    assert pickle.dumps(ec.Evaluation.load(path)) == pickle.dumps(straight)
    assert pickle.loads(pickle.dumps(straight)).to_frame().equals(straight.to_frame())


def test_the_format_1_sample_still_opens_and_goes_on(root):
    test = ec.Evaluation.load(root / "tests/samples/evaluation-1.json")
    assert (test.active, test.looks, test.last_look, test.planned_items) == (("b", "c"), 2, 2, 300)
    assert test.to_frame()["finding"].tolist() == ["open", "baseline", "open"]
    with pytest.raises(ValueError, match="of an earlier update"):
        test.update(scores_of(39, 50), item="id")
    test.update(scores_of(40, 300), item="id")
    assert test.to_frame()["finding"]["c"] == "passes"
    assert test.to_frame()["mean"]["c"] == scores_of(0, 300)["c"].mean()


def test_the_file_does_not_grow_with_the_items(path):
    sizes = []
    for items in (5000, 50_000):
        test = ec.Evaluation(MODELS)
        test.update(scores_of(0, items), item="id")
        test.save(path)
        sizes.append(path.stat().st_size)
    assert sizes[0] == sizes[1] < 70_000


def test_a_stale_save_is_refused(path):
    ec.Evaluation(MODELS).save(path)
    first, second = ec.Evaluation.load(path), ec.Evaluation.load(path)
    first.retire("a")
    first.save(path)
    with pytest.raises(FileExistsError, match="Load it again"):
        second.save(path)
    second.save(path, overwrite=True)
    assert ec.Evaluation.load(path).active == ("a", "b", "c")
    with pytest.raises(ValueError, match=r"holds an evaluation; use eclosed\.Evaluation\.load"):
        ec.Monitor.load(path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "newer than this eclosed"),
        ({"models": ["a", "b"]}, "counts does not fit"),
        ({"counts": array_to_text(np.int64([40, 40, 30]))}, "active does not fit"),
        ({"limits": array_to_text(np.full(10, 2.0))}, "limits does not fit"),
        ({"baseline": "c"}, "graph has 'c'"),
        ({"total_items": 10, "planned_items": None}, "counts does not fit"),
    ],
)
def test_a_file_whose_parts_do_not_fit_is_refused(change, message, root, path):
    document = json.loads((root / "tests/samples/evaluation-1.json").read_text()) | change
    path.write_text(json.dumps(document | {"sha256": checksum(document)}))
    with pytest.raises(ValueError, match=f"cannot load an evaluation .*{message}"):
        ec.Evaluation.load(path)
