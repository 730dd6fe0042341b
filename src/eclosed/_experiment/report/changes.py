"""Each hypothesis's change and its interval, in the words that the table and the picture share."""

import math
from typing import Any

import numpy as np

from ..._display.tables import rows_to_show
from ..._display.text import number_text, percent_text
from ..._util.types import Bools


def has_no_lift(columns: dict[str, Any]) -> Bools:
    """Where there is an interval, but the control's mean is too near 0 to give it as a lift."""
    return np.asarray(_has_ends(columns, "") & ~_has_ends(columns, "lift_"))


def _has_ends(columns: dict[str, Any], prefix: str, rows: Any = ...) -> Bools:
    low, high = (columns[prefix + end][rows] for end in ("low", "high"))
    return np.asarray(np.isfinite(low) & np.isfinite(high))


def change_texts(columns: dict[str, Any], j: int) -> tuple[str, str]:
    """The lift and its interval; or, where there is no lift, the difference and its interval."""
    if math.isnan(columns["difference"][j]):
        return "-", "none yet"
    has_interval = _has_ends(columns, "", j)
    as_lift = _has_ends(columns, "lift_", j) if has_interval else math.isfinite(columns["lift"][j])
    keys = ("lift", "lift_low", "lift_high") if as_lift else ("difference", "low", "high")
    centre, low, high = (
        (percent_text if as_lift else _signed_text)(float(columns[key][j])) for key in keys
    )
    return centre, f"{low} to {high}" if has_interval else "none yet"


def rows_shown(columns: dict[str, Any], *limits: int) -> list[int]:
    """Where not all fit, a harm comes first, and then the strongest evidence."""
    return rows_to_show(np.where(columns["harm"] != "", np.inf, columns["log_adjusted"]), *limits)


def _signed_text(value: float) -> str:
    return "+" * (value > 0) + number_text(value, digits=3)
