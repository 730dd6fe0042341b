"""Effects and margins, which are in a metric's units or are a percentage of the control's mean."""

import math
import re
from typing import Any, TypeAlias

import numpy as np

from ..._util.messages import show
from ..._util.options import as_real
from ..._util.types import Bools, Floats

Amount: TypeAlias = float | str  # in the metric's units, or a percentage such as "2%"

_PERCENTAGE = re.compile(r"\s*([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)\s*%\s*")


def as_amount(value: Any, argument: str) -> Amount | None:
    if value is None:
        return None
    if isinstance(value, str) and not _PERCENTAGE.fullmatch(value):
        raise ValueError(
            f"{argument} is {show(value)}; it must be a number in the metric's units, or a "
            'percentage such as "2%"'
        )
    amount = str(value) if isinstance(value, str) else as_real(value, argument)
    if not 0 < abs(sum(split_amount(amount))) < math.inf:
        raise ValueError(f"{argument} is {show(value)}; it must be finite and not 0, or else None")
    return amount


def split_amount(amount: Amount | None) -> tuple[float, float]:
    """Its part in the metric's units, and its part as a fraction of the control's mean."""
    if isinstance(amount, str):
        return 0.0, float(amount.strip().removesuffix("%")) / 100
    return amount or 0.0, 0.0


class Amounts:
    """An amount for each metric, without its sign. It is 0 where none is stated."""

    def __init__(self, amounts: tuple[Amount | None, ...]) -> None:
        self.as_given = amounts
        self.absolute, self.relative = np.abs([split_amount(amount) for amount in amounts]).T
        self.stated: Bools = self.absolute + self.relative > 0
        self.any_stated = bool(self.stated.any())

    def at(self, baseline: Floats) -> Floats:
        """In the metrics' units, where the control has this mean."""
        return np.asarray(self.absolute + self.relative * np.abs(baseline))
