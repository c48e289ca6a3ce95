"""WitMotion sensors: their serial frames, their BLE frames and their commands."""

import math
import struct

import numpy as np

from edgehar.base.channels import GRAVITY_MPS2, sensor_channels
from edgehar.formats.decoder import Decoder, Reading, count_clipped

SCALES = np.repeat([16 * GRAVITY_MPS2, math.radians(2000)], 3) / 32768
ACCELERATION, ROTATION = 0x51, 0x52
SERIAL_SIZE = 11
BLE_SAMPLE, BLE_REPLY = b"\x55\x61", b"\x55\x71"

SAVE, RATE, BAUD, UNLOCK = 0x00, 0x03, 0x04, 0x69  # Registers.
UNLOCK_KEY = 0xB588
RATE_CODES = {10: 0x06, 20: 0x07, 50: 0x08, 100: 0x09, 200: 0x0B}
BAUD_CODES = {9600: 0x02, 115200: 0x06, 230400: 0x07}

_CHANNELS = sensor_channels("acc", "gyro")
_FRAMES_TO_BE_SURE = 2  # Samples, that is: noise passes one checksum in 256.


def command(register: int, value: int = 0) -> bytes:
    return struct.pack("<BBBH", 0xFF, 0xAA, register, value)


def _reading(rows: list[bytes | None], bad_frames: int) -> list[Reading]:
    """Six int16 a row; None stands for a sample that was lost."""
    if not (rows or bad_frames):
        return []
    counts = np.frombuffer(b"".join(row or bytes(12) for row in rows), "<i2").reshape(-1, 6)
    samples = counts * SCALES
    lost = [index for index, row in enumerate(rows) if row is None]
    samples[lost] = np.nan
    return [Reading(samples, None, False, len(lost), bad_frames, count_clipped(counts))]


class _WitDecoder(Decoder):
    description = "WitMotion"

    def __init__(self, has_messages: bool = False) -> None:
        self._has_messages = has_messages  # Then one may be lost, and no frame shows it.
        self.restart()

    def feed_packets(self, packets: list[bytes]) -> list[Reading]:
        if not self._has_messages:
            return super().feed_packets(packets)
        readings = []
        for packet in packets:
            readings += self.feed(packet) + self.finish()
            self.restart()
        return readings


class WitSerialDecoder(_WitDecoder):
    """A sample is an acceleration frame and the rotation frame straight after it."""

    _whole_samples = 0

    def restart(self) -> None:
        self._held = b""
        self._acceleration: bytes | None = None
        self._skipped = 0
        self._has_started = False

    def feed(self, data: bytes) -> list[Reading]:
        data = self._held + data
        rows: list[bytes | None] = []
        at = bad = 0
        while len(data) - at >= SERIAL_SIZE:
            frame = data[at : at + SERIAL_SIZE]
            if frame[0] == 0x55 and frame[1] >> 4 == 5 and sum(frame[:10]) & 0xFF == frame[10]:
                rows += self._take(frame)
                at += SERIAL_SIZE
                self._skipped = 0
            else:
                # 55 also occurs in data, so the next frame may start inside this one.
                bad += self._has_started and not self._skipped
                found = data.find(0x55, at + 1)
                step = (found if found >= 0 else len(data)) - at
                self._skipped += step
                at += step
        self._held = data[at:]
        if self._whole_samples >= _FRAMES_TO_BE_SURE:
            self.channels = _CHANNELS
        return _reading(rows, bad)

    def _take(self, frame: bytes) -> list[bytes | None]:
        earlier = self._acceleration
        self._acceleration = frame[2:8] if frame[1] == ACCELERATION else None
        if frame[1] == ROTATION and earlier and self._skipped < SERIAL_SIZE:
            self._has_started = True
            self._whole_samples += 1
            return [earlier + frame[2:8]]
        # Half a sample shows that one was lost, so it keeps its place in time.
        halves = (earlier is not None) + (frame[1] == ROTATION)
        return [None] * halves if self._has_started else []


class WitBleDecoder(_WitDecoder):
    """Frames have 20 or 28 bytes and no checksum: only the next header tells which."""

    channels = _CHANNELS
    _size: int | None = None

    def restart(self) -> None:
        self._held = b""
        self._skipped = 0

    def feed(self, data: bytes) -> list[Reading]:
        return self._scan(self._held + data, is_last=False)

    def finish(self) -> list[Reading]:
        return self._scan(self._held, is_last=True)

    def _scan(self, data: bytes, is_last: bool) -> list[Reading]:
        rows: list[bytes | None] = []
        at = bad = 0
        while (size := self._frame_size(data, at, is_last)) is not None:
            if size and data.startswith(BLE_SAMPLE, at):
                if size == 28 and self._size is None and not _is_clock(data[at + 20 : at + 28]):
                    bad += 1  # The WTVB01 vibration sensor sends 28 bytes of another meaning.
                else:
                    rows += [None] * (round(self._skipped / size) if self._size else 0)
                    rows.append(data[at + 2 : at + 14])
                    self._size = size
            bad += not size and not self._skipped
            step = size or _next_start(data, at) - at
            self._skipped = 0 if size else self._skipped + step
            at += step
        self._held = data[at:]
        return _reading(rows, bad)

    def _frame_size(self, data: bytes, at: int, is_last: bool) -> int | None:
        """0 if no whole frame starts here, and None if more bytes are needed to tell."""
        left = len(data) - at
        if left < 20:
            return None
        if not data.startswith((BLE_SAMPLE, BLE_REPLY), at):
            return 0
        is_reply = data.startswith(BLE_REPLY, at)
        for size in (20,) if is_reply else (self._size,) if self._size else (20, 28):
            if data.startswith((BLE_SAMPLE, BLE_REPLY), at + size) or (is_last and left == size):
                return size
            if left < size + 2 and not is_last:
                return None
        return 0


class WitUsbDecoder(WitBleDecoder):
    """A BLE model sends the same frames on its cable, where they must be told from other bytes."""

    channels: tuple[str, ...] = ()
    _run = 0  # of whole frames

    def _scan(self, data: bytes, is_last: bool) -> list[Reading]:
        readings = super()._scan(data, is_last)
        for reading in readings:
            is_noise = reading.bad_frames > 1 or self._skipped
            self._run = 0 if is_noise else self._run + len(reading.samples) - reading.lost_samples
        if self._run > _FRAMES_TO_BE_SURE:
            self.channels = _CHANNELS
        return readings


def _next_start(data: bytes, at: int) -> int:
    """Where a later frame could begin, or the bytes that are too few to tell."""
    end = len(data) - 19
    found = data.find(BLE_SAMPLE[:1], at + 1, end)
    return end if found < 0 else found


def _is_clock(stamp: bytes) -> bool:
    """An unset clock has zeros for its month and day."""
    _, month, day, hour, minute, second, ms = struct.unpack("<6BH", stamp)
    return bool(
        month <= 12 and day <= 31 and hour < 24 and minute < 60 and second < 60 and ms < 1000
    )
