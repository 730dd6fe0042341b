"""An exact e-value's mean under its null, by enumerating every assignment of a few units."""

import copy
import math
from itertools import product


def mean_evalue(test, updates, p=0.5):
    """`updates` has the rows and the options of each. `p` is the chance of arm 1."""
    if not updates:
        return math.exp(test.log_evalues[0])
    (rows, options), *later = updates
    mean = 0
    for arms in product([0, 1], repeat=len(rows["y"])):
        branch = copy.copy(test)
        branch.update(rows | {"arm": arms}, **options)
        mean += math.prod(p if arm else 1 - p for arm in arms) * mean_evalue(branch, later, p)
    return mean
