"""Evidence that units were not assigned with the stated shares."""

import math

import numpy as np

from ..._util.types import Floats

ALARM = 1000  # so that right shares raise it at most once in a thousand experiments
_PRIOR_UNITS = 100


def log_sample_ratio(units: Floats, shares: Floats, prior_units: float = _PRIOR_UNITS) -> float:
    """The log likelihood ratio of a Dirichlet mixture of multinomials, against `shares`.

    The prior is Dirichlet(prior_units * shares). An arm with no share must have no units.
    """
    units, shares = units[shares > 0], shares[shares > 0]
    prior = prior_units * shares

    def log_beta(parameters: Floats) -> float:
        return math.fsum(map(math.lgamma, parameters)) - math.lgamma(math.fsum(parameters))

    return log_beta(prior + units) - log_beta(prior) - math.fsum(units * np.log(shares))
