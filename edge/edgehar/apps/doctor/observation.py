"""Watches a source for a while, in bounded memory."""

import time
from contextlib import suppress

import numpy as np

from edgehar.base.errors import DataError
from edgehar.base.handedness import vote
from edgehar.base.source import Block, Source
from edgehar.base.timing import arrival_rate, max_gap_s, measure_rate
from edgehar.model.model import Model
from edgehar.recognizer import Recognizer
from edgehar.stages.health.monitor import USUAL_HZ, HealthMonitor

_KEPT_ROWS = 20_000
_SETTLING_S = 0.5  # The first reads also hold what had piled up.


class Observation:
    def __init__(self, source: Source, model: Model | None) -> None:
        self.started_s = time.monotonic()
        self._source = source
        self.samples = np.empty((0, len(source.channels)))  # the first ones
        self._times_s = np.empty(0)
        self.rows = self.gaps = self.missing_values = 0
        self._last_s = np.empty(0)
        self._arrivals: list[tuple[float, int]] = []
        self.monitor = HealthMonitor(
            source.channels,
            source.rate_hz or USUAL_HZ,
            unchecked=model.layout.unchecked if model else (),
        )
        self._recognizer: Recognizer | None = None
        self.misfit: str | None = None  # Why the model can't take the stream.
        try:
            if model:
                self._recognizer = Recognizer(model)
                self._recognizer._start(source.channels, source.rate_hz, source.name)
        except DataError as error:
            self.misfit = str(error)

    def add(self, block: Block) -> None:
        if not len(block.samples):
            return
        room = _KEPT_ROWS - len(self.samples)
        self.samples = np.concatenate([self.samples, block.samples[:room]])
        self.rows += len(block.samples)
        self.missing_values += int(np.isnan(block.samples).sum())
        self.gaps += block.after_break
        self.monitor.push(block.samples, block.times_s)
        if block.times_s is not None:
            self._times_s = np.concatenate([self._times_s, block.times_s[:room]])
            joined_s = np.concatenate([self._last_s[block.after_break :], block.times_s])
            longest_s = max_gap_s(self._source.rate_hz)
            self.gaps += int((np.abs(np.diff(joined_s)) > longest_s).sum())
            self._last_s = block.times_s[-1:]
        if self._source.is_live and time.monotonic() - self.started_s > _SETTLING_S:
            self._arrivals.append((block.arrived_s or time.monotonic(), self.rows))
        try:
            if self._recognizer and not self.misfit:
                self._recognizer.push(block.samples, block.times_s)
        except DataError as error:
            self.misfit = str(error)

    @property
    def saturated_values(self) -> int:
        return self._recognizer.saturated_values if self._recognizer else 0

    def hands(self, rate_hz: float) -> dict[str, str | None]:
        """For each IMU that has both sensors."""
        votes = vote(self._source.channels, self.samples, self._times_s, rate_hz)
        return {place: each.hand for place, each in votes.items()}

    @property
    def stamped_hz(self) -> float | None:
        """By the samples' own times."""
        return measure_rate(self._times_s)

    @property
    def arriving_hz(self) -> float | None:
        """By this computer's clock; None for a file."""
        if len(self._arrivals) < 2 or self._arrivals[-1][0] - self._arrivals[0][0] < 0.5:
            return None
        return arrival_rate(self._arrivals)


def observe(source: Source, seconds: float, model: Model | None) -> Observation:
    """A live source is watched for `seconds`, and a file to its end. Ctrl-C ends either."""
    seen = Observation(source, model)
    with suppress(KeyboardInterrupt):
        while (block := source.read()) is not None:
            seen.add(block)
            is_endless = source.is_live or block.arrived_s is not None
            if is_endless and time.monotonic() - seen.started_s >= seconds:
                break
    return seen
