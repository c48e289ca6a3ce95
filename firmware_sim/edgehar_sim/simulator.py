"""What every simulated device shares: a thread, and a clock that runs at any speed."""

import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.base.errors import DataError, UsageError
from edgehar.base.loading import choose
from edgehar.base.recording import Recording
from edgehar_sim.faults import EVENTS, Faults
from edgehar_sim.motion import drifted, elapsed_s

_Self = TypeVar("_Self", bound="Simulator")
_MOST_AT_ONCE = 64  # samples
_SHORTEST_PAUSE_S = 0.002


class Stopped(Exception):
    """The simulator was closed while it played."""


@dataclass(frozen=True)
class Playback:
    speed: float = 1.0
    faults: Faults = field(default_factory=Faults)
    baud: int | None = None  # At any other rate, a port gets noise.
    link: str | None = None  # A symbolic link to the port, which outlasts a disconnect.

    def __post_init__(self) -> None:
        if not self.speed > 0:
            raise UsageError(f"the speed can't be {self.speed}: give a number above 0")


class Simulator(ABC):
    source: str  # What to open, once it has started.

    def __init__(self, recording: Recording, playback: Playback) -> None:
        if not len(recording):
            raise DataError(f"{recording.name} has no samples: play another recording")
        self.recording = drifted(recording, playback.faults.drift_ppm)
        self.playback = playback
        self._stop, self._is_over = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._work, name="edgehar-simulator", daemon=True)
        self._failure: Exception | None = None
        self._origin_s: float | None = None
        self._injected: deque[str] = deque()

    @abstractmethod
    def prepare(self) -> str:
        """Set the device up, and give its SOURCE."""

    @abstractmethod
    def play(self) -> None:
        """Runs in a thread, until the recording ends or `pause` raises Stopped."""

    @abstractmethod
    def release(self) -> None:
        """Take the device away. Called once, when playing ends or `prepare` fails."""

    def start(self: _Self) -> _Self:
        try:
            self.source = self.prepare()
        except BaseException:
            self.release()
            raise
        self._thread.start()
        return self

    def wait(self, timeout_s: float | None = None) -> bool:
        """Whether the recording has been played to its end."""
        # A `join` that Ctrl-C cuts short marks the thread as ended, though it has yet to clean up.
        if self._is_over.wait(timeout_s):
            self._thread.join()
        failure, self._failure = self._failure, None
        if failure:
            raise failure
        return self._is_over.is_set()

    def close(self) -> None:
        self._stop.set()
        self.wait()

    def inject(self, event: str) -> None:
        """Make a stall, a reset or a disconnect happen now."""
        choose(dict.fromkeys(EVENTS), event, "event")
        self._injected.append(event)

    def injected(self) -> str | None:
        return self._injected.popleft() if self._injected else None

    def pause(self, seconds: float) -> None:
        """Sleep in real time."""
        if self._stop.wait(seconds) if seconds > 0 else self._stop.is_set():
            raise Stopped

    def due(self, times_s: Floats, step: int = 1) -> Iterator[tuple[int, int]]:
        """Ranges of rows as their time comes, in multiples of `step`. If late, it catches up."""
        faults = self.playback.faults
        clock_s = elapsed_s(times_s) / (self.playback.speed * (1 + faults.drift_ppm / 1e6))
        rng = np.random.default_rng(faults.seed)
        start = 0
        self.resume()
        while start < len(clock_s):
            if self._origin_s is None:
                self._origin_s = time.monotonic() - float(clock_s[start])
            stop = min(start + step, len(clock_s))
            late_s = rng.uniform(0, faults.jitter_s) / self.playback.speed if faults.jitter_s else 0
            early_s = self._origin_s + float(clock_s[stop - 1]) + late_s - time.monotonic()
            self.pause(max(early_s, _SHORTEST_PAUSE_S) if early_s > 0 else 0)
            ready = (
                int(np.searchsorted(clock_s, time.monotonic() - self._origin_s, "right")) - start
            )
            stop = max(stop, start + min(ready, _MOST_AT_ONCE) // step * step)
            yield start, stop
            start = stop

    def resume(self) -> None:
        """Go on from here, without catching up on the time that was spent waiting."""
        self._origin_s = None

    def _work(self) -> None:
        try:
            self.play()
        except Stopped:
            pass
        except Exception as error:  # Raised again by `wait`.
            self._failure = error
        finally:
            try:
                self.release()
            finally:
                self._is_over.set()

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


@dataclass(frozen=True)
class DeviceKind:
    """A choice of `--device`."""

    summary: str
    make: Callable[[Recording, Playback], Simulator]
