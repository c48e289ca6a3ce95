"""Cuts a stream into takes. Time is counted in samples, so a gap makes no take shorter."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edgehar.apps.record.take_file import TakeFile
from edgehar.base.arrays import Bools, Floats
from edgehar.base.dating import RowDatings, for_each_row
from edgehar.base.source import Block
from edgehar.base.timing import max_gap_s

_BREAK_S = 1.0  # Added to the clock at a break, so that no window is ever cut across it.
_ROUNDING_S = 1e-4
# A rule of thumb: about a hundred windows of the default length, in several takes.
ENOUGH_S = 120.0


class TakeRows(NamedTuple):
    times_s: Floats
    samples: Floats
    lengths_s: Floats  # What each row adds to a take.
    datings: RowDatings

    @classmethod
    def none(cls, width: int) -> "TakeRows":
        return cls(np.empty(0), np.empty((0, width)), np.empty(0), for_each_row(None, 0))

    def part(self, rows: slice) -> "TakeRows":
        return TakeRows(
            self.times_s[rows], self.samples[rows], self.lengths_s[rows], self.datings[rows]
        )

    def after(self, count: int) -> "TakeRows":
        return self.part(slice(count, None))

    def count_within(self, seconds: float) -> int:
        starts_s = np.cumsum(self.lengths_s) - self.lengths_s
        return int(np.searchsorted(starts_s, seconds - _ROUNDING_S))


class Clock:
    """Gives every row a time, and shows every break in those times."""

    def __init__(self, rate_hz: float | None) -> None:
        self._period_s = 1 / rate_hz if rate_hz else 0.0
        self._longest_step_s = max_gap_s(rate_hz)
        self._offset_s = 0.0
        self._last_s: float | None = None
        self._is_broken = False

    def rows(self, block: Block) -> TakeRows:
        self._is_broken |= block.after_break
        if not len(block.samples):
            return TakeRows.none(block.samples.shape[1])
        if block.times_s is None:
            start_s = 0.0 if self._last_s is None else self._last_s + self._period_s
            times_s = start_s + np.arange(len(block.samples)) * self._period_s
        else:
            times_s = block.times_s + self._offset_s
        last_s = times_s[0] - self._period_s if self._last_s is None else self._last_s
        if self._is_broken and self._last_s is not None and abs(times_s[0] - last_s) < _BREAK_S:
            shift_s = last_s + _BREAK_S - times_s[0]
            times_s, self._offset_s = times_s + shift_s, self._offset_s + shift_s
        steps_s = np.diff(times_s, prepend=last_s)
        is_step = (steps_s >= 0) & (steps_s <= self._longest_step_s)
        self._last_s, self._is_broken = float(times_s[-1]), False
        datings = for_each_row(block.dating and block.dating.moved(self._offset_s), len(times_s))
        return TakeRows(times_s, block.samples, np.where(is_step, steps_s, self._period_s), datings)


@dataclass
class Take:
    label: str | None
    wait_s: float  # What is still to pass before it begins.
    limit_s: float = math.inf
    seconds: float = 0.0
    start_size: int = 0


class Takes:
    def __init__(self, file: TakeFile, trim_s: float) -> None:
        self.kept: list[Take] = []
        self.current: Take | None = None
        self._file = file
        self._trim_s = trim_s
        # For the rows that a trim could remove: the take's length and the file's size before each.
        self._recent: deque[tuple[float, int]] = deque()

    def begin(self, take: Take) -> None:
        take.start_size = self._file.size
        self.current = take
        self._recent.clear()

    def feed(self, rows: TakeRows) -> TakeRows:
        """Gives the rows that are left over if the take reaches its limit."""
        take = self.current
        assert take
        skipped = rows.count_within(take.wait_s)
        take.wait_s -= float(rows.lengths_s[:skipped].sum())
        rows = rows.after(skipped)
        if not len(rows.times_s):
            return rows
        take.wait_s = 0.0
        count = rows.count_within(take.limit_s - take.seconds)
        if count:
            own = rows.part(slice(count))
            sizes = self._file.append(own.times_s, own.samples, take.label, own.datings)
            ends_s = (take.seconds + np.cumsum(own.lengths_s)).tolist()
            self._recent += zip([take.seconds, *ends_s[:-1]], sizes, strict=True)
            take.seconds = ends_s[-1]
        while self._recent and self._recent[0][0] < take.seconds - self._trim_s - _ROUNDING_S:
            self._recent.popleft()
        if take.seconds >= take.limit_s - _ROUNDING_S:
            self.end(by_hand=False)
        return rows.after(count)

    def fill(self, rows: TakeRows, is_own: Bools) -> None:
        """Writes the whole take at once. The rows that are not its own get no label."""
        take = self.current
        assert take
        take.seconds = float(rows.lengths_s[is_own].sum())
        labels = [(take.label or "") if own else "" for own in is_own]
        self._file.append(rows.times_s, rows.samples, labels, rows.datings)
        self.end(by_hand=False)

    def end(self, by_hand: bool) -> None:
        """A take that is ended by hand loses the reach for the keyboard."""
        take, self.current = self.current, None
        if take and by_hand and self._recent:
            take.seconds, size = self._recent[0]
            self._file.cut_back(size)
        if take and self._file.size > take.start_size:
            self.kept.append(take)

    def drop_last(self) -> Take | None:
        """The take under way, or else the one before."""
        self.end(by_hand=False)
        if not self.kept:
            return None
        self._file.cut_back(self.kept[-1].start_size)
        return self.kept.pop()


@dataclass(frozen=True)
class LabelTally:
    """What a session recorded, and how much more a model needs."""

    label: str | None
    takes: int
    seconds: float
    more_s: float


def tally(labels: Sequence[str | None], takes: Sequence[Take]) -> list[LabelTally]:
    tallies = []
    for label in dict.fromkeys(labels):
        lengths_s = [take.seconds for take in takes if take.label == label]
        seconds = round(sum(lengths_s), 2)
        more_s = round(max(0.0, ENOUGH_S - seconds), 2)
        tallies.append(LabelTally(label, len(lengths_s), seconds, more_s))
    return tallies
