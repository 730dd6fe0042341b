"""Run the benchmark: check each answer, then print ratios, targets and memory as Markdown."""

import os

# The baselines get one thread, as eclosed does. This must come before NumPy loads.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
from functools import partial
from pathlib import Path

import builds
import calls
import cliffs
import eclosed as ec
import embedding
import evaluations
import pipelines
import scaling
import spending
import streams
import workloads
from measure import best_times, duration, extra_bytes, processor


def report(row: workloads.Row) -> bool:
    """Print one row, and return whether it meets its target."""
    ours, theirs = best_times(row.ours, row.baseline)
    theirs *= row.calls
    speedup = theirs / ours
    ratio = (
        f"{speedup:,.{int(speedup < 20)}f}x faster"
        if speedup > 1
        else f"{1 / speedup:.1f}x the time"
    )
    target, met = "", True
    if row.within:
        target, met = f"within {row.within}x", 1 / speedup <= row.within
    if row.faster:
        target, met = f"{row.faster}x faster", speedup >= row.faster
    if row.peak:
        peak = row.peak()
        memory = f"{peak / 1e6:.0f} MB in all"
        target += f" and {row.peak_within / 1e6:.0f} MB"
        met &= not peak > row.peak_within
    else:
        memory = f"{extra_bytes(row.ours) / 1e6:.0f} MB"
    cells = [row.work, duration(ours), row.against, duration(theirs), ratio, target]
    cells[-1] += "" if met else ", **missed**"
    print("|", " | ".join(cells), f"| {memory} |", flush=True)
    return met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "only", nargs="*", help="groups to run, such as holm or scaling; default all"
    )
    parser.add_argument("--ontology", type=Path, help="a gzipped CSV of parent,child edges")
    parser.add_argument("--figures", type=Path, help="a folder for the plots of time against size")
    options = parser.parse_args()
    groups = {
        "holm": workloads.holm,
        "factorial": workloads.factorial,
        "trees": workloads.trees,
        "dags": workloads.dags,
        "ontology": partial(workloads.ontology, options.ontology),
        "nested": partial(workloads.nested, options.ontology),
        "cyclic": workloads.cyclic,
        "logs": workloads.logs,
        "tools": workloads.todays_tools,
        "planning": workloads.planning,
        "small": pipelines.small_graphs,
        "shapes": pipelines.holm_shapes,
        "wide": pipelines.wide_logs,
        "groups": pipelines.long_tables,
        "monitor": pipelines.monitoring,
        "experiment": calls.experiments,
        "streams": streams.updates,
        "power": calls.power_tables,
        "evaluation": evaluations.updates,
        "gatekeeping": calls.gatekeeping,
        "discoveries": calls.discoveries,
        "labels": partial(calls.labels, options.ontology),
        "spending": spending.sequential_pvalues,
        "embedding": embedding.adaptive_trials,
    }
    known = [*groups, "scaling", "builds", "cliffs"]
    if not set(chosen := options.only or known) <= set(known):
        parser.error(f"the groups are {', '.join(known)}")

    ec.show_config()
    print(f"processor     {processor()}\n")
    print("| Work | Time | Baseline | Its time | Ratio | Target | Extra memory |")
    print("| --- | ---: | --- | ---: | ---: | --- | ---: |")
    met = [report(row) for name in groups if name in chosen for row in groups[name]()]
    if "scaling" in chosen:
        print()
        met.append(scaling.print_table())
        if options.figures:
            scaling.plot(options.figures / "scaling.png")
    if "builds" in chosen:
        print()
        builds.print_table()
    if "cliffs" in chosen:
        print()
        cliffs.sweep(options.figures and options.figures / "cliffs.png")
    print("\nEvery target that ran is met." if all(met) else "\nSome targets are missed.")


if __name__ == "__main__":
    main()
