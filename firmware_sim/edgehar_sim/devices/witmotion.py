"""A WitMotion sensor. It starts at 10 Hz, and takes the commands that change its rate."""

import struct

from edgehar.base.recording import Recording
from edgehar.devices.families.witmotion import PROFILE
from edgehar.devices.families.witmotion import protocol as wit
from edgehar_sim.board import on_ble, on_port
from edgehar_sim.encoder import Encoder
from edgehar_sim.motion import sampled, to_int16

_PATIENCE_S = 4.0  # It lies still this long, in case the host wants another rate.
_RATES = {code: hz for hz, code in wit.RATE_CODES.items()}
_BAUDS = {code: baud for baud, code in wit.BAUD_CODES.items()}


class WitSerial(Encoder):
    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._held = b""
        self._is_unlocked = self._is_playing = False
        self._set_rate(10)

    def encode(self, start: int, stop: int) -> list[bytes]:
        return [self._packet(row.tobytes()) for row in self._counts[start:stop]]

    def idle(self) -> list[bytes]:
        return [] if self._is_unlocked else self.encode(0, 1)

    def is_ready(self, waited_s: float) -> bool:
        self._is_playing |= waited_s > _PATIENCE_S * (1 + self._is_unlocked)
        return self._is_playing

    def obey(self, command: bytes) -> list[bytes]:
        self._held += command
        while len(self._held) >= 5:
            if self._held.startswith(b"\xff\xaa"):
                self._set(*struct.unpack_from("<BH", self._held, 2))
                self._held = self._held[4:]
            self._held = self._held[1:]
        return []

    def _set(self, register: int, value: int) -> None:
        if register == wit.UNLOCK:
            self._is_unlocked = value == wit.UNLOCK_KEY
        elif self._is_playing or not self._is_unlocked:
            return
        elif register == wit.RATE and value in _RATES:
            self._set_rate(_RATES[value])
        elif register == wit.BAUD and self.baud:
            self.baud = _BAUDS.get(value, self.baud)
        elif register == wit.SAVE:
            self._is_playing = True

    def _set_rate(self, rate_hz: float) -> None:
        # As the real one does, it silently sends only what the line can carry.
        self.rate_hz = min(rate_hz, self.baud / 440) if self.baud else rate_hz
        self.times_s, samples = sampled(self._recording, ["acc", "gyro"], self.rate_hz)
        self._counts = to_int16(samples / wit.SCALES)

    def _packet(self, counts: bytes) -> bytes:
        bodies = (counts[:6] + struct.pack("<h", 2500), counts[6:] + bytes(2), bytes(8), bytes(8))
        frames = (bytes([0x55, 0x51 + at]) + body for at, body in enumerate(bodies))
        return b"".join(frame + bytes([sum(frame) & 0xFF]) for frame in frames)


class WitBle(WitSerial):
    def _packet(self, counts: bytes) -> bytes:
        return wit.BLE_SAMPLE + counts + bytes(6)


ON_PORT = on_port("a WitMotion sensor on a cable", WitSerial)
ON_USB = on_port("a WitMotion BLE model on its cable", WitBle)
ON_BLE = on_ble("WitMotion", WitBle, "WT901BLE68", PROFILE, mtu=83)
