"""A monitor's settings and state as plain data, which is what its file holds."""

from typing import Any

import numpy as np

from .._data.names import Names
from .._data.times import as_look, look_as_json
from .._graph import restore_graph
from .._util.files import check_document
from .._util.options import as_count
from .._util.sealed import array_from_text, array_to_text
from .state import State, history_stride

TYPE = "eclosed.Monitor"
FORMAT = 2
_SETTINGS = ("alpha", "guarantee", "adjuster")
_ARRAYS = ("current", "peaks", "adjusted", "rejected_at", "history")
_KEYS = ("format", "type", *_SETTINGS, "looks", "labels", "graph", *_ARRAYS)
_TIMES = ("last_look", "last_date")  # format 2 adds these
_MAX_LOOKS = 2**62


def encode(kept: dict[str, Any]) -> dict[str, Any]:
    """`kept` is what `Monitor.__getstate__` returns."""
    state: State = kept["_state"]
    document = {"format": 1, "type": TYPE} | {key: kept[f"_{key}"] for key in _SETTINGS}
    document["looks"] = state.looks
    times = {key: look_as_json(getattr(state, key)) for key in _TIMES}
    if any(time is not None for time in times.values()):  # else older releases can read it too
        document |= {"format": 2, **times}
    document |= {"labels": state.labels, "graph": kept["_graph"].to_dict()}
    return document | {key: array_to_text(getattr(state, key)) for key in _ARRAYS}


def decode(document: Any) -> dict[str, Any]:
    has_times = isinstance(document, dict) and document.get("format") == 2
    check_document(document, _KEYS + (_TIMES if has_times else ()), FORMAT)
    graph = restore_graph(document["graph"])
    n, looks, labels = len(graph), as_count(document["looks"], "looks"), document["labels"]
    if labels is not None:
        labels = Names.of(labels, "labels").all
    if looks > _MAX_LOOKS or (labels is not None and len(labels) != n):
        raise ValueError("the file is damaged: its looks or its labels are impossible")

    arrays: dict[str, Any] = {}
    for key in _ARRAYS:
        shape = (looks // history_stride(looks, n) + 1, n) if key == "history" else (n,)
        dtype = np.int64 if key == "rejected_at" else np.float64
        arrays[key] = array_from_text(document[key], dtype, shape, key)
    if np.any((arrays["rejected_at"] < 0) | (arrays["rejected_at"] > looks)):
        raise ValueError("the file is damaged: rejected_at does not fit its looks")
    last_look, last_date = (
        None if document.get(key) is None else as_look(document[key], key) for key in _TIMES
    )
    state = State(looks, labels=labels, last_look=last_look, last_date=last_date, **arrays)
    return {"_graph": graph, "_state": state} | {f"_{key}": document[key] for key in _SETTINGS}
