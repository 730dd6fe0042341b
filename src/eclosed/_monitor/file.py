"""A monitor as JSON. Arrays are little-endian bytes in base64, and a checksum covers everything."""

import base64
import hashlib
import json
from typing import Any

import numpy as np

from .._data.names import Names
from .._data.times import as_look, look_as_json
from .._graph import Graph, restore_graph
from .._util.files import check_document
from .._util.options import as_count
from .state import State, history_stride

FORMAT = 2
_SETTINGS = ("alpha", "guarantee", "adjuster")
_ARRAYS = {
    "current": "<f8",
    "peaks": "<f8",
    "adjusted": "<f8",
    "rejected_at": "<i8",
    "history": "<f8",
}
_KEYS = ("format", "type", *_SETTINGS, "looks", "labels", "graph", *_ARRAYS, "sha256")
_TIMES = ("last_look", "last_date")  # format 2 adds these
_TYPE = "eclosed.Monitor"
_MAX_LOOKS = 2**62


def checksum(document: dict[str, Any]) -> str:
    """Of the content, so that a change of line endings or of encoding is no damage."""
    content = {key: value for key, value in document.items() if key != "sha256"}
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def encode(graph: Graph, settings: dict[str, Any], state: State) -> str:
    document = {"format": 1, "type": _TYPE, **settings, "looks": state.looks}
    times = {key: look_as_json(getattr(state, key)) for key in _TIMES}
    if any(time is not None for time in times.values()):  # else older releases can read it too
        document |= {"format": 2, **times}
    document |= {"labels": state.labels, "graph": graph.to_dict()}
    for key, dtype in _ARRAYS.items():
        document[key] = base64.b64encode(getattr(state, key).astype(dtype).tobytes()).decode()
    document["sha256"] = checksum(document)
    lines = (f'  "{key}": {json.dumps(value)}' for key, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def decode(document: Any) -> tuple[Graph, dict[str, Any], State]:
    if not isinstance(document, dict) or document.get("type") != _TYPE:
        hint = "; for a graph, use Graph.load" if "nodes" in str(document)[:200] else ""
        raise ValueError(f"it is not a saved monitor, or it is damaged{hint}")
    check_document(document, _KEYS + (_TIMES if document.get("format") == 2 else ()), FORMAT)
    if document["sha256"] != checksum(document):
        raise ValueError("the file is damaged or was edited: its checksum does not match")

    graph = restore_graph(document["graph"])
    n, looks, labels = len(graph), as_count(document["looks"], "looks"), document["labels"]
    if labels is not None:
        labels = Names.of(labels, "labels").all
    if looks > _MAX_LOOKS or (labels is not None and len(labels) != n):
        raise ValueError("the file is damaged: its looks or its labels are impossible")
    arrays = {}
    for key, dtype in _ARRAYS.items():
        shape = (looks // history_stride(looks, n) + 1, n) if key == "history" else (n,)
        values = np.frombuffer(base64.b64decode(document[key], validate=True), dtype)
        impossible = (values < 0) | (values > looks) if key == "rejected_at" else np.isnan(values)
        if values.size != np.prod(shape) or impossible.any():
            raise ValueError(f"the file is damaged: {key} does not fit its graph and looks")
        arrays[key] = values.astype(dtype[1:]).reshape(shape)
    last_look, last_date = (
        None if document.get(key) is None else as_look(document[key], key) for key in _TIMES
    )
    state = State(looks, labels=labels, last_look=last_look, last_date=last_date, **arrays)
    return graph, {key: document[key] for key in _SETTINGS}, state
