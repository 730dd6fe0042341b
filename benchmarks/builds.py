"""Compares the AVX-512 build with the AVX2 one. A process has one build, so each gets its own."""

import json
import os
import subprocess
import sys
from functools import partial

import eclosed as ec
import inputs
from eclosed._core import AVAILABLE
from measure import best_times, duration


def times() -> dict[str, float]:
    cases = {
        "Holm, n = 1e6": (None, [10**6]),
        "Holm, 200,000 x 20": (None, [200_000, 20]),
        "Holm, 20,000 x 200": (None, [20_000, 200]),
        "Factorial, 1e6 x 7": (ec.Graph.factorial(3, budget="equal"), [10**6, 7]),
        "Chain, n = 1e6": (ec.Graph.fallback(10**6), [10**6]),
        "DAG, n = 5,000": (inputs.banded_dag(5000), [5000]),
        "Dense cyclic, n = 300": (inputs.dense_cyclic(300), [300]),
    }
    return {
        work: best_times(partial(ec.adjust, inputs.evalues(*shape), graph), seconds=0.3)[0]
        for work, (graph, shape) in cases.items()
    }


def times_with(build: str) -> dict[str, float]:
    environment = os.environ | {"ECLOSED_SIMD": build}
    return json.loads(subprocess.check_output([sys.executable, __file__], env=environment))


def print_table() -> None:
    if "avx512" not in AVAILABLE:
        print("The builds were not compared, because this processor lacks AVX-512.")
        return
    rounds = [(times_with("avx2"), times_with("avx512")) for _ in range(3)]
    print("| `adjust` | AVX2 | AVX-512 | Ratio |\n| --- | ---: | ---: | ---: |")
    for work in rounds[0][0]:
        narrow, wide = (min(both[build][work] for both in rounds) for build in (0, 1))
        print(f"| {work} | {duration(narrow)} | {duration(wide)} | {wide / narrow:.2f} |")


if __name__ == "__main__":
    print(json.dumps(times()))
