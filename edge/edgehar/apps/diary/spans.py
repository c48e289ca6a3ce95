"""Many spans of time at once, in milliseconds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgehar.base.arrays import Bools, Int64s


class Spans(NamedTuple):
    starts_ms: Int64s
    ends_ms: Int64s
    offsets_ms: Int64s  # from UTC to local time
    codes: Int64s  # what each one is
    counts: Int64s  # of the events in each

    @property
    def lengths_ms(self) -> Int64s:
        return self.ends_ms - self.starts_ms

    def take(self, rows: Bools | Int64s | slice) -> "Spans":
        return Spans(*(column[rows] for column in self))

    def cut(self, edges_ms: Int64s) -> "Spans":
        """Into pieces that cross none of these rising edges."""
        firsts = edges_ms.searchsorted(self.starts_ms, "right")
        sizes = np.maximum(edges_ms.searchsorted(self.ends_ms, "left") - firsts, 0) + 1
        rows = np.repeat(np.arange(len(sizes)), sizes)
        places = firsts[rows] + np.arange(len(rows)) - (np.cumsum(sizes) - sizes)[rows]
        bounds_ms = np.concatenate([[-(2**62)], edges_ms, [2**62]])
        whole = self.take(rows)
        return whole._replace(
            starts_ms=np.maximum(whole.starts_ms, bounds_ms[places]),
            ends_ms=np.minimum(whole.ends_ms, bounds_ms[places + 1]),
        )

    def local(self) -> "Spans":
        return self._replace(
            starts_ms=self.starts_ms + self.offsets_ms, ends_ms=self.ends_ms + self.offsets_ms
        )

    def universal(self) -> "Spans":
        """The reverse of `local`."""
        return self._replace(
            starts_ms=self.starts_ms - self.offsets_ms, ends_ms=self.ends_ms - self.offsets_ms
        )


def joined(parts: Sequence[Spans]) -> Spans:
    return Spans(*np.hstack([np.empty((5, 0), np.int64), *parts]))


class Cover:
    """The time that some spans take up, with what they share counted once."""

    def __init__(self) -> None:
        self.edges_ms: Int64s = np.empty(0, np.int64)  # a start, its end, the next start, ...

    @property
    def total_ms(self) -> int:
        return int((self.edges_ms[1::2] - self.edges_ms[::2]).sum())

    def add(self, spans: Spans) -> None:
        if not len(spans.codes):
            return
        starts_ms = np.sort(np.append(self.edges_ms[::2], spans.starts_ms), kind="stable")
        ends_ms = np.sort(np.append(self.edges_ms[1::2], spans.ends_ms), kind="stable")
        is_apart = starts_ms[1:] > ends_ms[:-1]
        pairs = starts_ms[np.append(True, is_apart)], ends_ms[np.append(is_apart, True)]
        self.edges_ms = np.column_stack(pairs).ravel()

    def outside(self, spans: Spans) -> Spans:
        pieces = spans.cut(self.edges_ms)
        return pieces.take(self.edges_ms.searchsorted(pieces.starts_ms, "right") % 2 == 0)
