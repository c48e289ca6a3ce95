"""The folder's recordings, read as `train` reads them, and read again where they change."""

import os
import threading
from collections import Counter
from collections.abc import Hashable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from edgehar.base.errors import DataError, EdgeharError
from edgehar.files.edits import EditTables, key_of
from edgehar.files.exports import EDITS_NAME, Export, find_exports
from edgehar.files.reader import FileReading
from edgehar.files.spans import LabelTables
from edgehar.formats.options import ReadOptions
from edgehar_tools.web.studio.item import Item
from edgehar_train.data.folder import read_all, read_export, with_path_fields


@dataclass(frozen=True)
class Contents:
    """Never changed, so that any thread may read it."""

    items: Mapping[str, Item] = field(default_factory=dict)
    unreadable: Mapping[str, str] = field(default_factory=dict)  # each one's reason
    fault: str | None = None  # of the whole folder
    unread: int | None = None  # The first time through, the items are yet without path labels.
    number: int = 0  # It rises with each change.


class Folder:
    def __init__(self, path: Path, options: ReadOptions, layout: str | None) -> None:
        self.path, self.options, self.layout = path, options, layout
        self.contents = Contents(unread=1)
        self.growing: Path | None = None  # the take under way, which is not read yet
        self._readings: dict[Hashable, FileReading | DataError] = {}
        self._stamps: list[Hashable] | None = None
        self._lock = threading.Lock()

    def refresh_soon(self) -> None:
        if not self._lock.locked():
            threading.Thread(target=self.refresh, name="reading", daemon=True).start()

    def refresh(self) -> None:
        with self._lock, ExitStack() as stack:
            try:
                growing = self.growing and str(self.growing)
                exports = [e for e in find_exports(self.path, stack) if e.name != growing]
                tables = LabelTables(exports, EditTables(ignored=self.path / EDITS_NAME))
                stamps: list[Hashable] = [(_stamp(e), tables.edits.of(e)) for e in exports]
                if stamps != self._stamps:
                    self._publish(self._read(exports, tables, stamps))
                    self._stamps = stamps
            except (EdgeharError, OSError, MemoryError) as error:
                self._stamps = None
                if self.contents.fault != (fault := str(error) or "it doesn't fit in memory"):
                    self._publish(Contents(fault=fault))

    def key(self, name: str) -> str:
        return key_of(name, self.path)

    def _publish(self, contents: Contents) -> None:
        self.contents = replace(contents, number=self.contents.number + 1)

    def _read(self, exports: list[Export], tables: LabelTables, stamps: list[Hashable]) -> Contents:
        stamp_of = {export.name: stamp for export, stamp in zip(exports, stamps, strict=True)}
        earlier, self._readings = self._readings, {}

        def read(export: Export, options: ReadOptions) -> FileReading:
            outcome = earlier.get(key := (stamp_of[export.name], options))
            try:
                outcome = outcome or read_export(tables, export, options)
            except DataError as error:
                outcome = error
            self._readings[key] = outcome
            if isinstance(outcome, DataError):
                raise outcome.with_traceback(None)
            if self.contents.unread is not None:
                name = self.key(export.name)
                items = {**self.contents.items, name: Item(name, outcome)}
                self._publish(Contents(items, unread=len(exports) - len(items)))
            return outcome

        refused = self._refused(exports)
        outcomes = read_all([e for e in exports if e.name not in refused], self.options, read)
        readings = [each for _, each in outcomes if isinstance(each, FileReading)]
        readings, misfits = with_path_fields(readings, str(self.path), self.layout)
        errors = [*refused.items(), *outcomes, *misfits.items()]
        items = [Item(self.key(reading.opened.export.name), reading) for reading in readings]
        unreadable = {self.key(name): str(e) for name, e in errors if isinstance(e, DataError)}
        return Contents({item.key: item for item in items}, unreadable)

    def _refused(self, exports: list[Export]) -> dict[str, DataError]:
        keys, refused = Counter(self.key(export.name) for export in exports), {}
        for export in exports:
            try:
                for member in (*export.members, *export.beside):
                    check_inside(Path(member.name), self.path)
                if keys[self.key(export.name)] > 1:
                    raise DataError(f"{export.name} has nearly another file's name: rename it")
            except DataError as error:
                refused[export.name] = error
        return refused


def is_inside(path: Path, folder: Path) -> bool:
    return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))


def check_inside(path: Path, folder: Path) -> None:
    if not is_inside(path, folder):
        raise DataError(
            f"{path} is a link out of the folder, which the studio doesn't follow: copy it in"
        )


def _stamp(export: Export) -> Hashable:
    """It changes with any file that the recording is read from, but for the studio's own table."""
    stamps: list[Hashable] = [export.name, export.is_alone]
    for member in (*export.members, *export.beside):
        if member.path.name != EDITS_NAME:
            # A file in a zip goes by the zip.
            on_disk = next(p for p in (Path(member.name), *Path(member.name).parents) if p.exists())
            with suppress(OSError):
                facts = os.stat(on_disk)  # noqa: PTH116
                stamps.append((member.name, facts.st_size, facts.st_mtime_ns))
    return tuple(stamps)
