"""One update, as the methods see it."""

from typing import Any, NamedTuple

from ..._rows import Source
from ..guards import Alarms, Arrival
from ..sources.rows import Rows
from ..state import State
from .plan import Plan


class Step(NamedTuple):
    before: State
    after: State
    plan: Plan | None
    alarms: Alarms
    look: Any  # the caller's name for it
    arrival: Arrival | None = None  # these two are None for a summary
    source: Source[Rows] | None = None
