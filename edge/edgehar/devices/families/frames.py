"""Our own binary frame. docs/devices.md has the layout; the Arduino sketch sends it."""

import binascii
import math
import struct
from collections import deque

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.base.channels import GRAVITY_MPS2, sensor_channels
from edgehar.base.timing import LATEST_MESSAGE_S
from edgehar.devices.family import Family, WireFormat
from edgehar.formats.decoder import Decoder, Reading, count_clipped, joined

SYNC = b"\xa5\xe1"  # The second byte's low half is the format's version.
# Sync, channels, samples, sequence number, time in µs, period in µs, g and deg/s per count.
HEADER = struct.Struct("<2sBBHIfff")
CRC = struct.Struct("<I")
MAX_SAMPLES = 32
CHANNELS_BY_COUNT = {3: sensor_channels("acc"), 6: sensor_channels("acc", "gyro")}

_CLOCK_WRAP_US = 1 << 32
_SEQUENCE_WRAP = 1 << 16


class FrameDecoder(Decoder):
    description = "edgehar frames"

    def __init__(self, has_messages: bool = False) -> None:
        self._has_messages = has_messages  # Then a frame may come twice, or late.
        self.restart()

    def restart(self) -> None:
        self._held = b""
        self._last: tuple[int, int, int] | None = None  # Sequence number, time and samples.
        self._recent: deque[tuple[int, bytes]] = deque(maxlen=256)  # Sequence number and CRC.
        self._elapsed_us = 0
        self._is_skipping = True  # A stream is joined anywhere, and that is no damage.

    def feed(self, data: bytes) -> list[Reading]:
        return self._scan(self._held + data, is_last=False)

    def finish(self) -> list[Reading]:
        # A damaged length can claim the intact frames after it, until enough bytes have come.
        return self._scan(self._held, is_last=True)

    def _scan(self, data: bytes, is_last: bool) -> list[Reading]:
        readings, at, bad = [], 0, 0
        while len(data) - at >= HEADER.size:
            size = _claimed_size(data, at)
            if at + size > len(data) and not is_last:
                break
            reading = self._decode(data[at : at + size]) if 0 < size <= len(data) - at else None
            if reading is None:
                bad += not self._is_skipping
                found = data.find(SYNC, at + 1)
                at = found if found >= 0 else len(data) - 1
            else:
                readings.append(reading)
                at += size
            self._is_skipping = reading is None
        self._held = data[at:]
        return joined(readings, len(self.channels), bad)

    def _decode(self, frame: bytes) -> Reading | None:
        body = frame[: -CRC.size]
        if CRC.unpack_from(frame, len(body))[0] != binascii.crc32(body):
            return None
        _, width, count, sequence, time_us, period_us, g, dps = HEADER.unpack_from(body)
        if not (10 <= period_us <= 1e7 and 0 < g <= 1 and 0 <= dps <= 100):
            return None
        if not self.channels:
            self.channels, self.rate_hz = CHANNELS_BY_COUNT[width], round(1e6 / period_us, 3)
        if width != len(self.channels):
            return None
        if self._has_messages and self._is_stale(sequence, time_us, frame[-CRC.size :]):
            return Reading(np.empty((0, width)), np.empty(0))
        counts = np.frombuffer(body, "<i2", offset=HEADER.size).reshape(count, width)
        scales = [g * GRAVITY_MPS2] * 3 + [math.radians(dps)] * (width - 3)
        lost, restarted = self._advance(sequence, time_us, count, period_us)
        times_s: Floats = (self._elapsed_us + np.arange(count) * period_us) / 1e6
        return Reading(
            counts * np.array(scales), times_s, restarted, lost, 0, count_clipped(counts)
        )

    def _is_stale(self, sequence: int, time_us: int, crc: bytes) -> bool:
        """A restart also steps back, but to a number that has come with other contents."""
        if (sequence, crc) in self._recent:
            return True
        is_new = all(sequence != earlier for earlier, _ in self._recent)
        self._recent.append((sequence, crc))
        behind_us = (self._last[1] - time_us) % _CLOCK_WRAP_US if self._last else 0
        return is_new and 0 < behind_us < LATEST_MESSAGE_S * 1e6

    def _advance(
        self, sequence: int, time_us: int, count: int, period_us: float
    ) -> tuple[int, bool]:
        """Move the clock on. Gives the samples lost, and whether the device restarted."""
        last, self._last = self._last, (sequence, time_us, count)
        if last is None:
            return 0, False
        frames = (sequence - last[0]) % _SEQUENCE_WRAP
        step_us = (time_us - last[1]) % _CLOCK_WRAP_US
        # Lost frames took time, so a counter that ran ahead of the clock has started again.
        if not frames or step_us > _CLOCK_WRAP_US // 2 or step_us < (frames - 1) * period_us:
            self._elapsed_us = 0
            return 0, True
        self._elapsed_us += step_us
        return (max(0, round(step_us / period_us) - last[2]) if frames > 1 else 0), False


def _claimed_size(data: bytes, at: int) -> int:
    """The size of the frame that starts here, or 0 if none does."""
    width, count = data[at + 2], data[at + 3]
    if data.startswith(SYNC, at) and width in CHANNELS_BY_COUNT and 0 < count <= MAX_SAMPLES:
        return HEADER.size + 2 * width * count + CRC.size
    return 0


FAMILY = Family(
    {
        "frames": WireFormat(lambda link, _: FrameDecoder(link.has_messages), is_tried=True),
        "nus-frames": WireFormat(lambda link, _: FrameDecoder(link.has_messages)),
    }
)
