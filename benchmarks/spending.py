"""The benchmark's rows for group-sequential p-values."""

from functools import partial

import numpy as np
from scipy import stats

import eclosed as ec
from workloads import Row, Rows

FRACTIONS = np.arange(1, 6) / 5
CORRELATION = np.sqrt(
    np.minimum.outer(FRACTIONS, FRACTIONS) / np.maximum.outer(FRACTIONS, FRACTIONS)
)
# O'Brien-Fleming spending at 0.025, to four places. SciPy confirms their level below.
BOUNDARIES = np.array([4.8769, 3.3569, 2.6803, 2.2898, 2.0310])


def sequential_pvalues() -> Rows:
    cdf = partial(stats.multivariate_normal.cdf, cov=CORRELATION)
    levels = ec.sequential_pvalues(np.diag(BOUNDARIES), FRACTIONS)[-1]
    np.testing.assert_allclose(levels, 1 - cdf(BOUNDARIES), rtol=5e-3)

    # SciPy's time depends on its limits, so it is given the same z scores as each hypothesis.
    rng = np.random.default_rng(0)
    z = rng.multivariate_normal(3 * np.sqrt(FRACTIONS), CORRELATION, 8).T
    own = FRACTIONS[:, None] * rng.uniform(0.95, 1, z.shape)
    for whose, fractions in {"their own": own, "the same": FRACTIONS}.items():
        yield Row(
            f"`sequential_pvalues`, 5 looks, 8 hypotheses with {whose} fractions",
            partial(ec.sequential_pvalues, z, fractions),
            "8 `multivariate_normal.cdf`",
            lambda: [cdf(limits) for limits in z.T],
            within=0.5,
        )
