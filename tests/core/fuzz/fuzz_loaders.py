"""Fuzz a `load` method: a file raises ValueError, or loads, works and saves again.

Usage: fuzz_loaders.py graph|monitor|experiment|evaluation [libFuzzer's arguments]
"""

import contextlib
import json
import random
import sys
import tempfile
import warnings
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["eclosed"]):
    import eclosed as ec
    from eclosed._util.sealed import checksum

ODD_VALUES = [
    None,
    True,
    -1,
    0,
    2**63,
    10**400,
    1e308,
    5e-324,
    float("nan"),
    "",
    "1/3",
    "holm",
    [],
    {},
]


def mutate(data, max_size, seed):
    """Half the time, change a value in the JSON. A sealed file is then sealed again, or its
    checksum would shield everything behind it."""
    choose = random.Random(seed)
    if choose.random() < 0.5:
        data = atheris.Mutate(data, max_size)
    try:
        document = json.loads(data)
    except (ValueError, RecursionError):
        return data
    if isinstance(document, dict) and document and choose.random() < 0.9:
        holder, key = document, choose.choice(list(document))
        while isinstance(inner := holder[key], dict | list) and inner and choose.random() < 0.8:
            holder, key = (
                inner,
                choose.choice(list(inner) if isinstance(inner, dict) else range(len(inner))),
            )
        if choose.random() < 0.5:
            holder[key] = choose.choice([*ODD_VALUES, [inner], [inner, inner]])
        if "sha256" in document:
            document["sha256"] = checksum(document)
        return json.dumps(document).encode()[:max_size]
    return data


def use_graph(graph, path):
    assert np.all(ec.adjust(np.ones(len(graph)), graph) <= 1 + 1e-12 * graph.is_nested)
    graph.save(path)
    assert ec.Graph.load(path) == graph


def use_monitor(monitor, path):
    monitor.update(np.full((3, len(monitor.graph)), 2), increments=True)
    assert not np.isnan(monitor.adjusted).any()
    monitor.save(path)
    assert repr(ec.Monitor.load(path)) == repr(monitor)


def more_rows(state):
    """Forty units in each cell that is open, with every column that the design reads."""
    cells, rng = state.design.cells, np.random.default_rng(0)
    chosen = np.flatnonzero(state.shares).repeat(40)
    rows = {name: rng.integers(0, 5, len(chosen)) for name in state.design.columns}
    for place, (column, *levels) in enumerate(reversed(cells.factors)):
        rows[column] = np.take(levels, chosen >> place & 1)
    return rows if cells.factors else rows | {"arm": np.take(cells.arms, chosen)}


def use_experiment(experiment, path):
    if (state := experiment._study.state).source != "summaries":
        with contextlib.suppress(ValueError):  # as when a covariate was a category before
            experiment.update(more_rows(state))
    assert not np.isnan(experiment.log_evalues).any()
    experiment.save(path)
    assert repr(ec.Experiment.load(path)) == repr(experiment)


def use_evaluation(evaluation, path):
    document = evaluation.__getstate__()
    room = (document["total_items"] or np.inf) - evaluation.to_frame()["count"].max()
    if evaluation.active and room >= 2:
        evaluation.update(dict.fromkeys(evaluation.active, document["bounds"]))
    assert set(evaluation.undecided()) <= set(evaluation.active)
    evaluation.save(path)
    assert repr(ec.Evaluation.load(path)) == repr(evaluation)


def main():
    kind, use = {
        "graph": (ec.Graph, use_graph),
        "monitor": (ec.Monitor, use_monitor),
        "experiment": (ec.Experiment, use_experiment),
        "evaluation": (ec.Evaluation, use_evaluation),
    }[sys.argv.pop(1)]
    warnings.simplefilter("error")
    warnings.filterwarnings("ignore", "no weight can ever reach")
    warnings.filterwarnings("ignore", category=ec.InputWarning)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "input.json"

        def run(data):
            path.write_bytes(data)
            try:
                loaded = kind.load(path)
            except ValueError:
                return
            use(loaded, path)

        atheris.Setup(sys.argv, run, custom_mutator=mutate)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
