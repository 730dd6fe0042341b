"""Every Python example runs, and prints what it says: in the manual, docstrings and examples/."""

import doctest
import math
import pkgutil
import re
import runpy
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import eclosed as ec

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PAPER = ROOT / "examples" / "paper"
BLOCK = re.compile(r"^```(python|pycon)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manual(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, runner = {}, doctest.DocTestRunner()
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if "import sqlite3" in code:
            pytest.importorskip("sqlite3", reason="this Python was built without SQLite")
        if language == "python":
            exec(code, names)
        else:
            example = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0)
            runner.run(example, clear_globs=False)
            names = example.globs
    plt.close("all")
    assert runner.failures == 0


def test_docstrings():
    found = pkgutil.walk_packages(ec.__path__, "eclosed.")
    modules = [import_module(module.name) for module in found if "._core" not in module.name]
    results = [doctest.testmod(module, extraglobs={"ec": ec, "math": math}) for module in modules]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 25


def example(name, *arguments):
    command = [sys.executable, ROOT / "examples" / name, *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_two_doses():
    assert "2 of 4 hypotheses rejected" in example("two_doses.py")


def test_a_generated_hierarchy():
    counts = re.findall(r"(\d+) rejected, (\d+) of them wrongly", example("hierarchy.py"))
    assert counts == [(count, "0") for count in ("11", "18", "101", "143", "19", "18")]


@pytest.mark.slow
def test_a_simulated_experiment(tmp_path):
    assert "1 of 4 rejected after 20 looks" in example("experiments.py", "--plots", tmp_path)
    assert (tmp_path / "simulated.png").exists()


@pytest.mark.slow
def test_real_experiments(data):
    files = map(
        data, ["hillstrom.csv.gz", "actg175.csv.gz", "households.csv.gz", "asos_multiarm.csv"]
    )
    totals = re.findall(r"(\d+) rejections in (\d+) of (\d+)", example("experiments.py", *files))
    assert totals == [("6", "1", "1"), ("9", "1", "1"), ("4", "1", "1"), ("17", "6", "14")]


@pytest.mark.slow
def test_the_papers_experiments(tmp_path, monkeypatch, capsys):
    monkeypatch.syspath_prepend(PAPER)
    options = ["--trials", "12", "--pulls", "100", "--figures", str(tmp_path)]
    monkeypatch.setattr(sys, "argv", ["run.py", *options])
    with plt.rc_context():
        runpy.run_path(str(PAPER / "run.py"), run_name="__main__")
    assert capsys.readouterr().out.count("## ") == 9
    assert len(list(tmp_path.glob("*.png"))) == 7


def test_the_papers_factorial_error_rates(monkeypatch):
    """Hartog and Lei's own figures, for e, p and ep, from the same 1,000 trials."""
    monkeypatch.syspath_prepend(PAPER)
    study = import_module("factorial")
    logs = study.log_processes(1, study.draw_noise(1000, study.FIXED_STEPS))
    for budget, published in {"primary": [2, 6, 2], "equal": [1, 6, 1]}.items():
        rejected = study.rejections(logs, ec.Graph.factorial(3, budget=budget))
        assert study.errors(rejected).sum(axis=1).tolist() == published
