"""An MPU-6050, or a relative with its registers, read through its FIFO.

The names are those of InvenSense's register map, RM-MPU-6000A-00.
"""

import math
import time

import numpy as np

from edgehar.base.channels import GRAVITY_MPS2, sensor_channels
from edgehar.devices.connection import Request
from edgehar.devices.families.i2c.chip import Chip, ChipConnection, Place
from edgehar.devices.links.i2c_bus import Bus
from edgehar.formats.decoder import Reading, count_clipped

_SMPLRT_DIV, _CONFIG, _GYRO_CONFIG, _ACCEL_CONFIG, _ACCEL_CONFIG_2 = 0x19, 0x1A, 0x1B, 0x1C, 0x1D
_FIFO_EN, _INT_ENABLE, _INT_STATUS, _USER_CTRL, _PWR_MGMT_1 = 0x23, 0x38, 0x3A, 0x6A, 0x6B
_FIFO_COUNT_H, _FIFO_R_W, _WHO_AM_I = 0x72, 0x74, 0x75

_DEVICE_RESET, _SLEEP, _CLOCK_FROM_GYRO = 0x80, 0x40, 0x01  # in PWR_MGMT_1
_FIFO_ON, _FIFO_RESET = 0x40, 0x04  # in USER_CTRL
_ACCEL_AND_GYRO = 0x78  # in FIFO_EN
_FIFO_OFLOW = 0x10  # in INT_ENABLE and INT_STATUS

_SAMPLE_BYTES = 12
_SETTLING_S = 0.1
_MOST_HZ = 500.0  # A bus at 100 kHz carries about 900 samples a second.
# By full scale, in the order of their codes.
_COUNTS_PER_G = {2: 16384.0, 4: 8192.0, 8: 4096.0, 16: 2048.0}
_COUNTS_PER_DPS = {250: 131.0, 500: 65.5, 1000: 32.8, 2000: 16.4}
_BANDWIDTHS_HZ = {1: 184, 2: 94, 3: 44, 4: 21, 5: 10, 6: 5}  # With these, the clock is 1 kHz.

# Boards sold as MPU-6050 often carry one of the others.
_NAMES = {
    0x68: "MPU-6050",
    0x70: "MPU-6500",
    0x71: "MPU-9250",
    0x73: "MPU-9255",
    0x74: "MPU-6515",
    0x98: "ICM-20689",
    0xA6: "ICM-20609",
    0xAF: "ICM-20608",
}
CHIPS = [Chip(name, (0x68, 0x69), _WHO_AM_I, identity) for identity, name in _NAMES.items()]


class Mpu6050(ChipConnection):
    channels = sensor_channels("acc", "gyro")

    def __init__(self, request: Request, place: Place) -> None:
        super().__init__(request, place)
        range_g = self._range(request.read.accel_range_g, _COUNTS_PER_G, "--accel-range")
        range_dps = self._range(request.read.gyro_range_dps, _COUNTS_PER_DPS, "--gyro-range")
        self._accel_code = list(_COUNTS_PER_G).index(range_g)
        self._gyro_code = list(_COUNTS_PER_DPS).index(range_dps)
        self._to_si = np.repeat(
            [GRAVITY_MPS2 / _COUNTS_PER_G[range_g], math.radians(1 / _COUNTS_PER_DPS[range_dps])], 3
        )
        self._divider = min(round(1000 / min(request.wanted_rate_hz, _MOST_HZ)), 256)
        self.rate_hz: float = 1000 / self._divider
        # Its successors have a filter of their own for acceleration, and half the FIFO.
        self._is_successor = place.chip != CHIPS[0]
        self._fifo_bytes = 512 if self._is_successor else 1024
        self._emptied_s = 0.0
        self.max_wait_s = min(0.25, self._fifo_bytes / _SAMPLE_BYTES / self.rate_hz / 2)
        self.description = (
            f"{place.chip.name} at 0x{place.address:02x}, ±{range_g} g, ±{range_dps} deg/s"
        )
        self.reopen()

    def poll(self) -> list[Reading]:
        waiting = int.from_bytes(self._read(_FIFO_COUNT_H, 2), "big")
        is_full = waiting >= self._fifo_bytes
        if waiting < _SAMPLE_BYTES:
            return []
        data = b"" if is_full else self._read(_FIFO_R_W, waiting - waiting % _SAMPLE_BYTES)
        # An overflow drops bytes, not samples, so nothing read since can be trusted.
        if self._read(_INT_STATUS, 1)[0] & _FIFO_OFLOW or is_full:
            lost = round((time.monotonic() - self._emptied_s) * self.rate_hz)
            self._restart_fifo()
            return [Reading(np.empty((0, 6)), after_break=True, lost_samples=max(lost, 1))]
        self._emptied_s = time.monotonic()
        counts = np.frombuffer(data, ">i2").reshape(-1, 6)
        return [Reading(counts * self._to_si, clipped_samples=count_clipped(counts))]

    def _stop(self) -> None:
        self._write(_PWR_MGMT_1, _SLEEP)

    def _start(self, bus: Bus) -> None:
        self._write(_PWR_MGMT_1, _DEVICE_RESET)
        time.sleep(_SETTLING_S)
        self._write(_PWR_MGMT_1, _CLOCK_FROM_GYRO)
        low_pass = next((code for code, hz in _BANDWIDTHS_HZ.items() if hz <= self.rate_hz / 2), 6)
        self._write(_CONFIG, low_pass)
        if self._is_successor:
            self._write(_ACCEL_CONFIG_2, low_pass)
        self._write(_SMPLRT_DIV, self._divider - 1)
        self._write(_GYRO_CONFIG, self._gyro_code << 3)
        self._write(_ACCEL_CONFIG, self._accel_code << 3)
        self._write(_INT_ENABLE, _FIFO_OFLOW)
        self._write(_FIFO_EN, _ACCEL_AND_GYRO)
        time.sleep(_SETTLING_S)
        self._restart_fifo()

    def _restart_fifo(self) -> None:
        self._write(_USER_CTRL, 0)  # The reset works only while the FIFO is off.
        self._write(_USER_CTRL, _FIFO_RESET)
        self._read(_INT_STATUS, 1)  # Reading clears it.
        self._write(_USER_CTRL, _FIFO_ON)
        self._emptied_s = time.monotonic()

    def _write(self, register: int, value: int) -> None:
        assert self._bus
        self._bus.write(self._place.address, register, value)

    def _read(self, register: int, count: int) -> bytes:
        assert self._bus
        return self._bus.read(self._place.address, register, count)
