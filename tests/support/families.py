"""Seeded graphs of every shape and awkward e-values for them."""

import math
import warnings
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

import eclosed as ec
import oracle
from oracle import Fraction

SHAPES = (
    "holm",
    "weighted holm",
    "chain",
    "ring",
    "forest",
    "dag",
    "cyclic",
    "dense",
    "linked cycles",
)
NESTED_SHAPES = ("nested chain", "nested forest", "nested dag")
# Names that would break HTML, DOT, TeX or a terminal if they were not escaped.
NASTY = [
    "<script>alert(1)</script>",
    'say "hi" \\',
    "$x_1$ & \\frac{",
    "two\nlines\x1b[31m",
    "_under",
]


def quiet(build, *arguments, **options):
    """Build a graph that may have unreachable hypotheses."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "no weight can ever reach")
        return build(*arguments, **options)


def shares(rng, n):
    """n shares with ties and tiny ones, summing to 1 or to less."""
    raw = rng.choice([1, 1, 1, 2, 3, rng.random(), 1e-12, 1e-17], n)
    return raw / raw.sum() * rng.choice([1, 1, 1, 0.9, 0.5]) if n else raw


def random_weights(rng, n):
    weights = np.zeros(n)
    chosen = rng.random(n) < rng.choice([0.3, 0.7, 1, 1])
    weights[chosen] = shares(rng, chosen.sum())
    return weights


def random_transitions(rng, shape, n):
    links = np.zeros((n, n), dtype=bool)
    if shape in ("chain", "ring"):
        links = np.roll(np.eye(n, dtype=bool), 1, axis=1)
        links[-1, 0] = shape == "ring" and n > 1
    elif shape == "forest":
        for child in range(1, n):
            links[rng.integers(max(child - 3, 0), child), child] = rng.random() < 0.9
    elif shape in ("dag", "linked cycles"):
        links = np.triu(rng.random((n, n)) < min(0.6, 5 / n), 1)
        for j in range(0, n - 1, 2) if shape == "linked cycles" else []:
            links[j, j + 1] = links[j + 1, j] = rng.random() < 0.8
    else:
        links = rng.random((n, n)) < (1 if shape == "dense" else min(0.4, 3 / n))
        np.fill_diagonal(links, False)
    transitions = links.astype(float)
    if shape not in ("chain", "ring"):
        for row, linked in zip(transitions, links, strict=True):
            row[linked] = shares(rng, linked.sum())
    order = rng.permutation(n) if rng.random() < 0.7 else np.arange(n)
    return transitions[np.ix_(order, order)]


@dataclass
class Case:
    weights: np.ndarray
    transitions: np.ndarray | None  # None for Holm's
    nested: bool = False

    @property
    def n(self):
        return len(self.weights)

    @cached_property
    def graph(self):
        if self.transitions is None:
            return quiet(ec.Graph.holm, self.n, self.weights)
        graph = quiet(ec.Graph, self.weights, self.transitions)
        return graph.nested() if self.nested else graph

    @cached_property
    def closure(self):
        if self.transitions is None:
            return oracle.Closure(self.weights, oracle.holm_transitions(self.weights))
        return oracle.Closure(self.weights, self.transitions, self.nested)


def random_case(rng, shape, n):
    if shape == "holm":
        return Case(np.full(n, rng.choice([1, 1, 0.5]) / n), None)
    weights = random_weights(rng, n)
    if shape in NESTED_SHAPES:
        return Case(weights, random_transitions(rng, shape.removeprefix("nested "), n), True)
    return Case(weights, None if shape == "weighted holm" else random_transitions(rng, shape, n))


@cache
def small_cases(shape, count=40):
    """Shared between tests, because the exact weights are the slow part."""
    rng = np.random.default_rng((SHAPES + NESTED_SHAPES).index(shape))
    return [random_case(rng, shape, 1 + i % 6) for i in range(count)]


def random_evalues(rng, n, omit=False):
    """Floats, with None for an omitted hypothesis."""
    pools = [
        np.exp(3 * rng.standard_normal(n) + 2),
        [0, 1, 10, 20, 20, 24, 24, 40, 100],
        [0, 5, 30, 30, math.inf, math.inf],
        [5e-324, 1e-310, 1e-200, 1, 1e200, 1e308, 1.7976931348623157e308],
    ]
    values = rng.choice(pools[rng.choice([0, 0, 1, 1, 2, 3])], n).tolist()
    return [None if omit and rng.random() < 0.3 else value for value in values]


def far_apart_evalues(rng, n):
    """Exact numbers that only the log scale can hold."""
    powers = rng.choice([-9000, -4001, -4000, -1100, 0, 3, 1100, 4000, 4001, 9000], n)
    return [int(rng.integers(1, 4)) * Fraction(2) ** int(power) for power in powers]


def typical_evalues(rng, shape):
    return np.exp(3 * (rng.standard_normal(shape) + 3 * (rng.random(shape) < 0.3)) - 4.5)
