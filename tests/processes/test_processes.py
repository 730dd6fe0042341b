import math
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from eclosed import processes

CUMULATIVE = {
    "gaussian": partial(processes.gaussian, alternative=0.6, null=0.3, sigma=2),
    "plugin": partial(processes.gaussian_plugin, null=0.3, sigma=2),
    "bounded": partial(processes.bounded, null=0.3, bet=0.8, low=-1, high=2),
    "hedged": partial(processes.hedged, bet=0.4, bound=2),
}


def by_hand(name, xs):
    zs = [(x - 0.3) / 2 for x in xs]
    if name == "gaussian":
        return sum(stats.norm.logpdf(x, 0.6, 2) - stats.norm.logpdf(x, 0.3, 2) for x in xs)
    if name == "plugin":
        bets = [sum(zs[:t]) / (t + 1) for t in range(len(zs))]
        return sum(m * z - m * m / 2 for m, z in zip(bets, zs, strict=True))
    if name == "bounded":
        u = 1.3 / 3
        return sum(0.8 * (x + 1) / 3 - math.log(1 - u + u * math.exp(0.8)) for x in xs)
    return math.log(sum(math.prod(1 + bet * x for x in xs) for bet in (0.4, -0.4)) / 2)


@pytest.mark.parametrize("name", CUMULATIVE)
def test_formula_with_gaps(name, rng):
    x = np.where(rng.random((12, 3)) < 0.3, np.nan, rng.uniform(-1, 2, (12, 3)))
    found = CUMULATIVE[name](x)
    for t, j in np.ndindex(x.shape):
        seen = [value for value in x[: t + 1, j] if not np.isnan(value)]
        assert found[t, j] == pytest.approx(by_hand(name, seen), abs=1e-12)
    assert np.array_equal(CUMULATIVE[name](x[:, 0]), found[:, 0])
    assert CUMULATIVE[name](x[:0]).shape == (0, 3)


@pytest.mark.parametrize("name", CUMULATIVE)
def test_mean_one_under_the_null(name, rng):
    shape = (3, 200_000)
    if name in ("bounded", "hedged"):  # at the ends of the range, where these bets are fair
        x = rng.choice(
            [-1.0, 2], shape, p=[1.7 / 3, 1.3 / 3] if name == "bounded" else [2 / 3, 1 / 3]
        )
    else:
        x = rng.normal(0.3, 2, shape)
    assert np.exp(CUMULATIVE[name](x)[-1]).mean() == pytest.approx(1, abs=0.02)


def test_mixture_is_the_average_likelihood_ratio():
    def ratio(effect):
        return (
            stats.norm.pdf(0.9, effect, 0.2)
            / stats.norm.pdf(0.9, 0.4, 0.2)
            * stats.norm.pdf(effect, 0.4, 0.5)
        )

    expected = math.log(integrate.quad(ratio, -3, 4)[0])
    assert processes.gaussian_mixture(0.9, 0.04, scale=0.5, null=0.4) == pytest.approx(expected)


def test_mixture_holds_its_value_over_time_but_never_across_hypotheses():
    one = processes.gaussian_mixture(3, 1, scale=1)
    found = processes.gaussian_mixture(
        [[np.nan, 3], [3, 9], [np.nan, 3]], [[1, 1], [1, np.nan], [1, 1]], scale=1
    )
    assert found.tolist() == [[0, one], [one, one], [one, one]]
    np.testing.assert_array_equal(
        processes.gaussian_mixture([3, np.nan], 1, scale=1), [one, np.nan]
    )


def test_labels_are_kept_and_matched():
    frame = pd.DataFrame({"b": [1.0, 1], "a": [2.0, None]})
    found = processes.gaussian(frame, {"a": 2, "b": 1})
    pd.testing.assert_frame_equal(found, pd.DataFrame({"b": [0.5, 1], "a": [2.0, 2]}))


def test_a_bet_may_lose_everything_but_no_more():
    assert processes.hedged([[2], [-2], [1]], 0.5, bound=2)[:, 0].tolist() == [0, -np.inf, -np.inf]


X = [[0.5, 0.5], [0.5, 1.5]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (partial(processes.bounded, X, 0.5), r"x\[1, 1\] \(hypothesis 'H2'\) is 1.5"),
        (partial(processes.bounded, X, 3, high=2), "null is 3.0"),
        (partial(processes.bounded, X, 0.5, bet=-1), "bet is -1.0"),
        (partial(processes.bounded, X, 0.5, low=2), "high is 1.0"),
        (partial(processes.hedged, X, 0.1, bound=1), r"scores\[1, 1\].* is 1.5"),
        (partial(processes.hedged, X, [0.1, -0.6], bound=2), r"bet\[1\].*negative"),
        (partial(processes.gaussian, X, 1, sigma=0), "sigma is 0.0"),
        (partial(processes.gaussian, X, np.nan), "alternative is nan"),
        (partial(processes.gaussian, X, [1, 2, 3]), r"alternative has shape \(3,\)"),
        (partial(processes.gaussian, [[np.inf]], 1), "is inf"),
        (partial(processes.gaussian_plugin, [[1e200], [1e200]]), "overflows"),
        (partial(processes.gaussian_mixture, X, [1, -1], scale=1), r"variance\[1\].* is -1.0"),
        (partial(processes.gaussian_mixture, X, 1, scale=-1), "scale is -1.0"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_hypotheses_are_never_read_as_time():
    for row in ({"A": 4, "B": 0}, {1: 4, 2: 0}, pd.Series({"A": 4, "B": 0})):
        with pytest.raises(ValueError, match="one stream over time"):
            processes.gaussian(row, 2)
    dated = pd.Series([4, 0], pd.date_range("2020-01-01", periods=2))
    assert processes.gaussian(dated, 2).tolist() == [6, 4]


def test_labelled_arguments_agree_with_each_other():
    with pytest.raises(ValueError, match="another order"):
        processes.gaussian([[2, 2]], {"A": 2, "B": 4}, sigma={"B": 2, "A": 1})
    estimates = pd.DataFrame({"A": [1.0, 2]}, index=[1, 2])
    with pytest.raises(ValueError, match="variance and estimate differ in their index"):
        processes.gaussian_mixture(estimates, estimates[::-1], scale=1)
