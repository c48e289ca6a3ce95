"""What Linux needs of BlueZ beyond bleak. On other systems these do nothing."""

import sys
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager, suppress
from typing import Any, NamedTuple

from edgehar.base.loading import require


class KeptLink(NamedTuple):
    """BlueZ keeps a link when its program dies, and a connected sensor doesn't advertise."""

    device: Any  # as bleak's scanner would give it
    services: list[str]
    is_in_use: bool  # A program listens to it. BlueZ ends a dead one's subscriptions.


async def kept_links(services: Collection[str]) -> list[KeptLink]:
    """The connected devices that have one of these services."""
    async with _asked("/", "org.freedesktop.DBus.ObjectManager", "GetManagedObjects") as answer:
        objects = require("dbus_fast").unpack_variants(answer[0]) if answer else {}
    heard = [
        path
        for path, faces in objects.items()
        if faces.get("org.bluez.GattCharacteristic1", {}).get("Notifying")
    ]
    links = []
    for path, faces in objects.items():
        props = faces.get("org.bluez.Device1", {})
        if props.get("Connected") and any(uuid in services for uuid in props.get("UUIDs", ())):
            details = {"path": path, "props": props}
            device = require("bleak").BLEDevice(props["Address"], props.get("Alias"), details)
            is_in_use = any(each.startswith(f"{path}/") for each in heard)
            links.append(KeptLink(device, props["UUIDs"], is_in_use))
    return links


@asynccontextmanager
async def pairing_agent() -> AsyncIterator[None]:
    """BlueZ confirms no pairing unless some agent is registered, and a headless Pi has none.

    This one answers no question, so it lets nothing else pair. A desktop's own keeps its place.
    """
    agent = ("/edgehar/agent", "NoInputNoOutput")
    async with _asked("/org/bluez", "org.bluez.AgentManager1", "RegisterAgent", "os", *agent):
        yield


def is_paired(device: Any) -> bool:
    return sys.platform == "linux" and bool(device.details["props"].get("Paired"))


@asynccontextmanager
async def _asked(
    path: str, interface: str, member: str, signature: str = "", *body: str
) -> AsyncIterator[list[Any]]:
    """The answer, while its connection lasts. It is empty on a failure, which bleak will name."""
    if sys.platform != "linux":
        yield []
        return
    dbus = require("dbus_fast")
    bus = require("dbus_fast.aio").MessageBus(bus_type=dbus.BusType.SYSTEM)
    answer: list[Any] = []
    try:
        with suppress(OSError, EOFError, dbus.AuthError, dbus.DBusError):
            await bus.connect()
            question = dbus.Message(
                "org.bluez", path, interface, member, signature=signature, body=list(body)
            )
            reply = await bus.call(question)
            answer = [] if reply.error_name else reply.body
        yield answer
    finally:
        bus.disconnect()
