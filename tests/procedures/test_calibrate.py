import math
from decimal import Decimal, localcontext

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from scipy import integrate

import eclosed as ec
from libraries import pl


@pytest.mark.parametrize("p", [5e-324, 1e-200, 1e-5, 0.05, 0.36, 0.37, 0.6, 0.61, 1 - 1e-12])
def test_formulas(p):
    with localcontext(prec=80):
        x = 1 / Decimal(p)
        exact = {"mixture": (x - 1 - x.ln()) / x.ln() ** 2, "sqrt": x.sqrt() - 1}
        for method, value in exact.items():
            found = ec.calibrate(p, method=method, log=True)
            assert found == pytest.approx(float(value.ln()), rel=1e-14, abs=1e-14)


@pytest.mark.parametrize(("method", "at_one", "tail"), [("mixture", 0.5, 1 / 700), ("sqrt", 0, 0)])
def test_the_mean_under_a_uniform_pvalue_is_one(method, at_one, tail):
    def density(u):
        return math.exp(ec.calibrate(math.exp(-u), method=method, log=True) - u)

    assert integrate.quad(density, 0, 700, limit=200)[0] + tail == pytest.approx(1, abs=1e-7)
    assert ec.calibrate([0, 1], method=method).tolist() == [math.inf, at_one]


def test_containers_are_kept():
    def root(values):
        return ec.calibrate(values, method="sqrt")

    assert root({"a": 0.25}) == {"a": pytest.approx(1)}
    expected = pd.DataFrame({"p": [1, np.nan]}, ["x", "y"])
    pd.testing.assert_frame_equal(root(expected / 4), expected)
    assert root(pl.Series("p", [1.0])).equals(pl.Series("p", [0.0]), check_names=True)
    assert root(da.full((2, 3), 0.25, chunks=2)).compute() == pytest.approx(np.ones((2, 3)))


def test_bad_input():
    with pytest.raises(ValueError, match=r"pvalues\[1\] \(hypothesis 'b'\) is 20.0"):
        ec.calibrate({"a": 0.1, "b": 20})
    with pytest.raises(ValueError, match="method is 'inverse'"):
        ec.calibrate([0.1], method="inverse")
