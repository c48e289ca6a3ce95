"""A device that sends bytes: an encoder on a wire, with its faults."""

import random
import time
from collections.abc import Callable
from functools import partial

from edgehar.base.errors import UsageError
from edgehar.base.loading import require
from edgehar.base.recording import Recording
from edgehar.devices.links.profile import Profile
from edgehar_sim.encoder import Encoder
from edgehar_sim.faults import Mishaps
from edgehar_sim.motion import elapsed_s
from edgehar_sim.simulator import DeviceKind, Playback, Simulator
from edgehar_sim.wires.local_socket import LocalSocket
from edgehar_sim.wires.wire import HostGone, Pause, Wire

_MakeEncoder = Callable[[Recording], Encoder]

_IDLE_S = 0.1
_LOOK_S = 0.01
_BETWEEN_PARTS_S = 0.002


class Board(Simulator):
    """Like an Arduino it waits for its host, and starts anew each time its port is opened."""

    def __init__(
        self,
        recording: Recording,
        playback: Playback,
        make_encoder: _MakeEncoder,
        make_wire: Callable[[Pause], Wire],
    ) -> None:
        super().__init__(recording, playback)
        self.encoder = make_encoder(self.recording)
        self.encoder.baud = playback.baud
        self.wire = make_wire(self.pause)
        self._mishaps = Mishaps(playback.faults)
        self._silent_until_s = -1.0

    def prepare(self) -> str:
        return self.wire.set_up()

    def release(self) -> None:
        self.wire.release()

    def play(self) -> None:
        self._greet(0)
        times_s, step = elapsed_s(self.encoder.times_s), self.encoder.step
        for first, last in self.due(times_s, step):
            packets: list[bytes] = []
            try:
                self._obey()
                for start in range(first, last, step):
                    time_s = float(times_s[start])
                    if event := self.injected() or self._mishaps.event(time_s):
                        self._send(packets)
                        packets = []
                        self._suffer(event, start, time_s)
                    encoded = self.encoder.encode(start, min(start + step, last))
                    packets += encoded if time_s >= self._silent_until_s else []
                self._send(packets)
            except HostGone:
                self._greet(min(last, len(times_s) - 1))
        self.wire.finish()

    def _suffer(self, event: str, row: int, time_s: float) -> None:
        outage_s = self.playback.faults.outage_s
        if event == "stall":
            self._silent_until_s = time_s + outage_s
        elif event == "reset":
            self.wire.send([self.encoder.boot(row)])
        else:
            self.wire.unplug(outage_s / self.playback.speed)
            self._greet(row)

    def _greet(self, row: int) -> None:
        while True:
            self.encoder.hang_up()
            self.wire.await_host()
            try:
                has_greeted = self._start_up(row)
                self._await_set_up()
                self.wire.send([] if has_greeted else [self.encoder.boot(row)])
            except HostGone:
                continue
            self.resume()
            return

    def _start_up(self, row: int) -> bool:
        """In real time, as the host's patience is. Gives whether the host got the banner."""
        faults, noise = self.playback.faults, random.Random(self.playback.faults.seed)
        for _ in range(round(faults.boot_noise_s / _IDLE_S)):
            self.wire.send([noise.randbytes(60)])
            self.pause(_IDLE_S)
        if not faults.calibration_s:
            return False
        banner, is_heard = self.encoder.boot(row), self._is_heard()
        self.wire.send([banner if is_heard else noise.randbytes(len(banner))])
        self.pause(faults.calibration_s)
        return is_heard

    def _is_heard(self) -> bool:
        return self.encoder.baud is None or self.wire.runs_at(self.encoder.baud)

    def _await_set_up(self) -> None:
        noise = random.Random(self.playback.faults.seed)
        start_s = idle_s = time.monotonic()
        while True:
            self._obey()
            now_s = time.monotonic()
            is_heard = self._is_heard()
            if not is_heard:
                start_s = now_s
            elif self.encoder.is_ready(now_s - start_s):
                return
            if now_s >= idle_s:
                idle_s += _IDLE_S
                self.wire.send(self.encoder.idle() if is_heard else [noise.randbytes(60) + b"\n"])
            self.pause(_LOOK_S)

    def _obey(self) -> None:
        for command in self.wire.commands():
            self.wire.reply(self.encoder.obey(command))

    def _send(self, packets: list[bytes]) -> None:
        whole: list[bytes] = []
        delivered = (copy for packet in packets for copy in self._mishaps.deliver(packet))
        for packet in map(self._mishaps.damage, delivered):
            *heads, tail = self._mishaps.split(packet) if self.encoder.is_stream else [packet]
            if heads:
                self.wire.send(whole + heads)
                self.pause(_BETWEEN_PARTS_S / self.playback.speed)
                whole = []
            whole.append(tail)
        self.wire.send(whole, self.encoder.is_stream)


def on_port(summary: str, make_encoder: _MakeEncoder) -> DeviceKind:
    """A board on a serial port."""

    def make(recording: Recording, playback: Playback) -> Board:
        try:
            from edgehar_sim.wires.terminal import Terminal
        except ModuleNotFoundError:  # Windows has no pseudo-terminals.
            if playback.baud or playback.link:
                raise UsageError("the port is a socket here: drop --baud and --link") from None
            return Board(recording, playback, make_encoder, LocalSocket)

        needs_link = playback.faults.disconnect_every_s > 0
        wire = partial(Terminal, link=playback.link, needs_link=needs_link)
        return Board(recording, playback, make_encoder, wire)

    return DeviceKind(summary, make)


def on_ble(
    summary: str,
    make_encoder: _MakeEncoder,
    name: str,
    profile: Profile,
    mtu: int = 23,
    indicates: bool = False,
) -> DeviceKind:
    """A board that advertises itself as `name`."""

    def make(recording: Recording, playback: Playback) -> Board:
        if playback.baud or playback.link:
            raise UsageError("a BLE device has no port: drop --baud and --link")
        require("dbus_fast")
        from edgehar_sim.wires.peripheral import Peripheral

        wire = partial(Peripheral, name=name, profile=profile, mtu=mtu, indicates=indicates)
        return Board(recording, playback, make_encoder, wire)

    return DeviceKind(f"BLE: {summary}", make)
