"""The kinds of metric. CONTRIBUTING.md says how to add one."""

from .definition import Metric
from .kind import Kind
from .mean import Mean
from .ratio import Ratio

MEAN = Mean()
_KINDS = (Ratio(), MEAN)  # the first that describes a metric is its kind


def kind_of(metric: Metric) -> Kind:
    return next(kind for kind in _KINDS if kind.describes(metric))
