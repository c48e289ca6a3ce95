"""A plain recording that is written as it grows, and can be cut back."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from io import FileIO
from pathlib import Path

import numpy as np

from edgehar.apps.record.claim import claim, open_locked
from edgehar.base.arrays import Floats
from edgehar.base.atomic import check_writable
from edgehar.base.dating import Dating, RowDatings, date_text
from edgehar.base.errors import EdgeharError
from edgehar.formats.plain import DateCells, format_header, format_rows

_SYNC_S = 0.5  # With a read every 0.25 s, a power cut loses less than a second.
_DECIMALS = 6  # Finer than any sensor.


@contextmanager
def reserved(path: Path, overwrite: bool) -> Iterator[None]:
    """Refuses what can't be recorded to, and keeps other recorders off the rest."""
    check_writable(path)
    if (path.exists() and not path.is_file()) or path == Path("-"):
        raise EdgeharError(f"{path} can't be cut back when a take is dropped: name a file")
    with claim(path):
        if os.path.lexists(path) and not overwrite:
            raise EdgeharError(f"{path} exists: choose another name, or pass --overwrite")
        yield


class TakeFile:
    """The file is made with its first row, and always ends with a whole one."""

    def __init__(
        self,
        path: Path,
        channels: tuple[str, ...],
        *,
        has_labels: bool,
        subject: str | None = None,
        overwrite: bool = False,
    ) -> None:
        self.path = path
        self.size = 0  # of the rows, in bytes
        self._format_header = partial(
            format_header, channels, label=has_labels, subject=subject is not None
        )
        self._header = b""  # The first rows show whether there are dates.
        self._date_cells: DateCells | None = None
        self._host_dates: list[tuple[int, float, Dating]] = []  # where a row ends, and its time
        self._subject = subject
        self._overwrite = overwrite
        self._stream: FileIO | None = None
        self._is_closing = threading.Event()
        # A memory card can take seconds to sync, which the sensor must not wait for.
        self._syncer = threading.Thread(target=self._keep_syncing, name="sync", daemon=True)

    def append(
        self, times_s: Floats, samples: Floats, label: str | list[str] | None, datings: RowDatings
    ) -> list[int]:
        """Gives the size that the file had before each row."""
        if not self._header:
            self._date_cells = DateCells() if datings[0] else None
            self._header = self._format_header(dates=bool(datings[0])).encode(errors="replace")
        dates = self._date_cells(times_s, datings) if self._date_cells else None
        text = format_rows(
            times_s.round(_DECIMALS), samples.round(_DECIMALS), label, self._subject, dates
        )
        data = text.encode(errors="replace")
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")) + 1
        sizes = [self.size + end for end in (0, *ends.tolist())]
        try:
            self._write(data)
            self.size = sizes[-1]
            for row, date in enumerate(dates or ()):
                if date and datings[row].now_s is not None:
                    self._host_dates.append((sizes[row + 1], float(times_s[row]), datings[row]))
            self._correct_dates(datings[-1])
        except OSError as error:
            raise EdgeharError(
                f"can't write {self.path} ({error.strerror}): the rows so far are kept; check "
                "the disk, and record the rest in another file"
            ) from error
        return sizes[:-1]

    def cut_back(self, size: int) -> None:
        if self._stream:
            self._stream.truncate(len(self._header) + size)
            self._stream.seek(len(self._header) + size)
        self.size = size
        self._date_cells = self._date_cells and DateCells()
        self._host_dates = [each for each in self._host_dates if each[0] <= size]

    def close(self) -> None:
        """A file without a row is removed."""
        if self._stream:
            self._is_closing.set()
            self._syncer.join()
            with self._stream:
                self.cut_back(self.size)  # In case a write was cut short.
                os.fsync(self._stream.fileno())
            self._stream = None
            if not self.size:
                self.path.unlink()

    def _correct_dates(self, newest: Dating | None) -> None:
        """Once the host's clock has been set. All dates are equally long, and end their rows."""
        if not (newest and self._host_dates) or self._host_dates[0][2].set_s == newest.set_s:
            return
        assert self._stream
        self._host_dates = [(end, s, dating.as_of(newest)) for end, s, dating in self._host_dates]
        for end, time_s, dating in self._host_dates:
            date = date_text(time_s + dating.shift_s).encode()
            self._stream.seek(len(self._header) + end - 1 - len(date))
            self._stream.write(date)
        self._stream.seek(0, os.SEEK_END)

    def _write(self, data: bytes) -> None:
        if self._stream is None:
            # Locked before it is emptied: a hard link or a rename gives a recording another name.
            self._stream = open_locked(self.path, "a" if self._overwrite else "x", self.path)
            self._syncer.start()
            self._stream.truncate(0)
            data = self._header + data
        while data:
            data = data[self._stream.write(data) :]

    def _keep_syncing(self) -> None:
        assert self._stream
        with suppress(OSError):  # The new name must survive too. Windows can't open a folder.
            folder = os.open(self.path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        with suppress(OSError):  # `close` meets the same fault, and reports it.
            while not self._is_closing.wait(_SYNC_S):
                os.fsync(self._stream.fileno())
