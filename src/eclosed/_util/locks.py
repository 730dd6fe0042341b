"""A lock on a file between processes, which the system releases if its holder is killed."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

if sys.platform == "win32":
    import msvcrt
    import time

    _TRIES, _PAUSE = 6000, 0.01  # a minute in all

    @contextmanager
    def locked(path: Path) -> Iterator[None]:
        """Windows cannot replace an open file, so the lock is on one beside it, which the system
        deletes when it is closed."""
        beside = path.with_name(f".{path.name[:200]}.lock")
        for tries_left in reversed(range(_TRIES)):
            try:
                descriptor = _open_and_lock(beside)
                break
            except PermissionError:  # it is locked, or is being deleted
                if tries_left == 0 or (tries_left < _TRIES - 50 and not beside.exists()):
                    raise
                time.sleep(_PAUSE)
        try:
            yield
        finally:
            with suppress(OSError):
                msvcrt.locking(descriptor, msvcrt.LK_UNLCK, 1)
            os.close(descriptor)

    def _open_and_lock(path: Path) -> int:
        descriptor = os.open(path, os.O_CREAT | os.O_RDWR | os.O_TEMPORARY)
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except BaseException:
            os.close(descriptor)
            raise
        return descriptor

else:
    import fcntl

    @contextmanager
    def locked(path: Path) -> Iterator[None]:
        """Locks the file itself, so that nothing is left behind. A file that does not exist, or is
        on a file system without locks, is not locked."""
        while True:
            try:
                descriptor = os.open(path, os.O_RDWR)  # NFS locks only what is open for writing
            except OSError:
                break
            try:
                with suppress(OSError):
                    fcntl.flock(descriptor, fcntl.LOCK_EX)
                if _is_at(descriptor, path):  # else it was replaced during the wait
                    yield
                    return
            finally:
                with suppress(OSError):  # closing is not enough if a fork has shared it
                    fcntl.flock(descriptor, fcntl.LOCK_UN)
                os.close(descriptor)
        yield

    def _is_at(descriptor: int, path: Path) -> bool:
        try:
            return os.path.samestat(os.fstat(descriptor), path.stat())
        except FileNotFoundError:
            return False
