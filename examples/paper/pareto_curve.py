"""How the Pareto bound, and the level that corrects for it, change with the number of nulls."""

import matplotlib.pyplot as plt

import eclosed as ec
from common import ALPHA, Settings


def run(settings: Settings) -> None:
    print("\n## pareto-bound\n")
    print(f"bound for 30: {ec.pareto_bound(30, ALPHA):.4f}")
    print(f"level for 50: {ec.pareto_level(50, ALPHA):.4f}")
    counts = range(1, 101)
    figure, ax = plt.subplots(figsize=(5, 3.2), layout="constrained")
    ax.plot(counts, [ec.pareto_bound(k, ALPHA) for k in counts], label="pareto_bound(k, 0.05)")
    ax.plot(
        counts, [ec.pareto_level(k, ALPHA) for k in counts], "--", label="pareto_level(k, 0.05)"
    )
    ax.set(xlabel="k", ylim=(0, 0.08))
    ax.legend(frameon=False)
    figure.savefig(settings.figures / "pareto-bound.png", dpi=100)
    plt.close(figure)
