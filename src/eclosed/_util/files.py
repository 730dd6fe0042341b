"""Reading JSON as people save it, and writing files whole or not at all."""

import errno
import json
import os
import secrets
import shutil
import time
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeAlias

from .locks import locked
from .messages import listing, show, suggestion
from .options import is_integer

PathLike: TypeAlias = str | os.PathLike[str]

MAX_FILE_BYTES = 2**30
_KINDS = {
    "Graph": "a graph",
    "Monitor": "a monitor",
    "Experiment": "an experiment",
    "Evaluation": "an evaluation",
}
_WINDOWS_FILE_IN_USE = (5, 32)  # the codes for denied access and for a sharing violation


def _as_path(path: Any) -> Path:
    if not isinstance(path, str | bytes | os.PathLike):
        raise TypeError(f"path is {show(path)}; it must be a string or a path")
    return Path(os.fsdecode(path))


def _check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise ValueError(
            f"the file has at least {size:,} bytes, and the limit is {MAX_FILE_BYTES:,}; keep a "
            "graph this large as arrays (scipy.sparse.save_npz) and pass them to Graph()"
        )


def to_json(value: Any) -> str:
    """Readable text where that survives `read_json`, and escapes where it would not."""
    text = json.dumps(value, ensure_ascii=False, allow_nan=False)
    if text.isascii() or (text.isprintable() and unicodedata.is_normalized("NFC", text)):
        return text
    return json.dumps(value, allow_nan=False)


def json_lines(rows: list[Any]) -> list[str]:
    """`to_json` of each of some flat lists, or of each of some numbers."""
    # No string holds a bare line break, so one call can do for all.
    text = json.dumps(rows, ensure_ascii=False, allow_nan=False, separators=("\n", ":"))
    if not text.isascii() or not isinstance(rows[0], list):
        return list(map(to_json, rows))
    return text[1:-1].replace("]\n[", "]\0[").replace("\n", ", ").split("\0")


def _copy_owner_and_mode(source: Path, target: Path) -> None:
    """Copy as much as this user may: only root can give a file away, but anyone can set a group."""
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(target, -1, source.stat().st_gid)
            os.chown(target, source.stat().st_uid, -1)
    with suppress(OSError):
        shutil.copymode(source, target)


def _replace(source: Path, target: Path) -> None:
    """Windows refuses while a reader or a virus scanner holds either file, so wait for a while."""
    for pause in (0.01, 0.03, 0.1, 0.3, 1, None):
        try:
            return os.replace(source, target)
        except PermissionError as error:
            if pause is None or getattr(error, "winerror", None) not in _WINDOWS_FILE_IN_USE:
                raise
            time.sleep(pause)


@dataclass(frozen=True)
class Version:
    """What one file held when it was read or written."""

    path: Path  # absolute, as it was given
    target: Path  # with its links followed
    digest: bytes

    @classmethod
    def of(cls, path: PathLike, content: bytes | bytearray) -> "Version":
        given = _as_path(path)
        return cls(given.absolute(), Path(os.path.realpath(given)), sha256(content).digest())

    def after(self, written: "Version") -> "Version":
        """Writing replaces a file, which leaves the old content at each hard link to it."""
        is_replaced = self.target == written.target or _is_same_file(self.target, written.target)
        return replace(self, digest=written.digest) if is_replaced else self


def version_at(path: PathLike, known: Sequence[Version]) -> Version | None:
    """The known version of the file at `path`, by whichever name or link it was reached."""
    given = _as_path(path)
    target = Path(os.path.realpath(given))
    found = (
        [version for version in known if version.target == target]
        or [version for version in known if _is_same_file(version.target, target)]
        or [version for version in known if version.path == given.absolute()]
    )
    return found[-1] if found else None


def _is_same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return False


def _refuse_if_changed(target: Path, expected: Version) -> None:
    with suppress(FileNotFoundError):
        if sha256(target.read_bytes()).digest() != expected.digest:
            raise FileExistsError(
                errno.EEXIST,
                "Someone else has changed the file since it was loaded, and saving would lose "
                "their update. Load it again and repeat your update, or pass overwrite=True",
            )


def write_atomically(path: PathLike, text: str, expected: Version | None = None) -> Version:
    """A reader, or a crash at any moment, finds either the old file or the new one.

    With `expected`, a file that holds anything else is left alone.
    """
    given = _as_path(path)
    target = Path(os.path.realpath(given))  # through a link, not over it
    content = text.encode()
    _check_size(len(content))
    if target.exists() and not target.is_file():
        raise ValueError(f"path {str(given)!r} is not a regular file")
    as_this_process = os.access in os.supports_effective_ids
    if target.exists() and not os.access(target, os.W_OK, effective_ids=as_this_process):
        raise PermissionError(errno.EACCES, "The file is read-only", str(given))
    temporary = target.with_name(f".{target.name[:40]}.{secrets.token_hex(6)}.tmp")
    try:
        with temporary.open("xb") as file:
            _copy_owner_and_mode(target, temporary)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with locked(target):
            if expected is not None:
                _refuse_if_changed(target, expected)
            _replace(temporary, target)
    except BaseException as error:
        with suppress(OSError):
            temporary.unlink()
        if isinstance(error, OSError) and error.errno is not None:
            raise OSError(error.errno, error.strerror, str(given)) from None
        raise
    with suppress(OSError):  # not every system can flush a directory
        directory = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(directory)
        finally:
            os.close(directory)
    return Version.of(given, content)


@contextmanager
def reading(path: PathLike, kind: str) -> Iterator[tuple[Any, Version]]:
    """Yield the JSON of a saved `kind`, such as "Graph", and its version. Any complaint about it
    becomes a ValueError that names the file."""
    source = _as_path(path)
    try:
        document = _parse(content := _read_bytes(source))
        if (found := _kind_of(document)) and found != kind:
            raise ValueError(f"it holds {_KINDS[found]}; use eclosed.{found}.load")
        yield document, Version.of(source, content)
    except (ValueError, TypeError) as error:
        raise ValueError(f"cannot load {_KINDS[kind]} from {str(source)!r}: {error}") from None


def _kind_of(document: Any) -> str | None:
    if not isinstance(document, dict):
        return None
    if "nodes" in document:
        return "Graph"
    return next((kind for kind in _KINDS if document.get("type") == f"eclosed.{kind}"), None)


def _read_bytes(path: Path) -> bytearray:
    content = bytearray()
    with path.open("rb") as file:
        _check_size(os.fstat(file.fileno()).st_size)
        while piece := file.read(2**20):  # a pipe has no size to check beforehand
            content += piece
            _check_size(len(content))
    return content


def _parse(content: bytearray) -> Any:
    encoding = json.detect_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"line {line} is not valid {encoding.upper().removesuffix('-SIG')} text "
            f"(byte {content[error.start]:#04x}); save the file with the UTF-8 encoding"
        ) from None
    if not text.strip():
        raise ValueError("the file is empty")
    try:
        # Systems store an accented letter as one character or as two; a name is the same in both.
        return json.loads(unicodedata.normalize("NFC", text), object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        near = error.doc[error.pos : error.pos + 20]
        raise ValueError(
            f"broken JSON at line {error.lineno}, column {error.colno}: {error.msg} "
            + (f"near {near!r}" if near else "where the file ends")
        ) from None
    except RecursionError:
        raise ValueError("its JSON is nested too deeply to be a saved file") from None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries:
            raise ValueError(f"the key {show(key)} is repeated")
        entries[key] = value
    return entries


def check_format(data: Mapping[str, Any], newest: int) -> None:
    version = data.get("format", 1)
    if isinstance(version, float) and version.is_integer():
        version = int(version)
    if not is_integer(version) or version < 1:
        raise ValueError(f"format is {show(version)}; it must be a whole number, such as {newest}")
    if version > newest:
        raise ValueError(
            f"format {show(version)} is newer than this eclosed, which reads up to {newest}; "
            "upgrade eclosed"
        )


def check_document(data: Any, keys: tuple[str, ...], newest: int) -> None:
    """Check that `data` is an object in a known format, with exactly these keys."""
    if not isinstance(data, Mapping):
        raise TypeError(f"the data is {show(data)}; it must be an object with keys {listing(keys)}")
    check_format(data, newest)
    for key in data:
        if key not in keys:
            hint = suggestion(str(key), keys) or f"; the keys are {listing(keys)}"
            raise ValueError(f"unknown key {show(key)}{hint}")
    if missing := [key for key in keys if key not in data]:
        raise ValueError(f"missing key {listing(missing)}")
