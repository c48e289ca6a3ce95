"""A Bluetooth Low Energy sensor, through bleak."""

import asyncio
import queue
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from edgehar.base.errors import DeviceError, UsageError
from edgehar.base.loading import require
from edgehar.devices.links.profile import Profile, ProfileLink
from edgehar.devices.links.radio import Radio, on_bus

SEARCH_S = 8.0
_RIVALS_S = 1.0  # After part of a name has matched, how long to listen for another match.
_CONNECT_S = 20.0
_COMMAND_S = 5.0
_MOST_PACKETS = 20_000


@dataclass(frozen=True)
class Advert:
    name: str
    address: str
    kind: str | None  # None where it shows no sign of being a sensor that we read
    rssi_dbm: int


def scan(profiles: Sequence[Profile], seconds: float = 4.0) -> list[Advert]:
    """What is advertising nearby, sensors first and then the strongest."""
    scanner = require("bleak").BleakScanner
    with closing(Radio("BLE")) as radio, on_bus(None):
        found = radio.call(scanner.discover(seconds, return_adv=True), seconds + _COMMAND_S)
    adverts = []
    for device, data in found.values():
        name = data.local_name or device.name or ""
        kinds = (p.kind for p in profiles if p.service in data.service_uuids or p.name_hint in name)
        adverts.append(Advert(name, device.address, next(kinds, None), data.rssi))
    return sorted(adverts, key=lambda advert: (advert.kind is None, -advert.rssi_dbm))


class BleLink(ProfileLink):
    """Opens `ble://NAME-OR-ADDRESS`. The simulator adds `?bus=PATH` for its private D-Bus."""

    buffer_bytes = 1 << 16

    def __init__(self, url: str, profiles: Sequence[Profile]) -> None:
        self._profiles = profiles
        self.name, _, bus = url.partition("?bus=")
        self._wanted, self._bus = self.name.partition("://")[2], bus or None
        if not self._wanted:
            raise UsageError("ble:// needs a name or an address: edgehar doctor lists them")
        self._bleak = require("bleak")
        self._radio = Radio(self.name)
        self._client: Any = None
        self._packets: deque[tuple[float, bytes]] = deque()
        self._replies: queue.Queue[bytes] = queue.Queue(64)
        self._has_overflowed = False
        self.device_name = ""

    def open(self) -> None:
        self._packets.clear()
        self._has_overflowed = False
        with on_bus(self._bus):
            self._radio.call(self._connect(), SEARCH_S + _RIVALS_S + _CONNECT_S + _COMMAND_S)

    def receive(self) -> list[bytes]:
        is_up = self._client is not None and self._client.is_connected
        if self._packets:
            packets = [self._packets.popleft() for _ in range(len(self._packets))]
            self.arrived_s = packets[-1][0]
            return [packet for _, packet in packets]
        if self._has_overflowed:
            raise OSError("its samples were not read in time")
        if not is_up:
            # A simulator takes its bus away when the recording ends.
            self.can_reopen = self._bus is None or Path(self._bus).exists()
            raise OSError("the link dropped")
        return []

    def send(self, data: bytes) -> None:
        if self._client is None or not self._client.is_connected:
            raise DeviceError(f"{self.name} dropped the link: bring it closer")
        self._radio.call(self._write(self._client, data), _COMMAND_S)

    def reply(self) -> bytes:
        try:
            return self._replies.get(timeout=_COMMAND_S)
        except queue.Empty:
            raise DeviceError(f"{self.name} answers no command: power it off and on") from None

    def drop(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            # Needed even after the link has dropped, or each reconnection leaks a descriptor.
            with suppress(DeviceError):
                self._radio.call(client.disconnect(), _COMMAND_S)

    def close(self) -> None:
        self.drop()
        self._radio.close()

    async def _connect(self) -> None:
        device = await self._find()
        client = self._client = self._bleak.BleakClient(device, timeout=_CONNECT_S)
        await client.connect()
        profile = next((p for p in self._profiles if client.services.get_service(p.service)), None)
        if profile is None:
            kinds = ", ".join(profile.kind for profile in self._profiles)
            raise DeviceError(f"{self.name} has none of the services {kinds}: check the name")
        data = client.services.get_characteristic(profile.data)
        is_swapped = data is not None and {"notify", "indicate"}.isdisjoint(data.properties)
        # A micro:bit's UART sends on the characteristic that all others listen on.
        self._data, self._control = (profile.data, profile.control)[:: -1 if is_swapped else 1]
        # From now on only this very device will do.
        self._wanted, self.profile = device.address, profile
        self.device_name = device.name or self.device_name
        self.description = f"BLE, {self.device_name} at {device.address}"
        self._replies = queue.Queue(self._replies.maxsize)
        if profile.has_replies:
            await client.start_notify(self._control, self._on_reply)
        await client.start_notify(self._data, self._on_data)

    async def _find(self) -> Any:
        wanted = self._wanted.casefold()
        exact: dict[str, Any] = {}
        partial: dict[str, Any] = {}

        def on_advert(device: Any, data: Any) -> None:
            name = (data.local_name or device.name or "").casefold()
            if wanted in (name, device.address.casefold()):
                exact[device.address] = device
            elif wanted in name:
                partial[device.address] = device

        async with self._bleak.BleakScanner(on_advert):
            await _until(lambda: bool(exact or partial), SEARCH_S)
            await _until(lambda: bool(exact or not partial), _RIVALS_S)
        found = list((exact or partial).values())
        if len(found) > 1:
            names = ", ".join(f"{device.name} at {device.address}" for device in found)
            raise DeviceError(f"{self.name} fits {names}: name one by its address")
        if not found:
            raise DeviceError(
                f"{self.name} was not found in {SEARCH_S:g} s: switch it on, disconnect it from "
                "other programs and phones, and list what is near with edgehar doctor"
            )
        return found[0]

    async def _write(self, client: Any, data: bytes) -> None:
        control = client.services.get_characteristic(self._control)
        await client.write_gatt_char(control, data, response="write" in control.properties)

    def _on_data(self, _: object, data: bytearray) -> None:
        self._has_overflowed |= len(self._packets) >= _MOST_PACKETS
        if not self._has_overflowed:
            self._packets.append((time.monotonic(), bytes(data)))

    def _on_reply(self, _: object, data: bytearray) -> None:
        with suppress(queue.Full):
            self._replies.put_nowait(bytes(data))


async def _until(is_done: Callable[[], bool], seconds: float) -> None:
    end_s = time.monotonic() + seconds
    while not is_done() and time.monotonic() < end_s:
        await asyncio.sleep(0.05)
