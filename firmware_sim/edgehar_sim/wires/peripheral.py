"""A BLE peripheral behind a private BlueZ, to which unmodified bleak connects."""

import asyncio
import threading
import time
from collections.abc import Coroutine, Sequence
from contextlib import ExitStack
from typing import Any, TypeVar

from edgehar.devices.links.profile import Profile
from edgehar_sim.wires.bluez import FakeBluez
from edgehar_sim.wires.bus import PrivateBus
from edgehar_sim.wires.wire import HostGone, Pause, Wire

_Result = TypeVar("_Result")
_LOOK_S = 0.01
_FAREWELL_S = 10.0


class Peripheral(Wire):
    def __init__(
        self, pause: Pause, name: str, profile: Profile, mtu: int, indicates: bool
    ) -> None:
        self._pause, self._name, self.mtu = pause, name, mtu
        self.bluez = FakeBluez(name, profile, mtu, indicates)
        self._replier = self.bluez.control if profile.has_replies else self.bluez.data
        self._parts = ExitStack()
        self._connection = 0

    def set_up(self) -> str:
        self.bus = PrivateBus()
        self._parts.callback(self.bus.close)
        self._loop = asyncio.new_event_loop()
        thread = threading.Thread(target=self._loop.run_forever, name="edgehar-bluez", daemon=True)
        thread.start()
        self._parts.callback(self._loop.close)
        self._parts.callback(thread.join)
        self._parts.callback(self._loop.call_soon_threadsafe, self._loop.stop)
        self._call(self.bluez.start(self.bus.address))
        self._parts.callback(lambda: self._call(self.bluez.stop()))
        return f"ble://{self._name}?bus={self.bus.path}"

    def await_host(self) -> None:
        while not self.bluez.is_subscribed:
            self._pause(_LOOK_S)
        self._connection = self.bluez.connections

    def send(self, packets: Sequence[bytes], is_stream: bool = True) -> None:
        self._check_host()
        most = self.mtu - 3
        if is_stream:  # A radio cuts a stream to its MTU, wherever that falls.
            data = b"".join(packets)
            packets = [data[at : at + most] for at in range(0, len(data), most)]
        self._call(self.bluez.notify(self.bluez.data, [packet[:most] for packet in packets]))

    def reply(self, packets: Sequence[bytes]) -> None:
        self._call(self.bluez.notify(self._replier, list(packets)))

    def commands(self) -> list[bytes]:
        self._check_host()
        return [self.bluez.written.popleft() for _ in range(len(self.bluez.written))]

    def unplug(self, seconds: float) -> None:
        self.bluez.is_in_range = False
        self._call(self.bluez.drop_link())
        self._pause(seconds)
        self.bluez.is_in_range = True

    def finish(self) -> None:
        """The host hears of the dropped link after the last sample, and then leaves the bus."""
        self.bus.path.unlink()
        self.bluez.is_in_range = False
        self._call(self.bluez.drop_link())
        end_s = time.monotonic() + _FAREWELL_S
        while self._call(self.bluez.has_client()) and time.monotonic() < end_s:
            self._pause(5 * _LOOK_S)

    def release(self) -> None:
        self._parts.close()

    def _check_host(self) -> None:
        """While BlueZ keeps the link, the device can't tell that its program has died."""
        while self.bluez.device["Connected"] and self._connection == self.bluez.connections:
            if self.bluez.is_subscribed:
                return
            self._pause(_LOOK_S)
        raise HostGone

    def _call(self, work: Coroutine[Any, Any, _Result]) -> _Result:
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()
