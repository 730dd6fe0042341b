"""A table of new scores: read, checked, scaled, and put in an order that is fair to bet in."""

import hashlib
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
from .._util.types import Floats
from .scale import Scale

# The shuffle's seed takes the scores to this many steps, which is exact to add up in any order and
# too coarse to notice how they were scaled.
_SEED_STEPS = 2**16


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
        return hash_new_units(items, self.seen, f"{self.argument}[{show(self.unit)}]")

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


def shuffle(scores: Scores, seen: int) -> None:
    """Put the items' values in the order of a hash of their ids, or else of their rows.

    A table may be sorted by its results, which would make the bets unfair. So would one shuffle
    for all tables, since it would deal every sorted table the same run of luck. The hash is
    therefore seeded by all that the table holds, in a way that no order can affect.
    """
    totals = sorted(int(np.rint(row * _SEED_STEPS).sum()) for row in scores.values)
    digest = hashlib.sha256(repr((seen, int(scores.hashes.sum()), totals)).encode()).digest()
    size = scores.values.shape[1]
    ids = np.arange(size, dtype=np.int64) if scores.items is None else scores.hashes.view(np.int64)
    keys = np.empty(size, np.uint64)
    bindings.hash_integers(ids ^ int.from_bytes(digest[:8], "little", signed=True), keys)
    order = np.argsort(keys, kind="stable")
    for row in scores.values:
        row[:] = row.take(order)
