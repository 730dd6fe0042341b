"""A hierarchy of gene sets, tested with and without its logical constraint, under both error rates.

    python examples/hierarchy.py [go_edges.csv.gz]

The file lists the Gene Ontology Consortium's terms, as a gzipped CSV with the columns parent,child.
Without one, a hierarchy is generated. The e-values are simulated.
"""

import argparse
import csv
import gzip
from collections import defaultdict
from pathlib import Path

import numpy as np

import eclosed as ec

Edges = list[tuple[str, str]]


def read_edges(path: Path) -> Edges:
    with gzip.open(path, "rt") as file:
        return [(row["parent"], row["child"]) for row in csv.DictReader(file)]


def generated_edges(rng: np.random.Generator, size: int = 5000) -> Edges:
    """Each term is part of one or two broader ones."""
    return [
        (f"set {parent}", f"set {child}")
        for child in range(1, size)
        for parent in np.unique(rng.integers(child // 8, child // 4 + 1, 2))
    ]


def simulate(edges: Edges, rng: np.random.Generator) -> tuple[dict[str, float], set[str]]:
    """E-values, and the false nulls. A few narrow sets have strong effects. Every set that contains
    one has a weak effect, so the constraint holds."""
    parents = defaultdict(list)
    for parent, child in edges:
        parents[child].append(parent)
    leaves = sorted(parents.keys() - {parent for parent, _ in edges})
    shifts = dict.fromkeys(rng.choice(leaves, len(leaves) // 200, replace=False).tolist(), 5.5)
    for term in (reached := list(shifts)):
        reached += [parent for parent in parents[term] if parent not in shifts]
        shifts |= dict.fromkeys(parents[term], 1.0)
    terms = sorted({term for edge in edges for term in edge})
    z = rng.normal([shifts.get(term, 0) for term in terms])
    return dict(zip(terms, np.exp(4 * z - 8), strict=True)), set(shifts)


def e_bh(evalues: np.ndarray, alpha: float) -> np.ndarray:
    """Wang and Ramdas's procedure: the most r for which r e-values reach n / (alpha r)."""
    ranks = np.arange(1, len(evalues) + 1)
    count = ranks[np.sort(evalues)[::-1] * ranks >= len(evalues) / alpha].max(initial=0)
    return evalues * count >= len(evalues) / alpha


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("edges", nargs="?", type=Path)
    path, rng = parser.parse_args().edges, np.random.default_rng(1)
    edges = read_edges(path) if path else generated_edges(rng)
    evalues, false_nulls = simulate(edges, rng)
    graph = ec.Graph.from_edges(dict.fromkeys(evalues, 1 / len(evalues)), edges)
    print(f"{len(graph):,} sets, of which {len(false_nulls):,} have an effect")
    names, e = np.array(list(evalues)), np.array(list(evalues.values()))
    is_null = ~np.isin(names, list(false_nulls))

    def report(label: str, rejected: np.ndarray) -> None:
        print(f"  {label}: {rejected.sum():,} rejected, {rejected[is_null].sum()} of them wrongly")

    for label, plan in [("Without nesting", graph), ("With nesting", graph.nested())]:
        result = ec.closed_test(evalues, plan)
        print(f"{label}, at least {result.true_discoveries(exact=False):,} have an effect")
        report("family-wise error rate", result.rejected)
        report("false discovery rate", result.fdr_rejected)
    print("With no graph")
    report("false discovery rate", ec.reject(e, error_rate="fdr"))
    report("e-BH, for comparison", e_bh(e, 0.05))
