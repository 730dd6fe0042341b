"""Evidence that units were not assigned with the stated shares."""

import math

from ..._util.types import Floats

_PRIOR_UNITS = 100  # so that the prior expects a share to be wrong by about five points


def log_sample_ratio(units: Floats, shares: Floats, prior_units: float = _PRIOR_UNITS) -> float:
    """The log likelihood ratio of a Dirichlet mixture of multinomials, against `shares`.

    The prior is Dirichlet(prior_units * shares). An arm with no share must have no units.
    """
    counts = units.tolist()
    logs = [math.lgamma(prior_units) - math.lgamma(prior_units + math.fsum(counts))]
    for count, share in zip(counts, shares.tolist(), strict=True):
        if share > 0:
            prior = prior_units * share
            logs += [math.lgamma(prior + count), -math.lgamma(prior), -count * math.log(share)]
    return math.fsum(logs)
