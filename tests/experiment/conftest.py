import numpy as np
import pandas as pd
import pytest

import eclosed as ec


@pytest.fixture
def rows(rng):
    """Blue converts more. Some revenue is missing."""
    arm = rng.choice(["old", "blue", "green"], 3000, p=[0.5, 0.25, 0.25])
    revenue = np.where(rng.random(3000) < 0.1, np.nan, rng.integers(100, size=3000))
    converted = rng.random(3000) < np.where(arm == "blue", 0.5, 0.3)
    return pd.DataFrame({"id": range(3000), "arm": arm, "converted": converted, "revenue": revenue})


@pytest.fixture(params=["exact", "normal"])
def new(request):
    """Makes an experiment for `rows`, once with each method."""

    def make(graph=None, **options):
        arms, options = {"old": 2, "blue": 1, "green": 1}, {"method": request.param} | options
        return ec.Experiment(arms, ["converted", "revenue"], graph, control="old", **options)

    return make
