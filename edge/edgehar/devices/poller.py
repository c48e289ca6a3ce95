"""Reads a sensor that has no buffer, at an even pace and in a thread, so that no work delays it."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.base.errors import UsageError

_Sample = TypeVar("_Sample")
_MOST_HZ = 1000.0
_KEPT_S = 10.0  # A reader that is away for longer drops the backlog anyway.
_LONGEST_WAIT_S = 8.0  # Several chips may be starting, which takes each a second or two.
_reading = threading.Lock()
_starters: set[int] = set()  # threads


@contextmanager
def starting_a_chip() -> Iterator[None]:
    """Chips that start together are one pause for all: a sample between each gives a false rate."""
    _starters.add(threading.get_ident())
    try:
        with _one_at_a_time():
            yield
    finally:
        _starters.remove(threading.get_ident())
    while _starters:  # Else this chip would seem to have fallen silent.
        with _one_at_a_time():
            pass


@contextmanager
def _one_at_a_time() -> Iterator[None]:
    """Adafruit's drivers, for one, share their buffers between all chips."""
    if not _reading.acquire(timeout=_LONGEST_WAIT_S):
        raise OSError("a read of another sensor has not returned")
    try:
        yield
    finally:
        _reading.release()


class Poller(Generic[_Sample]):
    """A sample's time is when it was really read. A turn that is missed, or gives None, is lost."""

    def __init__(self, read: Callable[[], _Sample | None], rate_hz: float) -> None:
        if not 1 <= rate_hz <= _MOST_HZ:
            raise UsageError(f"a sensor can't be polled at {rate_hz:g} Hz: give 1 to {_MOST_HZ:g}")
        self._read, self._period_s = read, 1 / rate_hz
        self.origin_s = time.monotonic()
        self._taken: deque[tuple[float, _Sample, int]] = deque(maxlen=round(_KEPT_S * rate_hz))
        self._stop = threading.Event()
        self._thread: threading.Thread | None = None
        self._failure: BaseException | None = None

    def start(self) -> None:
        if self._thread and self._thread.is_alive():
            raise OSError("its last read has not returned")
        self._taken.clear()
        self._stop.clear()
        self._failure = None
        self._thread = threading.Thread(target=self._work, name="edgehar-poller", daemon=True)
        self._thread.start()

    def take(self) -> tuple[Floats, list[_Sample], int]:
        """The new times and samples, and how many were lost. After those, what `read` raised."""
        failure = self._failure
        taken = [self._taken.popleft() for _ in range(len(self._taken))]
        if failure and not taken:
            raise failure
        times_s = np.array([time_s for time_s, _, _ in taken])
        return times_s, [sample for _, sample, _ in taken], sum(lost for _, _, lost in taken)

    def stop(self) -> None:
        self._stop.set()
        if self._thread:
            self._thread.join(0.5)

    def _work(self) -> None:
        start_s, turn, last_turn = time.monotonic(), 0, None
        try:
            while not self._stop.wait(start_s + turn * self._period_s - time.monotonic()):
                with _one_at_a_time():
                    asked_s = time.monotonic()
                    sample = None if _starters else self._read()
                    now_s = time.monotonic()
                turn = max(turn, round((asked_s - start_s) / self._period_s))
                if sample is not None:
                    lost = 0 if last_turn is None else turn - last_turn - 1
                    # Halfway through the read, unless it waited long for a sample that is fresh.
                    time_s = now_s - min(now_s - asked_s, self._period_s) / 2
                    self._taken.append((time_s - self.origin_s, sample, lost))
                    last_turn = turn
                turn += 1
        except (Exception, SystemExit) as error:  # The reader raises it.
            self._failure = error
