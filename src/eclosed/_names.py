"""The names of a family's hypotheses, and finding hypotheses by name or position."""

import difflib
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Set
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._optional import is_a
from ._options import as_count, is_integer, show

_DEFAULT_NAME = re.compile(r"H([1-9][0-9]{0,18})")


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


def as_sequence(items: Any, argument: str, content: str) -> list[Any]:
    """An ordered collection as a list. A string or a set here is nearly always a mistake."""
    unordered = isinstance(items, set | frozenset)
    if unordered or isinstance(items, str | bytes) or not np.iterable(items):
        raise TypeError(f"{argument} is {show(items)}; it must be a list of {content}, in order")
    return list(items)


class Names:
    """Distinct strings. The defaults H1, H2, ... take no memory until someone asks for them all."""

    def __init__(self, count: int, given: tuple[str, ...] | None = None) -> None:
        if given is not None and all(name == f"H{j}" for j, name in enumerate(given, 1)):
            given = None
        self.count = count
        self.given = given

    @classmethod
    def of(cls, labels: Any, argument: str) -> "Names":
        given = tuple(map(str, as_sequence(labels, argument, "names")))
        if len(set(given)) < len(given):
            repeated = [name for name, times in Counter(given).items() if times > 1]
            raise ValueError(f"{argument} has repeated names: {listing(repeated)}")
        return cls(len(given), given)

    @classmethod
    def of_count_or_names(cls, hypotheses: Any, argument: str = "hypotheses") -> "Names":
        if is_integer(hypotheses):
            return cls(as_count(hypotheses, argument))
        if not np.iterable(hypotheses):
            raise TypeError(f"{argument} is {show(hypotheses)}; give a count or a list of names")
        # These iterate like names, but their weights or their edges would be dropped.
        if isinstance(hypotheses, Mapping) or is_a(hypotheses, "networkx", "Graph"):
            raise TypeError(
                f"{argument} is a {type(hypotheses).__name__}, not a count or a list of names; "
                "to use its weights or edges, see Graph.from_edges, from_dict and from_networkx"
            )
        hypotheses = as_sequence(hypotheses, argument, "names")
        for name in hypotheses:
            if isinstance(name, float | np.floating):
                raise TypeError(
                    f"{argument} has {show(name)}; names go here, as strings, and weights next"
                )
        return cls.of(hypotheses, argument)

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, position: int) -> str:
        if not 0 <= position < self.count:
            raise IndexError(position)
        return f"H{position + 1}" if self.given is None else self.given[position]

    def __iter__(self) -> Any:
        return map(self.__getitem__, range(self.count)) if self.given is None else iter(self.given)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Names) and (self.count, self.given) == (other.count, other.given)

    def __reduce__(self) -> tuple[Any, ...]:
        return Names, (self.count, self.given)

    @cached_property
    def all(self) -> tuple[str, ...]:
        return self.given or tuple(self)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: j for j, name in enumerate(self)}

    def take(self, positions: Iterable[int]) -> tuple[str, ...]:
        return tuple(self[j] for j in positions)

    def find(self, name: str) -> int:
        """The position of `name`, or -1."""
        if self.given is not None:
            return self._positions.get(name, -1)
        default = _DEFAULT_NAME.fullmatch(name)
        return int(default[1]) - 1 if default and int(default[1]) <= self.count else -1

    def position(self, hypothesis: Any, argument: str) -> int:
        """Where a hypothesis stands, given its name or its position."""
        if isinstance(hypothesis, str):
            if (found := self.find(hypothesis)) < 0:
                raise ValueError(
                    f"{argument} names {show(hypothesis)}, which is not a hypothesis"
                    + suggestion(hypothesis, self)
                )
            return found
        if not is_integer(hypothesis):
            raise TypeError(
                f"{argument} has {show(hypothesis)}; a hypothesis is a name or an integer position"
            )
        if not -self.count <= hypothesis < self.count:
            raise ValueError(
                f"{argument} has position {show(hypothesis)}, but there are {self.count} hypotheses"
            )
        return int(hypothesis) % self.count

    def mask(self, subset: Any) -> NDArray[np.bool_]:
        """Which hypotheses are in `subset`: one name or position, or a collection of them."""
        mask = np.zeros(self.count, dtype=bool)
        if isinstance(subset, str | bytes) or not np.iterable(subset):
            subset = [subset]
        elif hasattr(subset, "keys") and not isinstance(subset, Set):
            raise TypeError(
                f"subset is a {type(subset).__name__}; give a list of names or of positions"
            )
        elif _are_positions(subset, self.count):
            mask[np.asarray(subset)] = True
            return mask
        for hypothesis in subset:
            if isinstance(hypothesis, bool | np.bool_):
                raise TypeError(
                    f"subset has {show(hypothesis)}; give names or positions, "
                    "such as numpy.flatnonzero(mask)"
                )
            mask[self.position(hypothesis, "subset")] = True
        return mask


def _are_positions(subset: Any, count: int) -> bool:
    return (
        type(subset) is np.ndarray
        and subset.ndim == 1
        and subset.dtype.kind in "iu"
        and bool(np.all((subset >= 0) & (subset < count)))
    )
