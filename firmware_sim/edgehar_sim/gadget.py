"""What the simulated chips and phones share: devices that are not a stream of bytes on a wire."""

import os
import shutil
import tempfile
import time
from abc import abstractmethod
from collections.abc import Callable, Iterator
from pathlib import Path

from edgehar.base.arrays import Floats
from edgehar.base.errors import UsageError
from edgehar.base.recording import Recording
from edgehar_sim.faults import BYTE_FAULTS, PACKET_FAULTS, Mishaps
from edgehar_sim.motion import sampled
from edgehar_sim.simulator import Playback, Simulator

SENSORS = ("acc", "gyro")
_LOOK_S = 0.02
_LAST_READ_S = 10.0


class Gadget(Simulator):
    """It waits for its host, which sets its rate. A stall skips samples; a reset restarts it."""

    def __init__(self, recording: Recording, playback: Playback) -> None:
        faults = playback.faults
        if faults.has_any(BYTE_FAULTS + PACKET_FAULTS) or playback.baud or playback.link:
            raise UsageError(
                "this device has no serial line: drop --baud, --link, and the faults of bytes "
                "and of packets"
            )
        super().__init__(recording, playback)
        sampled(recording.cut(0, 1000), SENSORS, recording.rate_hz)  # Refuse it now, if ever.
        self.folder = Path(tempfile.mkdtemp(prefix="edgehar-"))

    @abstractmethod
    def host_rate_hz(self) -> float | None:
        """The rate that the host has set; None until it has started the device."""

    @abstractmethod
    def send(self, times_s: Floats, samples: Floats) -> None:
        """Samples of the accelerometer and the gyroscope, in SI units."""

    @abstractmethod
    def restart(self) -> None:
        """Forget the host."""

    @abstractmethod
    def is_drained(self) -> bool:
        """Whether the host has had all that was sent."""

    def unplug(self) -> None:
        """Vanish for the outage. Unless a device can do that, it restarts."""
        self.restart()

    def play(self) -> None:
        times_s, samples = sampled(self.recording, SENSORS, self._await_host())
        for start, stop in self._surviving(times_s):
            self.send(times_s[start:stop], samples[start:stop])
        self.wait_until(self.is_drained, _LAST_READ_S)

    def release(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def wait_until(self, condition: Callable[[], object], patience_s: float = float("inf")) -> None:
        deadline_s = time.monotonic() + patience_s
        while not condition() and time.monotonic() < deadline_s:
            self.pause(_LOOK_S)

    def _await_host(self) -> float:
        while not (rate_hz := self.host_rate_hz()):
            self.pause(_LOOK_S)
        self.resume()
        return rate_hz

    def _surviving(self, times_s: Floats) -> Iterator[tuple[int, int]]:
        mishaps, outage_s = Mishaps(self.playback.faults), self.playback.faults.outage_s
        silent_until_s = -1.0
        for start, stop in self.due(times_s):
            event = self.injected() or mishaps.event(float(times_s[start]))
            if event in ("stall", "disconnect"):
                silent_until_s = times_s[start] + outage_s
            if event == "reset":
                self.restart()
            elif event == "disconnect":
                self.unplug()
            if times_s[start] >= silent_until_s:
                if not self.host_rate_hz():
                    self._await_host()
                yield start, stop


class Fifo:
    """A named pipe, standing in for a device file or a program's output."""

    def __init__(self, path: Path) -> None:
        os.mkfifo(path)
        self._path = path
        self._descriptor: int | None = None

    def has_reader(self) -> bool:
        if self._descriptor is None:
            try:
                self._descriptor = os.open(self._path, os.O_WRONLY | os.O_NONBLOCK)
            except OSError:
                return False
        return True

    def write(self, data: bytes, pause: Callable[[float], None]) -> None:
        """Waits for a slow reader. With none, the data is lost."""
        while data and self._descriptor is not None:
            try:
                data = data[os.write(self._descriptor, data) :]
            except BlockingIOError:
                pause(_LOOK_S)
            except BrokenPipeError:
                self.close()

    def close(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None
