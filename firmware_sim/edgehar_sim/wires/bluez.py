"""As much of BlueZ's D-Bus interface as bleak needs to find and use one peripheral."""

import asyncio
import binascii
from collections import deque
from collections.abc import Callable
from typing import Any

from dbus_fast import Message, MessageType, Variant
from dbus_fast.aio import MessageBus

from edgehar.devices.links.profile import Profile

_ADAPTER = "/org/bluez/hci0"
_DEVICE, _CHARACTERISTIC = "org.bluez.Device1", "org.bluez.GattCharacteristic1"
_BUS = "org.freedesktop.DBus"
_ADVERTISING_S = 0.05
_BURST = 32
_SIGNATURES = {bool: "b", str: "s", list: "as", bytes: "ay", int: "n"}


def _variant(name: str, value: Any) -> Variant:
    is_path = name in ("Adapter", "Device", "Service")
    return Variant("o" if is_path else "q" if name == "MTU" else _SIGNATURES[type(value)], value)


def _variants(properties: dict[str, Any]) -> dict[str, Variant]:
    return {name: _variant(name, value) for name, value in properties.items()}


class _Refusal(Exception):
    """The name of an org.bluez.Error, and its text."""


class FakeBluez:
    """Its methods run on its event loop. Other threads may read its flags and take `written`."""

    def __init__(self, name: str, profile: Profile, mtu: int, indicates: bool) -> None:
        address = "C0:DE:" + binascii.crc32(name.encode()).to_bytes(4, "big").hex(":").upper()
        self._device = f"{_ADAPTER}/dev_{address.replace(':', '_')}"
        service = f"{self._device}/service000a"
        self.data, self.control = f"{service}/char000b", f"{service}/char000e"
        self.is_in_range = True
        self.guarded: dict[str, tuple[str, str]] = {}  # By method: its error without a good key.
        self.needs_passkey = self.knows_key = False
        self.drops_stale_key = False  # Linux ends a link on which encryption fails.
        self._listeners: dict[str, set[str]] = {self.data: set(), self.control: set()}
        self._agents: set[str] = set()
        self.connections = self._sent = 0
        self.written: deque[bytes] = deque(maxlen=256)
        self._client: str | None = None
        self._scanners: set[str | None] = set()
        self._advertising: asyncio.TimerHandle | None = None
        shared = {"Service": service, "MTU": mtu, "Value": b"", "Notifying": False}
        data_flags = ["indicate" if indicates else "notify"]
        control_flags = ["write", "indicate"] if profile.has_replies else ["write-without-response"]
        device = {"Address": address, "AddressType": "random", "Name": name, "Alias": name}
        device |= {"Adapter": _ADAPTER}
        states = dict.fromkeys(("Connected", "ServicesResolved", "Paired"), False)
        self.device = {**device, **states, "UUIDs": [profile.service]}
        self.adapter = {"Powered": True, "Roles": ["central"]}
        self._objects: dict[str, tuple[str, dict[str, Any]]] = {
            _ADAPTER: ("org.bluez.Adapter1", self.adapter),
            self._device: (_DEVICE, self.device),
            service: (
                "org.bluez.GattService1",
                {"UUID": profile.service, "Device": self._device, "Primary": True},
            ),
            self.data: (_CHARACTERISTIC, {**shared, "UUID": profile.data, "Flags": data_flags}),
            self.control: (
                _CHARACTERISTIC,
                {**shared, "UUID": profile.control, "Flags": control_flags},
            ),
        }

    @property
    def is_subscribed(self) -> bool:
        return bool(self._listeners[self.data])

    async def start(self, address: str) -> None:
        self._bus = await MessageBus(bus_address=address).connect()
        self._bus.add_message_handler(self._answer)
        rule = f"sender='{_BUS}',member='NameOwnerChanged'"
        await self._bus.call(Message(_BUS, "/", _BUS, "AddMatch", signature="s", body=[rule]))
        await self._bus.request_name("org.bluez")

    async def stop(self) -> None:
        self._bus.disconnect()
        await self._bus.wait_for_disconnect()  # type: ignore[no-untyped-call, unused-ignore]

    async def notify(self, path: str, packets: list[bytes]) -> None:
        for packet in packets:
            await self._change(path, Value=packet)
            self._sent += 1
            if not self._sent % _BURST:  # dbus-fast fails on a full socket, so let it empty.
                await self.has_client()

    async def drop_link(self) -> None:
        self._disconnect(None)

    async def has_client(self) -> bool:
        """Whether the program that last connected is still on the bus."""
        question = Message(
            _BUS, "/", _BUS, "NameHasOwner", signature="s", body=[self._client or ":0.0"]
        )
        answer = await self._bus.call(question)
        return bool(answer and answer.body[0] is True)

    def _change(self, path: str, **changes: Any) -> "asyncio.Future[None]":
        interface, properties = self._objects[path]
        properties.update(changes)
        signal = ("org.freedesktop.DBus.Properties", "PropertiesChanged", "sa{sv}as")
        return self._bus.send(
            Message.new_signal(path, *signal, [interface, _variants(changes), []])
        )

    def _answer(self, call: Message) -> Message | None:
        if call.member == "NameOwnerChanged" and not call.body[2]:
            self._forget(call.body[0])
        if call.message_type != MessageType.METHOD_CALL:
            return None
        if call.member == "GetManagedObjects":
            tree = {path: {face: _variants(props)} for path, (face, props) in self._objects.items()}
            return Message.new_method_return(call, "a{oa{sa{sv}}}", [tree])
        actions: dict[str, Callable[[Message], None]] = {
            "SetDiscoveryFilter": lambda call: None,
            "StartDiscovery": self._start_discovery,
            "StopDiscovery": lambda call: self._scanners.discard(call.sender),
            "Connect": self._connect,
            "Disconnect": self._disconnect,
            "RegisterAgent": lambda call: self._agents.add(call.sender),
            "Set": lambda call: None,  # bleak trusts a device before it pairs.
            "Pair": self._pair,
            "StartNotify": lambda call: self._listen(str(call.path), call.sender, True),
            "StopNotify": lambda call: self._listen(str(call.path), call.sender, False),
            "WriteValue": lambda call: self.written.append(bytes(call.body[0])),
        }
        if call.member not in actions:
            return None
        try:
            self._admit(call)
            actions[call.member](call)
        except _Refusal as refusal:
            return Message.new_error(call, f"org.bluez.Error.{refusal.args[0]}", refusal.args[1])
        return Message.new_method_return(call)

    def _admit(self, call: Message) -> None:
        needs_link = call.interface == _CHARACTERISTIC and not self.device["Connected"]
        if needs_link or (call.member == "Connect" and not self.is_in_range):
            raise _Refusal("Failed", "Not connected")
        if call.member in self.guarded and not (self.device["Paired"] and self.knows_key):
            if self.device["Paired"] and self.drops_stale_key:
                self._disconnect(None)
                raise _Refusal("Failed", "Operation failed with ATT error: 0x0e")
            raise _Refusal(*self.guarded[call.member])

    def _pair(self, _: Message) -> None:
        if self.device["Paired"]:
            raise _Refusal("AlreadyExists", "Already Exists")
        if self.needs_passkey or not self._agents:
            raise _Refusal("AuthenticationFailed", "Authentication Failed")
        self.knows_key = True
        self._change(self._device, Paired=True)

    def _forget(self, program: str) -> None:
        """It has left the bus. All that it asked for ends, except its link."""
        self._scanners.discard(program)
        self._agents.discard(program)
        for path in self._listeners:
            self._listen(path, program, False)

    def _start_discovery(self, call: Message) -> None:
        self._scanners.add(call.sender)
        if self._advertising:
            self._advertising.cancel()
        self._advertise()

    def _advertise(self) -> None:
        if self._scanners:
            if self.is_in_range and not self.device["Connected"]:
                self._change(self._device, RSSI=-52)
            loop = asyncio.get_running_loop()
            self._advertising = loop.call_later(_ADVERTISING_S, self._advertise)

    def _connect(self, call: Message) -> None:
        self._client = call.sender
        if not self.device["Connected"]:
            self.connections += 1
            self.written.clear()
            self._change(self._device, Connected=True, ServicesResolved=True)

    def _disconnect(self, call: Message | None) -> None:
        self._change(self._device, Connected=False, ServicesResolved=False)
        for path, programs in self._listeners.items():
            for program in list(programs):
                self._listen(path, program, False)

    def _listen(self, path: str, program: str, is_on: bool) -> None:
        programs = self._listeners[path]
        (programs.add if is_on else programs.discard)(program)
        if bool(programs) != self._objects[path][1]["Notifying"]:
            self._change(path, Notifying=bool(programs))
