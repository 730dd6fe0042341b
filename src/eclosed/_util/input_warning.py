"""The warning for doubtful input, and how it finds the caller's line."""

import sys
import warnings
from types import FrameType

# A call that passes through one of these, as in `groupby(...).transform(reject)`, is blamed on the
# line that called them.
_INTERMEDIARIES = {"eclosed", "contextlib", "dask", "narwhals", "pandas", "polars", "xarray"}


class InputWarning(UserWarning):
    """Input that may be what you meant, but is more often a mistake.

    The call goes ahead, and the message says how to be explicit. In production, make these errors
    with ``warnings.simplefilter("error", eclosed.InputWarning)``.
    """


def warn_about_input(message: str) -> None:
    """Give an InputWarning that points at the first line outside eclosed."""
    level = 1
    frame: FrameType = sys._getframe()
    while frame.f_back is not None and _package_of(frame) in _INTERMEDIARIES:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, InputWarning, stacklevel=level)


def _package_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__", "")).partition(".")[0]
