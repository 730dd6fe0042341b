"""Effects and margins, which are in a metric's units or are a percentage of the control's mean."""

import math
import re
from typing import Any, TypeAlias

import numpy as np

from ..._util.messages import show
from ..._util.options import as_real
from ..._util.types import Bools, Floats

Amount: TypeAlias = float | str  # in the metric's units, or a percentage such as "2%"

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_PERCENTAGE = re.compile(rf"\s*[+-]?{_NUMBER}\s*%\s*")
_SIGNED_NUMBER = re.compile(rf"\s*[+-]{_NUMBER}\s*")


def as_effect(value: Any, argument: str) -> Amount | None:
    """A number may be text, such as "+0.5", since that is the only way to write out a plus."""
    is_signed = isinstance(value, str) and _SIGNED_NUMBER.fullmatch(value) is not None
    return as_amount(value, argument, is_signed)


def as_amount(value: Any, argument: str, is_signed_text: bool = False) -> Amount | None:
    if value is None:
        return None
    if isinstance(value, str) and not (is_signed_text or _PERCENTAGE.fullmatch(value)):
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
    if isinstance(amount, str) and "%" in amount:
        return 0.0, float(amount.strip().removesuffix("%")) / 100
    return float(amount or 0), 0.0


def written_sign(amount: Amount | None) -> int:
    """1 or -1 if the amount has a sign that is written out, and otherwise 0."""
    if isinstance(amount, str) and amount.lstrip().startswith("+"):
        return 1
    return -1 if sum(split_amount(amount)) < 0 else 0


class Amounts:
    """An amount for each metric, as a size and a written sign. It is 0 where none is stated."""

    def __init__(self, amounts: tuple[Amount | None, ...]) -> None:
        self.as_given = amounts
        self.absolute, self.relative = np.abs([split_amount(amount) for amount in amounts]).T
        self.signs = np.array(list(map(written_sign, amounts)), float)
        self.stated: Bools = self.absolute + self.relative > 0
        self.any_stated = bool(self.stated.any())

    def at(self, baseline: Floats) -> Floats:
        """In the metrics' units, where the control has this mean."""
        return np.asarray(self.absolute + self.relative * np.abs(baseline))
