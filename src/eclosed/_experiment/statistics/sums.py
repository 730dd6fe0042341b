"""What a set of units adds up to. The sums of two sets merge into those of both."""

from typing import NamedTuple

import numpy as np

from ..._util.types import Floats
from .joint import Joint
from .moments import Moments


class Sums(NamedTuple):
    units: Floats  # by cell
    moments: Moments  # of each metric's own column, by cell and metric
    joints: tuple[Joint, ...]  # of each group of metrics that have several columns

    def merged(self, other: "Sums") -> "Sums":
        joints = tuple(map(Joint.merged, self.joints, other.joints))
        return Sums(self.units + other.units, self.moments.merged(other.moments), joints)

    def agrees_with(self, other: "Sums") -> bool:
        """Whether the two could be of the same units, added up in another order."""
        ours, theirs = ([s.moments, *(joint.moments for joint in s.joints)] for s in (self, other))
        levels = [[joint.levels for joint in s.joints] for s in (self, other)]
        return (
            np.array_equal(self.units, other.units)
            and levels[0] == levels[1]
            and all(map(Moments.agrees_with, ours, theirs))
        )
