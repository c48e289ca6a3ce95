"""The registers of the chips that are polled, with their data sheets' scales."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.base.channels import GRAVITY_MPS2
from edgehar_sim.motion import to_int16


class Registers(ABC):
    """`motion` is what the chip feels: six axes in SI units. Asleep, its outputs are 0."""

    address: int
    defaults: ClassVar[dict[int, int]]  # A register of a further bank is at 256 × bank.
    reset: tuple[int, int] | None = None  # its register and bit
    bank_register: int | None = None
    outputs_at: int  # Reading this one shows that the host has set it up.

    def __init__(self) -> None:
        self.motion: Floats = np.zeros(6)
        self.power_on()

    @abstractmethod
    def outputs(self, acc_g: Floats, gyro_dps: Floats) -> dict[int, bytes]:
        """By their first register."""

    def power_on(self) -> None:
        self.values = defaultdict(int, self.defaults)
        self.is_read, self._bank = False, 0

    def transfer(self, address: int, written: bytes, count: int) -> bytes | None:
        if address != self.address:
            return None
        first = 256 * self._bank + (written[0] & 0x7F)  # The top bit asks ST's chips to advance.
        for register, value in enumerate(written[1:], first):
            if self.reset and register == self.reset[0] and value >> self.reset[1] & 1:
                self.power_on()
            elif register % 256 == self.bank_register:
                self._bank = value
            else:
                self.values[register] = value
        outputs = self.outputs(self.motion[:3] / GRAVITY_MPS2, np.degrees(self.motion[3:]))
        self.is_read |= first == self.outputs_at and first in outputs and count > 1
        data = outputs.get(first) or bytes(self.values[first + at] for at in range(count))
        return data[:count]

    def pick(self, choices: Sequence[float], register: int, shift: int) -> float:
        """By a field of two bits."""
        return choices[self.values[register] >> shift & 3]


class Lsm6ds3(Registers):
    address, reset, outputs_at = 0x6A, (0x12, 0), 0x28
    defaults: ClassVar = {0x0F: 0x69, 0x12: 0x04}

    def outputs(self, acc_g: Floats, gyro_dps: Floats) -> dict[int, bytes]:
        if not (self.values[0x10] >> 4 and self.values[0x11] >> 4):
            return {}
        acc = 1000 * acc_g / self.pick((0.061, 0.488, 0.122, 0.244), 0x10, 2)
        gyro = 1000 * gyro_dps / self.pick((8.75, 17.5, 35, 70), 0x11, 2)
        return {0x28: to_int16(acc).tobytes(), 0x22: to_int16(gyro).tobytes()}


class Lsm6dsox(Lsm6ds3):
    defaults: ClassVar = {0x0F: 0x6C, 0x12: 0x04}


class Lsm9ds1(Registers):
    """At the addresses that it has on a Sense HAT. Its axes are left-handed."""

    address, reset, outputs_at = 0x6A, (0x22, 0), 0x28
    defaults: ClassVar = {0x0F: 0x68, 0x22: 0x04}

    def transfer(self, address: int, written: bytes, count: int) -> bytes | None:
        if address == 0x1C:  # Its magnetometer, which has only an identity here.
            return bytes([0x3D * (written[0] == 0x0F)] * count)
        return super().transfer(address, written, count)

    def outputs(self, acc_g: Floats, gyro_dps: Floats) -> dict[int, bytes]:
        if not self.values[0x10] >> 5:
            return {}
        own = np.array([-1000, 1000, 1000])
        acc = own * acc_g / self.pick((0.061, 0.732, 0.122, 0.244), 0x20, 3)
        gyro = own * gyro_dps / self.pick((8.75, 17.5, np.inf, 70), 0x10, 3)
        return {0x28: to_int16(acc).tobytes(), 0x18: to_int16(gyro).tobytes()}


class Adxl345(Registers):
    address, outputs_at = 0x53, 0x32
    defaults: ClassVar = {0x00: 0xE5, 0x2C: 0x0A}

    def outputs(self, acc_g: Floats, gyro_dps: Floats) -> dict[int, bytes]:
        range_g = self.pick((2, 4, 8, 16), 0x31, 0)
        per_g = 256 if self.values[0x31] & 0x08 else 512 / range_g
        counts = np.clip(acc_g * per_g, -range_g * per_g, range_g * per_g - 1)
        return {0x32: to_int16(counts).tobytes()} if self.values[0x2D] & 0x08 else {}


class Lis3dh(Registers):
    address, reset, outputs_at = 0x18, (0x24, 7), 0x28
    defaults: ClassVar = {0x0F: 0x33, 0x20: 0x07}

    def outputs(self, acc_g: Floats, gyro_dps: Floats) -> dict[int, bytes]:
        # Twelve bits, at the top of the word.
        counts = np.rint(acc_g * 1024 / self.pick((1, 2, 4, 12), 0x23, 4)) * 16
        return {0x28: to_int16(counts).tobytes()} if self.values[0x20] >> 4 else {}


class Bno055(Registers):
    address, reset, bank_register, outputs_at = 0x28, (0x3F, 5), 0x07, 0x08
    defaults: ClassVar = {0x00: 0xA0, 0x108: 0x0D, 0x10A: 0x38}

    def outputs(self, acc_g: Floats, gyro_dps: Floats) -> dict[int, bytes]:
        if not (mode := self.values[0x3D]):
            return {}
        range_g = 4 if mode >= 8 else self.pick((2, 4, 8, 16), 0x108, 0)
        range_dps = self.pick((2000, 1000, 500, 250), 0x10A, 0)
        acc = np.clip(acc_g, -range_g, range_g) * GRAVITY_MPS2 * 100
        gyro = np.clip(gyro_dps, -range_dps, range_dps) * 16
        return {0x08: to_int16(acc).tobytes(), 0x14: to_int16(gyro).tobytes()}


class Icm20948(Registers):
    address, reset, bank_register, outputs_at = 0x69, (0x06, 7), 0x7F, 0x2D
    # 0x17 says that its magnetometer has answered.
    defaults: ClassVar = {0x00: 0xEA, 0x06: 0x41, 0x17: 0x40}

    def outputs(self, acc_g: Floats, gyro_dps: Floats) -> dict[int, bytes]:
        if self.values[0x06] & 0x40:
            return {}
        # Bank 2 is chosen by writing 0x20.
        acc = acc_g * self.pick((16384, 8192, 4096, 2048), 0x2014, 1)
        gyro = gyro_dps * self.pick((131, 65.5, 32.8, 16.4), 0x2001, 1)
        return {at: to_int16(v).astype(">i2").tobytes() for at, v in ((0x2D, acc), (0x33, gyro))}


class Plain(Registers):
    """A made-up chip, which is always awake and gives its six values as doubles."""

    address, outputs_at = 0x42, 0x00
    defaults: ClassVar = {}

    def outputs(self, acc_g: Floats, gyro_dps: Floats) -> dict[int, bytes]:
        return {0x00: self.motion.astype("<f8").tobytes()}
