"""The names of a family's hypotheses, and finding hypotheses by name or position."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import repeat
from typing import Any
from uuid import UUID

import numpy as np
from numpy.typing import NDArray

from .._util.input_warning import warn_about_input
from .._util.messages import listing, show, suggestion
from .._util.optional import computed, is_a, plain_scalar
from .._util.options import as_count, is_integer
from .spellings import spellings, standard_form

_DEFAULT_NAME = re.compile(r"H([1-9][0-9]{0,18})")
# A default name as people retype it: "h2", " H 2", "H_02".
_NEARLY_DEFAULT_NAME = re.compile(r"[\W_]*h[\W_]*0*([0-9]{1,19})[\W_]*")


def label_name(label: Any) -> str:
    """The name that a label stands for, whichever container it came out of."""
    return label if type(label) is str else str(_bare(label))


def label_names(labels: Any) -> list[str]:
    listed = _listed(labels)
    return listed if set(map(type, listed)) <= {str} else list(map(label_name, listed))


def canonical_text(label: Any) -> str:
    """As `label_name`, but a whole number is written one way, whatever its type."""
    if (
        isinstance(label, float | np.floating | Decimal)
        and math.isfinite(label)
        and label == int(label)
    ):
        return str(int(label))
    return label_name(label)


def unit_text(label: Any) -> str:
    """The text by which a unit is known, whichever type it came in."""
    form = standard_form(label if isinstance(label, str | bytes | UUID) else _bare(label))
    return form if type(form) is str else canonical_text(form)


def composed(text: str) -> str:
    """Systems store an accented letter as one character or as two. This makes it one."""
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def _spellings(label: Any) -> Iterator[str]:
    """The ways to write a label, which a change of its column's type may have swapped."""
    yield label_name(label)
    yield canonical_text(label)
    yield from spellings(_bare(label))


def _bare(label: Any) -> Any:
    """A label without the wrappers that would show in its string."""
    if type(label) is tuple:
        return tuple(part.item() if isinstance(part, np.generic) else _bare(part) for part in label)
    return plain_scalar(label)


def _listed(items: Any) -> list[Any]:
    items = computed(items)
    if is_a(items, "xarray", "DataArray") and items.ndim == 1:
        items = items.to_index()
    if (
        is_a(items, "pandas", "Index", "Series")
        or getattr(getattr(items, "dtype", None), "kind", "") == "U"
    ):
        return list(items.tolist())  # the same entries as iterating gives, far sooner
    return list(items.to_pylist() if is_a(items, "pyarrow", "Array", "ChunkedArray") else items)


def as_sequence(items: Any, argument: str, content: str) -> list[Any]:
    """An ordered collection as a list. A string or a set here is nearly always a mistake."""
    unordered = isinstance(items, set | frozenset)
    if unordered or isinstance(items, str | bytes) or not np.iterable(items):
        raise TypeError(f"{argument} is {show(items)}; it must be a list of {content}, in order")
    return _listed(items)


class Names:
    """Distinct strings. The defaults H1, H2, ... take no memory until someone asks for them all."""

    def __init__(self, count: int, given: tuple[str, ...] | None = None) -> None:
        if given is not None and all(name == f"H{j}" for j, name in enumerate(given, 1)):
            given = None
        self.count = count
        self.given = given

    @classmethod
    def of(cls, labels: Any, argument: str) -> "Names":
        labels = as_sequence(labels, argument, "names")
        kinds = set(map(type, labels))
        for label in () if kinds <= {str, int} else labels:
            if len(getattr(label, "shape", ())) > 0:
                raise TypeError(f"{argument} has {show(label)}; give one column of names")
        given = tuple(labels if kinds <= {str} else map(label_name, labels))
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
        for name in () if set(map(type, hypotheses)) <= {str} else hypotheses:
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
        return iter(self.given or map("H{}".format, range(1, self.count + 1)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Names) and (self.count, self.given) == (other.count, other.given)

    def __reduce__(self) -> tuple[Any, ...]:
        return Names, (self.count, self.given)

    @cached_property
    def all(self) -> tuple[str, ...]:
        return self.given or tuple(self)

    @cached_property
    def _positions(self) -> dict[str, int]:
        positions = dict(zip(self, range(self.count), strict=True))
        if "".join(positions).isascii():
            return positions
        return {composed(name): j for name, j in positions.items()} | positions

    def take(self, positions: Iterable[int]) -> tuple[str, ...]:
        return tuple(self[j] for j in positions)

    def find(self, name: str) -> int:
        """The position of `name`, or -1."""
        if self.given is not None:
            found = self._positions.get(name, -1)
            return found if found >= 0 else self._positions.get(composed(name), -1)
        default = _DEFAULT_NAME.fullmatch(name)
        return int(default[1]) - 1 if default and int(default[1]) <= self.count else -1

    def find_all(self, names: list[str]) -> NDArray[np.int64]:
        """As `find`, for many names at once."""
        if self.given is None:
            return np.fromiter(map(self.find, names), np.int64, len(names))
        if len(names) == self.count and tuple(names) == self.given:
            return np.arange(self.count, dtype=np.int64)
        found = np.fromiter(map(self._positions.get, names, repeat(-1)), np.int64, len(names))
        for at in np.flatnonzero(found < 0).tolist():
            found[at] = self.find(names[at])
        return found

    def find_nearly(self, label: str) -> int | None:
        """The position of the default name that `label` is a retyping of.

        It is -1 for one that the family lacks, like "h0", and None for any other label.
        """
        near = _NEARLY_DEFAULT_NAME.fullmatch(unicodedata.normalize("NFKC", label).casefold())
        return None if near is None or self.given is not None else self.find(f"H{near[1]}")

    def find_loosely(self, label: str) -> int:
        """As `find`, but a retyped default name is found too."""
        near = None if self.given is not None else self.find_nearly(label)
        return self.find(label) if near is None else near

    def find_entry(self, label: Any) -> int:
        """As `find`, for an entry of a column, whose type may have changed on the way."""
        if type(label) is str:
            return self.find(label)
        return next((j for j in map(self.find, _spellings(label)) if j >= 0), -1)

    def position(self, hypothesis: Any, argument: str) -> int:
        """Where a hypothesis stands, given its position as an integer, or else its label."""
        hypothesis = _bare(hypothesis)
        if not is_integer(hypothesis):
            return self._position_of_label(hypothesis, argument)
        name = str(hypothesis) if abs(int(hypothesis)) < 2**128 else ""
        if not -self.count <= hypothesis < self.count:
            hint = f"; for the hypothesis of that name, write {name!r}" * (self.find(name) >= 0)
            raise ValueError(
                f"{argument} has position {show(hypothesis)}, but there are {self.count} "
                f"hypotheses{hint}"
            )
        position = int(hypothesis) % self.count
        if self.is_ambiguous(hypothesis):
            warn_about_input(
                f"{argument} has the integer {name}, which is read as a position and so means "
                f"hypothesis {show(self[position])}, not hypothesis {name!r}; give the name of "
                "the one that you mean, as a string"
            )
        return position

    def is_ambiguous(self, hypothesis: Any) -> bool:
        """Whether this is an integer that is one hypothesis's position and another's name."""
        if self.given is None or not is_integer(hypothesis):
            return False
        if not -self.count <= hypothesis < self.count:
            return False
        return self.find(str(hypothesis)) not in (-1, int(hypothesis) % self.count)

    def _position_of_label(self, label: Any, argument: str) -> int:
        name = label_name(label)
        if (found := self.find(name)) >= 0:
            return found
        if isinstance(label, str | tuple | date):
            raise ValueError(
                f"{argument} names {show(label)}, which is not a hypothesis"
                + suggestion(name, self)
            )
        raise TypeError(
            f"{argument} has {show(label)}; a hypothesis is a name or an integer position"
        )

    def mask(self, subset: Any) -> NDArray[np.bool_]:
        """Which hypotheses are in `subset`: one label or position, or a collection of them."""
        mask = np.zeros(self.count, dtype=bool)
        mask[self.positions(subset)] = True
        return mask

    def positions(self, subset: Any) -> NDArray[np.int64]:
        """The same as positions, of which some may be repeated."""
        one_label = isinstance(subset, tuple) and self.find(label_name(subset)) >= 0
        if one_label or isinstance(subset, str | bytes) or not np.iterable(subset):
            subset = [subset]
        elif hasattr(subset, "keys") and not isinstance(subset, Set):
            raise TypeError(
                f"subset is a {type(subset).__name__}; give a list of names or of positions"
            )
        hypotheses = subset if type(subset) is np.ndarray else _listed(subset)
        if (found := self.plain_positions(hypotheses)) is not None:
            if len(found) == self.count > 2 and found.max() <= 1 and is_integer(hypotheses[0]):
                warn_about_input(
                    "subset has a 0 or a 1 for each hypothesis, but these are read as positions; "
                    "for a mask, pass numpy.flatnonzero(mask)"
                )
            return found
        hypotheses = _listed(hypotheses)
        for hypothesis in hypotheses:
            if isinstance(hypothesis, bool | np.bool_):
                raise TypeError(
                    f"subset has {show(hypothesis)}; give names or positions, "
                    "such as numpy.flatnonzero(mask)"
                )
        # One warning serves for the whole subset.
        warn_at = next((at for at, h in enumerate(hypotheses) if self.is_ambiguous(h)), None)
        positions = (
            int(h) % self.count
            if at != warn_at and self.is_ambiguous(h)
            else self.position(h, "subset")
            for at, h in enumerate(hypotheses)
        )
        return np.fromiter(positions, np.int64, len(hypotheses))

    def plain_positions(self, hypotheses: Any) -> NDArray[np.int64] | None:
        """Of good names alone, or of good positions alone. Anything else gives None, and must be
        checked one by one."""
        is_array = type(hypotheses) is np.ndarray and hypotheses.ndim == 1
        kinds = {hypotheses.dtype.kind} if is_array else set(map(type, hypotheses))
        if kinds in ({str}, {"U"}):
            found = self.find_all(_listed(hypotheses))
        elif kinds in ({int}, {"i"}, {"u"}) and not self._has_integer_names:
            found = np.asarray(hypotheses)
        else:
            return None
        is_good = len(found) == 0 or (found.min() >= 0 and found.max() < self.count)
        return found.astype(np.int64) if is_good else None

    @cached_property
    def _has_integer_names(self) -> bool:
        return any(map(str.isdigit, self.given or ()))


class ListedOnDemand(Names):
    """Names that are known to be distinct and not the defaults, and are listed only if needed."""

    def __init__(self, count: int, list_them: Callable[[], list[str]]) -> None:
        self.count, self._list_them = count, list_them

    @cached_property
    def given(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(self._list_them())
