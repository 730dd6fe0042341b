"""The closure by its definition, in exact fractions. It shares no code with the library."""

import math
from functools import cache
from itertools import combinations

import numpy as np

try:
    from gmpy2 import mpq as Fraction  # as exact, and several times as quick
except ModuleNotFoundError:
    from fractions import Fraction

INF = math.inf
SLACK = 1 - Fraction(1, 10**10)


def settled(shares):
    """Exact shares, scaled to 1 if they were meant to add up to it."""
    shares = [Fraction(share) for share in shares]
    total = sum(shares)
    meant = 1 - Fraction(1, 10**14) <= total <= 1 + Fraction(1, 10**8)
    return [share / total for share in shares] if meant else shares


def holm_transitions(weights):
    w = [Fraction(weight) for weight in weights]
    others = [sum(w) - own for own in w]
    return [
        [w[k] / others[j] if k != j and others[j] else 0 for k in range(len(w))]
        for j in range(len(w))
    ]


def without(weights, transitions, gone):
    """The textbook graph update."""
    n, out = len(weights), transitions[gone]
    new_weights = [0 if k == gone else weights[k] + weights[gone] * out[k] for k in range(n)]
    new_transitions = [[0] * n for _ in range(n)]
    for j, row in enumerate(transitions):
        scale = 1 - row[gone] * out[j]
        for k in range(n):
            if scale and gone not in (j, k) and j != k and (row[k] or row[gone]):
                new_transitions[j][k] = (row[k] + row[gone] * out[k]) / scale
    return new_weights, new_transitions


def subsets(items):
    items = list(items)
    return [frozenset(s) for size in range(len(items) + 1) for s in combinations(items, size)]


def exact(value):
    return value if value == INF else Fraction(value)


class Closure:
    def __init__(self, weights, transitions, nested=False):
        self.n = len(weights)
        pairs = np.ndindex(self.n, self.n)
        self.implications = [(j, k) for j, k in pairs if nested and transitions[j][k] > 0]
        everything = frozenset(range(self.n))
        self.graphs = {everything: (settled(weights), [settled(row) for row in transitions])}
        for subset in reversed(subsets(everything)[:-1]):
            gone = min(everything - subset)
            self.graphs[subset] = without(*self.graphs[subset | {gone}], gone)

    def weights(self, subset):
        return self.graphs[frozenset(subset)][0]

    def local(self, evalues):
        """The e-value of every possible set of true nulls, less its omitted (None) hypotheses."""
        e = {j: exact(value) for j, value in enumerate(evalues) if value is not None}
        table = {}
        for nulls in subsets(range(self.n)):
            subset = nulls.intersection(e)
            if subset in table or any(j in nulls and k not in nulls for j, k in self.implications):
                continue
            terms = [(w, e[j]) for j in subset if (w := self.weights(subset)[j])]
            infinite = any(value == INF for _, value in terms)
            table[subset] = INF if infinite else sum(w * value for w, value in terms)
        return table

    def adjusted(self, evalues):
        local = self.local(evalues)
        return [evidence(local, {i}) for i in range(self.n)]

    def adjusted_pvalues(self, pvalues):
        """The closure of weighted Bonferroni tests."""
        present = [j for j, p in enumerate(pvalues) if p is not None]
        local = {
            subset: min(
                [1, *(Fraction(pvalues[j]) / w for j in subset if (w := self.weights(subset)[j]))]
            )
            for subset in subsets(present)
        }
        return [max((p for s, p in local.items() if i in s), default=None) for i in range(self.n)]


def evidence(local, subset):
    return min((value for members, value in local.items() if members >= subset), default=None)


@cache
def threshold(alpha):
    return SLACK / Fraction(alpha)


def rejects(value, alpha):
    return value is not None and value >= threshold(alpha)


def true_discoveries(local, subset, alpha):
    subset = frozenset(subset) & max(local, key=len)
    return min(len(subset - members) for members, e in local.items() if not rejects(e, alpha))


def log_of(value):
    if value in (0, INF):
        return INF if value else -INF
    value = Fraction(value)
    shift = value.numerator.bit_length() - value.denominator.bit_length()
    return math.log(value / Fraction(2) ** shift) + shift * math.log(2)


def to_floats(values, log=False):
    convert = log_of if log else float
    return np.array([math.nan if value is None else convert(value) for value in values])


def assert_close(found, expected, log=False, tolerance=1e-12):
    """Within the documented error. Zeros, infinities and omissions must be exact."""
    found, expected = np.asarray(found), to_floats(expected, log)
    # The least subnormal number is the only error that rounding a tiny result must make.
    absolute = tolerance if log else 5e-324
    np.testing.assert_allclose(found, expected, rtol=tolerance, atol=absolute)


def allows_fdr(local, subset, alpha):
    """The e-closure principle: whether this set may be reported."""
    subset = frozenset(subset)
    bar = threshold(alpha) / max(len(subset), 1)
    return all(e >= len(subset & members) * bar for members, e in local.items())
