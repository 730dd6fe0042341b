"""The time for each value of a batch, over family sizes, to find where one method gives way."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise, product
from pathlib import Path

import numpy as np

import eclosed as ec
import inputs
from measure import best_times

# Both sides of every size at which the method changes, and steps of about a half between them.
SIZES = [2, 3, 4, 6, 8, 9, 10, 11, 12, 13, 16, 24, 32, 33, 48, 64, 65, 96, 140, 200, 300, 450, 700]
SIZES += [1000, 1400, 2000]
KINDS = {
    "Holm": ec.Graph.holm,
    "weighted Holm": inputs.weighted_holm,
    "chain": ec.Graph.fallback,
    "ring": partial(ec.Graph.fallback, cyclic=True),
    "forest": inputs.binary_tree,
    "banded DAG": inputs.banded_dag,
    "dense cyclic": inputs.dense_cyclic,
}
VERBS = {"adjust": ec.adjust, "reject": ec.reject}
SCALES = {"linear": False, "log": True}
POLICIES = ("raise", "omit", "zero")
STEP = 3

Case = tuple[str, str, str]  # a verb, a scale and a NaN policy


def times_at(graph: ec.Graph) -> Iterator[tuple[Case, float]]:
    """Seconds for each value. A twentieth of the values are missing, where that is allowed."""
    n, cyclic = len(graph), graph.kind == "cyclic"
    rows = max(1, 3000 // n**2 * 16) if cyclic else 16 * max(1, 2000 // n)
    e = inputs.evalues(1 if graph.kind == "dag" and n > 500 else rows, n)
    gapped = np.where(np.random.default_rng(11).random(e.shape) < 0.05, np.nan, e)
    for verb, scale, policy in product(VERBS, SCALES, POLICIES):
        values = e if policy == "raise" else gapped
        values = np.log(values) if SCALES[scale] else values
        call = partial(VERBS[verb], values, graph, log=SCALES[scale], nan_policy=policy)
        if not (cyclic and n > 700 and (verb, scale, policy) != ("adjust", "linear", "raise")):
            least = 1 if cyclic and n > 300 else 5
            yield (verb, scale, policy), best_times(call, seconds=0.01, rounds=least)[0] / e.size


def sweep(plot: Path | None) -> None:
    """Print every step of more than three times between neighbouring sizes."""
    curves: dict[tuple[str, Case], dict[int, float]] = {}
    for (kind, build), n in product(KINDS.items(), SIZES):
        for case, seconds in times_at(build(n)):
            curves.setdefault((kind, case), {})[n] = seconds
    print("| Graph | From n | To n | Largest step | Where |\n| --- | ---: | ---: | ---: | --- |")
    for kind, (small, large) in product(KINDS, pairwise(SIZES)):
        steps = {
            case: max(curve[large] / curve[small], curve[small] / curve[large])
            for (name, case), curve in curves.items()
            if name == kind and large in curve
        }
        if steps and steps[worst := max(steps, key=steps.__getitem__)] > STEP:
            print(f"| {kind} | {small} | {large} | {steps[worst]:.1f}x | {', '.join(worst)} |")
    if plot:
        draw(curves, plot)


def draw(curves: dict[tuple[str, Case], dict[int, float]], path: Path) -> None:
    import matplotlib.pyplot as plt

    plt.style.use("tableau-colorblind10")
    figure, panels = plt.subplots(
        2, 2, figsize=(10, 7), sharex=True, sharey=True, layout="constrained"
    )
    for (verb, scale), ax in zip(product(VERBS, SCALES), panels.flat, strict=True):
        for (index, kind), (policy, dashes) in product(
            enumerate(KINDS), zip(POLICIES, ("-", "--", ":"), strict=True)
        ):
            sizes, seconds = zip(*curves[kind, (verb, scale, policy)].items(), strict=True)
            label, marker = (kind, "os^vDxP"[index]) if policy == "raise" else (None, "")
            style = {"color": f"C{index}", "linestyle": dashes, "linewidth": 1, "markersize": 3}
            ax.loglog(sizes, np.array(seconds) * 1e9, label=label, marker=marker, **style)
        ax.set_title(f"{verb}, {scale} scale", loc="left")
        ax.grid(alpha=0.25)
    panels[0, 0].legend(frameon=False, fontsize="small")
    figure.supxlabel('hypotheses in each family (solid: no NaN; dashed: "omit"; dotted: "zero")')
    figure.supylabel("nanoseconds for each value")
    figure.savefig(path, dpi=100)
