"""Power meters that a machine may have: a Pi 5's power chip, hwmon, and RAPL."""

import re
import shutil
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import fmean

_PERIOD_S = 0.2
_FAULTS = (OSError, ValueError, subprocess.SubprocessError)
_RAIL = re.compile(r"^\s*(\w+)_([AV]) (?:current|volt)\(\d+\)=([\d.]+)[AV]\s*$", re.MULTILINE)


@dataclass(frozen=True)
class Meter:
    name: str
    read: Callable[[], float]  # watts; or joules, if it has a wrap
    wrap_j: float | None = None  # An energy counter starts again from 0 here.

    def mean_w(self, readings: list[tuple[float, float]]) -> float | None:
        """From (time in seconds, reading) pairs."""
        if len(readings) < 2:
            return None
        times_s, values = zip(*readings, strict=True)
        if self.wrap_j is None:
            return fmean(values)
        joules = sum((b - a) % self.wrap_j for a, b in pairwise(values))
        return float(joules / (times_s[-1] - times_s[0]))

    @contextmanager
    def sampling(self) -> Iterator[list[tuple[float, float]]]:
        """The list fills with readings while the block runs."""
        readings: list[tuple[float, float]] = []
        done = threading.Event()

        def take() -> None:
            with suppress(*_FAULTS):
                value = self.read()
                readings.append((time.monotonic(), value))

        def keep_taking() -> None:
            while not done.wait(_PERIOD_S):
                take()

        take()
        thread = threading.Thread(target=keep_taking)
        thread.start()
        try:
            yield readings
        finally:
            done.set()
            thread.join()
            take()


def find_meter(root: Path = Path("/")) -> Meter | None:
    """The first that gives a reading. `root` is where `sys` is."""
    for meter in (*_power_chip(), *_hwmon(root), *_rapl(root)):
        with suppress(*_FAULTS):
            meter.read()
            return meter
    return None


def rails_w(report: str) -> float:
    """The sum over the rails that `vcgencmd pmic_read_adc` gives a current and a voltage for."""
    values = {(rail, unit): float(value) for rail, unit, value in _RAIL.findall(report)}
    rails = [rail for rail, unit in values if unit == "A" and (rail, "V") in values]
    if not rails:
        raise ValueError("no rail has both a current and a voltage")
    return sum(values[rail, "A"] * values[rail, "V"] for rail in rails)


def _power_chip() -> Iterator[Meter]:
    if program := shutil.which("vcgencmd"):
        command = [program, "pmic_read_adc"]
        yield Meter(
            "the Pi's power chip, which leaves out USB and HATs",
            lambda: rails_w(
                subprocess.run(
                    command, capture_output=True, text=True, timeout=5, check=True
                ).stdout
            ),
        )


def _hwmon(root: Path) -> Iterator[Meter]:
    for file in sorted(root.glob("sys/class/hwmon/hwmon*/power1_input")):
        with suppress(*_FAULTS):
            chip = file.with_name("name").read_text().strip()
            # Other chips measure one part, such as a graphics card.
            if chip.startswith(("ina", "ltc", "pac", "power_meter")):
                shunt = file.with_name("shunt_resistor")
                setting = f", set for a {_micro(shunt):g} ohm shunt" if shunt.exists() else ""
                yield Meter(f"hwmon {chip}{setting}", partial(_micro, file))


def _rapl(root: Path) -> Iterator[Meter]:
    package = root / "sys/class/powercap/intel-rapl:0"
    with suppress(*_FAULTS):
        if wrap_j := _micro(package / "max_energy_range_uj"):
            yield Meter("RAPL, the first processor", lambda: _micro(package / "energy_uj"), wrap_j)


def _micro(file: Path) -> float:
    return int(file.read_text()) / 1e6
