"""One of several sources, with its samples on the common clock."""

import time

import numpy as np

from edgehar.base.aligning import Series
from edgehar.base.arrays import Floats
from edgehar.base.dating import Dating
from edgehar.base.source import Block, Source
from edgehar.sources.several.clock import ClockTracker

LEARNING_S = 1.2  # A new clock is watched closely for this long before it is trusted.
CLOSE_WATCH_S = 0.007

_FEWEST_LOOKS = 80
_KEPT_S = 5.0  # What a live feed keeps while it waits for the others.
_JUMP_S = 0.1


class Feed:
    """A sensor is followed against the host's clock. A file or a replay keeps its own."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.is_tracked = True
        self.has_ended = self.is_broken = False
        self.shift_s = 0.0  # Added to the times of one that is not tracked.
        self.dating: Dating | None = None  # of the source's own times
        self._count = 0
        self._is_undecided = True  # Whether it is a sensor.
        self._start_anew()
        self._learn()

    @property
    def is_learning(self) -> bool:
        return self.is_tracked and bool(self._new)

    def pull(self) -> None:
        """Take all that a sensor has, or else one block."""
        while not self.has_ended:
            block = self.source.read(0)
            self.has_ended = block is None
            if block is None or not len(block.samples):
                break
            self._take(block)
            if not self.is_tracked or self._has_run_ahead():
                break
        self._looks += bool(self._new)
        is_trusted = self._looks > _FEWEST_LOOKS and time.monotonic() - self._first_s > LEARNING_S
        if self._new and (is_trusted or self.has_ended or not self.is_tracked):
            self._release()

    def _start_anew(self) -> None:
        self.series = Series(len(self.source.channels), self.source.rate_hz)
        self._new: list[tuple[Floats, Floats]] = []  # Still on the source's own clock.
        self._clock = ClockTracker()
        self._newest_s = -np.inf
        self._first_s, self._first_end_s = np.inf, 0.0  # Of the first block: arrival, last stamp.
        self._is_new, self._looks = True, 0

    def _learn(self) -> None:
        start_s = time.monotonic()
        while self.is_tracked and not (len(self.series) or self.has_ended):
            self.pull()
            if not self._new and time.monotonic() - start_s > 3 * LEARNING_S:
                break  # It is silent, so it is a sensor.
            time.sleep(CLOSE_WATCH_S)
        self._is_undecided = False

    def _has_run_ahead(self) -> bool:
        ahead_s = self._newest_s - self._first_end_s - 1.3 * (time.monotonic() - self._first_s)
        if self._is_undecided and ahead_s > 0.3:
            self.is_tracked = False
        return not self.is_tracked

    def _take(self, block: Block) -> None:
        samples, times_s, self.dating = block.samples, block.times_s, block.dating
        if times_s is None:
            times_s = (self._count + np.arange(len(samples))) / (self.source.rate_hz or 1.0)
            self._count += len(samples)
        self.is_tracked &= block.arrived_s is not None
        if not self.is_tracked:
            times_s = self._without_jumps(times_s)
        jumps = np.flatnonzero(np.diff(times_s, prepend=self._newest_s) < -_JUMP_S)
        if block.after_break or len(jumps):
            self._start_anew()
            self.is_broken = True
            start = jumps[-1] if len(jumps) else 0
            samples, times_s = samples[start:], times_s[start:]
        rises = times_s > np.fmax.accumulate(np.append(self._newest_s, times_s[:-1]))
        if not rises.any():
            return
        self._new.append((times_s[rises], samples[rises]))
        self._newest_s = float(self._new[-1][0][-1])
        if block.arrived_s is not None:
            if self._is_new:
                self._first_s, self._first_end_s = time.monotonic(), self._newest_s
            self._clock.observe(self._newest_s, block.arrived_s)
        self._is_new = False

    def _without_jumps(self, times_s: Floats) -> Floats:
        """Where its clock goes back, time goes on after a second's gap."""
        steps_s = np.diff(times_s + self.shift_s, prepend=self._newest_s)
        shifts_s: Floats = self.shift_s + np.cumsum(np.where(steps_s < -_JUMP_S, 1 - steps_s, 0.0))
        self.shift_s = float(shifts_s[-1])
        return times_s + shifts_s

    def move(self, by_s: float) -> None:
        """Put one that is not tracked somewhere else on the common clock."""
        self.shift_s += by_s
        self._newest_s += by_s
        self.series.times_s += by_s

    def _release(self) -> None:
        if self._is_undecided and self.has_ended:
            self.is_tracked = False
        times_s, samples = (np.concatenate(parts) for parts in zip(*self._new, strict=True))
        self._new = []
        if self.is_tracked:
            times_s = self._clock.to_host(times_s)
            self.series.keep_from(times_s[0] - _KEPT_S)
        self.series.add(times_s, samples)
