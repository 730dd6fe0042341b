"""The array types that the package passes around, and the types of what callers pass in."""

from collections.abc import Hashable, Iterator, Mapping, Sequence, ValuesView
from typing import Any, NamedTuple, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Integers: TypeAlias = NDArray[np.int64]
# One number, or one for each stream or hypothesis.
Numbers: TypeAlias = ArrayLike | Mapping[Any, ArrayLike]
# What comes back as a NumPy array. A Container is any other, and comes back as its own type.
PlainArray: TypeAlias = NDArray[Any] | Sequence[Any] | ValuesView[Any] | Iterator[Any]
Container = TypeVar("Container")
Key = TypeVar("Key")


class PandasSeries(Protocol):
    """Matches a pandas Series alone, and so can be used where pandas is not installed."""

    @property
    def hasnans(self) -> bool: ...
    @property
    def iloc(self) -> Any: ...
    def dropna(self) -> Any: ...


class _DataArray(Protocol):
    @property
    def dims(self) -> tuple[Hashable, ...]: ...


# The containers that a type checker would otherwise take for a PlainArray.
ArrayLookalike = TypeVar("ArrayLookalike", bound="NamedTuple | _DataArray")

FLOAT = np.dtype(np.float64)


def packed(values: Floats) -> Floats:
    """Contiguous and aligned, as the core needs; a copy only if `values` is not."""
    return values if values.flags.c_contiguous and values.flags.aligned else values.copy()


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """A read-only view that cannot be made writeable again."""
    array.flags.writeable = False
    return array.view()


def is_plain_vector(values: Any) -> bool:
    """Whether the core can read `values` as it is. Converting would dwarf a small call's cost."""
    if type(values) is not np.ndarray or values.dtype is not FLOAT or values.ndim != 1:
        return False
    flags = values.flags
    return flags.c_contiguous and flags.aligned
