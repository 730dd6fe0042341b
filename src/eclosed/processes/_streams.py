"""The checks and bookkeeping that all the e-process constructions share."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from .._data.columns import locator, refuse_where
from .._data.containers import Axis, Contents, as_floats, check_aligned, unpack
from .._data.matching import match, own_names, to_graph_order
from .._data.times import warn_unless_oldest_first
from .._util.optional import computed, is_a
from .._util.types import Floats


def _names_streams(data: Any, contents: Contents | None) -> bool:
    """Whether the labels of one-dimensional data are names, and not numbers or dates."""
    keys = contents.hypotheses.keys if contents else None
    if getattr(getattr(keys, "dtype", None), "kind", "O") in "iuM":
        return False
    labels = contents.labels if contents and contents.labels else []
    return isinstance(data, Mapping) or not all(label.lstrip("-")[:1].isdigit() for label in labels)


class Streams:
    """Data shaped (time, n).

    Its `with` block turns off NumPy's floating-point warnings, since `finish` checks the result.
    """

    def __init__(self, data: Any, argument: str, elementwise: bool = False) -> None:
        self._argument = argument
        self._contents = None
        if elementwise and not np.iterable(data):
            self.data = as_floats(data, locator(argument))
        else:
            self._contents = unpack(computed(data), argument)
            self.data = np.asarray(self._contents.values)
        self._has_streams = self.data.ndim > 1 or elementwise  # else one stream, along time
        self._names = (
            own_names(self._contents, argument)
            if self._contents and self._contents.named and self._has_streams
            else None
        )
        self._from_pandas = is_a(data, "pandas", "Series", "DataFrame")
        if not self._has_streams and _names_streams(data, self._contents):
            raise ValueError(
                f"{argument} has one number for each label, and would be read as one stream over "
                'time; shape it (time, n), as in {"A": [0.3], "B": [1.2]}'
            )
        if self._contents and (self.data.ndim > 1 or not elementwise):
            warn_unless_oldest_first(self._contents, argument)
        self._quiet = np.errstate(all="ignore")
        self.refuse(np.isinf(self.data), self.data, argument, "it must be finite, or NaN if unseen")

    def __enter__(self) -> Self:
        self._quiet.__enter__()
        return self

    def __exit__(self, *details: Any) -> None:
        self._quiet.__exit__(*details)

    def refuse(self, bad: Any, values: Floats, argument: str, rule: str) -> None:
        labels = self._contents.labels if self._contents and np.any(bad) else None
        axis = -1 if self._has_streams else None
        refuse_where(bad, values, locator(argument, labels, axis), rule)

    def parameter(self, given: Any, argument: str, may_be_missing: bool = False) -> Floats:
        if np.iterable(given) and not isinstance(given, str):
            values = self._aligned(given, argument)
        else:
            values = as_floats(given, locator(argument))
        try:
            shape = np.broadcast_shapes(values.shape, self.data.shape)
        except ValueError:
            shape = None
        if shape is None or (shape != self.data.shape and self._contents):
            raise ValueError(
                f"{argument} has shape {values.shape}, but {self._argument} has shape "
                f"{self.data.shape}; give one number, or one for each stream"
            )
        bad = np.isinf(values) if may_be_missing else ~np.isfinite(values)
        self.refuse(bad, values, argument, "it must be finite")
        return values

    def over_time(self, given: Any, argument: str) -> Floats:
        """A parameter for each time, or for each time and stream. It may hold NaN."""
        if not np.iterable(given) or isinstance(given, str):
            given = [given]
        contents = unpack(computed(given), argument)
        if contents.values.ndim > 1 or self.data.ndim == 1:
            values = self.parameter(given, argument, may_be_missing=True)
        else:
            if self._contents is not None:
                check_aligned(contents.axes, argument, self._contents.axes[:1], self._argument)
            values = np.asarray(contents.values).reshape(-1, *[1] * (self.data.ndim - 1))
            self.refuse(np.isinf(values), values, argument, "it must be finite")
        if len(values) != len(self.data):
            raise ValueError(
                f"{argument} has {len(values)} times, but {self._argument} has {len(self.data)}"
            )
        return np.broadcast_to(values, self.data.shape)

    def shares_of_plan(self, given: Any, argument: str) -> Floats:
        """How far through its plan each stream is at each time, or 0 where it was not sampled."""
        given_shares, sampled = self.over_time(given, argument), ~np.isnan(self.data)
        shares = np.where(sampled, given_shares, 0)
        rule = f"it must be a share of the plan, from 0, wherever {self._argument} is given"
        self.refuse(~(shares >= 0), shares, argument, rule)
        falls = sampled & (shares < np.maximum.accumulate(shares, axis=0))
        self.refuse(falls, shares, argument, "it is cumulative, so it must not fall")
        return shares

    def _aligned(self, given: Any, argument: str) -> Floats:
        """A parameter, with its streams put in the order of the data's."""
        contents = unpack(computed(given), argument)
        self._check_times(given, contents, argument)
        if not (self._has_streams and contents.named):
            return np.asarray(contents.values)
        if self._names is None:
            self._names = own_names(contents, argument)
        is_named = self._contents is not None and self._contents.named
        owner = self._argument if is_named else "another parameter"
        positions = match(contents, self._names, argument, owner=owner)
        if positions is not None and not is_named:
            raise ValueError(
                f"{argument} has its labels in another order than an earlier parameter, and "
                f"{self._argument} has none to settle it"
            )
        return np.asarray(to_graph_order(contents.values, positions))

    def _check_times(self, given: Any, contents: Contents, argument: str) -> None:
        """A parameter that varies over time must have the data's times, and its dimensions."""
        if self._contents is None:
            return
        ours, theirs = list(contents.axes), list(self._contents.axes)
        if len(ours) > len(theirs):
            return  # its shape is refused
        # Broadcasting lines up the last axes.
        ours = [Axis()] * (len(theirs) - len(ours)) + ours
        if self._has_streams:  # whose labels are matched by name
            ours[-1], theirs[-1] = (Axis(dimension=axes[-1].dimension) for axes in (ours, theirs))
        both_pandas = self._from_pandas and is_a(given, "pandas", "Series", "DataFrame")
        if both_pandas and ours[0].keys is not None and not ours[0].keys.equals(theirs[0].keys):
            raise ValueError(f"{argument} and {self._argument} differ in their index")
        check_aligned(tuple(ours), argument, tuple(theirs), self._argument)

    def positive(self, given: Any, argument: str) -> Floats:
        values = self.parameter(given, argument)
        self.refuse(values <= 0, values, argument, "it must be above 0")
        return values

    def running_sum(self, steps: Any) -> Floats:
        """Over time, counting only the times at which a stream was sampled."""
        return np.cumsum(np.where(np.isnan(self.data), 0.0, steps), axis=0)

    def finish(self, logs: Floats, missing: Any = np.False_) -> Any:
        """The processes in the caller's container, holding their last value where `missing`."""
        overflowed = (np.isnan(logs) | (logs == np.inf)) & ~missing
        self.refuse(overflowed, self.data, self._argument, "the process overflows there; rescale")
        if logs.ndim > 1 and missing.any():
            times = np.arange(1, len(logs) + 1).reshape(-1, *[1] * (logs.ndim - 1))
            latest = np.maximum.accumulate(np.where(missing, 0, times), axis=0)
            logs = np.take_along_axis(np.insert(logs, 0, 0.0, axis=0), latest, axis=0)
        return self._contents.rebuild(logs) if self._contents else logs
