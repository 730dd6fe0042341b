"""Spending functions: how much of a level a test may use between two times from 0 to 1.

The first two are from Lan and DeMets, "Discrete sequential boundaries for clinical trials" (1983),
and the third from Hwang, Shih and DeCani, "Group sequential designs using a family of type I error
probability spending functions" (1990). Chances are logs, since an early look may spend 1e-1000.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._util.messages import show, suggestion
from .._util.optional import plain_scalar
from .._util.options import as_real, is_number
from .._util.types import Floats

_LARGEST_GAMMA = 40  # as in the R package gsDesign; half of the plan then spends 2e-9 of the level


class Spending(ABC):
    @abstractmethod
    def log_spent(self, log_level: Floats, start: float, end: float) -> Floats:
        """What each level spends from `start` to `end`."""

    @abstractmethod
    def log_level(self, log_spent: Floats, end: float) -> Floats:
        """The level that has spent this much by `end`. It may be above 1."""


@dataclass(frozen=True)
class OBrienFleming(Spending):
    """By time t, level a has spent 2 - 2 Phi(Phi^-1(1 - a / 2) / sqrt(t))."""

    def log_spent(self, log_level: Floats, start: float, end: float) -> Floats:
        total = _stretch_tails(log_level, 1 / math.sqrt(end))
        if start == 0:
            return total
        earlier = _stretch_tails(log_level, 1 / math.sqrt(start))
        return np.asarray(total + np.log(-np.expm1(earlier - total)))

    def log_level(self, log_spent: Floats, end: float) -> Floats:
        return _stretch_tails(log_spent, math.sqrt(end))


def _stretch_tails(log_chance: Floats, factor: float) -> Floats:
    """The chance of two normal tails that start `factor` times as far out."""
    from scipy.special import log_ndtr, ndtri_exp

    return np.asarray(math.log(2) + log_ndtr(factor * ndtri_exp(log_chance - math.log(2))))


class _Proportional(Spending):
    """A function under which every level spends the same share of itself."""

    @abstractmethod
    def share(self, start: float, end: float) -> float: ...

    def log_spent(self, log_level: Floats, start: float, end: float) -> Floats:
        return log_level + math.log(self.share(start, end))

    def log_level(self, log_spent: Floats, end: float) -> Floats:
        return log_spent - math.log(self.share(0, end))


@dataclass(frozen=True)
class Pocock(_Proportional):
    """By time t, the share is log(1 + (e - 1) t)."""

    def share(self, start: float, end: float) -> float:
        return math.log1p((end - start) / (start + 1 / (math.e - 1)))


@dataclass(frozen=True)
class HwangShihDeCani(_Proportional):
    """By time t, the share is (1 - exp(-gamma t)) / (1 - exp(-gamma)), or t if gamma is 0."""

    gamma: float

    def share(self, start: float, end: float) -> float:
        from scipy.special import exprel

        span, rate = end - start, -self.gamma
        return float(math.exp(rate * start) * span * exprel(rate * span) / exprel(rate))


_NAMED = {"obrien-fleming": OBrienFleming(), "pocock": Pocock()}


def as_spending(value: Any, argument: str) -> Spending:
    value = plain_scalar(value)
    if isinstance(value, str) and value in _NAMED:
        return _NAMED[value]
    rule = (
        f"it must be {', '.join(map(repr, _NAMED))}, or Hwang, Shih and DeCani's gamma, a number "
        f"from -{_LARGEST_GAMMA} to {_LARGEST_GAMMA}"
    )
    if isinstance(value, str):
        raise ValueError(f"{argument} is {show(value)}{suggestion(value, _NAMED)}; {rule}")
    if not is_number(value) or isinstance(value, bool):
        raise TypeError(f"{argument} is {show(value)}; {rule}")
    if not abs(gamma := as_real(value, argument)) <= _LARGEST_GAMMA:
        raise ValueError(f"{argument} is {show(value)}; {rule}")
    return HwangShihDeCani(gamma)
