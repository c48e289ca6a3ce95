"""Movesense's GATT SensorData protocol (GSP). It has no counter and no checksum, only stamps."""

import math
from dataclasses import dataclass

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.base.channels import GRAVITY_MPS2, sensor_channels
from edgehar.formats.decoder import Decoder, Reading, joined

SUBSCRIBE, UNSUBSCRIBE = 1, 2
REPLY, DATA, REST = 1, 2, 3
REFERENCE = 0x63  # Any but 0. The sensor repeats it in all that belongs to the subscription.
RATES_HZ = (13, 26, 52, 104, 208, 416, 833, 1666)
PATHS = {1: "/Meas/Acc/", 2: "/Meas/IMU6/"}  # by the number of sensors; the rate follows
PART_BYTES = 150  # A longer body is cut here. No whole one has this size.
CLOCK_WRAP_MS = 1 << 32
UNITS = np.repeat([1.0, math.pi / 180], 3)  # in SI

_LIMITS = 1.25 * np.repeat([16 * GRAVITY_MPS2, 2000], 3)  # Beyond the chip's widest ranges.
_RATE_TOLERANCE = 0.2  # The chip has its own oscillator. Six samples of eight are further off.


@dataclass(frozen=True)
class _Message:
    stamp_ms: int  # of its first sample
    samples: Floats


class MovesenseDecoder(Decoder):
    """Feed it one notification at a time.

    The parts of two messages join as well as those of one, and a message that was cut short can
    look whole. So any but a repeat of the last whole one's size waits for the next stamp to agree.
    """

    description = "Movesense"
    rate_hz: float

    def __init__(self, sensors: int, rate_hz: float) -> None:
        self.channels, self.rate_hz = sensor_channels(*("acc", "gyro")[:sensors]), rate_hz
        self.restart()

    def restart(self) -> None:
        self.status: int | None = None  # of the last reply, as in HTTP
        self.longest_bytes = 0  # of the notifications with data
        self._part: bytes | None = None
        self._last: _Message | None = None
        self._given: _Message | None = None
        self._period_ms, self._elapsed_ms = 1000 / self.rate_hz, 0

    @property
    def held_s(self) -> float:
        """How far the newest message, if it is still held, is ahead of those that were given."""
        last = self._last
        return len(last.samples) / self.rate_hz if last and last is not self._given else 0.0

    def feed(self, data: bytes) -> list[Reading]:
        kind, body = data[0] if data[1:2] == bytes([REFERENCE]) else None, data[2:]
        if kind == REPLY and len(body) == 2:
            # Old firmware puts the high byte first.
            self.status = min(int.from_bytes(body, "little"), int.from_bytes(body, "big"))
            return []
        part, self._part = self._part, None
        if kind == REST and part:
            return self._take(part + body, is_joined=True)
        if kind == REST and self._last is not self._given:
            self._last = None  # It may have been the start of this, cut short.
        readings = self._bad() if part else []
        if kind != DATA:
            return readings + self._bad()
        self.longest_bytes = max(self.longest_bytes, len(data))
        if len(body) == PART_BYTES:
            self._part = body
            return readings
        return readings + self._take(body, is_joined=False)

    def _take(self, body: bytes, is_joined: bool) -> list[Reading]:
        if (message := self._parse(body)) is None:
            return self._bad()
        last, self._last = self._last, message
        if last is None:
            return []
        count, is_held = len(last.samples), last is not self._given
        step_ms, span_ms = _step_ms(last, message), 1000 * count / self.rate_hz
        if abs(step_ms - span_ms) > _RATE_TOLERANCE * span_ms + 1:
            return self._bad() if is_held else []
        self._period_ms = step_ms / count
        sure = [last] * is_held + [message] * (not is_joined and len(message.samples) == count)
        return [self._give(each) for each in sure]

    def _parse(self, body: bytes) -> _Message | None:
        width = len(self.channels)
        count, spare = divmod(len(body) - 4, 4 * width)
        if count < 1 or spare:
            return None
        # Each sensor's samples come together.
        values = np.hstack(list(np.frombuffer(body, "<f4", offset=4).reshape(-1, count, 3)))
        if not (np.isfinite(values).all() and (np.abs(values) <= _LIMITS[:width]).all()):
            return None
        return _Message(int.from_bytes(body[:4], "little"), values * UNITS[:width])

    def _give(self, message: _Message) -> Reading:
        given, self._given = self._given, message
        step_ms = _step_ms(given, message) if given else 0
        has_restarted = given is not None and not 0 < step_ms < CLOCK_WRAP_MS // 2
        self._elapsed_ms = 0 if has_restarted else self._elapsed_ms + step_ms
        lost = 0
        if given and not has_restarted:  # Only whole messages are lost.
            count = len(given.samples)
            lost = count * max(0, round(step_ms * self.rate_hz / 1000 / count) - 1)
        times_ms = self._elapsed_ms + self._period_ms * np.arange(len(message.samples))
        return Reading(message.samples, times_ms / 1000, has_restarted, lost)

    def _bad(self) -> list[Reading]:
        return joined([], len(self.channels), bad_frames=1)


def _step_ms(earlier: _Message, later: _Message) -> int:
    return (later.stamp_ms - earlier.stamp_ms) % CLOCK_WRAP_MS
