"""Keeps a device's stream going: sleeps between reads, marks breaks, and reconnects for ever."""

import logging
import math
import time
from collections import deque

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.base.errors import DataError, DeviceError
from edgehar.base.host_clock import HostClock
from edgehar.base.source import Block, Health, Source
from edgehar.base.timing import measure_rate
from edgehar.devices.connection import Connection, Request
from edgehar.devices.pace import COMMON_RATES_HZ, Pace, nearest_rate, time_arrivals
from edgehar.devices.reconnector import Reconnector
from edgehar.formats.decoder import Reading, joined
from edgehar.formats.meaning.timing import BURST_PAUSE_S

SHORTEST_SLEEP_S = 0.11  # Under ten wake-ups a second, however short the hop.
LONGEST_SLEEP_S = 0.25

_MARGIN_S = 0.015
_MEASURING_S = 2.0
_MOST_BACKLOG_S = 20.0  # A pipe that has more samples ready at once carries a recording.

_log = logging.getLogger("edgehar")


class LiveSource(Source):
    """Its blocks always carry times: the device's, or else a count of samples from 0."""

    rate_hz: float

    def __init__(self, name: str, connection: Connection, request: Request) -> None:
        self.name = name
        self.channels = connection.channels
        self.description = connection.description
        self.is_live = connection.can_overflow
        self.health = Health()
        self._connection = connection
        self._is_users_rate = request.read.rate_hz is not None
        self._stated_hz = connection.rate_hz
        self._reconnector = Reconnector(connection)
        self._blocks: deque[Block] = deque()
        self._has_ended = self._is_broken = self._is_discarding = False
        self._offset_s, self._last_s, self._count = 0.0, -math.inf, 0
        self._opened_s = time.monotonic()
        self.rate_hz, first = self._find_rate(request)
        self._pace = Pace(name, self.rate_hz, connection.since_s or self._opened_s)
        self._kept_s = time.monotonic()
        self._host: HostClock | None = None
        self._take(joined(first, len(self.channels)))
        self._poll()
        if self.is_live or not self._is_recording():
            self._host = host = HostClock()
            self._blocks = deque(host.dated_backlog(self._blocks))

    def read(self, wait_s: float = 0.25) -> Block | None:
        """With a `wait_s` of 0 it doesn't sleep at all."""
        if not (self._blocks or self._has_ended):
            if self._reconnector.is_working:
                self._await_return(LONGEST_SLEEP_S if wait_s > 0 else 0.0)
            else:
                self._sleep(wait_s)
                self._poll()
        if self._blocks:
            return self._blocks.popleft()
        if self._has_ended:
            return None
        dating = self._host.dating() if self._host else None
        return Block(np.empty((0, len(self.channels))), np.empty(0), dating=dating)

    def close(self) -> None:
        self._has_ended = True
        self._reconnector.stop()
        self._connection.close()

    def _is_recording(self) -> bool:
        """Of a pipe: whether it is not being measured just now."""
        if self._connection.is_piped_file:
            return True
        # A script that stamps its samples with this host's clock is as live as a sensor.
        dates_s = [
            block.times_s[-1] + block.dating.shift_s
            for block in self._blocks
            if block.dating and block.times_s is not None
        ]
        if dates_s and abs(dates_s[-1] - time.time()) > _MOST_BACKLOG_S:
            return True
        for _ in range(2):  # The end of a short one shows only in a poll that brings nothing.
            if not self._has_ended:
                time.sleep(_MARGIN_S)
                self._poll()
        return self._has_ended or self.health.samples > _MOST_BACKLOG_S * self.rate_hz

    def _find_rate(self, request: Request) -> tuple[float, list[Reading]]:
        if known_hz := self._connection.rate_hz or request.read.rate_hz:
            return known_hz, []
        try:
            measured_hz, readings = time_arrivals(self._connection.poll, _MEASURING_S)
        except OSError as error:
            raise DeviceError(f"{self.name} was lost at once ({error}): check it") from error
        stamps = [reading.times_s for reading in readings if reading.times_s is not None]
        if stamps and (stamped_hz := measure_rate(np.concatenate(stamps))):
            return round(stamped_hz, 1), readings
        if measured_hz is None or measured_hz > 2000:
            pace = "too few samples" if measured_hz is None else "faster than any sensor"
            raise DataError(f"{self.name} has no times, and sends {pace} to be timed: pass --rate")
        likely_hz = (*COMMON_RATES_HZ, request.model_rate_hz or 50)
        rate_hz = nearest_rate(measured_hz, likely_hz, 0.01) or float(f"{measured_hz:.3g}")
        _log.info(f"{self.name} states no rate: measured {rate_hz:g} Hz (--rate overrides this)")
        return rate_hz, readings

    def _sleep(self, wait_s: float) -> None:
        if wait_s <= 0:
            return
        # In even steps, the last of which ends just after the window's last sample has come.
        steps = math.ceil(min(wait_s, 60) / LONGEST_SLEEP_S)
        step_s = min(max((wait_s + _MARGIN_S) / steps, SHORTEST_SLEEP_S), LONGEST_SLEEP_S)
        left_s = self._pace.polled_s + min(step_s, self._connection.max_wait_s) - time.monotonic()
        if left_s > 0:
            time.sleep(left_s)

    def _poll(self) -> None:
        try:
            readings = self._connection.poll()
        except EOFError:
            self._has_ended = True
        except (OSError, DeviceError) as error:
            self._lose(str(error))
        else:
            self._take(readings)
            quiet_s = self._pace.polled_s - max(self._pace.heard_s, self._opened_s)
            if quiet_s > self._connection.silence_s:
                self._lose(f"no sample for {self._connection.silence_s:g} s")

    def _lose(self, cause: str) -> None:
        if self.health.connected:
            _log.warning(f"lost {self.name} ({cause}): reconnecting")
        self.health.connected = False
        self._is_broken = True
        self._reconnector.start()

    def _await_return(self, seconds: float) -> None:
        if self._reconnector.wait(seconds):
            self._opened_s = self._pace.polled_s = time.monotonic()
            self._poll()

    def _take(self, readings: list[Reading]) -> None:
        now_s = time.monotonic()
        count = 0
        for reading in readings:
            count += len(reading.samples) + reading.skipped_samples
            self.health.lost_samples += reading.lost_samples
            self.health.bad_frames += reading.bad_frames
            self.health.clipped_samples += reading.clipped_samples
        if count and not self._discards(count, now_s):
            is_counted = any(r.times_s is None and len(r.samples) for r in readings)
            is_steady = self.is_live and self.health.samples and not self._connection.is_bursty
            self._is_broken |= is_counted and self._pace.follows_silence(count, now_s)
            gap_s = max(0.0, now_s - self._kept_s - count / self.rate_hz)
            if self._is_broken:
                self._report_gap(gap_s, now_s)
            elif is_counted and is_steady:
                self._pace.check_rate(self._is_users_rate)
            self._queue(readings, gap_s, now_s)
            self._kept_s = self._pace.last_sample_s(count, now_s)
        else:
            self._is_broken |= any(reading.after_break for reading in readings)
        self._pace.note(count, now_s)

    def _discards(self, count: int, now_s: float) -> bool:
        """After a stall, the backlog goes, and so does the read that joins on to its end."""
        was_discarding = self._is_discarding
        self._is_discarding = self.is_live and self._pace.is_stale(count, now_s)
        self._is_broken |= self._is_discarding
        return self._is_discarding or was_discarding

    def _report_gap(self, gap_s: float, now_s: float) -> None:
        if not self.health.connected:
            self.health.connected = True
            self.health.reconnections += 1
            self._reconnector.forgive()
            _log.info(f"{self.name} is back after a gap of {gap_s:.1f} s")
        elif not self._connection.is_bursty:
            _log.warning(f"{self.name} has a gap of {gap_s:.1f} s: the device or this host stalled")
        if not self._connection.is_bursty:
            self.health.lost_samples += round(gap_s * self.rate_hz)
        self._pace.restart(now_s)

    def _queue(self, readings: list[Reading], gap_s: float, now_s: float) -> None:
        for reading in readings:
            self._is_broken |= reading.after_break
            if not len(reading.samples):
                continue
            after_break = self._is_broken and self._last_s > -math.inf
            if after_break and (stated_hz := self._connection.rate_hz) != self._stated_hz:
                self._stated_hz, self.rate_hz = stated_hz, stated_hz or self.rate_hz
                self._pace = Pace(self.name, self.rate_hz, now_s)
            times_s = self._times(reading, gap_s if after_break else None)
            self._last_s, self._is_broken = float(times_s[-1]), False
            placeholders = (reading.lost_samples - reading.skipped_samples) * (
                reading.times_s is None
            )
            self.health.samples += max(0, len(times_s) - placeholders)
            arrived_s = reading.arrived_s or now_s
            block = Block(reading.samples, times_s, after_break, arrived_s, reading.dating)
            self._blocks += self._host.dated(block) if self._host else [block]

    def _times(self, reading: Reading, gap_s: float | None) -> Floats:
        """After a break, time goes on from where it was plus the gap."""
        if gap_s is not None and self._connection.is_bursty and not self.is_live:
            gap_s = BURST_PAUSE_S  # as in a file
        resumed_s = self._last_s + (gap_s or 0.0) + 1 / self.rate_hz
        if reading.times_s is None:
            if gap_s is not None:
                self._offset_s, self._count = resumed_s, 0
            start = self._count + reading.skipped_samples
            self._count = start + len(reading.samples)
            times_s = np.arange(start, self._count, dtype=np.float64) / self.rate_hz
        else:
            times_s = reading.times_s
            if gap_s is not None and self.is_live and times_s[0] + self._offset_s <= self._last_s:
                self._offset_s = resumed_s - float(times_s[0])
        return times_s + self._offset_s if self._offset_s else times_s
