"""A Bluetooth Low Energy sensor, through bleak."""

import asyncio
import logging
import queue
import time
from collections import deque
from collections.abc import Callable, Coroutine, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from edgehar.base.errors import DeviceError, UsageError
from edgehar.base.loading import require
from edgehar.devices.links import bluez, pairing
from edgehar.devices.links.profile import Profile, ProfileLink
from edgehar.devices.links.radio import Radio, on_bus

SEARCH_S = 8.0
_RIVALS_S = 1.0  # After part of a name has matched, how long to listen for another match.
_CONNECT_S = 20.0
_COMMAND_S = 5.0
_MOST_PACKETS = 20_000
IN_USE = "is in use by another program on this computer: end that first"

_log = logging.getLogger("edgehar")


@dataclass(frozen=True)
class Advert:
    name: str
    address: str
    kind: str | None  # None where it shows no sign of being a sensor that we read
    rssi_dbm: int | None  # None for one that is connected to this computer, and so is silent
    is_in_use: bool = False


def scan(profiles: Sequence[Profile], seconds: float = 4.0) -> list[Advert]:
    """What is advertising nearby or is connected: sensors first, and then the strongest."""

    def kind(name: str, services: list[str]) -> str | None:
        kinds = (p.kind for p in profiles if p.service in services or p.name_hint in name)
        return next(kinds, None)

    scanner = require("bleak").BleakScanner
    with closing(Radio("BLE")) as radio, on_bus(None):
        found = radio.call(scanner.discover(seconds, return_adv=True), seconds + _COMMAND_S)
        kept = radio.call(bluez.kept_links([p.service for p in profiles]), _COMMAND_S)
    adverts = {}
    for device, data in found.values():
        name, address = data.local_name or device.name or "", device.address
        adverts[address] = Advert(name, address, kind(name, data.service_uuids), data.rssi)
    for device, services, is_in_use in kept:
        name, address = device.name or "", device.address
        adverts[address] = Advert(name, address, kind(name, services), None, is_in_use)
    return sorted(adverts.values(), key=lambda each: (each.kind is None, -(each.rssi_dbm or 0)))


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
        self._may_pair = False  # True until a link has taken a command, or has been paired.
        self._was_paired = self._has_warned = False
        self.device_name = ""

    def open(self) -> None:
        self._packets.clear()
        self._has_overflowed = False
        self._replies = queue.Queue(self._replies.maxsize)
        with on_bus(self._bus):
            device, is_kept = self._radio.call(self._find(), SEARCH_S + _RIVALS_S + _COMMAND_S)
            if is_kept:
                self._radio.call(self._end_kept_link(device), _CONNECT_S)
            client = self._radio.call(self._connect(device), _CONNECT_S + _COMMAND_S)
        self._may_pair = True
        if self.profile.has_replies:
            self._securely(client, partial(client.start_notify, self._control, self._on_reply))
        self._securely(client, partial(client.start_notify, self._data, self._on_data))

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
        if (client := self._client) is None or not client.is_connected:
            raise DeviceError(f"{self.name} dropped the link: bring it closer")
        self._securely(client, partial(self._write, client, data))
        self._may_pair = False

    def discard(self) -> None:
        self._packets.clear()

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

    async def _end_kept_link(self, device: Any) -> None:
        """As its program would have, so that the sensor starts afresh, with its banner."""
        async with self._bleak.BleakClient(device, timeout=_CONNECT_S):
            pass

    async def _connect(self, device: Any) -> Any:
        client = self._client = self._bleak.BleakClient(device, timeout=_CONNECT_S)
        self._was_paired = bluez.is_paired(device)
        try:
            await client.connect()
        except Exception:
            self._doubt_key(client)
            raise
        profile = next((p for p in self._profiles if client.services.get_service(p.service)), None)
        if profile is None:
            kinds = ", ".join(profile.kind for profile in self._profiles)
            raise DeviceError(
                f"{self.name} has none of the services {kinds}: check the name, and its firmware"
            )
        data = client.services.get_characteristic(profile.data)
        is_swapped = data is not None and {"notify", "indicate"}.isdisjoint(data.properties)
        # A micro:bit's UART sends on the characteristic that all others listen on.
        self._data, self._control = (profile.data, profile.control)[:: -1 if is_swapped else 1]
        # From now on only this very device will do.
        self._wanted, self.profile = device.address, profile
        self.device_name = device.name or self.device_name
        self.description = f"BLE, {self.device_name} at {device.address}"
        return client

    def _securely(self, client: Any, make_work: Callable[[], Coroutine[Any, Any, None]]) -> None:
        """Subscribes or writes, and pairs if the sensor demands it."""
        may_pair = self._may_pair
        try:
            # The system may be pairing by itself meanwhile, as macOS does.
            self._radio.call(make_work(), _COMMAND_S + may_pair * pairing.PAIRING_S)
            return
        except DeviceError as error:
            if not pairing.demands_pairing(error.__cause__):
                self._doubt_key(client)
                raise
        if not may_pair:
            raise self._told(DeviceError(pairing.refused_key(self.name, client.address)))
        self._may_pair = False
        try:
            with on_bus(self._bus):
                self._radio.call(pairing.pair(client, self.name), pairing.PAIRING_S + _COMMAND_S)
        except DeviceError as error:
            self._told(error)
            raise
        self._wanted = client.address  # A private address gives way to the true one.
        self._securely(client, make_work)

    def _doubt_key(self, client: Any) -> None:
        """Linux drops a link whose key the sensor has lost, and bleak doesn't hear why."""
        if self._was_paired and not client.is_connected:
            raise DeviceError(
                f"{self.name} is paired, but its link fails: if it was reset or paired elsewhere, "
                f"{pairing.forgetting(client.address)}; otherwise bring it closer"
            )

    def _told(self, error: DeviceError) -> DeviceError:
        """Reconnecting goes on in silence, but this will not pass by itself."""
        if self.arrived_s and not self._has_warned:
            self._has_warned = True
            _log.warning(str(error))
        return error

    async def _find(self) -> tuple[Any, bool]:
        """The device, and whether BlueZ has kept a link to it."""
        wanted, services = self._wanted.casefold(), [p.service for p in self._profiles]
        exact: dict[str, Any] = {}
        partly: dict[str, Any] = {}
        kept: dict[str, bluez.KeptLink] = {}

        def note(device: Any, data: Any = None) -> None:
            name = ((data and data.local_name) or device.name or "").casefold()
            if wanted in (name, device.address.casefold()):
                exact[device.address] = device
            elif wanted in name:
                partly[device.address] = device

        async def note_kept() -> None:
            kept.clear()
            for link in await bluez.kept_links(services):
                kept[link.device.address] = link
                note(link.device)

        def free() -> list[Any]:
            in_use = [address for address, link in kept.items() if link.is_in_use]
            return [each for each in (exact or partly).values() if each.address not in in_use]

        async with self._bleak.BleakScanner(note):
            await note_kept()
            await _until(lambda: bool(free()), SEARCH_S)
            await _until(lambda: bool(exact or not free()), _RIVALS_S)
        await note_kept()  # Another program may have taken it meanwhile.
        if len(found := free()) > 1:
            names = ", ".join(f"{device.name} at {device.address}" for device in found)
            raise DeviceError(f"{self.name} fits {names}: name one by its address")
        if found:
            return found[0], found[0].address in kept
        if exact or partly:
            raise self._told(DeviceError(f"{self.name} {IN_USE}"))
        # Once connected, BlueZ calls it by its inner name, which may not be the advertised one.
        left = [link.device for link in kept.values() if not link.is_in_use]
        raise DeviceError(
            f"{self.name} was not found in {SEARCH_S:g} s: switch it on, disconnect it from "
            "other programs and phones, and list what is near with edgehar doctor"
            + "".join(f". It may be {each.name}, still at ble://{each.address}" for each in left)
        )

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
