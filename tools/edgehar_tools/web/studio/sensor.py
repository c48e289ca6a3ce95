"""Holds the source open, shows its signals, and lends its samples to a take or to a model."""

import queue
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from edgehar.apps.outputs.faults import describe_losses, losses
from edgehar.base.errors import EdgeharError, UsageError
from edgehar.base.source import Block, Source
from edgehar.stages.health.monitor import USUAL_HZ, HealthMonitor
from edgehar_tools.web.live.signal import Signal

_RETRY_S = 3.0
_SILENCE_S = 3.0


class Tap(Source):
    """The samples that arrive from now on, until it is closed."""

    def __init__(self, source: Source) -> None:
        self.name, self.channels, self.rate_hz = source.name, source.channels, source.rate_hz
        self.health = source.health
        self.blocks: queue.SimpleQueue[Block | None] = queue.SimpleQueue()

    def read(self, wait_s: float = 0.25) -> Block | None:
        return self.blocks.get()  # The sensor passes on its empty reads too.

    def close(self) -> None:
        self.blocks.put(None)


class Sensor:
    def __init__(self, open_source: Callable[[Callable[[str], None]], Source]) -> None:
        """`open_source` waits for an absent sensor, and tells why. Its first error is raised."""
        self._open = open_source
        self._source: Source | None = None
        self._fault = ""
        self._taps: set[Tap] = set()
        self._heard_s = 0.0
        self._is_closing = threading.Event()
        self._lock = threading.Lock()
        self._first_try: queue.SimpleQueue[Exception | None] | None = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._follow, name="sensor", daemon=True)
        self._thread.start()
        if error := self._first_try.get():
            self._is_closing.set()
            raise error
        self._first_try = None

    def tap(self) -> Tap:
        with self._lock:
            if self._source is None:
                raise UsageError(f"there is no sensor: {self._fault}")
            self._taps.add(tap := Tap(self._source))
        return tap

    @contextmanager
    def releasing(self, tap: Tap) -> Iterator[None]:
        try:
            yield
        finally:
            with self._lock:
                self._taps.discard(tap)

    def snapshot(self, points_known: int) -> dict[str, Any]:
        with self._lock:
            if (source := self._source) is None:
                return {"fault": self._fault}
            health, fault = losses(source, self._monitor), self._monitor.fault
            is_silent = time.monotonic() - self._heard_s > _SILENCE_S
            trouble = "it is connected, but sends nothing" if is_silent else fault and str(fault)
            return {
                "name": source.name,
                "rate_hz": source.rate_hz,
                "fault": trouble if health.connected else "it is away: waiting for it",
                "losses": describe_losses(health),
                "plots": self._signal.plots,
                "signal": self._signal.since(points_known),
            }

    def close(self) -> None:
        self._is_closing.set()
        if self._source:
            self._thread.join(_RETRY_S)

    def _tell(self, fault: str, error: Exception | None = None) -> None:
        self._fault = fault
        if first_try := self._first_try:
            first_try.put(error)

    def _follow(self) -> None:
        while not self._is_closing.is_set():
            try:
                self._relay(self._open(self._tell))
                return
            except (EdgeharError, OSError, ImportError) as error:
                self._tell(str(error), error)
                self._is_closing.wait(_RETRY_S)

    def _relay(self, source: Source) -> None:
        rate_hz = source.rate_hz or USUAL_HZ
        with self._lock:
            self._monitor = HealthMonitor(source.channels, rate_hz, name=source.name)
            self._signal = Signal(source.channels, rate_hz)
            self._source, self._heard_s = source, time.monotonic()
        self._tell("it has gone")
        try:
            while not self._is_closing.is_set() and (block := source.read(0.1)) is not None:
                with self._lock:
                    if len(block.samples):
                        self._heard_s = time.monotonic()
                        self._monitor.push(block.samples, block.times_s)
                        self._signal.add(block)
                    for tap in self._taps:
                        tap.blocks.put(block)
            self._fault = f"{source.name} has ended: start the studio again to go on"
        finally:
            with self._lock:
                self._source = None
                for tap in self._taps:
                    tap.close()
            source.close()
