"""Votes collected by the lil'UCB rule with random exploration, in many trials at once."""

import numpy as np
from scipy.special import rel_entr

EXPLORATION = 0.4
DELTA, KAPPA = 0.1, 8  # from the notebooks
SCORES = np.array([0, 0.5, 1])


def upper_bound(mean: np.ndarray, votes: np.ndarray) -> np.ndarray:
    """The largest Bernoulli mean within the allowed divergence, by bisection."""
    allowed = np.log(KAPPA * np.log2(2 * votes / DELTA)) / votes
    low, step = mean, 1 - mean
    for _ in range(16):
        step = step / 2
        divergence = rel_entr(mean, low + step) + rel_entr(1 - mean, 1 - low - step)
        low = low + step * (divergence <= allowed)
    return low


class Bandit:
    def __init__(self, chances: np.ndarray, rng: np.random.Generator, votes: int = 1) -> None:
        """`chances` is shaped (trials, captions, 3). Every caption starts with one pull."""
        self.chances, self.rng, self.votes = chances, rng, votes
        self.means, self.pulls = self.mean_vote(chances), np.ones(chances.shape[:2])
        self.bounds = upper_bound(self.means, votes * self.pulls)

    def mean_vote(self, chances: np.ndarray) -> np.ndarray:
        return self.rng.multinomial(self.votes, chances) @ SCORES / self.votes

    def pull(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """In each trial: the caption, its mean vote, and the chance that it had of being chosen."""
        best = self.bounds == self.bounds.max(axis=1, keepdims=True)
        odds = EXPLORATION / best.shape[1] + (1 - EXPLORATION) * best / best.sum(
            axis=1, keepdims=True
        )
        caption = (odds.cumsum(axis=1)[:, :-1] < self.rng.random((len(odds), 1))).sum(axis=1)
        chosen = np.arange(len(odds)), caption
        score = self.mean_vote(self.chances[chosen])
        self.pulls[chosen] += 1
        self.means[chosen] += (score - self.means[chosen]) / self.pulls[chosen]
        self.bounds[chosen] = upper_bound(self.means[chosen], self.votes * self.pulls[chosen])
        return caption, score, odds[chosen]
