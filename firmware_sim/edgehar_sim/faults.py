"""What goes wrong with a device, from a seed."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np

from edgehar.base.errors import UsageError

EVENTS = ("stall", "reset", "disconnect")
BYTE_FAULTS = ("lose", "corrupt", "split")
PACKET_FAULTS = ("lose_packets", "double_packets", "swap_packets")


@dataclass(frozen=True)
class Faults:
    lose: float = 0.0  # the share of bytes that never arrive
    corrupt: float = 0.0  # the share of bytes that arrive changed
    split: float = 0.0  # the share of packets that arrive in two parts
    jitter_s: float = 0.0  # Each packet is late by up to this.
    drift_ppm: float = 0.0  # The device's clock runs this much too fast.
    # The mean time between such events, in seconds of the recording; 0 for never.
    stall_every_s: float = 0.0
    reset_every_s: float = 0.0
    disconnect_every_s: float = 0.0
    outage_s: float = 1.0  # How long a stall or a disconnect lasts, in seconds of the recording.
    seed: int = 0
    boot_noise_s: float = 0.0  # A board first prints this long at another baud rate.
    calibration_s: float = 0.0  # It is silent this long after its banner.
    # The share of the packets that never arrive, arrive twice, or are overtaken.
    lose_packets: float = 0.0
    double_packets: float = 0.0
    swap_packets: float = 0.0

    def __post_init__(self) -> None:
        for field in fields(self):
            most = 1 if field.name in (*BYTE_FAULTS, *PACKET_FAULTS) else 1e12
            low, high = (-1e5, 1e5) if field.name == "drift_ppm" else (0, most)
            if not low <= getattr(self, field.name) <= high:
                raise UsageError(f"the fault {field.name} takes a number from {low:g} to {high:g}")

    def has_any(self, names: Iterable[str]) -> bool:
        return any(getattr(self, name) for name in names)


class Mishaps:
    """Deals out the faults. How the bytes are grouped never changes which of them are hit."""

    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._byte_rng, self._split_rng, *rngs = (
            np.random.default_rng([faults.seed, part]) for part in range(2 + len(EVENTS))
        )
        self._event_rngs = dict(zip(EVENTS, rngs, strict=True))
        self._packet_rng = np.random.default_rng([faults.seed, 2 + len(EVENTS)])
        self._overtaken: list[bytes] = []
        self._due_s = {event: self._interval_s(event) for event in EVENTS}

    def damage(self, packet: bytes) -> bytes:
        if not (self._faults.lose or self._faults.corrupt):
            return packet
        draws = self._byte_rng.random((len(packet), 3))
        flips = (draws[:, 0] < self._faults.corrupt) * (1 + (draws[:, 1] * 255).astype(np.uint8))
        changed = np.frombuffer(packet, np.uint8) ^ flips.astype(np.uint8)
        return bytes(changed[draws[:, 2] >= self._faults.lose].tobytes())

    def split(self, packet: bytes) -> list[bytes]:
        if len(packet) < 2 or not self._faults.split:
            return [packet]
        at = int(self._split_rng.integers(1, len(packet)))
        is_split = self._split_rng.random() < self._faults.split
        return [packet[:at], packet[at:]] if is_split else [packet]

    def deliver(self, packet: bytes) -> list[bytes]:
        """What arrives when this packet is sent."""
        if not self._faults.has_any(PACKET_FAULTS):
            return [packet]
        shares = [getattr(self._faults, name) for name in PACKET_FAULTS]
        is_lost, is_doubled, is_late = (self._packet_rng.random(3) < shares).tolist()
        copies = [packet] * (0 if is_lost else 1 + is_doubled)
        if is_late:
            self._overtaken += copies
            return []
        late, self._overtaken = self._overtaken, []
        return copies + late

    def event(self, time_s: float) -> str | None:
        """What happens to the device at this time of the recording, if anything."""
        for event, due_s in self._due_s.items():
            if time_s >= due_s:
                self._due_s[event] = time_s + self._interval_s(event)
                return event
        return None

    def _interval_s(self, event: str) -> float:
        mean_s = getattr(self._faults, f"{event}_every_s")
        return float(mean_s * self._event_rngs[event].uniform(0.5, 1.5)) if mean_s else math.inf
