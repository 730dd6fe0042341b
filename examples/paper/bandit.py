"""Votes collected by the lil'UCB rule with random exploration, in many trials at once."""

import numpy as np
from scipy.special import rel_entr

EXPLORATION = 0.4
DELTA, KAPPA = 0.05, 1  # the paper does not give its values


def vote(chances: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """0, 0.5 or 1, from the three chances along the last axis."""
    return (rng.random((*chances.shape[:-1], 1)) > chances.cumsum(axis=-1)[..., :2]).mean(axis=-1)


def upper_bound(mean: np.ndarray, pulls: np.ndarray) -> np.ndarray:
    """The largest Bernoulli mean within the allowed divergence, by bisection."""
    allowed = np.log(KAPPA * np.log2(2 * pulls / DELTA)) / pulls
    low, step = mean, 1 - mean
    for _ in range(16):
        step = step / 2
        divergence = rel_entr(mean, low + step) + rel_entr(1 - mean, 1 - low - step)
        low = low + step * (divergence <= allowed)
    return low


class Bandit:
    def __init__(self, chances: np.ndarray, rng: np.random.Generator) -> None:
        """`chances` is shaped (trials, captions, 3). Every caption starts with one vote."""
        self.chances, self.rng = chances, rng
        self.means, self.pulls = vote(chances, rng), np.ones(chances.shape[:2])
        self.bounds = upper_bound(self.means, self.pulls)

    def pull(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """In each trial: the caption, its vote, and the chance that it had of being chosen."""
        best = self.bounds == self.bounds.max(axis=1, keepdims=True)
        odds = EXPLORATION / best.shape[1] + (1 - EXPLORATION) * best / best.sum(
            axis=1, keepdims=True
        )
        caption = (odds.cumsum(axis=1)[:, :-1] < self.rng.random((len(odds), 1))).sum(axis=1)
        chosen = np.arange(len(odds)), caption
        score = vote(self.chances[chosen], self.rng)
        self.pulls[chosen] += 1
        self.means[chosen] += (score - self.means[chosen]) / self.pulls[chosen]
        self.bounds[chosen] = upper_bound(self.means[chosen], self.pulls[chosen])
        return caption, score, odds[chosen]
