"""The registers of a chip on an I²C bus: a real bus through smbus2, or the simulator's."""

import errno
import socket
import struct
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from edgehar.base.errors import DeviceError
from edgehar.base.loading import require

_PLAIN_I2C = 0x1  # The adapter's flag for transfers of any length.
_SMBUS_BLOCK_BYTES = 32
# A transfer to the simulator: the chip's address, how much is written, how much is then read.
TRANSFER = struct.Struct("<BBH")


class Bus(Protocol):
    def write(self, address: int, register: int, *values: int) -> None: ...

    def read(self, address: int, register: int, count: int) -> bytes:
        """More than 32 bytes only from a register that doesn't advance, as a FIFO's doesn't."""

    def close(self) -> None:
        """It never fails, and may be called twice."""


def open_bus(name: str) -> Bus:
    """`name` is a bus's number, or a path."""
    path = Path(f"/dev/i2c-{name}" if name.isdecimal() else name)
    try:
        return _SimulatedBus(path) if path.is_socket() else _LinuxBus(name)
    except PermissionError as error:
        raise DeviceError(
            f"you may not use {path}: run sudo usermod -aG i2c $USER, and log in again"
        ) from error
    except OSError as error:
        raise DeviceError(
            f"can't open the I²C bus {path} ({error.strerror}): switch I²C on with "
            "sudo raspi-config; a Pi's header is i2c://1"
        ) from error


class _LinuxBus:
    def __init__(self, name: str) -> None:
        self._smbus2 = require("smbus2")
        self._bus = self._smbus2.SMBus(int(name) if name.isdecimal() else name)

    def write(self, address: int, register: int, *values: int) -> None:
        if len(values) == 1:
            self._bus.write_byte_data(address, register, *values)
        else:
            self._bus.write_i2c_block_data(address, register, values)

    def read(self, address: int, register: int, count: int) -> bytes:
        if count == 1:
            return bytes([self._bus.read_byte_data(address, register)])
        # One transfer is one wake-up, but not every adapter can do a long one.
        if count > _SMBUS_BLOCK_BYTES and getattr(self._bus, "funcs", 0) & _PLAIN_I2C:
            reply = self._smbus2.i2c_msg.read(address, count)
            self._bus.i2c_rdwr(self._smbus2.i2c_msg.write(address, [register]), reply)
            return bytes(reply)
        sizes = (min(_SMBUS_BLOCK_BYTES, left) for left in range(count, 0, -_SMBUS_BLOCK_BYTES))
        return b"".join(bytes(self._bus.read_i2c_block_data(address, register, n)) for n in sizes)

    def close(self) -> None:
        self._bus.close()


class _SimulatedBus:
    """Only the kernel can offer /dev/i2c-N, so the simulator takes transfers on a socket."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with socket.socket(socket.AF_UNIX) as link:
            link.settimeout(5.0)
            link.connect(str(path))
            self._stream = link.makefile("rwb")  # It keeps the socket open.

    def write(self, address: int, register: int, *values: int) -> None:
        self._transfer(address, bytes([register, *values]), 0)

    def read(self, address: int, register: int, count: int) -> bytes:
        return self._transfer(address, bytes([register]), count)

    def close(self) -> None:
        with suppress(OSError):
            self._stream.close()

    def _transfer(self, address: int, written: bytes, count: int) -> bytes:
        with suppress(OSError, ValueError):  # The latter once it is closed.
            self._stream.write(TRANSFER.pack(address, len(written), count) + written)
            self._stream.flush()
            if self._stream.read(1) == b"\x01" and len(reply := self._stream.read(count)) == count:
                return reply
        if self._path.exists():
            raise OSError(errno.EIO, "no acknowledgement")
        raise _PlayedOut(errno.ENODEV, "the simulator has ended")


class _PlayedOut(EOFError, OSError):
    """To a reader it is the end of the stream, and to anyone else a fault of the bus."""
