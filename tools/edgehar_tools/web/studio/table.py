"""Keeps `studio.labels.csv`. It is read anew for each use, as someone may have edited it."""

import io
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path, PurePosixPath

from edgehar.apps.record.claim import claim
from edgehar.base.atomic import atomic_write
from edgehar.base.errors import EdgeharError, UsageError
from edgehar.files.edits import Edits, format_edits, key_of, read_edits
from edgehar.files.exports import EDITS_NAME
from edgehar.files.members import Member
from edgehar_tools.web.studio.folder import check_inside


class ConflictError(EdgeharError):
    """The page acted on labels that are no longer those on disk."""


class EditsFile:
    def __init__(self, folder: Path) -> None:
        self.path = folder / EDITS_NAME
        self._known: tuple[bytes, dict[str, Edits]] = b"", {}
        self._lock = threading.Lock()

    def read(self) -> tuple[bytes, dict[str, Edits]]:
        """Its bytes, and the edits by recording."""
        check_inside(self.path, self.path.parent)
        data = b""
        with suppress(FileNotFoundError):
            data = self.path.read_bytes()
        if (known := self._known)[0] != data:
            member = Member(str(self.path), PurePosixPath(EDITS_NAME), lambda: io.BytesIO(data), 0)
            known = self._known = data, read_edits(member)
        return known

    def change(self, key: str, changed: Callable[[Edits], Edits]) -> str | None:
        """It is on the disk when this returns. Gives what the user should know, if anything."""
        check_outermost(self.path.parent)
        with self._lock, claim(self.path):  # Another studio may have the folder open.
            data, by_file = self.read()
            edits, remark = changed(by_file.get(key, Edits())), None
            if data.strip() and data != format_edits(by_file):
                kept = self.path.with_name(f".studio-by-hand-{time.time_ns()}.csv")
                with atomic_write(kept) as stream:
                    stream.write(data)
                remark = (
                    f"{EDITS_NAME} was edited by hand. Its spans are kept, in the studio's own "
                    f"form, and the file as it was is now {kept.name}"
                )
            others = {name: own for name, own in by_file.items() if name != key}
            with atomic_write(self.path) as stream:
                stream.write(format_edits({**others, key: edits}))
        return remark


def check_outermost(folder: Path) -> None:
    """The edits in a folder above would outrank those that are made here, unseen."""
    for outer in Path(os.path.abspath(folder)).parents:  # noqa: PTH100
        below = key_of(str(folder), outer) + "/"
        with suppress(OSError):
            if any(key.startswith(below) for key in EditsFile(outer).read()[1]):
                raise UsageError(
                    f"{outer / EDITS_NAME} has edits for {folder}: open {outer} instead"
                )
