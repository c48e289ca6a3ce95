"""Our own binary frames, as the Arduino sketch sends them."""

import binascii
import math

import numpy as np

from edgehar.base.arrays import Int16s
from edgehar.base.channels import GRAVITY_MPS2, find_triads
from edgehar.base.recording import Recording
from edgehar.devices.families.frames import CRC, HEADER, SYNC
from edgehar.devices.links.profile import NORDIC_UART
from edgehar_sim.board import on_ble, on_port
from edgehar_sim.encoder import Encoder
from edgehar_sim.motion import mirrored, sampled, to_int16

G_PER_COUNT, DPS_PER_COUNT = 16 / 32768, 2000 / 32768
SCALES = np.repeat([G_PER_COUNT * GRAVITY_MPS2, math.radians(DPS_PER_COUNT)], 3)


def encode_frame(counts: Int16s, sequence: int, time_us: int, period_us: float) -> bytes:
    count, width = counts.shape
    clock = (sequence % 2**16, time_us % 2**32, period_us)
    body = HEADER.pack(SYNC, width, count, *clock, G_PER_COUNT, DPS_PER_COUNT) + counts.tobytes()
    return body + CRC.pack(binascii.crc32(body))


class Frames(Encoder):
    step = 5

    def __init__(self, recording: Recording) -> None:
        has_gyro = any(triad.sensor == "gyro" for triad in find_triads(recording.channels))
        self._period_s = 1 / recording.rate_hz
        self.times_s, samples = sampled(
            recording, ["acc", "gyro"][: 1 + has_gyro], recording.rate_hz
        )
        self._counts = to_int16(samples / SCALES[: samples.shape[1]])
        self.boot(0)

    def boot(self, row: int) -> bytes:
        self._sequence, self._boot_s = 0, self.times_s[row] - 1.5  # It takes a moment to start.
        return b""

    def encode(self, start: int, stop: int) -> list[bytes]:
        frames = []
        while start < stop:
            steps_s = np.diff(self.times_s[start : min(start + self.step, stop)])
            end = start + 1 + int(np.cumprod(steps_s < 1.5 * self._period_s).sum())  # Up to a gap.
            time_us = round((self.times_s[start] - self._boot_s) * 1e6)
            counts = self._counts[start:end]
            frames.append(encode_frame(counts, self._sequence, time_us, self._period_s * 1e6))
            self._sequence, start = self._sequence + 1, end
        return frames


ON_PORT = on_port("edgehar's binary frames", Frames)
NANO_33_BLE = on_port("our earlier sketch: mirrored axes", lambda r: Frames(mirrored(r)))
ON_BLE = on_ble("frames", Frames, "edgehar-imu", NORDIC_UART)
