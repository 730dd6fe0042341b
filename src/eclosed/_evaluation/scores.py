"""A table of new scores: read, checked, scaled, and put in an order that is fair to bet in."""

import operator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import bindings
from .._data.columns import Column, as_column
from .._rows import open_rows
from .._rows.units import SeenUnits, hash_new_units
from .._util.messages import show
from .._util.types import Floats, Integers
from .scale import Scale

_GOLDEN_STEP = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio


@dataclass(frozen=True)
class Scores:
    """A table, or one partition of it."""

    values: Floats  # from 0 to 1, by model and item
    items: Column | None
    hashes: NDArray[np.uint64]  # of the items' ids; empty if the table has none
    sample: NDArray[np.uint64]  # the smallest of those


@dataclass(frozen=True)
class ScoreReader:
    models: tuple[str, ...]
    scale: Scale
    unit: str | None  # the column of the items' ids
    seen: SeenUnits
    argument: str = "scores"

    @property
    def columns(self) -> list[str]:
        return [*self.models] if self.unit is None else [*self.models, self.unit]

    def read(self, columns: dict[str, Column]) -> Scores:
        items = None if self.unit is None else columns[self.unit]
        hashes, sample = self._hashed(items)
        values = np.empty((len(self.models), len(columns[self.models[0]])))
        for model, row in zip(self.models, values, strict=True):
            row[:] = self.scale.to_unit(self._checked(columns[model], model, items))
        return Scores(values, items, hashes, sample)

    def read_whole(self, table: Any, progress: bool) -> Scores:
        """The shuffle spans the partitions, so their scores are held together."""
        with open_rows(table, self, 1, progress) as source:
            parts: list[Scores] = source.reduce(lambda part: [part], operator.iadd)
        if len(parts) == 1:
            return parts[0]
        ids = [part.items.objects() for part in parts if part.items is not None]
        items = as_column(np.concatenate(ids), self.argument) if ids else None
        return Scores(np.hstack([part.values for part in parts]), items, *self._hashed(items))

    def _hashed(self, items: Column | None) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
        if items is None:
            return np.zeros(0, np.uint64), np.zeros(0, np.uint64)
        return hash_new_units(items, self.seen, f"{self.argument}[{show(self.unit)}]", "item")

    def _checked(self, column: Column, model: str, items: Column | None) -> Floats:
        def locate(index: tuple[int, ...]) -> str:
            entry = f"{self.argument}[{show(model)}]"
            if index and items is not None and index[0] < len(items):
                entry += f" for the item {show(items.entries(list(index))[0])}"
            return entry + "".join(f" in row {row}" for row in index)

        scores, scale = column.floats(locate), self.scale
        if len(scores) == 0 or (scale.low <= scores.min() and scores.max() <= scale.high):
            return scores
        row = int(np.argmin((scale.low <= scores) & (scores <= scale.high)))
        if np.isnan(scores[row]):
            raise ValueError(
                f"{locate((row,))} is missing; every active model needs a score for every item. A "
                f"failure usually deserves the worst score, {scale.worst:.15g}, since leaving it "
                "out would flatter the model; nothing was changed"
            )
        raise ValueError(
            f"{locate((row,))} is {show(scores[row])}, outside bounds, which are {scale}; correct "
            "the score, or give the Evaluation the bounds of its scale; nothing was changed"
        )


def shuffle(scores: Scores) -> None:
    """Put the items' values in an order that is fair to bet in, however the table was sorted.

    An item's own id is as good as a random number, once it is hashed. A row number is not: in a
    sorted table it follows from the scores, so any one shuffle of the rows deals some tables a run
    of luck. Those are dealt evenly instead, by multiples of the golden ratio, starting from both
    ends. Rows in a random order stay random, and sorted ones have no runs at all.
    """
    size = scores.values.shape[1]
    if (rows := _row_numbers(scores.items, size)) is not None:
        from_an_end = np.minimum(rows, size - 1 - rows).astype(np.uint64)
        keys = from_an_end * _GOLDEN_STEP + (2 * rows >= size)
    else:  # each set of ids seeds its own hash, or a benchmark's same items would always come first
        keys = np.empty(size, np.uint64)
        bindings.hash_integers((scores.hashes ^ scores.hashes.sum()).view(np.int64), keys)
    order = np.argsort(keys)
    for row in scores.values:
        row[:] = row.take(order)


def _row_numbers(items: Column | None, size: int) -> Integers | None:
    """From 0, if there are no ids or if they only count the rows; otherwise None."""
    if items is None:
        return np.arange(size)
    try:
        first = int(items.entries([0])[0]) if size > 0 else 0
        ids = np.array(items.entries(np.arange(size)), np.int64) - first
    except (TypeError, ValueError, OverflowError):
        return None
    ids -= ids.min(initial=0)
    return ids if np.array_equal(np.sort(ids), np.arange(size)) else None
