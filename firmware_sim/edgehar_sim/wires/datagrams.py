"""A board on Wi-Fi that sends UDP packets, here to a port of this machine."""

import socket
from collections.abc import Sequence

from edgehar_sim.wires.wire import HostGone, Pause, Wire

HOST = "127.0.0.1"
_LOOK_S = 0.01


def free_port(kind: socket.SocketKind) -> int:
    with socket.socket(type=kind) as probe:
        probe.bind((HOST, 0))
        return int(probe.getsockname()[1])


class Datagrams(Wire):
    """It can't wait for a slow reader, so a replay that is too fast loses packets."""

    def __init__(self, pause: Pause) -> None:
        self._pause = pause
        self._socket = self._join()

    def set_up(self) -> str:
        self._port = free_port(socket.SOCK_DGRAM)
        return f"udp://{HOST}:{self._port}"

    def await_host(self) -> None:
        """The kernel refuses an empty packet, too, while nobody listens."""
        self._socket.connect((HOST, self._port))
        while True:
            try:
                self._socket.send(b"")
                self._pause(_LOOK_S)
                self._socket.send(b"")
                return
            except ConnectionError:
                self._pause(_LOOK_S)

    def send(self, packets: Sequence[bytes], is_stream: bool = True) -> None:
        try:
            for packet in packets:
                self._socket.send(packet)
        except ConnectionError as error:
            raise HostGone from error

    def commands(self) -> list[bytes]:
        return []

    def unplug(self, seconds: float) -> None:
        """It comes back from another port, as after a restart."""
        with self._socket:
            self._socket = self._join()
        self._pause(seconds)

    def finish(self) -> None: ...

    def release(self) -> None:
        self._socket.close()

    def _join(self) -> socket.socket:
        link = socket.socket(type=socket.SOCK_DGRAM)
        link.bind((HOST, 0))
        return link
