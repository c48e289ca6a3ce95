"""An MPU-6050's registers and FIFO. It shares no constant with the driver, so it can check it."""

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.base.channels import GRAVITY_MPS2
from edgehar_sim.devices.i2c.bus import OnBus
from edgehar_sim.motion import to_int16
from edgehar_sim.simulator import DeviceKind

_ADDRESS, _FIFO_BYTES, _SAMPLE_BYTES = 0x68, 1024, 12
_DIVIDER, _CONFIG, _GYRO_CONFIG, _ACCEL_CONFIG, _FIFO_SOURCES = 25, 26, 27, 28, 35
_INT_ENABLE, _INT_STATUS, _USER_CONTROL, _POWER = 56, 58, 106, 107
_COUNT_HIGH, _COUNT_LOW, _FIFO, _IDENTITY = 114, 115, 116, 117
# The bit that sends each word to the FIFO: acceleration, temperature, then rotation.
_WORD_BITS = (3, 3, 3, 7, 6, 5, 4)
_COUNTS_PER_DPS = (131, 65.5, 32.8, 16.4)


class Registers:
    def __init__(self, identity: int = 0x68) -> None:
        self._identity = identity
        self.power_on()

    def power_on(self) -> None:
        self.values = bytearray(256)
        self.values[_POWER], self.values[_IDENTITY] = 0x40, self._identity
        self.fifo = bytearray()
        self.was_found_empty = False

    @property
    def rate_hz(self) -> float | None:
        """None while it sleeps, or its FIFO is off."""
        if self._bit(_POWER, 6) or not self._bit(_USER_CONTROL, 6):
            return None
        clock_hz = 8000 if self.values[_CONFIG] & 7 in (0, 7) else 1000
        return clock_hz / (1 + self.values[_DIVIDER])

    def measure(self, samples: Floats) -> None:
        """Six axes in SI units."""
        if self.rate_hz is None:
            return
        acc = samples[:, :3] / GRAVITY_MPS2 * (16384 >> (self.values[_ACCEL_CONFIG] >> 3 & 3))
        gyro = np.degrees(samples[:, 3:]) * _COUNTS_PER_DPS[self.values[_GYRO_CONFIG] >> 3 & 3]
        words = to_int16(np.column_stack([acc, np.zeros(len(samples)), gyro]))
        chosen = [self._bit(_FIFO_SOURCES, bit) for bit in _WORD_BITS]
        self.fifo += words[:, chosen].astype(">i2").tobytes()
        self.was_found_empty = False
        if len(self.fifo) > _FIFO_BYTES:
            del self.fifo[:-_FIFO_BYTES]
            self.values[_INT_STATUS] |= self.values[_INT_ENABLE] & 0x10

    def transfer(self, written: bytes, count: int) -> bytes:
        """Write a register's address and any values, and then read `count` bytes."""
        register = written[0]
        for offset, value in enumerate(written[1:]):
            self._write(register + offset & 0xFF, value)
        if register == _FIFO:
            data, self.fifo = self.fifo[:count], self.fifo[count:]
            return bytes(data.ljust(count, b"\xff"))
        self.values[_COUNT_HIGH], self.values[_COUNT_LOW] = divmod(len(self.fifo), 256)
        self.was_found_empty |= register == _COUNT_HIGH and not self.fifo
        data = self.values[register : register + count]
        if register <= _INT_STATUS < register + count:
            self.values[_INT_STATUS] = 0
        return bytes(data.ljust(count, b"\0"))

    def _write(self, register: int, value: int) -> None:
        if register == _POWER and value & 0x80:
            self.power_on()
        elif register == _USER_CONTROL:
            if value & 0x04 and not self._bit(_USER_CONTROL, 6):
                self.fifo.clear()
            self.values[register] = value & ~0x04
        elif register not in (_INT_STATUS, _IDENTITY):
            self.values[register] = value

    def _bit(self, register: int, bit: int) -> bool:
        return bool(self.values[register] >> bit & 1)


class Mpu6050Chip(OnBus):
    def host_rate_hz(self) -> float | None:
        return self.registers.rate_hz

    def transfer(self, address: int, written: bytes, count: int) -> bytes | None:
        return self.registers.transfer(written, count) if address == _ADDRESS else None

    def send(self, times_s: Floats, samples: Floats) -> None:
        # In real time the FIFO overflows, as the chip's does. A faster replay waits for room.
        if self.playback.speed > 1:
            room = _FIFO_BYTES - _SAMPLE_BYTES * len(samples)
            self.wait_until(lambda: len(self.registers.fifo) < room)
        self.registers.measure(samples)

    def restart(self) -> None:
        self.registers = Registers()

    def is_drained(self) -> bool:
        return self.registers.was_found_empty or not self.hosts


ON_I2C = DeviceKind("an MPU-6050 on I²C", Mpu6050Chip)
