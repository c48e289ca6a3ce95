"""`iio://NAME`: any accelerometer and gyroscope that has a Linux IIO driver."""

import errno
import logging
from pathlib import Path

import numpy as np

from edgehar.base.aligning import Aligner, Series
from edgehar.base.arrays import Floats
from edgehar.base.channels import sensor_channels
from edgehar.base.errors import DeviceError
from edgehar.devices.connection import Connection, Request
from edgehar.devices.families.iio.device import IioDevice, find_devices
from edgehar.devices.poller import Poller
from edgehar.formats.decoder import Reading

_log = logging.getLogger("edgehar")


class Iio(Connection):
    """Reads the kernel's buffer. Where there is none to be had, it reads sample by sample."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._name, _, root = request.address.partition("://")[2].partition("?root=")
        self._root = Path(root or "/")  # The simulator's tree is elsewhere.
        self._devices: list[IioDevice] = []
        self._origin_ns: int | None = None
        self._poller: Poller[Floats] | None = None
        self.reopen()
        sensors = [sensor for device in self._devices for sensor in device.sensors]
        self.channels = sensor_channels(*sensors)
        how = "buffered" if self._is_buffered else "polled"
        self.description = f"IIO {self._devices[0].chip}, {how}"

    def reopen(self) -> None:
        self._devices = self._find()
        self._aligner = Aligner([Series(3) for _ in self._devices])
        try:
            self._is_buffered = self._start_buffers()
            if not self._is_buffered:
                self._configure()
        except BaseException:
            self.drop()
            raise
        wanted_hz, chip_hz = self._request.wanted_rate_hz, self._devices[0].rate_hz
        if self._is_buffered:
            self.rate_hz = chip_hz
        else:
            self.rate_hz = min(wanted_hz, chip_hz or wanted_hz)
            self._poller = self._poller or Poller(self._read_files, self.rate_hz)
            self._poller.start()

    def poll(self) -> list[Reading]:
        if self._poller and not self._is_buffered:
            times_s, rows, lost = self._poller.take()
            return [Reading(np.array(rows), times_s, lost_samples=lost)] if rows else []
        is_played_out = not self._root.exists()  # The simulator takes its tree away at the end.
        scans = [device.read_buffer() for device in self._devices]
        if is_played_out and not any(len(scan.samples) for scan in scans):
            raise EOFError
        clipped = sum(scan.clipped_samples for scan in scans)
        if scans[0].times_ns is None:
            return [Reading(scans[0].samples, clipped_samples=clipped)]
        for sensor, scan in enumerate(scans):
            if scan.times_ns is not None and len(scan.times_ns):
                self._origin_ns = self._origin_ns or int(scan.times_ns[0])
                times_s = (scan.times_ns - self._origin_ns) / 1e9
                if len(scans) == 1:
                    return [Reading(scan.samples, times_s, clipped_samples=clipped)]
                self._aligner.add(sensor, times_s, scan.samples)
        samples, times_s = self._aligner.take()
        return [Reading(samples, times_s, clipped_samples=clipped)] if len(times_s) else []

    def drop(self) -> None:
        if self._poller:
            self._poller.stop()
        for device in self._devices:
            device.release()

    def _find(self) -> list[IioDevice]:
        """By name, because a device's number changes from one boot to the next."""
        devices = find_devices(self._root)
        chosen = [d for d in devices if self._name in ("", d.name, d.chip, d.folder.name)]
        chosen.sort(key=lambda device: device.sensors)
        sensors = [sensor for device in chosen for sensor in device.sensors]
        if sensors and len(set(sensors)) == len(sensors):
            return chosen
        offer = ", ".join(f"iio://{d.folder.name if chosen else d.name}" for d in devices)
        problem = "more than one" if chosen else "no"
        remedy = f"choose from {offer}" if devices else "load the chip's driver or overlay first"
        raise DeviceError(f"{self._request.address} matches {problem} motion sensor: {remedy}")

    def _configure(self) -> None:
        for device in self._devices:
            device.configure(self._request.wanted_rate_hz, self._request.read)

    def _start_buffers(self) -> bool:
        if not all(device.has_buffer for device in self._devices):
            return False
        try:
            for device in self._devices:
                device.claim()
            self._configure()
            for device in self._devices:
                device.start()
        except OSError as error:
            self.drop()
            self._explain(error)
            return False
        return True

    def _explain(self, error: OSError) -> None:
        address = self._request.address
        if error.errno == errno.EBUSY:
            raise DeviceError(
                f"{address} is in use: stop the other program, such as iio-sensor-proxy"
            ) from error
        remedy = (
            "let your user write to its files, with the udev rule in docs/raspberry-pi.md"
            if isinstance(error, PermissionError)
            else "wire its interrupt pin, or give it a trigger"
        )
        cause = error.strerror or error
        _log.warning("%s has no buffer (%s), so it is polled: %s", address, cause, remedy)

    def _read_files(self) -> Floats:
        return np.concatenate([device.read_once() for device in self._devices])
