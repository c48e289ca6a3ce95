"""A Movesense sensor, whose clock wraps two seconds after it starts."""

import struct

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.base.recording import Recording
from edgehar.devices.families.movesense import PROFILE
from edgehar.devices.families.movesense import protocol as gsp
from edgehar_sim.board import on_ble
from edgehar_sim.encoder import Encoder
from edgehar_sim.motion import sampled

_BOOT_MS = gsp.CLOCK_WRAP_MS - 2000
_OK, _NOT_FOUND, _FULL = 200, 404, 507
_OLD_BUFFER_BYTES = 156


class _Subscription:
    """Its messages. One that a gap or the recording's end would cut short is never sent."""

    def __init__(self, recording: Recording, sensors: int, rate_hz: int) -> None:
        times_s, samples = sampled(recording, ["acc", "gyro"][:sensors], rate_hz)
        count = min(8, rate_hz // 13)
        rows = np.arange(len(times_s) // count * count).reshape(-1, count)
        rows = rows[times_s[rows[:, -1]] - times_s[rows[:, 0]] < (count - 0.5) / rate_hz]
        self.starts_s, self.ends_s = times_s[rows[:, 0]], times_s[rows[:, -1]]
        values = (samples / gsp.UNITS[: 3 * sensors]).astype("<f4")[rows]
        self.values = values.reshape(-1, count, sensors, 3).swapaxes(1, 2)


class Movesense(Encoder):
    step = 4
    is_stream = False

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self.times_s: Floats = sampled(recording, ["acc"], recording.rate_hz)[0]
        self.is_old = False  # Old firmware replies only when it is full, and can't split.
        self.slots = 4
        self.subscriptions: dict[int, _Subscription] = {}  # by reference
        self._boot_s = 0.0

    def boot(self, row: int) -> bytes:
        self._boot_s = self.times_s[row]
        return b""

    def hang_up(self) -> None:
        self.subscriptions.clear()

    def is_ready(self, waited_s: float) -> bool:
        return bool(self.subscriptions)

    def obey(self, command: bytes) -> list[bytes]:
        opcode, reference = command[:2].ljust(2, b"\0")
        status = _NOT_FOUND
        if opcode == gsp.SUBSCRIBE:
            status = self._subscribe(reference, command[2:].decode(errors="replace"))
        elif opcode == gsp.UNSUBSCRIBE and reference in self.subscriptions:
            del self.subscriptions[reference]
            status = _OK
        if self.is_old and status != _FULL:
            return []
        return [struct.pack(">BBH" if self.is_old else "<BBH", gsp.REPLY, reference, status)]

    def encode(self, start: int, stop: int) -> list[bytes]:
        after_s = self.times_s[start - 1] if start else -np.inf
        until_s = self.times_s[stop - 1] if stop < len(self.times_s) else np.inf
        packets = []
        for reference, sent in self.subscriptions.items():
            for at in range(*sent.ends_s.searchsorted([after_s, until_s], "right")):
                stamp_ms = _BOOT_MS + round(1000 * (sent.starts_s[at] - self._boot_s))
                body = struct.pack("<I", stamp_ms % gsp.CLOCK_WRAP_MS) + sent.values[at].tobytes()
                cut = _OLD_BUFFER_BYTES if self.is_old else gsp.PART_BYTES
                packets.append(bytes([gsp.DATA, reference]) + body[:cut])
                if body[cut:] and not self.is_old:
                    packets.append(bytes([gsp.REST, reference]) + body[cut:])
        return packets

    def _subscribe(self, reference: int, path: str) -> int:
        if len(self.subscriptions) >= self.slots:
            return _FULL
        for sensors, head in gsp.PATHS.items():
            for rate_hz in gsp.RATES_HZ:
                if path == f"{head}{rate_hz}":
                    self.subscriptions[reference] = _Subscription(self._recording, sensors, rate_hz)
                    return _OK
        return _NOT_FOUND


ON_BLE = on_ble("Movesense", Movesense, "Movesense-0001", PROFILE, mtu=161)
