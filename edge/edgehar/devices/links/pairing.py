"""Pairs with a sensor that demands it, or says why that can't be done."""

import asyncio
import sys
from typing import Any

from edgehar.base.errors import DeviceError
from edgehar.devices.links.bluez import pairing_agent

PAIRING_S = 30.0  # Bluetooth's own limit. Someone may have to answer a dialog.
# ATT's errors for insufficient authentication, authorization, key size and encryption.
_INSUFFICIENT = (0x05, 0x08, 0x0C, 0x0F)


def demands_pairing(error: BaseException | None) -> bool:
    """Of an error from bleak. BlueZ has one text for three of the codes."""
    return getattr(error, "code", None) in _INSUFFICIENT or "Not paired" in str(error)


async def pair(client: Any, name: str) -> None:
    """Does nothing if the computer holds a key already."""
    try:
        async with pairing_agent():
            await asyncio.wait_for(client.pair(), PAIRING_S)
    except NotImplementedError:  # macOS has asked by itself.
        raise DeviceError(f"{name} must be paired: try again, and accept the request") from None
    except Exception as error:
        cause = getattr(error, "dbus_error_details", None) or str(error) or "no answer"
        raise DeviceError(
            f"{name} must be paired, and that failed ({cause}). It may need a passkey, or its "
            f"pairing mode: {_by_hand(client.address)}"
        ) from error


def refused_key(name: str, address: str) -> str:
    return (
        f"{name} is paired, but refuses this computer's key: {forgetting(address)}, and try "
        f"again. If it needs a passkey, then {_by_hand(address)}"
    )


def forgetting(address: str) -> str:
    """The remedy for a stale key. It is the user's to take, since it can't be undone."""
    if sys.platform == "linux":
        return f"run bluetoothctl remove {address}"
    return "remove it in the Bluetooth settings"


def _by_hand(address: str) -> str:
    if sys.platform == "linux":  # Given as arguments, these commands can't ask for a passkey.
        return f"start bluetoothctl, and type scan on and pair {address}"
    return "pair it in the Bluetooth settings"
