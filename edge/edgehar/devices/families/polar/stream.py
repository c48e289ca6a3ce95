"""Starts and stops a Polar sensor's streams."""

import math
from contextlib import suppress

from edgehar.base.channels import GRAVITY_MPS2
from edgehar.base.errors import DeviceError
from edgehar.devices.connection import Request
from edgehar.devices.families.polar import protocol as polar
from edgehar.devices.families.polar.protocol import (
    ACCELEROMETER,
    GYROSCOPE,
    Measurement,
    PolarDecoder,
)
from edgehar.devices.links.profile import ProfileLink
from edgehar.devices.stream import Stream

_REPLY = 0xF0
_SUCCESS, _ALREADY = 0, 6
_REFUSALS = {
    10: "needs larger BLE packets than this adapter allows: use another adapter",
    13: "is on its charger: take it off",
}
_RANGE_UNITS = {ACCELEROMETER: GRAVITY_MPS2, GYROSCOPE: math.pi / 180}


def choose_settings(offered: dict[int, list[float]], wanted_hz: float) -> dict[int, int]:
    """The slowest rate that will do, and the widest range, in the order that Polar sends them."""
    rates = sorted(offered[polar.RATE])
    chosen = {key: int(max(values)) for key, values in offered.items()}
    chosen[polar.RATE] = int(next((hz for hz in rates if hz >= 0.95 * wanted_hz), rates[-1]))
    order = [polar.RANGE, polar.RATE, polar.RESOLUTION]
    if polar.CHANNELS in offered:
        order = [polar.RATE, polar.RESOLUTION, polar.RANGE, polar.CHANNELS]
    return {key: chosen[key] for key in order if key in chosen}


class PolarStream(Stream):
    def __init__(self, link: ProfileLink, request: Request) -> None:
        self._ble = link
        self._settings: dict[int, dict[int, int]] = {}
        wanted = request.model_channels
        needs_gyro = wanted is None or any("gyro_" in name for name in wanted)
        for kind in (ACCELEROMETER, GYROSCOPE)[: 1 + needs_gyro]:
            status, offered = self._ask(polar.request(polar.LIST_SETTINGS, kind))
            if status == _SUCCESS and all(offered.get(polar.RATE, [0])):
                self._settings[kind] = choose_settings(offered, request.wanted_rate_hz)
        if ACCELEROMETER not in self._settings:
            raise DeviceError(f"{link.name} offers no acceleration: use an H10 or a Verity Sense")
        super().__init__(link, self._start(), [])

    def reopen(self) -> None:
        super().reopen()
        self.decoder = self._start()

    def drop(self) -> None:
        self._stop()
        super().drop()

    def _stop(self) -> None:
        """An H10 that is left streaming stays on until its battery is empty."""
        with suppress(DeviceError):
            for kind in self._settings:
                self._ble.send(polar.request(polar.STOP, kind))

    def _start(self) -> PolarDecoder:
        try:
            # The accelerometer last, since its samples are of no use until the gyroscope's come.
            started = [self._start_one(kind) for kind in reversed(self._settings)]
        except BaseException:
            self._stop()
            raise
        return PolarDecoder(started[::-1])

    def _start_one(self, kind: int) -> Measurement:
        settings = self._settings[kind]
        status, reply = self._ask(polar.request(polar.START, kind, settings))
        if status == _ALREADY:  # Left running, at who knows what rate.
            self._ask(polar.request(polar.STOP, kind))
            self._ble.discard()
            status, reply = self._ask(polar.request(polar.START, kind, settings))
        if status != _SUCCESS:
            cause = _REFUSALS.get(
                status, f"refuses to start (status {status}): power it off and on"
            )
            raise DeviceError(f"{self._ble.name} {cause}")
        full_scale = settings.get(polar.RANGE, math.inf) * _RANGE_UNITS[kind]
        return Measurement(
            kind, settings[polar.RATE], reply.get(polar.FACTOR, [1.0])[0], full_scale
        )

    def _ask(self, command: bytes) -> tuple[int, dict[int, list[float]]]:
        self._ble.send(command)
        body = b""
        for _ in range(16):  # Other messages may come first, and a long reply comes in parts.
            reply = self._ble.reply()
            if len(reply) > 3 and reply[:3] == bytes([_REPLY]) + command[:2]:
                body += reply[5:]
                if reply[3] != _SUCCESS or not any(reply[4:5]):
                    return reply[3], polar.parse_settings(body)
        raise DeviceError(f"{self._ble.name} answers no command: power it off and on")
