"""What the rejected pairs say about the models' ranks."""

from dataclasses import dataclass

import numpy as np

from .._util.types import Bools, Integers


@dataclass(frozen=True)
class Ranking:
    beats: Bools  # whether the row's model is shown to be better than the column's

    @classmethod
    def of(cls, models: int, winners_and_losers: Integers) -> "Ranking":
        """If every pair is right, so is every chain of them. A circle is wrong, and is dropped."""
        beats = np.zeros((models, models), bool)
        beats[tuple(winners_and_losers.T)] = True
        for model in range(models):  # Warshall's transitive closure
            beats[beats[:, model]] |= beats[model]
        return cls(beats & ~beats.T)

    @property
    def best_ranks(self) -> Integers:
        return np.asarray(1 + self.beats.sum(axis=0), np.int64)

    @property
    def worst_ranks(self) -> Integers:
        return np.asarray(len(self.beats) - self.beats.sum(axis=1), np.int64)

    def undecided(self, active: Bools, top: int | None) -> Bools:
        """The models in an open pair that matters. Only a pair of active models can be settled.

        For the `top` best, a pair matters if one of it may or may not be among them, and the other
        is not ruled out. Whoever is among them beats a model that is ruled out by way of those that
        ruled it out, so that model is never needed again.
        """
        is_open = ~(self.beats | self.beats.T | np.eye(len(active), dtype=bool))
        is_open &= np.outer(active, active)
        if top is not None:
            is_possible = self.best_ranks <= top
            is_open &= np.outer(is_possible & (self.worst_ranks > top), is_possible)
        return np.asarray(is_open.any(axis=0) | is_open.any(axis=1))
