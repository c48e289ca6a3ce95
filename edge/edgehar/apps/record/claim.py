"""Keeps a second recorder off a file. The system frees the locks of a process that is killed."""

import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import FileIO
from pathlib import Path

from edgehar.base.errors import EdgeharError

_LOCKED_BYTE = 2**31 - 2  # Windows bars readers from what is locked, so it lies past the rows.


@contextmanager
def claim(path: Path) -> Iterator[None]:
    """A recording is made only with its first row, so a hidden file beside it is locked."""
    target = Path(os.path.realpath(path))
    digest = hashlib.sha256(os.fsencode(target.name)).hexdigest()[:16]  # The name may be long.
    marker = target.with_name(f".recording-{digest}.lock")
    try:
        stream = _locked_marker(marker, path)
    except OSError as error:
        raise EdgeharError(
            f"can't write in {marker.parent} ({error.strerror}): choose another folder"
        ) from error
    try:
        yield
    finally:
        with stream:
            if sys.platform == "win32":  # It deletes no open file.
                stream.close()
            with suppress(OSError):
                marker.unlink()


def _locked_marker(marker: Path, path: Path) -> FileIO:
    while True:
        is_others = marker.exists() and not os.access(marker, os.W_OK)  # as after sudo
        stream = open_locked(marker, "r" if is_others else "a", path)
        # A recorder that ended just now has deleted what was opened.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(stream.fileno()), marker.stat()):
                return stream
        stream.close()


def open_locked(file: Path, mode: str, recording: Path) -> FileIO:
    """It stays locked until it is closed."""
    # Mode "a" only keeps what is there: with O_APPEND, no earlier byte could be corrected.
    stream = FileIO(
        file, mode, opener=lambda path, flags: os.open(path, flags & ~os.O_APPEND, 0o666)
    )
    try:
        if sys.platform == "win32":
            import msvcrt

            stream.seek(_LOCKED_BYTE)
            msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError) as error:
        stream.close()
        raise EdgeharError(
            f"{recording} is being recorded by another edgehar: stop that, or choose another name"
        ) from error
    except OSError:
        pass  # Some network drives have no locks, which is no reason not to record.
    stream.seek(0)
    return stream
