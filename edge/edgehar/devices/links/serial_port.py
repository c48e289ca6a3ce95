"""A serial port, or anything else that pyserial has a URL for."""

import contextlib
import errno
import re
import sys
from collections.abc import Iterator
from typing import Any

from edgehar.base.errors import DeviceError
from edgehar.base.loading import require
from edgehar.devices.links.link import Link

_DRIVER_BUFFER = 4095
_MACOS_BUFFER = 1020
_MOST_READ = 1 << 16
# Once its owner is gone, such a number may be given to someone's terminal.
_PSEUDO_TERMINAL = re.compile(r"/dev/(pts/|ttys)\d+")
_REMEDIES = {
    errno.ENOENT: "there is no such port: check the cable, and list the ports with edgehar doctor",
    errno.EACCES: "permission denied: run sudo usermod -aG dialout $USER, then log in again",
    errno.EBUSY: "another program has the port: close it (often the Arduino serial monitor)",
}
_REMEDIES[errno.EAGAIN] = _REMEDIES[errno.EBUSY]
# On Windows, pyserial only quotes the error, and a port that is in use is "denied".
_QUOTED_ERRORS = {"PermissionError(": errno.EBUSY, "FileNotFoundError(": errno.ENOENT}


class SerialLink(Link):
    def __init__(self, name: str, baud: int) -> None:
        self.name = name
        self.has_baud = "://" not in name or name.startswith(("rfc2217://", "hwgrep://"))
        self.buffer_bytes = _MACOS_BUFFER if sys.platform == "darwin" else _DRIVER_BUFFER
        self.can_reopen = not _PSEUDO_TERMINAL.fullmatch(name)
        self._port: Any = None
        self._note_baud(baud)

    def open(self) -> None:
        serial = require("serial")
        try:
            with _as_os_error():
                # Two readers of one port would each get half of its bytes, so it is locked.
                port = serial.serial_for_url(
                    self.name, self.baud, timeout=0, exclusive=True, do_not_open=True
                )
                if self.name.startswith("socket://"):
                    # A new socket holds nothing stale, and emptying it would lose the banner.
                    port.reset_input_buffer = lambda: None
                port.open()
        except OSError as error:
            quoted = (number for text, number in _QUOTED_ERRORS.items() if text in str(error))
            number = error.errno or next(quoted, 0)
            remedy = _REMEDIES.get(number, f"{error}: check the port's name and --baud")
            raise DeviceError(f"{self.name}: {remedy}") from error
        self._port = port

    def receive(self) -> list[bytes]:
        packets: list[bytes] = []
        try:
            while len(packets) < _MOST_READ // _DRIVER_BUFFER:
                packets.append(self._port.read(_DRIVER_BUFFER))
                if len(packets[-1]) != _DRIVER_BUFFER:
                    break
        except Exception as error:  # See `_as_os_error`.
            if not packets:  # Otherwise the next call fails.
                raise OSError("the port has gone") from error
        return [
            packet for packet in packets if packet
        ]  # Not joined: small blocks keep memory flat.

    def send(self, data: bytes) -> None:
        with _as_os_error():
            self._port.write(data)

    def set_baud(self, baud: int) -> None:
        with _as_os_error():
            self._port.baudrate = baud
        self._note_baud(baud)

    def _note_baud(self, baud: int) -> None:
        self.baud = baud
        self.description = f"{baud} baud" if self.has_baud else self.name.partition(":")[0]

    def drop(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with contextlib.suppress(OSError), _as_os_error():
                port.close()


@contextlib.contextmanager
def _as_os_error() -> Iterator[None]:
    """pyserial also lets ValueError and termios.error through, and the latter is POSIX only."""
    try:
        yield
    except OSError:
        raise
    except Exception as error:
        raise OSError(str(error.args[-1] if error.args else error)) from error
