"""The numbers and labels inside a container, in one form for every container."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..._util.input_warning import warn_about_input
from ..._util.messages import show
from ..names import Names, label_names


@dataclass(frozen=True)
class Axis:
    """What a container says about one of its axes. An array says nothing."""

    keys: Any = None  # the caller's own labels: a list, or a pandas Index
    numbered: bool = False  # whether those are only pandas' default 0, 1, 2, ...
    dimension: Hashable = None  # the axis's name in xarray
    # Further labels along the axis, such as the levels of a MultiIndex, by description.
    other_keys: Mapping[str, Any] = field(default_factory=dict)
    index_name: Hashable = None  # of the pandas index that a table has stored, whose keys lack it

    @property
    def named(self) -> bool:
        return self.keys is not None and not self.numbered

    @cached_property
    def labels(self) -> list[str] | None:
        """The keys as strings, which is how they are compared with names."""
        return None if self.keys is None else label_names(self.keys)

    def has_same_keys(self, other: "Axis") -> bool:
        if hasattr(self.keys, "equals") and self.keys.equals(other.keys):
            return True
        return self.labels == other.labels


@dataclass(frozen=True)
class Contents:
    values: Any  # a float64 array, or a Dask array
    axis: int  # where the hypotheses run, counted from the front
    axes: tuple[Axis, ...]
    rebuild: Callable[[Any], Any]  # puts a result of the same shape into a similar container
    title: Any = None  # the container's own name, which for one row of a table is that row's label
    is_group: bool = False  # whether it is one group of a group-by

    @property
    def hypotheses(self) -> Axis:
        return self.axes[self.axis]

    @property
    def labels(self) -> list[str] | None:
        return self.hypotheses.labels

    @property
    def named(self) -> bool:
        return self.hypotheses.named

    def foreign_to(self, names: Names) -> bool:
        """Whether the caller has labels of their own, and none is among `names`."""
        return self.named and all(names.find(label) < 0 for label in self.labels or ())

    def unused_labels(self) -> Iterator[tuple[int, str, Any]]:
        """Every set of labels but the hypotheses' own: its axis, a description, and its keys."""
        for at, axis in enumerate(self.axes):
            if at != self.axis and axis.named:
                dimension = "" if axis.dimension is None else f" ({show(axis.dimension)})"
                yield at, f"axis {at}{dimension}", axis.keys
            for description, keys in axis.other_keys.items():
                yield at, description, keys


def check_aligned(
    axes: tuple[Axis, ...], argument: str, reference: tuple[Axis, ...], reference_argument: str
) -> None:
    """Check that two containers of one shape can be combined entry by entry."""
    both = f"{argument} and {reference_argument}"
    ours, theirs = (tuple(axis.dimension for axis in each) for each in (axes, reference))
    if any(name in theirs and name != other for name, other in zip(ours, theirs, strict=True)):
        raise ValueError(
            f"{both} differ in the order of their dimensions, {show(ours)} and {show(theirs)}; "
            "transpose one to match the other"
        )
    for at, (axis, other) in enumerate(zip(axes, reference, strict=True)):
        if axis.keys is None or other.keys is None or axis.has_same_keys(other):
            continue
        labels, other_labels = axis.labels or [], other.labels or []
        moved = {a for a, b in zip(labels, other_labels, strict=False) if a != b}
        if not moved.isdisjoint(other_labels):
            raise ValueError(
                f"{both} differ in their index along axis {at}: its labels are in another order, "
                f"{show(labels)} and {show(other_labels)}; reindex one to match the other"
            )
        warn_about_input(
            f"{both} have different labels along axis {at}, {show(labels)} and "
            f"{show(other_labels)}, and are paired by position; to confirm that, pass plain arrays"
        )
