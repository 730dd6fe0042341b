"""Runs one input through every instruction set, and every algorithm that can take it."""

from importlib import import_module

import numpy as np

from eclosed import _core
from eclosed._graph import structure_of

BUILDS = [import_module(f"eclosed._core._{name}") for name in _core.AVAILABLE]
OMIT = 1


def plans(graph, shortcuts):
    """Without shortcuts, a small graph takes the algorithm meant for a large one."""
    weights, edges = np.array(graph.weights), structure_of(graph).stored_edges()
    if families := structure_of(graph).families():
        if shortcuts:
            return [build.Plan(len(graph), weights, starts=families.starts) for build in BUILDS]
        edges = structure_of(graph).listed_edges()
    return [build.Plan(len(graph), weights, edges, shortcuts, graph.is_nested) for build in BUILDS]


def same_bits(results):
    assert len({result.tobytes() for result in results}) == 1
    return results[0]


def everywhere(graph, values, dtype, call, shortcuts):
    """The one answer of all builds, whether the rows go together, in threads or singly."""
    values = np.ascontiguousarray(values)
    results = []
    for plan in plans(graph, shortcuts):
        together, threaded, singly = np.empty((3, *values.shape), dtype)
        call(plan, values.reshape(-1), together.reshape(-1), 1)
        call(plan, values.reshape(-1), threaded.reshape(-1), 3)
        for row, out in zip(values, singly, strict=True):
            call(plan, row, out, 2)
        results += [together, threaded, singly]
    return same_bits(results)


def adjust(graph, values, log=False, shortcuts=True):
    def call(plan, given, out, workers):
        plan.adjust(given, out, log, OMIT, workers, None)

    return everywhere(graph, values, float, call, shortcuts)


def reject(graph, values, alpha, log=False, shortcuts=True, fdr=False):
    def call(plan, given, out, workers):
        plan.reject(given, out, log, OMIT, workers, None, alpha, fdr)

    return everywhere(graph, values, bool, call, shortcuts)
