import json
import os
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import eclosed as ec

os.environ["MPLBACKEND"] = "agg"

ROOT = Path(__file__).resolve().parent.parent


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
            pytest.skip(f"{name} is not in ../shared/data")
        return path

    return find


@pytest.fixture
def graphicalmcp(data):
    """Graphs with their weights and adjusted p-values, from the R package graphicalMCP."""
    return json.loads(data("graphicalmcp.json").read_text())
