"""The array types that the package passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Integers: TypeAlias = NDArray[np.int64]
FLOAT = np.dtype(np.float64)


def packed(values: Floats) -> Floats:
    """Contiguous and aligned, as the core needs; a copy only if `values` is not."""
    return values if values.flags.c_contiguous and values.flags.aligned else values.copy()


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """A read-only view that cannot be made writeable again."""
    array.flags.writeable = False
    return array.view()
