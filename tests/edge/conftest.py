import getpass
import socket
import subprocess
from contextlib import suppress

import pytest

from tests.live_support import free_port, wait_until
from tests.machine import need_module, need_program


class Mosquitto:
    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}/home/wrist"
        self._process, self._clients = None, []

    def start(self, *settings):
        lines = [f"user {getpass.getuser()}", f"listener {self.port} 127.0.0.1"]
        file = self.folder / "mosquitto.conf"
        file.write_text("\n".join([*lines, *(settings or ["allow_anonymous true"]), ""]))
        command = [need_program("mosquitto"), "-c", file]
        self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        wait_until(self._is_up)

    def stop(self):
        if self._process:
            self._process.kill()
            self._process.wait()
        while self._clients:
            self._clients[-1].disconnect()
            self._clients.pop().loop_stop()

    def listen(self):
        """The payloads on each topic, as they come."""
        from paho.mqtt.client import CallbackAPIVersion, Client

        heard, granted = {}, []
        client = Client(CallbackAPIVersion.VERSION2)
        client.on_message = lambda _c, _u, m: heard.setdefault(m.topic, []).append(
            m.payload.decode()
        )
        client.on_subscribe = lambda *_: granted.append(True)
        client.connect("127.0.0.1", self.port)
        client.subscribe("#")
        client.loop_start()
        self._clients.append(client)
        wait_until(lambda: granted)
        return heard

    def _is_up(self):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True


@pytest.fixture
def broker(tmp_path):
    need_module("paho")
    broker = Mosquitto(tmp_path)
    yield broker
    broker.stop()
