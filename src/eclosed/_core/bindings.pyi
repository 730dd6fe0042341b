from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

_Array = NDArray[Any]
_Report = Callable[[int], None] | None
_Csr = tuple[bytes, bytes, bytes]

BUILD: str
COMPILER: str
CPU_LEVEL: int
MAX_GRAPH_SIZE: int
BETS_PER_STREAM: int
LEAST_NULL_MEAN: float
CAPSULE: object

def find_plans_with(function: Callable[[Any], Plan]) -> None: ...
def release_scratch() -> None: ...
def threshold(alpha: float, log: bool) -> float: ...
def needs_no_edges(starts: tuple[int, ...]) -> bool: ...

class Verbs:
    """What Plan and RaggedPlan have in common. It exists only for type checkers."""

    def adjust(
        self, values: _Array, out: _Array, log: bool, nan_policy: int, workers: int, report: _Report
    ) -> None: ...
    def reject(
        self,
        values: _Array,
        out: _Array,
        log: bool,
        nan_policy: int,
        workers: int,
        report: _Report,
        alpha: float,
        error_rate: int = 0,
    ) -> None: ...
    def adjust_pvalues(self, values: _Array, out: _Array, nan_policy: int) -> None: ...

class RaggedPlan(Verbs):
    def __init__(
        self, offsets: _Array, order: _Array, graph: Plan | None, positions: _Array | None
    ) -> None: ...

class Plan(Verbs):
    def __init__(
        self,
        n: int,
        weights: _Array | None = None,
        edges: tuple[_Array, _Array, _Array] | None = None,
        shortcuts: bool = True,
        nested: bool = False,
        starts: tuple[int, ...] | None = None,
    ) -> None: ...
    @property
    def kind(self) -> str: ...
    @property
    def nested(self) -> bool: ...
    def weights(self) -> bytes: ...
    def edges(self) -> _Csr: ...
    def family_starts(self) -> tuple[int, ...]: ...
    def deficit(
        self, values: _Array, log: bool, nan_policy: int, alpha: float
    ) -> tuple[float, float]: ...
    def least_intersection(
        self, values: _Array, log: bool, nan_policy: int, subset: _Array, members: _Array
    ) -> float: ...
    def true_discoveries(
        self,
        values: _Array,
        log: bool,
        nan_policy: int,
        subset: _Array,
        rejected: _Array,
        alpha: float,
        deficit: tuple[float, float],
        exact: bool,
    ) -> int: ...
    def controls_fdr(
        self,
        values: _Array,
        log: bool,
        nan_policy: int,
        adjusted: _Array,
        rejected: _Array,
        subset: _Array,
        alpha: float,
    ) -> bool: ...
    def restrict(self, kept: _Array, weights: _Array, with_edges: bool) -> _Csr: ...
    def find_reachable(self, out: _Array) -> None: ...

def apply_adjuster(adjuster: int, logs: _Array) -> None: ...

class MonitorRule:
    def __init__(
        self, plan: Plan, alpha: float, guarantee: int, adjuster: int | Callable[[bytes], _Array]
    ) -> None: ...
    def start(self, state: object) -> None: ...
    def advance(
        self,
        state: object,
        rows: int,
        values: _Array,
        log: bool,
        increments: bool,
        nan_policy: int,
        trace: _Array | None,
    ) -> None: ...
    def find_rejected(self, state: object, out: _Array) -> None: ...

def bet_against_nulls(
    scores: _Array,
    start: int,
    stop: int,
    seen: int,
    total: float,
    streams: _Array,
    null_mean: float,
    planned_items: int,
    log_targets: _Array,
    sums: _Array,
    squares: _Array,
    log_planned: _Array,
    log_reserve: _Array,
) -> None: ...
def bet_for_limits(
    scores: _Array,
    seen: int,
    total: float,
    streams: _Array,
    log_threshold: float,
    planned_items: int,
    sums: _Array,
    squares: _Array,
    intercepts: _Array,
    slopes: _Array,
) -> None: ...
def bet_for_drift(
    scores: _Array, seen: int, streams: _Array, sums: _Array, log_wealths: _Array
) -> None: ...
def add_up_wealths(log_wealths: _Array, out: _Array) -> None: ...
def find_lower_limits(
    intercepts: _Array, slopes: _Array, log_threshold: float, out: _Array
) -> None: ...
def hash_integers(values: _Array, out: _Array) -> None: ...
def hash_strings(texts: list[str], out: _Array) -> None: ...
def hash_packed_strings(data: _Array, offsets: _Array, out: _Array) -> None: ...
def decode_strings(data: _Array, starts: _Array, ends: _Array) -> list[str]: ...
def number_integer_keys(keys: _Array, codes: _Array) -> bytes: ...
def number_string_keys(data: _Array, offsets: _Array, codes: _Array) -> bytes: ...
def list_rows(codes: _Array, offsets: _Array, order: _Array) -> None: ...
def moments(
    values: _Array, counts: _Array | None, bounds: _Array, out: _Array, extremes: _Array
) -> None: ...
def merge_moments(first: _Array, second: _Array, out: _Array) -> None: ...
def pool_moments(by_cell: _Array, members: _Array, out: _Array) -> None: ...
def column_products(
    columns: tuple[_Array, ...],
    counts: _Array | None,
    bounds: _Array,
    found: _Array,
    correlations: _Array,
    coskews: _Array,
) -> None: ...
def write_scores(
    columns: tuple[_Array, ...],
    coefficients: _Array,
    origins: _Array,
    constant: float,
    first: int,
    end: int,
    out: _Array,
) -> None: ...
def choose_bets(
    now: _Array,
    past: _Array,
    members: _Array,
    shares: _Array,
    wanted: _Array,
    active: _Array,
    places: _Array,
    terms: _Array,
) -> int: ...
def place_bets(
    values: _Array,
    counts: _Array | None,
    bounds: _Array,
    places: _Array,
    terms: _Array,
    stakes: _Array,
    log_gains: _Array,
    squares: _Array,
) -> None: ...
def bet_toward_targets(
    log_targets: _Array, log_gains: _Array, variances: _Array, later: _Array, log_wealths: _Array
) -> None: ...
