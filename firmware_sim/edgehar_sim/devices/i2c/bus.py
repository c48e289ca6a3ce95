"""A chip on an I²C bus, which is a socket here."""

import select
import socket
import time
from abc import abstractmethod
from contextlib import suppress

from edgehar.devices.links.i2c_bus import TRANSFER
from edgehar_sim.gadget import Gadget

_LONGEST_WAIT_S = 0.05  # Then it looks whether it was closed.


class OnBus(Gadget):
    @abstractmethod
    def transfer(self, address: int, written: bytes, count: int) -> bytes | None:
        """None where nothing has that address."""

    def prepare(self) -> str:
        self.hosts: list[socket.socket] = []
        self._away_until_s = 0.0
        self._listener = socket.socket(socket.AF_UNIX)
        self._listener.bind(str(self.folder / "bus"))
        self._listener.listen()
        self.restart()
        return f"i2c://{self.folder}/bus"

    def unplug(self) -> None:
        self._away_until_s = time.monotonic() + self.playback.faults.outage_s / self.playback.speed
        self.restart()

    def release(self) -> None:
        super().release()  # First: the missing socket tells the host that this is the end.
        for link in (*self.hosts, self._listener):
            link.close()

    def pause(self, seconds: float) -> None:
        """It answers its hosts while it waits."""
        deadline_s = time.monotonic() + seconds
        while True:
            super().pause(0)
            left_s = min(max(0.0, deadline_s - time.monotonic()), _LONGEST_WAIT_S)
            for link in select.select([self._listener, *self.hosts], [], [], left_s)[0]:
                if link is self._listener:
                    self.hosts.append(link.accept()[0])
                elif not self._answer(link):
                    self.hosts.remove(link)
                    link.close()
            if time.monotonic() >= deadline_s:
                return

    def _answer(self, host: socket.socket) -> bool:
        with suppress(OSError):
            request = host.recv(TRANSFER.size + 255)  # A host waits for each reply.
            if len(request) > TRANSFER.size:
                address, _, count = TRANSFER.unpack_from(request)
                is_away = time.monotonic() < self._away_until_s
                reply = None if is_away else self.transfer(address, request[TRANSFER.size :], count)
                host.sendall(b"\x00" if reply is None else b"\x01" + reply)
                return True
        return False
