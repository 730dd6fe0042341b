"""Time and memory of a call."""

import contextlib
import ctypes
import platform
import re
import time
from collections.abc import Callable
from pathlib import Path

from eclosed._core import bindings

Call = Callable[[], object]


def best_times(*calls: Call, seconds: float = 1.0, rounds: int = 5) -> list[float]:
    """Each call's best time. The calls take turns, so that they meet the same machine."""
    repeats = [max(1, int(2e-3 / _time(call, 1))) for call in calls]
    best = [float("inf")] * len(calls)
    deadline = time.perf_counter() + seconds
    while rounds > 0 or time.perf_counter() < deadline:
        best = [min(b, _time(call, r)) for b, call, r in zip(best, calls, repeats, strict=True)]
        rounds -= 1
    return best


def _time(call: Call, repeats: int) -> float:
    start = time.perf_counter()
    for _ in range(repeats):
        call()
    return (time.perf_counter() - start) / repeats


def memory_status(field: str) -> float:
    """In bytes, as Linux reports it for this process. NaN where that cannot be read."""
    with contextlib.suppress(OSError):
        status = Path("/proc/self/status").read_text()
        return 1024 * int(re.findall(rf"{field}:\s*(\d+)", status)[0])
    return float("nan")


def extra_bytes(call: Call) -> float:
    """The rise in peak resident memory, less the result. NaN where that cannot be read."""
    bindings.release_scratch()
    try:
        ctypes.CDLL(None).malloc_trim(0)  # or memory freed earlier would be reused unseen
        Path("/proc/self/clear_refs").write_text("5")
    except (AttributeError, OSError, TypeError):
        return float("nan")
    before = memory_status("VmRSS")
    result = call()
    return max(memory_status("VmHWM") - before - getattr(result, "nbytes", 0), 0)


def processor() -> str:
    with contextlib.suppress(OSError, IndexError):
        return re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    return platform.processor()


def duration(seconds: float) -> str:
    unit, scale = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{seconds * scale:.3g} {unit}"
