"""Holds a stream against the host's clock, which alone shows some kinds of loss."""

import logging
import time
from collections.abc import Callable, Iterable

import numpy as np

from edgehar.base.timing import arrival_rate
from edgehar.formats.decoder import Reading

COMMON_RATES_HZ = (10, 12.5, 20, 25, 26, 40, 50, 52, 62.5, 100, 104, 119, 125, 200, 208, 250, 500)
WRONG_RATE = 0.08  # A rate that is off by this share is not the one that was stated.

_SHORTFALL_S = 0.5  # Samples worth this long never came.
_REPLAY_SILENCE_S = 2.0
_STALL_S = 1.0  # Unread for this long, a buffer may have overflowed.
_STALE_S = 3.0
_JUDGED_AFTER_S = 10.0

_log = logging.getLogger("edgehar")


class Pace:
    def __init__(self, name: str, rate_hz: float, since_s: float) -> None:
        self._name = name
        self._rate_hz = rate_hz
        self._has_warned = False
        self.polled_s = self.heard_s = self._sampled_s = time.monotonic()
        self.restart(since_s)

    def restart(self, now_s: float) -> None:
        self._start_s = now_s
        self._stream_s = 0.0
        self._baseline: tuple[float, float] | None = None  # Host and stream time, for the rate.

    @property
    def is_replay(self) -> bool:
        """It runs well ahead of the clock. A replay waits for its reader, so it loses nothing."""
        return self._stream_s > 1.3 * (self.heard_s - self._start_s) + 0.5

    def last_sample_s(self, count: int, now_s: float) -> float:
        """When the last of these was taken: too few for one sleep means that it was a while ago."""
        return max(min(now_s, self.polled_s + count / self._rate_hz), now_s - _SHORTFALL_S / 2)

    def is_stale(self, count: int, now_s: float) -> bool:
        """Whether we were away so long that these samples are old, or have a hole."""
        away_s = now_s - self.polled_s
        if away_s < _STALL_S or self.is_replay:
            return False
        return away_s > _STALE_S or away_s - count / self._rate_hz > _SHORTFALL_S / 2

    def follows_silence(self, count: int, now_s: float) -> bool:
        """Whether the device left out samples before these, rather than sent them late."""
        if self.is_replay:
            return self.polled_s - self.heard_s > _REPLAY_SILENCE_S
        return now_s - self._sampled_s - count / self._rate_hz > max(
            _SHORTFALL_S, 3 / self._rate_hz
        )

    def note(self, count: int, now_s: float) -> None:
        if count:
            self.heard_s, self._sampled_s = now_s, self.last_sample_s(count, now_s)
            self._stream_s += count / self._rate_hz
        self.polled_s = now_s

    def check_rate(self, is_users_rate: bool) -> None:
        """Warn, once, if the samples come at another rate than the one they are taken to have."""
        self._baseline = self._baseline or (self.heard_s, self._stream_s)
        host_s = self.heard_s - self._baseline[0]
        if self._has_warned or host_s < _JUDGED_AFTER_S:
            return
        ratio = (self._stream_s - self._baseline[1]) / host_s
        # A device is never several times faster than it says itself, but a replay is.
        if abs(ratio - 1) > WRONG_RATE and (is_users_rate or ratio < 1.9):
            self._has_warned = True
            _log.warning(
                f"{self._name} sends {ratio * self._rate_hz:.4g} samples a second, not "
                f"{self._rate_hz:g}: unless it is a replay, pass the true --rate"
            )
        if host_s > 6 * _JUDGED_AFTER_S and not self.is_replay:
            self.restart(self.heard_s)  # So that a change after weeks still shows.


def time_arrivals(
    poll: Callable[[], list[Reading]], seconds: float
) -> tuple[float | None, list[Reading]]:
    """Count samples against the host's clock, and give them back too.

    The rate is infinite for a stream that pours in or ends at once, and None for a silent one.
    """
    readings: list[Reading] = []
    points: list[tuple[float, int]] = []
    count, start_s = 0, time.monotonic()
    while (spent_s := time.monotonic() - start_s) < (seconds if len(points) > 5 else 3 * seconds):
        try:
            new = poll()
        except EOFError:
            if spent_s < seconds / 2:
                return np.inf, readings
            break
        readings += new
        if arrived := sum(len(reading.samples) + reading.skipped_samples for reading in new):
            count += arrived
            points.append((time.monotonic() - start_s, count))
        if count > 2000 * (spent_s + 2):
            return np.inf, readings
        time.sleep(0.02)
    if len(points) < 3:
        return (np.inf if count > 50 else None), readings
    return arrival_rate(points[1:]), readings  # The first poll also holds what had piled up.


def nearest_rate(rate_hz: float, likely_hz: Iterable[float], slack: float) -> float | None:
    """The likely rate that a measured one stands for, if there is one."""
    nearest = min(likely_hz, key=lambda likely: abs(likely - rate_hz))
    return float(nearest) if abs(rate_hz / nearest - 1) <= slack else None
