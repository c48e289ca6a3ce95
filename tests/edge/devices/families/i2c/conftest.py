import ctypes
import errno
from contextlib import closing

import pytest

from edgehar.devices.connection import Request
from edgehar.devices.families.i2c import connect, mpu6050
from edgehar.formats.options import ReadOptions
from edgehar_sim.devices.i2c.mpu6050 import Registers
from tests.machine import need_module


class Kernel:
    """Answers the ioctl calls of the real smbus2, as Linux's i2c-dev would."""

    def __init__(self, node):
        self.node, self.chips = node, {0x68: Registers()}
        self.functions, self.transfers = 0x0EFF0009, 0

    def __call__(self, _descriptor, request, argument):
        if request == 0x0705:  # I2C_FUNCS
            argument.value = self.functions
        elif request == 0x0703:  # I2C_SLAVE
            self._address = argument
        elif request == 0x0707:  # I2C_RDWR
            assert self.functions & 1
            written, read = argument.msgs[0], argument.msgs[1]
            ctypes.memmove(read.buf, self._transfer(read.addr, bytes(written), read.len), read.len)
        else:  # I2C_SMBUS
            self._smbus(argument, argument.data.contents)

    def _smbus(self, call, data):
        if not call.read_write:
            values = [data.byte] if call.size == 2 else data.block[1 : 1 + data.byte]
            self._transfer(self._address, bytes([call.command, *values]), 0)
        elif call.size == 2:
            (data.byte,) = self._transfer(self._address, bytes([call.command]), 1)
        else:
            data.block[1 : 1 + data.byte] = self._transfer(
                self._address, bytes([call.command]), data.byte
            )

    def _transfer(self, address, written, count):
        if address not in self.chips:
            raise OSError(errno.EIO, "Input/output error")
        self.transfers += 1
        chip = self.chips[address]
        return chip.transfer(*([] if isinstance(chip, Registers) else [address]), written, count)

    def open(self, suffix="", **options):
        return closing(connect(Request(f"i2c://{self.node}{suffix}", ReadOptions(**options))))


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    need_module("smbus2")
    (tmp_path / "i2c-1").touch()
    kernel = Kernel(tmp_path / "i2c-1")
    monkeypatch.setattr("smbus2.smbus2.ioctl", kernel)
    monkeypatch.setattr(mpu6050, "_SETTLING_S", 0)
    return kernel
