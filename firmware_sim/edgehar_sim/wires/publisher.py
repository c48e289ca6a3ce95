"""A board on Wi-Fi that publishes to a Mosquitto of our own."""

import getpass
import socket
import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from edgehar.base.errors import DeviceError
from edgehar.devices.links.broker import Broker, make_client
from edgehar_sim.wires.daemon import start_daemon
from edgehar_sim.wires.datagrams import HOST, free_port
from edgehar_sim.wires.wire import Pause, Wire

_LOOK_S = 0.02
_START_S = 20.0
_FAREWELL_S = 0.5


class Publisher(Wire):
    def __init__(self, pause: Pause) -> None:
        self._pause = pause
        self._broker = Broker(HOST, free_port(socket.SOCK_STREAM), "sensors/wrist")
        self._parts = ExitStack()

    def set_up(self) -> str:
        self._client = make_client(self._broker)
        folder = Path(self._parts.enter_context(tempfile.TemporaryDirectory(prefix="edgehar-")))
        settings, self._log = folder / "mosquitto.conf", folder / "log"
        settings.write_text(
            f"user {getpass.getuser()}\nlistener {self._broker.port} {HOST}\n"
            "allow_anonymous true\nlog_type subscribe\nmax_queued_messages 0\n"
        )
        with self._log.open("wb") as log:
            daemon = start_daemon("mosquitto", "mosquitto", "-c", str(settings), stderr=log)
        self._parts.callback(daemon.communicate)
        self._connect()
        self._parts.callback(self._client.disconnect)
        return f"mqtt://{HOST}:{self._broker.port}/{self._broker.topic}"

    def await_host(self) -> None:
        """The broker logs each subscription."""
        while self._broker.topic not in self._log.read_text():
            self._client.loop(0)
            self._pause(_LOOK_S)
        self._pause(_LOOK_S)

    def send(self, packets: Sequence[bytes], is_stream: bool = True) -> None:
        for packet in packets:
            self._client.publish(self._broker.topic, packet)
        while self._client.want_write() and self._client.is_connected():
            self._client.loop(_LOOK_S)
            self._pause(0)

    def commands(self) -> list[bytes]:
        self._client.loop(0)
        return []

    def unplug(self, seconds: float) -> None:
        """The broker goes too, and so does the reader's connection."""
        self.release()
        self._pause(seconds)
        self.set_up()

    def finish(self) -> None:
        self._pause(_FAREWELL_S)

    def release(self) -> None:
        self._parts.close()

    def _connect(self) -> None:
        end_s = time.monotonic() + _START_S
        while True:
            try:
                self._client.connect(HOST, self._broker.port)
                return
            except OSError as error:
                if time.monotonic() > end_s:
                    raise DeviceError("mosquitto did not start: check that it runs") from error
                self._pause(_LOOK_S)
