"""Signs that the data are not what the design says.

A guard is a function that takes an `Inspection` and yields an `Alarm` for each thing that is wrong.
To add one, write that function and list it here.
"""

from ..state import State
from . import caps, covariates, margins, missing, outliers, ratios, shares, tails, units
from .alarm import Alarm, Alarms, Arrival, Inspection

__all__ = ["Alarms", "Arrival", "inspect"]

# In the order in which they warn.
_GUARDS = (
    units.one_id_for_many_units,
    outliers.dominant_values,
    outliers.repeated_outliers,
    caps.caps_that_flatten,
    caps.caps_that_bias_a_ratio,
    ratios.dominant_denominators,
    margins.margins_past_any_rate,
    tails.tails_in_one_arm,
    missing.unequal_missing_values,
    missing.harm_behind_missing_values,
    shares.sample_ratio_mismatch,
    covariates.imbalanced_covariates,
)


def inspect(state: State, arrival: Arrival | None = None) -> Alarms:
    """`state` includes the rows that have just arrived, if any have."""
    inspection = Inspection(state, arrival)
    found: list[Alarm] = [alarm for guard in _GUARDS for alarm in guard(inspection)]
    return Alarms.of(found, len(state.design.metrics))
