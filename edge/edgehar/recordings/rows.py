"""Timed samples on their way through the reader, with their labels and subjects as codes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgehar.arrays import Bools, Floats, Int32s
from edgehar.labels import UNLABELLED
from edgehar.loading import require
from edgehar.recordings.plain import cell_text


class Rows(NamedTuple):
    times_s: Floats
    samples: Floats
    labels: Int32s
    subjects: Int32s

    def take(self, rows: Bools | slice) -> "Rows":
        return Rows(self.times_s[rows], self.samples[rows], self.labels[rows], self.subjects[rows])


def join_rows(parts: Sequence[Rows]) -> Rows:
    arrays: list[Any] = [np.concatenate(column) for column in zip(*parts, strict=True)]
    return Rows(*arrays)


def name_key(name: str) -> str:
    """Names that differ only in case or in the spaces around them are one."""
    if not name.isascii():  # An accent may be part of its letter, or follow it.
        name = require("unicodedata").normalize("NFC", name)
    return name.strip().casefold()


class Names:
    """Numbers the labels or the subjects as they turn up. The first spelling is kept."""

    def __init__(self, nothing: str | None = None) -> None:
        self.names: list[str] = []
        self._codes = {"": UNLABELLED, nothing or "": UNLABELLED}

    def code(self, name: str) -> int:
        if (key := name_key(name)) not in self._codes:
            self._codes[key] = len(self.names)
            self.names.append(name.strip())
        return self._codes[key]

    def codes(self, cells: NDArray[np.object_]) -> Int32s:
        starts = np.flatnonzero(np.append(True, cells[1:] != cells[:-1]))
        codes = np.array([self.code(cell_text(cell)) for cell in cells[starts]], dtype=np.int32)
        return np.repeat(codes, np.diff(starts, append=len(cells)))
