"""How time and memory respond to the order and the size of the input."""

from functools import partial
from pathlib import Path

import numpy as np

import eclosed as ec
import inputs
from measure import best_times, extra_bytes
from workloads import LINEAR_KINDS


def print_table() -> bool:
    """Returns whether every target is met."""
    print(
        "| Graph | Sorted | Reversed | Constant | Tied | 1e5 to 1e6 | 1e6 to 1e7 | Extra memory |"
    )
    print("| --- |" + " ---: |" * 7)
    met = True
    for kind, build in LINEAR_KINDS.items():
        sizes = [partial(ec.adjust, inputs.evalues(n), build(n)) for n in (10**5, 10**6, 10**7)]
        growth = np.exp(np.diff(np.log(best_times(*sizes))))
        e, graph = sizes[1].args
        ordered = [partial(ec.adjust, other, graph) for other in inputs.orderings(e).values()]
        random, *others = best_times(sizes[1], *ordered)
        orders = np.array(others) / random
        e, graph = sizes[2].args
        memory = max(extra_bytes(partial(ec.adjust, x, graph)) for x in (e, np.sort(e))) / e.nbytes
        met &= max(orders) <= 2 and max(growth) <= 20 and not memory > 4
        print(f"| {kind} |", *(f"{ratio:.1f}x |" for ratio in [*orders, *growth, memory]))
    print("| Target |" + " 2x |" * 4 + " 20x |" * 2 + " 4x |")
    return bool(met)


def plot(path: Path) -> None:
    import matplotlib.pyplot as plt

    kinds = {kind: (build, np.logspace(1, 7, 13)) for kind, build in LINEAR_KINDS.items()}
    kinds["banded DAG"] = inputs.banded_dag, np.logspace(1, 4.5, 8)
    kinds["dense cyclic"] = inputs.dense_cyclic, np.logspace(1, 3, 5)
    plt.style.use("tableau-colorblind10")
    figure, ax = plt.subplots(figsize=(6.5, 4), layout="constrained")
    for (kind, (build, sizes)), marker in zip(kinds.items(), "os^vDx", strict=True):
        calls = (partial(ec.adjust, inputs.evalues(n), build(n)) for n in sizes.astype(int))
        times = [best_times(call, seconds=0.2)[0] for call in calls]
        ax.loglog(sizes, times, marker=marker, markersize=4, label=kind)
    ax.set(xlabel="hypotheses", ylabel="seconds for one call of adjust")
    ax.grid(alpha=0.25)
    ax.legend(frameon=False, loc="lower right")
    figure.savefig(path, dpi=130)
