"""A socket on this machine, which pyserial opens as a port where there is no pseudo-terminal."""

import select
import socket
from collections.abc import Sequence
from contextlib import suppress

from edgehar_sim.wires.wire import HostGone, Pause, Wire

_LOOK_S = 0.01


class LocalSocket(Wire):
    def __init__(self, pause: Pause) -> None:
        self._pause = pause
        self._listener = socket.socket()
        self._host: socket.socket | None = None

    def set_up(self) -> str:
        self._listener.bind(("127.0.0.1", 0))
        self._listener.listen()
        return f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def await_host(self) -> None:
        self._hang_up()
        while not select.select([self._listener], [], [], 0)[0]:
            self._pause(_LOOK_S)
        self._host = self._listener.accept()[0]
        self._host.setblocking(False)

    def send(self, packets: Sequence[bytes], is_stream: bool = True) -> None:
        assert self._host
        data = b"".join(packets)
        while data:
            try:
                data = data[self._host.send(data) :]
            except BlockingIOError:
                self._pause(_LOOK_S)
            except OSError as error:
                raise HostGone from error

    def commands(self) -> list[bytes]:
        assert self._host
        try:
            written = self._host.recv(4096)
        except BlockingIOError:
            return []
        except OSError:
            written = b""
        if not written:
            raise HostGone
        return [written]

    def unplug(self, seconds: float) -> None:
        self.finish()
        self._hang_up()
        self._pause(seconds)

    def finish(self) -> None:
        """The host hangs up once it has read to the end."""
        assert self._host
        with suppress(HostGone, OSError):
            self._host.shutdown(socket.SHUT_WR)
            while True:
                self.commands()
                self._pause(_LOOK_S)

    def release(self) -> None:
        self._hang_up()
        self._listener.close()

    def _hang_up(self) -> None:
        if self._host:
            self._host.close()
            self._host = None
