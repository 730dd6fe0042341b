"""The benchmark's row for a compiled loop over the C table, beside the same loop in Python."""

import importlib
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import eclosed as ec
from workloads import Row, Rows

EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "embed" / "cython"


def adaptive_trials() -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(EXAMPLE, folder, dirs_exist_ok=True)
        build = [sys.executable, "setup.py", "build_ext", "--inplace"]
        subprocess.run(build, cwd=folder, check=True, capture_output=True)
        sys.path.append(folder)
        modules = [importlib.import_module(name) for name in ("sequential", "sequential_in_python")]
    noise = np.random.default_rng(0).standard_normal((100, 300))
    trials = ec.Graph.holm(4), np.array([0.5, 0.5, 0, 0]), noise
    compiled, in_python = (partial(module.rejection_times, *trials) for module in modules)
    assert np.array_equal(compiled(), in_python())
    yield Row(
        "Embedded monitor, 100 trials of 300 looks", compiled, "the loop in Python", in_python
    )
