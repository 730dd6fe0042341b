"""The seeded e-values, graphs and tables that the benchmarks use."""

import csv
import gzip
from graphlib import TopologicalSorter
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

import eclosed as ec


def evalues(*shape: int) -> np.ndarray:
    """Likelihood ratios for a shift of 3, which a tenth of the hypotheses have."""
    rng = np.random.default_rng(1)
    return np.exp(3 * (rng.standard_normal(shape) + 3 * (rng.random(shape) < 0.1)) - 4.5)


def orderings(e: np.ndarray) -> dict[str, np.ndarray]:
    rising = np.sort(e)
    return {
        "sorted": rising,
        "reversed": rising[::-1].copy(),
        "constant": np.full_like(e, 25),
        "tied": np.exp(np.round(np.log(e) / 3) * 3),
    }


def even_graph(n: int, sources: np.ndarray, targets: np.ndarray) -> ec.Graph:
    """Each node passes its weight evenly along its edges."""
    shares = 1 / np.bincount(sources, minlength=n)[sources]
    return ec.Graph(np.full(n, 1 / n), sparse.csr_array((shares, (sources, targets)), (n, n)))


def binary_tree(n: int) -> ec.Graph:
    children = np.arange(1, n)
    return even_graph(n, (children - 1) // 2, children)


def broom(n: int) -> tuple[ec.Graph, np.ndarray]:
    """A chain of rising e-values, with half of all the nodes as leaves at its end."""
    children, e = np.arange(1, n), evalues(n)
    e[: n // 2].sort()
    return even_graph(n, np.minimum(children - 1, n // 2 - 1), children), e


def banded_dag(n: int, cycles: int = 0) -> ec.Graph:
    """Each node has 8 children among the next 200. `cycles` of the edges are added in reverse."""
    rng = np.random.default_rng(2)
    children = [
        j + 1 + rng.choice(min(200, n - 1 - j), min(8, n - 1 - j), replace=False)
        for j in range(n - 1)
    ]
    sources = np.repeat(np.arange(n - 1), [len(row) for row in children])
    targets = np.concatenate(children)
    back = rng.choice(len(sources), cycles, replace=False)
    return even_graph(n, np.append(sources, targets[back]), np.append(targets, sources[back]))


def dense_cyclic(n: int) -> ec.Graph:
    transitions = np.random.default_rng(3).random((n, n)) * (1 - np.eye(n))
    return ec.Graph(np.full(n, 1 / n), transitions / transitions.sum(axis=1, keepdims=True))


def gene_ontology(path: Path) -> ec.Graph:
    """Numbered topologically, as the scalar sweep needs."""
    with gzip.open(path, "rt") as file:
        edges = [(row["parent"], row["child"]) for row in csv.DictReader(file)]
    sorter: TopologicalSorter[str] = TopologicalSorter()
    for parent, child in edges:
        sorter.add(child, parent)
    number = {term: j for j, term in enumerate(sorter.static_order())}
    sources, targets = np.array([(number[parent], number[child]) for parent, child in edges]).T
    return even_graph(len(number), sources, targets)


def successive(arms: int) -> ec.Graph:
    primary, secondary = ([f"{kind}{arm}" for arm in range(arms)] for kind in "PS")
    return ec.Graph.successive(primary, secondary, gamma=0.5 * (arms > 1))


def weighted_holm(n: int) -> ec.Graph:
    weights = np.random.default_rng(6).uniform(0.1, 1, n)
    return ec.Graph.holm(n, weights / weights.sum())


def near_ties(n: int) -> np.ndarray:
    """Values that differ only in their last bits, and one that stretches their range."""
    e = 1 + np.random.default_rng(7).uniform(-1e-7, 1e-7, n)
    e[n // 3] = 1e300
    return e


def component_above_a_tree(size: int, below: int) -> ec.Graph:
    """A dense component, each of whose members also passes weight into a binary tree."""
    members, children = np.arange(size), np.arange(1, below)
    sources, targets = np.nonzero(np.random.default_rng(8).random((size, size)) < 0.5)
    inner = sources != targets
    return even_graph(
        size + below,
        np.concatenate([sources[inner], members, size + (children - 1) // 2]),
        np.concatenate([targets[inner], size + members % 7, size + children]),
    )


def long_table(rows: int) -> pd.DataFrame:
    """Families of about ten, in shuffled order."""
    keys = np.random.default_rng(9).integers(rows // 10, size=rows)
    return pd.DataFrame({"key": keys, "e": evalues(rows)})


def named_table(names: tuple[str, ...], rows: int) -> pd.DataFrame:
    """Whole families, in shuffled order."""
    family, member = np.divmod(
        np.random.default_rng(9).permutation(rows - rows % len(names)), len(names)
    )
    keys = [f"test {number}" for number in family.tolist()]
    return pd.DataFrame({"key": keys, "name": np.array(names)[member], "e": evalues(len(keys))})


ARMS = ["old", "blue", "green"]


def experiment_rows(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(10)
    metrics = {f"metric {i}": rng.lognormal(size=rows) for i in range(4)}
    return pd.DataFrame({"arm": rng.choice(ARMS, rows), **metrics})
