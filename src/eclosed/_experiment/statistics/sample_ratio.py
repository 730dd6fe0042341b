"""Evidence that units were not assigned with the stated shares."""

import math

from ..._util.types import Floats

ALARM = 1000  # so that right shares raise it at most once in a thousand experiments
_PRIOR_UNITS = 100


def log_sample_ratio(units: Floats, shares: Floats, prior_units: float = _PRIOR_UNITS) -> float:
    """The log likelihood ratio of a Dirichlet mixture of multinomials, against `shares`.

    The prior is Dirichlet(prior_units * shares). An arm with no share must have no units.
    """
    logs = [math.lgamma(prior_units) - math.lgamma(prior_units + math.fsum(units))]
    for count, share in zip(units.tolist(), shares.tolist(), strict=True):
        if share > 0:
            prior = prior_units * share
            logs += [math.lgamma(prior + count), -math.lgamma(prior), -count * math.log(share)]
    return math.fsum(logs)
