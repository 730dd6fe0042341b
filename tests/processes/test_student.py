import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from eclosed.processes import student
from eclosed.processes._student import log_t_mixture


def test_the_values_of_safestats(data):
    for case in json.loads(data("sequential.json").read_text())["t_mixture"]:
        t, nu, effect = case["t"], case["nu"], case["effect"]
        found = log_t_mixture(t**2 / nu, nu, effect**2 * case["n_eff"])
        assert found == pytest.approx(case["log_e"], abs=1e-12)
        if "x" in case["input"]:
            assert student(case["input"]["x"], effect=effect)[-1] == pytest.approx(case["log_e"])


def test_it_is_a_ratio_of_t_densities(rng):
    x = np.where(rng.random((30, 2)) < 0.3, np.nan, rng.normal(1, 2, (30, 2)))
    found = student(pd.DataFrame(x, columns=["a", "b"]), null=0.5, effect={"b": 2, "a": 0.3})
    for (time, j), value in np.ndenumerate(found.to_numpy()):
        seen = x[: time + 1, j][~np.isnan(x[: time + 1, j])]
        expected = 0
        if len(seen) > 1:
            t, nu = stats.ttest_1samp(seen, 0.5).statistic, len(seen) - 1
            scale = math.sqrt(1 + [0.3, 2][j] ** 2 * len(seen))
            expected = stats.t.logpdf(t, nu, scale=scale) - stats.t.logpdf(t, nu)
        assert value == pytest.approx(expected, abs=1e-10)


def test_equal_values_and_extreme_scales(rng):
    assert np.exp(student([0.1, 0.1, 0.1])) == pytest.approx([1, 3**0.5, 4])
    assert student([2, 2, 2], null=2).tolist() == [0, 0, 0]
    assert student(np.empty((0, 2))).shape == (0, 2)
    x = rng.integers(-5, 9, 40).astype(float)
    for scale, shift in [(1e-200, 0), (1e200, 0), (1, 1e15)]:
        np.testing.assert_allclose(student(x * scale + shift, null=shift), student(x), atol=1e-10)
    with pytest.raises(ValueError, match=r"effect is 0\.0"):
        student(x, effect=0)


def test_the_error_rate_holds_for_any_variance(rng):
    crossed = student(rng.normal(3, 50, (300, 4000)), null=3).max(axis=0) >= math.log(10)
    assert 0.03 < crossed.mean() <= 0.1
