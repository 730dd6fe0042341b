"""Each hypothesis's change and its interval, in the words that the table and the picture share."""

import math
from typing import Any

import numpy as np

from ..._display.text import number_text, percent_text
from ..._util.types import Bools


def has_no_lift(columns: dict[str, Any]) -> Bools:
    """Where there is an interval, but the control's mean is too near 0 to give it as a lift."""
    return np.asarray(np.isfinite(columns["low"]) & ~np.isfinite(columns["lift_low"]))


def change_texts(columns: dict[str, Any], j: int) -> tuple[str, str]:
    """The lift and its interval; or, where there is no lift, the difference and its interval."""
    if math.isnan(columns["difference"][j]):
        return "-", "none yet"
    row = {key: columns[key][j] for key in ("low", "lift_low")}
    as_lift = math.isfinite(columns["lift"][j]) and not has_no_lift(row)
    keys = ("lift", "lift_low", "lift_high") if as_lift else ("difference", "low", "high")
    centre, low, high = (
        (percent_text if as_lift else _signed_text)(float(columns[key][j])) for key in keys
    )
    return centre, f"{low} to {high}" if math.isfinite(columns["low"][j]) else "none yet"


def _signed_text(value: float) -> str:
    return "+" * (value > 0) + number_text(value, digits=3)
