"""Timed samples on their way out of the parser, with their labels and subjects as codes."""

import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from edgehar.base.arrays import Bools, Floats, Int32s, Texts
from edgehar.base.dating import Dating
from edgehar.base.labels import UNLABELLED
from edgehar.formats.plain import cell_text

LABEL, SUBJECT, DATINGS, BREAKS, LOST = range(5)


class Rows(NamedTuple):
    times_s: Floats
    samples: Floats
    # For each row: its label, its subject, and how many datings, breaks and lost samples came
    # before it.
    codes: Int32s
    dating: Dating | None = None

    def take(self, rows: Bools | slice) -> "Rows":
        return Rows(self.times_s[rows], self.samples[rows], self.codes[rows], self.dating)

    def parted_by(self, counts: slice) -> Iterator["Rows"]:
        """In parts that each have one value of these counts, which never fall."""
        codes = self.codes[:, counts]
        if codes[0].tolist() == codes[-1].tolist():
            yield self
            return
        changes = np.flatnonzero((codes[1:] != codes[:-1]).any(axis=1)) + 1
        for start, stop in pairwise([0, *changes.tolist(), len(codes)]):
            yield self.take(slice(start, stop))


def join_rows(parts: Sequence[Rows]) -> Rows:
    """Without their datings."""
    times_s, samples, codes, _ = zip(*parts, strict=True)
    return Rows(np.concatenate(times_s), np.concatenate(samples), np.concatenate(codes))


def name_key(name: str) -> str:
    """Names that differ only in case, surrounding spaces or their letters' coding are one."""
    return unicodedata.normalize("NFKC", name).strip().casefold()


class Names:
    """Numbers the labels or the subjects as they turn up."""

    def __init__(self, nothing: str | None = None) -> None:
        self._codes = {"": UNLABELLED, nothing or "": UNLABELLED}
        self._spellings: list[Counter[str]] = []

    @property
    def names(self) -> list[str]:
        """Each in the spelling of most of its rows."""
        return [spellings.most_common(1)[0][0] for spellings in self._spellings]

    def code(self, name: str, rows: int = 1) -> int:
        code = self._codes.setdefault(name_key(name), len(self._spellings))
        if code == len(self._spellings):
            self._spellings.append(Counter())
        if code != UNLABELLED:
            self._spellings[code][name.strip()] += rows
        return code

    def codes(self, cells: Texts) -> Int32s:
        starts = np.flatnonzero(np.append(True, cells[1:] != cells[:-1]))
        counts = np.diff(starts, append=len(cells))
        codes = list(map(self.code, map(cell_text, cells[starts]), counts.tolist()))
        return np.repeat(np.array(codes, dtype=np.int32), counts)
