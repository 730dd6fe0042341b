import json
import os
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import eclosed as ec

os.environ["MPLBACKEND"] = "agg"

ROOT = Path(__file__).resolve().parent.parent

# Where each public data file comes from.
SOURCES = {
    "actg175.csv.gz": "the ACTG175 table of the R package speff2trial, on CRAN",
    "asos_multiarm.csv": "the multi-arm experiments of the ASOS Digital Experiments Dataset, "
    "https://doi.org/10.17605/OSF.IO/64JSB",
    "closed_ebh.json": "discoveries computed by Xu and Goeman's package eclosure 0.1.1",
    "go_edges.csv.gz": "the parent,child edges of go-basic (2022-07-01), from geneontology.org",
    "graphicalmcp.json": "weights and adjusted p-values computed by the R package graphicalMCP "
    "0.2.8, on CRAN",
    "gsm8k.csv.gz": "whether 43 models solved each problem of GSM8K (Cobbe et al., 2021), from the "
    "outputs in github.com/WildEval/ZeroEval",
    "gsdesign.json": "sequential p-values computed by the R package gsDesign 3.9.0, on CRAN",
    "hillstrom.csv.gz": "Kevin Hillstrom's MineThatData e-mail challenge (2008), as in "
    "github.com/W-Tran/uplift-modelling",
    "households.csv.gz": "the households of Gerber, Green and Larimer (2008), rebuilt from the R "
    "package primer.data",
    "mmlu_pro.csv.gz": "whether 14 models answered each question of MMLU-Pro (Wang et al., 2024), "
    "from github.com/TIGER-AI-Lab/MMLU-Pro",
    "shop_rows.csv.gz": "simulated users with sessions, orders and revenue, now and earlier",
    "shop_values.json": "estimates for those users, computed by GrowthBook's gbstats, on PyPI",
    "sequential.json": "log e-values computed by safestats, on CRAN, and savvi 0.3.1, on PyPI",
}


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config, log):
    """A few tests take seconds, so a process that runs out of work takes some from the other."""
    from xdist.scheduler import WorkStealingScheduling

    return WorkStealingScheduling(config, log)


@pytest.fixture
def rng():
    return np.random.default_rng(20)


@pytest.fixture
def warns(request):
    """Expects one InputWarning, which points at a line of the test's own file."""

    @contextmanager
    def expect(message):
        with pytest.warns(ec.InputWarning, match=message) as caught:
            yield
        assert [warning.filename for warning in caught] == [str(request.path)]

    return expect


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def data():
    """Finds a public data file, which is not part of the project, or skips the test."""

    def find(name):
        path = ROOT.parent / "shared" / "data" / name
        if not path.exists():
            pytest.skip(f"{name} is not in ../shared/data; it holds {SOURCES[name]}")
        return path

    return find


@pytest.fixture
def graphicalmcp(data):
    """Graphs with their weights and adjusted p-values, from the R package graphicalMCP."""
    return json.loads(data("graphicalmcp.json").read_text())
