"""Plays a file at the pace at which it was recorded."""

import time

import numpy as np

from edgehar.base.source import Block, Source

_TICK_S = 0.2
_LONGEST_STEP_S = 1.0  # Nobody wants to sit through the pauses in a recording.


def paced(source: Source, speed: float) -> Source:
    """A device has its own pace."""
    return source if source.is_live else Paced(source, speed)


class Paced(Source):
    is_live = False

    def __init__(self, source: Source, speed: float) -> None:
        self.name, self.channels, self.rate_hz = source.name, source.channels, source.rate_hz
        self.health = source.health
        self._source = source
        self._speed = speed
        self._block = Block(np.empty((0, len(self.channels))))
        self._due_s = np.empty(0)  # When each row of the block is due, on the monotonic clock.
        self._given = 0

    def read(self, wait_s: float = 0.25) -> Block | None:
        if self._given == len(self._due_s):
            block = self._source.read()
            if block is None or not len(block.samples):
                return block
            self._schedule(block)
        time.sleep(min(_TICK_S, max(0.0, self._due_s[-1] - time.monotonic())))
        start, block = self._given, self._block
        self._given = int(np.searchsorted(self._due_s, time.monotonic(), side="right"))
        rows = slice(start, self._given)
        times_s = None if block.times_s is None else block.times_s[rows]
        return Block(
            block.samples[rows], times_s, block.after_break and not start, None, block.dating
        )

    def close(self) -> None:
        self._source.close()

    def _schedule(self, block: Block) -> None:
        steps_s = np.full(len(block.samples), 1 / self.rate_hz if self.rate_hz else 0.0)
        if block.times_s is not None:
            steps_s[1:] = np.nan_to_num(np.diff(block.times_s)).clip(0, _LONGEST_STEP_S)
        self._due_s = time.monotonic() + np.cumsum(steps_s) / self._speed
        self._block, self._given = block, 0
