"""JSON files that a program writes and reads: a type, a format number, arrays and a checksum."""

import base64
import hashlib
import json
import math
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from .files import PathLike, Version, check_format, version_at, write_atomically
from .options import as_flag


def checksum(document: dict[str, Any]) -> str:
    """Of the content, so that a change of line endings or of encoding is no damage."""
    content = {key: value for key, value in document.items() if key != "sha256"}
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


class Resumable:
    """An object that jobs load, update and save in turn, and that remembers the file it came from.

    Nothing that it holds changes in place, so a copy can share it all.
    """

    _loaded: Version | None = None
    _links: tuple[Version, ...] = ()  # the other names under which it has saved that file

    def _save(self, path: PathLike, document: dict[str, Any], overwrite: Any) -> None:
        """Refuses to undo what another job has saved since this object was loaded."""
        sealed = document | {"sha256": checksum(document)}
        lines = (f'  "{key}": {json.dumps(value)}' for key, value in sealed.items())
        overwrite = as_flag(overwrite, "overwrite")
        known = () if self._loaded is None else (self._loaded, *self._links)
        own = version_at(path, known)
        text = "{\n" + ",\n".join(lines) + "\n}\n"
        written = write_atomically(path, text, None if overwrite else own)
        if own is not None:
            versions = tuple(dict.fromkeys(each.after(written) for each in (*known, written)))
            self._loaded, self._links = versions[0], versions[1:]

    def __copy__(self) -> Self:
        twin = type(self).__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self.__copy__()


Loaded = TypeVar("Loaded", bound=Resumable)


def came_from(loaded: Loaded, version: Version) -> Loaded:
    """Have a newly loaded object remember its file."""
    vars(loaded)["_loaded"] = version
    return loaded


def unseal(document: Any, kind: str, newest: int) -> dict[str, Any]:
    """Check a file's type, such as "eclosed.Monitor", and its checksum, and return the rest."""
    if not isinstance(document, dict) or document.get("type") != kind:
        what = kind.removeprefix("eclosed.").lower()
        raise ValueError(f"it is not a saved {what}, or it is damaged")
    check_format(document, newest)
    if document.get("sha256") != checksum(document):
        raise ValueError("the file is damaged or was edited: its checksum does not match")
    return {key: value for key, value in document.items() if key != "sha256"}


def array_to_text(array: NDArray[Any]) -> str:
    """Its little-endian bytes, in base64."""
    return base64.b64encode(array.astype(array.dtype.newbyteorder("<")).tobytes()).decode()


def array_from_text(
    text: Any, dtype: type, shape: tuple[int, ...] | None, key: str
) -> NDArray[Any]:
    """The inverse of `array_to_text`. It refuses NaN. A shape of None takes any length."""
    values = np.frombuffer(base64.b64decode(text, validate=True), np.dtype(dtype).newbyteorder("<"))
    shape = values.shape if shape is None else shape
    if values.size != math.prod(shape) or np.isnan(values).any():
        raise ValueError(f"the file is damaged: {key} does not fit the rest of it")
    return values.astype(dtype).reshape(shape)
