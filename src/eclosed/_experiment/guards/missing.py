"""Guards on missing values. If the arm changes which units have a metric, those that have it are
no longer a fair comparison."""

import math
from collections.abc import Iterator

import numpy as np

from ..._display.text import number_text
from ..._util.messages import show
from ..statistics.estimates import share_of
from ..statistics.mixture import Mixture
from .alarm import LOG_ALARM, Alarm, Inspection

# A guardrail could be called safe well before the alarm is sure. So it waits from this t statistic,
# which equal shares pass at about one look in eighty.
_SUSPICIOUS_T = 2.5
_WAITS = "nothing new is decided for it while this lasts"


def unequal_missing_values(inspection: Inspection) -> Iterator[Alarm]:
    state, design = inspection.state, inspection.state.design
    if not np.count_nonzero(lacking := state.total.moments.count < state.total.units[:, None]):
        return
    # Where one arm lacks every value and the other none, there is no spread, so one unit stands in.
    missing = state.missing
    test = Mixture.of_no_difference(missing, 1 / np.maximum(missing.least_count, 1))
    # The metrics that lack values share one chance of a false alarm.
    logs = test.log_two_sided() - math.log(np.count_nonzero(lacking.any(axis=0)))
    for at in np.flatnonzero(np.abs(test.t).max(axis=0) >= _SUSPICIOUS_T).tolist():
        comparison, is_guardrail = np.abs(test.t[:, at]).argmax(), design.margins.stated[at]
        baseline, log = missing.baseline[comparison, at], float(logs[:, at].max())
        found = (
            f"{show(design.metric_names[at])} is missing for "
            f"{abs(baseline + missing.difference[comparison, at]):.1%} of the units in "
            f"{show(design.cells.comparisons[comparison])} and {abs(baseline):.1%} in the control"
        )
        if log >= LOG_ALARM:
            for_guardrail = ", and nothing is called safe on it" if is_guardrail else ""
            yield Alarm(
                f"Unequal missing values: {found}, with an e-value of "
                f"{number_text(log, log=True)}. Only the recorded values are compared, so the "
                f"lift may mislead{for_guardrail}. If a missing value means 0, as after a LEFT "
                "JOIN, fill it in and start again; for a mean among the units that did something, "
                "use a ratio",
                holds=(at,) if is_guardrail else (),
                withdraws=True,
            )
        elif is_guardrail:
            message = f"The guardrail {found}. That may be chance, but {_WAITS}"
            yield Alarm(message, holds=(at,), warns=False)


def harm_behind_missing_values(inspection: Inspection) -> Iterator[Alarm]:
    """Where most units lack a guardrail, the few values are alike long before the shares can be
    told apart. So it must also look safe if a missing value means 0."""
    state, design = inspection.state, inspection.state.design
    if not design.margins.any_stated or not (is_sparse := state.recorded_share < 0.5).any():
        return
    margins, estimates, missing = design.margins.relative, state.estimates, state.missing
    lift = share_of(estimates.difference, estimates.baseline)
    filled_lift = (1 + lift) * (1 - share_of(missing.difference, 1 - missing.baseline)) - 1
    worse = -design.signs * np.sign(estimates.baseline)
    hides = is_sparse & (margins > 0) & (worse * lift < margins) & (worse * filled_lift >= margins)
    for at in np.flatnonzero((hides & design.has_one_outcome).any(axis=0)).tolist():
        yield Alarm(
            f"The guardrail {show(design.metric_names[at])} is missing for most units, and would "
            f"be past its margin if that meant 0. That may be chance, but {_WAITS}",
            holds=(at,),
            warns=False,
        )
