"""Values and names as error messages quote them."""

import difflib
import reprlib
from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np

_brief = reprlib.Repr()
_brief.maxstring = _brief.maxother = 80
_brief.maxlevel = 3


def show(value: object) -> str:
    """A value as an error message quotes it: short, and without NumPy's type names."""
    if isinstance(value, np.datetime64 | np.timedelta64):  # whose items may be bare integers
        return str(value)
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, int) and value.bit_length() > 1024:
        return f"an integer of {value.bit_length()} bits"
    return _brief.repr(value)


def listing(names: Sequence[str], total: int | None = None) -> str:
    """The first few of `names`, for a message."""
    shown = [show(name) for name in names[:5]]
    hidden = (len(names) if total is None else total) - len(shown)
    return ", ".join(shown) + (f" and {hidden:,} more" if hidden else "")


def suggestion(name: str, candidates: Iterable[str]) -> str:
    """A note on the candidate that `name` may be a misspelling of, or an empty string."""
    folded = {other[:200].casefold(): other for other in islice(candidates, 10_000)}
    close = difflib.get_close_matches(name[:200].strip().casefold(), folded, n=1)
    return f" (did you mean {show(folded[close[0]])}?)" if close else ""


def counted(count: int, one: str = "hypothesis", many: str = "hypotheses") -> str:
    return f"{count:,} {one if count == 1 else many}"
