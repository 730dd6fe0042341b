"""An experiment's file, table and picture."""

import datetime as dt
import json
import pickle
import subprocess
import sys
from itertools import permutations

import matplotlib.pyplot as plt
import numpy as np
import pytest

import eclosed as ec
from families import NASTY


def test_a_file_resumes_bit_for_bit(new, rows, tmp_path):
    whole, resumed = (
        new(effect={"revenue": 5}, alternative={"converted": "greater"}) for _ in "ab"
    )
    for look in range(6):
        for test in (whole, resumed):
            part, shares = rows[500 * look : 500 * look + 500], [2 + look // 2 / 50, 1, 1]
            test.update(part, unit="id", shares=shares, look=look)
        resumed.save(tmp_path / "e.json")
        resumed = pickle.loads(pickle.dumps(ec.Experiment.load(tmp_path / "e.json")))
    assert pickle.dumps(resumed) == pickle.dumps(whole)
    assert resumed.to_frame().equals(whole.to_frame())


def test_the_file_does_not_grow_with_the_rows(rng, tmp_path):
    sizes = []
    for count in (10_000, 300_000):
        test = ec.Experiment([0, 1], ["y"], control=0)
        rows = {"arm": rng.integers(2, size=count), "y": rng.random(count), "id": np.arange(count)}
        test.update(rows, unit="id")
        test.save(tmp_path / "e.json")
        sizes.append((tmp_path / "e.json").stat().st_size)
    assert sizes[0] == sizes[1] < 60_000


def test_the_format_1_samples_still_open(root):
    test = ec.Experiment.load(root / "tests/samples/experiment-1.json")
    assert (test.names, test.last_look) == (("new/y",), dt.date(2030, 1, 2))
    assert (test.rejected_at.tolist(), test.to_frame()["count"].tolist()) == ([2], [50])
    with pytest.raises(ValueError, match="repeats the unit 'user 3'"):
        test.update({"arm": ["old"], "y": [1], "id": ["user 3"]}, unit="id")
    factorial = ec.Experiment.load(root / "tests/samples/factorial-1.json")
    assert factorial.to_frame()["difference"].to_dict() == {"A": 2, "B": 1, "A:B": 0}
    assert factorial.rejected.tolist() == [True, True, False]


def test_damage_is_noticed(root, tmp_path):
    whole, path = (root / "tests/samples/experiment-1.json").read_bytes().strip(), tmp_path / "e"
    for at in range(0, len(whole), 37):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            path.write_bytes(damaged)
            with pytest.raises(ValueError, match="cannot load an experiment from"):
                ec.Experiment.load(path)


@pytest.mark.parametrize(
    ("saved", "asked"), list(permutations([ec.Graph, ec.Monitor, ec.Experiment], 2))
)
def test_the_wrong_loader_names_the_right_one(saved, asked, root):
    with pytest.raises(ValueError, match=rf"it holds .*; use eclosed\.{saved.__name__}\.load"):
        asked.load(root / f"tests/samples/{saved.__name__.lower()}-1.json")


def test_a_killed_save_leaves_the_earlier_file(tmp_path):
    script = """if True:
        import os, sys, eclosed as ec
        test = ec.Experiment([0, 1], ["y"], control=0)
        test.save(sys.argv[1])
        test.update({"arm": [0, 1], "y": [1, 2]})
        os.fsync = lambda descriptor: (os.ftruncate(descriptor, 40), os._exit(9))
        test.save(sys.argv[1])
    """
    assert subprocess.run([sys.executable, "-c", script, tmp_path / "e.json"]).returncode == 9
    assert ec.Experiment.load(tmp_path / "e.json").looks == 0


def test_the_table_says_what_is_tested(new, rows):
    test = new()
    test.update(rows)
    text, exact = " ".join(str(test).split()), "(exact" in str(test)
    assert ("distribution" in text, "rate is exact" in text) == (exact, exact)
    assert ("rate is approximate" in text) == (not exact)
    assert "1 of 4 rejected after 1 look" in text
    assert "control_missing" in test._repr_html_()


def test_pictures(new, rows):
    test = new()
    assert len(test.plot().figure.axes) == 2
    test.update(rows)
    figure, (other, given) = plt.subplots(1, 2)
    assert test.plot(given) is given
    assert not other.lines
    labels = [label.get_text() for label in figure.axes[-1].get_yticklabels()]
    assert labels == list(test.names)
    nasty = ec.Experiment(NASTY, ["y"], control=NASTY[-1])
    nasty.plot().figure.canvas.draw()
    assert "<script>" not in nasty._repr_html_()
    plt.close("all")


def test_the_format_2_sample_still_opens(root):
    test = ec.Experiment.load(root / "tests/samples/experiment-2.json")
    frame = test.to_frame()
    assert (test.planned_units, test.looks) == (4000, 2)
    assert frame["finding"].to_dict() == {
        "new/y": "higher",
        "new/y per n": "higher",
        "new/z": "within margin",
    }
    assert frame["lift"].round(3).tolist() == [0.1, 0.093, -0.001]


@pytest.mark.parametrize("cap", [np.inf, (-np.inf, np.inf), (0, np.inf), 10**400])
def test_an_infinite_cap_is_saved_as_json(cap, tmp_path):
    ec.Experiment([0, 1], ec.Metric("y", cap=cap), control=0).save(tmp_path / "e.json")
    json.loads((tmp_path / "e.json").read_text(), parse_constant=pytest.fail)
    assert ec.Experiment.load(tmp_path / "e.json").names == ("1/y",)


def test_a_file_with_the_word_infinity_still_opens(root):
    path = root / "tests/samples/experiment-2-infinite-cap.json"
    assert "Infinity" in path.read_text()
    assert ec.Experiment.load(path).log_evalues == pytest.approx([9.1892127, 21.73224768])


def test_the_format_3_sample_still_opens(root):
    test = ec.Experiment.load(root / "tests/samples/experiment-3.json")
    frame = test.to_frame()
    assert (test.planned_units, test.last_look) == (3500, 1)
    assert frame["finding"].tolist() == ["higher", "within margin", "higher"]
    assert frame["low"].round(4).tolist() == [0.3633, -0.216, 0.7339]
