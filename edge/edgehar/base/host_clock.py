"""Dates a sensor's samples by the host's clock, which may be set at any moment."""

import math
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from edgehar.base.dating import LEAP_S, Dating, leaps
from edgehar.base.source import Block

_NOTICED_S = 1.0  # A smaller step of the host's clock is passed over.
_MOST_SLEW = 0.25  # A sensor's clock is followed while it is wrong by less than this share.
_MOST_LATE_S = 60.0  # Until then, late samples may be a backlog.


def suspended_s() -> float:
    """Grows by the time that `time.monotonic` misses while the host is suspended."""
    if sys.platform == "win32":
        return 0.0
    clock = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)
    return time.clock_gettime(clock) - time.monotonic()


class HostClock:
    """The sensor's times are eased onto a clock that is never set, so dates don't drift."""

    def __init__(self) -> None:
        self._slept_s, self._has_slept = suspended_s(), False
        self._start_s = self._now_s = self._arrived_s = time.monotonic() + self._slept_s
        self._first_zero_s = self._zero_s = time.time() - self._start_s  # the steady clock's date
        self._shift_s, self._last_s = 0.0, math.nan  # to the steady clock, and the newest time
        self._streamed_s = 0.0

    def dating(self) -> Dating:
        """As of now, for a read that brought nothing."""
        self._read()
        return self._dating()

    def dated_backlog(self, blocks: Sequence[Block]) -> list[Block]:
        """The first blocks came together, so only the last is as new as its arrival."""
        parts = [part for block in blocks for part in self.dated(block)]
        times_s = [time_s for part in parts if part.times_s is not None for time_s in part.times_s]
        if not parts or leaps(np.array(times_s)):
            return parts
        self._shift_s = self._arrived_s - self._last_s
        return [replace(part, dating=self._dating()) for part in parts]

    def dated(self, block: Block) -> list[Block]:
        """In parts, where its clock leaps. The block has samples and times."""
        assert block.times_s is not None
        self._read()
        is_broken, self._has_slept = block.after_break or self._has_slept, False
        arrived_s = self._now_s if block.arrived_s is None else block.arrived_s + self._slept_s
        parts = []
        # Each call into NumPy costs a process that has just woken far more than a comparison.
        is_brief = 0 <= block.times_s.item(-1) - block.times_s.item(0) <= LEAP_S
        cuts = [] if is_brief else leaps(block.times_s)
        for start, stop in pairwise([0, *cuts, len(block.times_s)]):
            samples, times_s = block.samples[start:stop], block.times_s[start:stop]
            self._follow(times_s.item(0), times_s.item(-1), arrived_s, is_broken)
            parts.append(Block(samples, times_s, is_broken, block.arrived_s, self._dating()))
            is_broken = False
        return parts

    def _read(self) -> None:
        # Between the readings of two clocks, this process may be held up for any time.
        before_s, slept_s, date_s = time.monotonic(), suspended_s(), time.time()
        is_exact = (after_s := time.monotonic()) - before_s < _NOTICED_S / 10
        if is_exact and slept_s > self._slept_s + _NOTICED_S:
            self._slept_s, self._has_slept = slept_s, True
        self._now_s = after_s + self._slept_s
        if is_exact and abs(date_s - self._now_s - self._zero_s) > _NOTICED_S:
            self._zero_s = date_s - self._now_s

    def _dating(self) -> Dating:
        zero_s = self._zero_s
        return Dating(
            zero_s + self._shift_s, None, zero_s + self._now_s, zero_s - self._first_zero_s
        )

    def _follow(self, first_s: float, last_s: float, arrived_s: float, is_broken: bool) -> None:
        late_s, step_s = arrived_s - last_s - self._shift_s, first_s - self._last_s
        # A simulator that is sped up keeps its own pace, so that its durations stay true.
        is_replay = self._streamed_s > 1.3 * (arrived_s - self._start_s) + 5
        if math.isnan(step_s):
            self._shift_s += late_s
        elif is_broken or abs(step_s) > LEAP_S or late_s > _MOST_LATE_S:
            self._shift_s += max(late_s, -step_s, 0.0 if is_replay else -math.inf)
        elif not is_replay:
            most_s = _MOST_SLEW * max(0.0, min(last_s - self._last_s, arrived_s - self._arrived_s))
            self._shift_s += min(max(late_s, -most_s), most_s)
        self._streamed_s += last_s - (self._last_s if abs(step_s) <= LEAP_S else first_s)
        self._last_s, self._arrived_s = last_s, arrived_s
