"""An ESP32 on Wi-Fi, which sends over UDP or publishes over MQTT."""

import json
from collections.abc import Callable

from edgehar.base.errors import UsageError
from edgehar.base.recording import Recording
from edgehar_sim.board import Board
from edgehar_sim.devices.frames import Frames
from edgehar_sim.encoder import Encoder
from edgehar_sim.faults import BYTE_FAULTS
from edgehar_sim.simulator import DeviceKind, Playback
from edgehar_sim.wires.datagrams import Datagrams
from edgehar_sim.wires.publisher import Publisher
from edgehar_sim.wires.wire import Pause, Wire


class JsonLines(Encoder):
    """Each line names its own values, since a listener may join at any time."""

    step = 5

    def __init__(self, recording: Recording) -> None:
        self.times_s, self._rows, self._names = (
            recording.times_s,
            recording.samples,
            recording.channels,
        )

    def encode(self, start: int, stop: int) -> list[bytes]:
        lines = [
            json.dumps({"time_s": time_s, **dict(zip(self._names, row, strict=True))})
            for time_s, row in zip(
                self.times_s[start:stop].tolist(), self._rows[start:stop].tolist(), strict=True
            )
        ]
        return ["\n".join(lines).encode()]


def _on_wifi(
    summary: str, encoder: Callable[[Recording], Encoder], wire: Callable[[Pause], Wire]
) -> DeviceKind:
    def make(recording: Recording, playback: Playback) -> Board:
        if playback.faults.has_any(BYTE_FAULTS) or playback.baud or playback.link:
            raise UsageError(
                "a network carries whole packets: drop --baud and --link, and use the faults "
                "lose_packets, double_packets and swap_packets"
            )
        return Board(recording, playback, encoder, wire)

    return DeviceKind(summary, make)


UDP_TEXT = _on_wifi("JSON lines over UDP", JsonLines, Datagrams)
UDP_FRAMES = _on_wifi("frames over UDP", Frames, Datagrams)
MQTT_TEXT = _on_wifi("JSON lines over MQTT", JsonLines, Publisher)
MQTT_FRAMES = _on_wifi("frames over MQTT", Frames, Publisher)
