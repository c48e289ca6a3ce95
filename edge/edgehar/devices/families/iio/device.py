"""One Linux IIO device: its folder in sysfs, and its buffer in /dev."""

import math
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgehar.base.arrays import Floats, Int64s
from edgehar.base.channels import AXES, GRAVITY_MPS2
from edgehar.base.errors import DataError
from edgehar.devices.families.iio.records import RecordDecoder, parse_type
from edgehar.formats.options import ReadOptions

_KINDS = {"acc": "in_accel", "gyro": "in_anglvel"}
_TIMESTAMP = "in_timestamp"
_BUFFER_RECORDS = 4096


class Scan(NamedTuple):
    samples: Floats  # (n, 3 for each sensor) in SI units
    times_ns: Int64s | None
    clipped_samples: int


def find_devices(root: Path = Path("/")) -> list["IioDevice"]:
    """Those that have an accelerometer or a gyroscope."""
    folders = sorted((root / "sys/bus/iio/devices").glob("iio:device*"))
    devices = (IioDevice(folder, root / "dev" / folder.name) for folder in folders)
    return [device for device in devices if device.sensors]


class IioDevice:
    def __init__(self, folder: Path, node: Path) -> None:
        self.folder, self.node = folder, node
        self.name = self._read("name") or folder.name
        # One chip may be two devices, as lsm6dso_accel and icm42600-gyro are.
        self.chip = re.sub(r"[-_](accel|gyro)$", "", self.name)
        is_new = (folder / "buffer0").is_dir() and not (folder / "scan_elements").is_dir()
        self._scan, self._buffer = ("buffer0",) * 2 if is_new else ("scan_elements", "buffer")
        self.sensors = [sensor for sensor, kind in _KINDS.items() if self._has_axes(kind)]
        self.rate_hz: float | None = None
        self._descriptor: int | None = None

    @property
    def has_buffer(self) -> bool:
        return self.node.exists() and (self.folder / self._buffer / "enable").exists()

    def configure(self, rate_hz: float, options: ReadOptions) -> None:
        """Set what may be set, and then believe only what is read back."""
        full_scales = {
            "acc": (options.accel_range_g or 16) * GRAVITY_MPS2,
            "gyro": math.radians(options.gyro_range_dps or 2000),
        }
        for sensor in self.sensors:
            kind = _KINDS[sensor]
            bits = parse_type(self._read(f"{self._scan}/{kind}_x_type") or "le:s16/16").bits
            self._choose(f"{kind}_scale", 0.95 * full_scales[sensor] / 2 ** (bits - 1))
            self._choose(f"{kind}_sampling_frequency", rate_hz)
        self._choose("sampling_frequency", rate_hz)
        first_rate = f"{_KINDS[self.sensors[0]]}_sampling_frequency"
        self.rate_hz = self._number(0.0, first_rate, "sampling_frequency") or None
        self._axes = [f"{_KINDS[sensor]}_{axis}" for sensor in self.sensors for axis in AXES]
        self._scales, self._offsets = (
            np.array([self._number(blank, f"{a}_{what}", f"{a[:-2]}_{what}") for a in self._axes])
            for what, blank in (("scale", 1.0), ("offset", 0.0))
        )

    def claim(self) -> None:
        """Open the buffer, which fails if another program has it, and stop it for configuring."""
        self._descriptor = os.open(self.node, os.O_RDONLY | os.O_NONBLOCK)
        self._write(f"{self._buffer}/enable", 0)

    def start(self) -> None:
        elements = {}
        for file in (self.folder / self._scan).glob("*_en"):
            stem = f"{self._scan}/{file.name.removesuffix('_en')}"
            self._write(f"{stem}_en", int(Path(stem).name in (*self._axes, _TIMESTAMP)))
            if self._read(f"{stem}_en") == "1":
                elements[self._number(0, f"{stem}_index"), Path(stem).name] = f"{stem}_type"
        if not set(self._axes) <= {name for _, name in elements}:
            raise OSError("it doesn't buffer every axis")
        self._decoder = RecordDecoder(
            {name: parse_type(self._read(file)) for (_, name), file in sorted(elements.items())}
        )
        # A Pi has no clock chip, so its wall clock jumps when the network comes up.
        self._try_to_write("current_timestamp_clock", "monotonic")
        if not self._read("trigger/current_trigger"):
            own_trigger = f"{self.name}-dev{self.folder.name.removeprefix('iio:device')}"
            self._try_to_write("trigger/current_trigger", own_trigger)
        self._write(f"{self._buffer}/length", _BUFFER_RECORDS)
        # Where the chip has a FIFO, this spares an interrupt for each sample.
        self._try_to_write(f"{self._buffer}/watermark", max(1, int((self.rate_hz or 0) / 10)))
        self._write(f"{self._buffer}/enable", 1)

    def read_buffer(self) -> Scan:
        assert self._descriptor is not None
        try:
            data = os.read(self._descriptor, _BUFFER_RECORDS * self._decoder.record_bytes)
        except BlockingIOError:
            data = b""
        values = self._decoder.feed(data)
        counts = np.column_stack([values[axis] for axis in self._axes])
        elements = [self._decoder.elements[axis] for axis in self._axes]
        limits = [2 ** (element.bits - element.is_signed) - 1 for element in elements]
        clipped = int((np.abs(counts) >= limits).any(axis=1).sum())
        return Scan((counts + self._offsets) * self._scales, values.get(_TIMESTAMP), clipped)

    def read_once(self) -> Floats:
        """One sample from sysfs. Its axes are read one after another."""
        texts = [(self.folder / f"{axis}_raw").read_text() for axis in self._axes]
        counts = np.array([_as_number(text) for text in texts])
        sample: Floats = (counts + self._offsets) * self._scales
        return sample

    def release(self) -> None:
        if self._descriptor is not None:
            self._try_to_write(f"{self._buffer}/enable", 0)
            os.close(self._descriptor)
            self._descriptor = None

    def _has_axes(self, kind: str) -> bool:
        forms = (f"{kind}_{{}}_raw", f"{self._scan}/{kind}_{{}}_en")
        return any(all((self.folder / form.format(a)).exists() for a in AXES) for form in forms)

    def _choose(self, name: str, least: float) -> None:
        """Set the smallest value on offer that is enough, or else the largest."""
        offer = self._read(f"{name}_available")
        values = sorted((v for v in offer.split() if _as_number(v) > 0), key=float)
        if values and not offer.startswith("["):  # Brackets hold a range, not a list.
            self._try_to_write(name, next((v for v in values if float(v) >= least), values[-1]))
        elif name.endswith("frequency"):
            self._try_to_write(name, math.ceil(least))

    def _number(self, blank: float, *names: str) -> float:
        """From the first of these files that exists."""
        for name in names:
            if text := self._read(name):
                if not math.isfinite(_as_number(text)):
                    raise DataError(f"{self.folder / name} holds no number: check the driver")
                return float(text)
        return blank

    def _read(self, name: str) -> str:
        try:
            return (self.folder / name).read_text(errors="replace").strip()
        except OSError:
            return ""

    def _write(self, name: str, value: object) -> None:
        (self.folder / name).write_text(f"{value}\n")

    def _try_to_write(self, name: str, value: object) -> None:
        if (self.folder / name).exists():
            with suppress(OSError):
                self._write(name, value)


def _as_number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
