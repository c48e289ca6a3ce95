"""A stand-in for the `termux-sensor` program."""

import json
from contextlib import suppress
from pathlib import Path

import numpy as np

from edgehar.base.arrays import Floats
from edgehar_sim.gadget import SENSORS, Fifo, Gadget
from edgehar_sim.motion import sampled
from edgehar_sim.simulator import DeviceKind

_NAMES = ("LSM6DSO Accelerometer", "LSM6DSO Gyroscope")
_PRINTING_MS = 3  # The app sleeps for the whole delay, and then takes time to print.


class TermuxSensor(Gadget):
    """Its sensors run at the recording's rate. Asked for more, it repeats their latest values."""

    def prepare(self) -> str:
        self._output = Fifo(self.folder / "output")
        self._arguments = self.folder / "arguments"
        self._sensed_s, self._sensed = sampled(self.recording, SENSORS, self.recording.rate_hz)
        program = self.folder / "termux-sensor"
        program.write_bytes(Path(__file__).with_name("termux-sensor.sh").read_bytes())
        program.chmod(0o700)
        return f"termux://?program={program}"

    def host_rate_hz(self) -> float | None:
        with suppress(OSError, ValueError):
            # These first: to open the pipe again for a dying program would keep it alive.
            self._words, delay_ms = self._arguments.read_text().lower().splitlines()
            if self._output.has_reader():
                # A reader can't time a sped-up replay, so that keeps to the delay.
                return 1000 / (int(delay_ms) + _PRINTING_MS * (self.playback.speed <= 1))
        return None

    def send(self, times_s: Floats, samples: Floats) -> None:
        wanted = [n for n in _NAMES if any(word in n.lower() for word in self._words.split(","))]
        latest = self._sensed[np.searchsorted(self._sensed_s, times_s + 1e-6) - 1]
        objects = [
            {name: {"values": row[_NAMES.index(name)]} for name in wanted}
            for row in latest.reshape(-1, 2, 3).tolist()
        ]
        objects[:0] = [{}] * int(times_s[0] == 0)  # Before the sensors have spoken.
        text = "".join(f"{json.dumps(each, indent=2)}\n" for each in objects)
        self._output.write(text.encode(), self.pause)

    def restart(self) -> None:
        """The program dies, as when Android kills it, and the app's writer stays."""
        self._arguments.unlink(missing_ok=True)
        self._output.close()

    def is_drained(self) -> bool:
        return True  # A pipe keeps what it holds for its reader.

    def release(self) -> None:
        super().release()  # First: the missing program tells the host that this is the end.
        self._output.close()


TERMUX_SENSOR = DeviceKind("termux-sensor", TermuxSensor)
