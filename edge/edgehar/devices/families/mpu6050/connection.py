"""`i2c://BUS[/ADDRESS]`: an MPU-6050, or a relative with its registers, read through its FIFO.

The names are those of InvenSense's register map, RM-MPU-6000A-00.
"""

import math
import re
import time
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from edgehar.base.channels import GRAVITY_MPS2, sensor_channels
from edgehar.base.errors import DeviceError, UsageError
from edgehar.devices.connection import Connection, Request
from edgehar.devices.links.i2c_bus import Bus, open_bus
from edgehar.formats.decoder import Reading, count_clipped

_SMPLRT_DIV, _CONFIG, _GYRO_CONFIG, _ACCEL_CONFIG, _ACCEL_CONFIG_2 = 0x19, 0x1A, 0x1B, 0x1C, 0x1D
_FIFO_EN, _INT_ENABLE, _INT_STATUS, _USER_CTRL, _PWR_MGMT_1 = 0x23, 0x38, 0x3A, 0x6A, 0x6B
_FIFO_COUNT_H, _FIFO_R_W, _WHO_AM_I = 0x72, 0x74, 0x75

_DEVICE_RESET, _SLEEP, _CLOCK_FROM_GYRO = 0x80, 0x40, 0x01  # in PWR_MGMT_1
_FIFO_ON, _FIFO_RESET = 0x40, 0x04  # in USER_CTRL
_ACCEL_AND_GYRO = 0x78  # in FIFO_EN
_FIFO_OFLOW = 0x10  # in INT_ENABLE and INT_STATUS

_ADDRESSES = (0x68, 0x69)
_SAMPLE_BYTES = 12
_SETTLING_S = 0.1
_MOST_HZ = 500.0  # A bus at 100 kHz carries about 900 samples a second.
# By full scale, in the order of their codes.
_COUNTS_PER_G = {2: 16384.0, 4: 8192.0, 8: 4096.0, 16: 2048.0}
_COUNTS_PER_DPS = {250: 131.0, 500: 65.5, 1000: 32.8, 2000: 16.4}
_BANDWIDTHS_HZ = {1: 184, 2: 94, 3: 44, 4: 21, 5: 10, 6: 5}  # With these, the clock is 1 kHz.


class _Chip(NamedTuple):
    name: str
    fifo_bytes: int
    has_accel_filter: bool


# Boards sold as MPU-6050 often carry one of the others.
_CHIPS = {
    0x68: _Chip("MPU-6050", 1024, False),
    0x70: _Chip("MPU-6500", 512, True),
    0x71: _Chip("MPU-9250", 512, True),
    0x73: _Chip("MPU-9255", 512, True),
    0x74: _Chip("MPU-6515", 512, True),
    0x98: _Chip("ICM-20689", 512, True),
    0xA6: _Chip("ICM-20609", 512, True),
    0xAF: _Chip("ICM-20608", 512, True),
}


class Mpu6050(Connection):
    channels = sensor_channels("acc", "gyro")
    silence_s = 2.0  # After a dip in its supply the chip is asleep, and says nothing.

    def __init__(self, request: Request) -> None:
        self._name = request.address
        self._bus_name, self._candidates = _parse_address(request.address)
        range_g, range_dps = request.read.accel_range_g or 16, request.read.gyro_range_dps or 2000
        self._accel_code = _range_code(_COUNTS_PER_G, range_g, "--accel-range")
        self._gyro_code = _range_code(_COUNTS_PER_DPS, range_dps, "--gyro-range")
        self._to_si = np.repeat(
            [
                GRAVITY_MPS2 / _COUNTS_PER_G[int(range_g)],
                math.radians(1 / _COUNTS_PER_DPS[int(range_dps)]),
            ],
            3,
        )
        self._divider = min(round(1000 / min(request.wanted_rate_hz, _MOST_HZ)), 256)
        self.rate_hz: float = 1000 / self._divider
        self._bus: Bus | None = None
        self._emptied_s = 0.0
        self.reopen()
        self.max_wait_s = min(0.25, self._chip.fifo_bytes / _SAMPLE_BYTES / self.rate_hz / 2)
        self.description = (
            f"{self._chip.name} at 0x{self._address:02x}, ±{range_g:g} g, ±{range_dps:g} deg/s"
        )

    def reopen(self) -> None:
        self._bus = open_bus(self._bus_name)
        try:
            self._address, self._chip = self._identify(self._bus)
        except DeviceError:
            self._bus.close()  # Not `drop`: it would write to a chip that is not ours.
            self._bus = None
            raise
        self._candidates = (self._address,)
        try:
            self._configure()
        except OSError as error:
            self.drop()
            raise DeviceError(
                f"{self._name} stopped answering ({error.strerror}): check its wires"
            ) from error

    def poll(self) -> list[Reading]:
        waiting = int.from_bytes(self._read(_FIFO_COUNT_H, 2), "big")
        is_full = waiting >= self._chip.fifo_bytes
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

    def drop(self) -> None:
        if self._bus:
            with suppress(OSError):
                self._write(_PWR_MGMT_1, _SLEEP)
            with suppress(OSError):
                self._bus.close()
            self._bus = None

    def _identify(self, bus: Bus) -> tuple[int, _Chip]:
        """Nothing is written before this: clock modules use the same address."""
        found = "nothing answers at " + " or ".join(f"0x{a:02x}" for a in self._candidates)
        for address in self._candidates:
            with suppress(OSError):
                identity = bus.read(address, _WHO_AM_I, 1)[0]
                if identity in _CHIPS:
                    return address, _CHIPS[identity]
                found = f"the chip at 0x{address:02x} has the identity 0x{identity:02x}"
        raise DeviceError(
            f"{self._name} has no MPU-6050 ({found}): check the wires with i2cdetect; for another "
            "chip, or one that a kernel driver holds, use iio://"
        )

    def _configure(self) -> None:
        self._write(_PWR_MGMT_1, _DEVICE_RESET)
        time.sleep(_SETTLING_S)
        self._write(_PWR_MGMT_1, _CLOCK_FROM_GYRO)
        low_pass = next((code for code, hz in _BANDWIDTHS_HZ.items() if hz <= self.rate_hz / 2), 6)
        self._write(_CONFIG, low_pass)
        if self._chip.has_accel_filter:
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
        self._bus.write(self._address, register, value)

    def _read(self, register: int, count: int) -> bytes:
        assert self._bus
        return self._bus.read(self._address, register, count)


def _parse_address(source: str) -> tuple[str, tuple[int, ...]]:
    match = re.fullmatch(
        r"([0-9]{0,6}|/.+?)(?:[/:](0x[0-7][0-9a-fA-F]))?", source.partition("://")[2]
    )
    if match is None:
        raise UsageError(f"{source} can't be read: write i2c://1, or i2c://1/0x69 for an address")
    return match[1] or "1", (int(match[2], 16),) if match[2] else _ADDRESSES


def _range_code(table: dict[int, float], full_scale: float, flag: str) -> int:
    if full_scale not in table:
        choices = ", ".join(map(str, table))
        raise UsageError(f"an MPU-6050 has no {flag} of {full_scale:g}: choose from {choices}")
    return list(table).index(int(full_scale))
