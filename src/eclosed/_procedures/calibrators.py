"""From p-values to e-values."""

# mypy: disable-error-code="overload-overlap"

from collections.abc import Mapping
from typing import Any, Literal, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from .._core import bindings
from .._data.columns import Locate, locator, refuse_where
from .._data.containers import as_floats, unpack
from .._util.optional import is_lazy
from .._util.options import ADJUSTERS, as_choice, as_flag
from .._util.types import ArrayLookalike, Container, Floats, Key, PlainArray
from .batch import block_name

Method: TypeAlias = Literal["mixture", "sqrt"]


@overload
def calibrate(pvalues: float, *, method: Method = ..., log: bool = ...) -> float: ...
@overload
def calibrate(
    pvalues: ArrayLookalike, *, method: Method = ..., log: bool = ...
) -> ArrayLookalike: ...
@overload
def calibrate(pvalues: PlainArray, *, method: Method = ..., log: bool = ...) -> Floats: ...
@overload
def calibrate(
    pvalues: Mapping[Key, float], *, method: Method = ..., log: bool = ...
) -> dict[Key, float]: ...
@overload
def calibrate(
    pvalues: Mapping[Key, ArrayLike], *, method: Method = ..., log: bool = ...
) -> dict[Key, Floats]: ...
@overload
def calibrate(pvalues: Container, *, method: Method = ..., log: bool = ...) -> Container: ...
def calibrate(pvalues: Any, *, method: Method = "mixture", log: bool = False) -> Any:
    """Turn p-values into e-values, in the same container. ``1 / p`` is not an e-value.

    Use this to put a p-value into a family of e-values. If all that you have are p-values,
    :func:`adjust_pvalues` is more powerful. The result is for one sample size, and does not allow
    looking again.

    Parameters
    ----------
    pvalues : array_like, mapping, Series, DataFrame, DataArray or Dask array
        Numbers from 0 to 1. A missing one stays NaN.
    method : {"mixture", "sqrt"}
        ``(1 / p - 1 + log p) / log(p)^2``, or ``1 / sqrt(p) - 1``. Choose before seeing the data.
        The first keeps far more of a tiny p-value, and the second is larger from about 0.0002 to
        0.3.
    log : bool
        Whether to return the natural logs of the e-values. The p-values are never logs.

    Examples
    --------
    >>> ec.calibrate([0.0001, 0.04, 1], method="sqrt")
    array([99.,  4.,  0.])
    """
    adjuster, log = ADJUSTERS[as_choice(method, "method", ADJUSTERS)], as_flag(log, "log")

    def convert(given: Any, locate: Locate) -> Floats:
        p = as_floats(given, locate)
        refuse_where((p < 0) | (p > 1), p, locate, "a p-value must be between 0 and 1")
        with np.errstate(divide="ignore", over="ignore"):
            logs = np.abs(np.log(p.flatten()))
            bindings.apply_adjuster(adjuster, logs)
            return (logs if log else np.exp(logs)).reshape(p.shape)

    if not np.iterable(pvalues) and not hasattr(type(pvalues), "columns"):
        return float(convert(pvalues, locator("pvalues")))
    contents = unpack(pvalues, "pvalues")
    if is_lazy(values := contents.values):

        def convert_block(block: Any, block_id: tuple[int, ...] = ()) -> Floats:
            return convert(block, locator(block_name("pvalues", block_id)))

        return contents.rebuild(values.map_blocks(convert_block, meta=np.empty((0,) * values.ndim)))
    return contents.rebuild(convert(values, locator("pvalues", contents.hypotheses.keys, -1)))
