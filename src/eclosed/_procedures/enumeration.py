"""The closure of any local test, by enumeration."""

import math
from collections.abc import Callable
from itertools import chain, combinations

import numpy as np

from .._util.messages import show
from .._util.optional import progress_bar
from .._util.options import as_count, as_flag, as_real
from .._util.types import Floats

MAX_HYPOTHESES = 24


def closure(
    local_test: Callable[[tuple[int, ...]], float],
    n: int,
    *,
    feasible: Callable[[tuple[int, ...]], bool] | None = None,
    progress: bool = False,
) -> Floats:
    """Return adjusted e-values for any local test, by trying all ``2**n - 1`` intersections.

    Parameters
    ----------
    local_test : callable
        Takes a sorted tuple of positions, and returns an e-value for "all of these are null".
    n : int
        The number of hypotheses, at most 24.
    feasible : callable, optional
        Takes the same tuples, and returns whether exactly those hypotheses could be the true
        nulls. Only such sets are tested. A hypothesis that is in none cannot be true, and gets
        infinity.
    progress : bool
        Whether to show a progress bar, which needs tqdm.

    Examples
    --------
    Independent e-values may be multiplied:

    >>> e = [30, 4, 0.5]
    >>> ec.closure(lambda subset: math.prod(e[j] for j in subset), 3)
    array([15. ,  2. ,  0.5])
    """
    if not callable(local_test):
        raise TypeError(f"local_test is {show(local_test)}; it must be a function of a tuple")
    if feasible is not None and not callable(feasible):
        raise TypeError(f"feasible is {show(feasible)}; it must be a function of a tuple, or None")
    if (n := as_count(n, "n")) > MAX_HYPOTHESES:
        raise ValueError(
            f"n is {show(n)}, and the limit is {MAX_HYPOTHESES}, because closure tries all 2^n "
            "intersections; for weighted averages use adjust with a Graph, which takes any size"
        )

    adjusted = [math.inf] * n
    subsets = chain.from_iterable(combinations(range(n), size) for size in range(1, n + 1))
    with progress_bar(as_flag(progress, "progress"), 2**n - 1, "subsets") as report:
        for done, subset in enumerate(subsets):
            if done % 1024 == 0:
                report(done)
            if feasible is not None and not _is_feasible(feasible, subset):
                continue
            value = local_test(subset)
            if not (isinstance(value, float) and value >= 0):
                value = _as_evalue(value, subset)
            for j in subset:
                if value < adjusted[j]:
                    adjusted[j] = value
    return np.array(adjusted, dtype=float)


def _is_feasible(feasible: Callable[[tuple[int, ...]], bool], subset: tuple[int, ...]) -> bool:
    """A forgotten `return` would rule out every set, and so reject everything."""
    answer: object = feasible(subset)
    if isinstance(answer, int | np.integer | np.bool_):
        return bool(answer)
    raise TypeError(f"feasible({subset}) is {show(answer)}; it must be True or False")


def _as_evalue(value: object, subset: tuple[int, ...]) -> float:
    number = as_real(value, f"local_test({subset})")
    if not number >= 0:
        raise ValueError(f"local_test({subset}) is {number!r}; an e-value must be 0 or more")
    return number
