"""The types of the verbs' keyword arguments, which their overloads share."""

from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np

from .._util.types import Floats

NanPolicy: TypeAlias = Literal["raise", "omit", "zero"]
ErrorRate: TypeAlias = Literal["fwer", "fdr"]


class BatchOptions(TypedDict, total=False):
    axis: int
    nan_policy: NanPolicy
    groups: Any
    hypotheses: Any


class _EvalueOptions(BatchOptions, total=False):
    log: bool
    workers: int
    progress: bool


class AdjustOptions(_EvalueOptions, total=False):
    out: Floats | None


class RejectOptions(_EvalueOptions, total=False):
    alpha: float
    error_rate: ErrorRate
    randomize: np.random.Generator | None
