"""`termux://[SENSOR,SENSOR]`: the sensors of the Android phone that this runs on."""

import logging
import os
import select
import shutil
import signal
import subprocess
import threading
import time
from contextlib import suppress
from urllib.parse import unquote

import numpy as np

from edgehar.base.channels import parse_axis
from edgehar.base.errors import DeviceError
from edgehar.base.timing import arrival_rate
from edgehar.devices.connection import Connection, Request
from edgehar.devices.families.termux.output import TermuxDecoder
from edgehar.formats.decoder import Reading

_log = logging.getLogger("edgehar")

# Termux takes the sensor with the shortest name that holds the word.
_SEARCH_WORDS = {"acc": "accelerometer", "linacc": "linear", "gyro": "gyroscope", "mag": "magnet"}
_USUAL_HZ = 15.0  # Termux asks Android for its rate for user interfaces.
_STARTING_S = 10.0
_MEASURING_S = 2.0
_RELEASING_S = 3.0


class Termux(Connection):
    description = "termux-sensor"

    def __init__(self, request: Request) -> None:
        names, _, program = request.address.partition("://")[2].partition("?program=")
        self._program = program or "termux-sensor"  # The simulator's is elsewhere.
        self._names = unquote(names) or _names_for(request.model_channels or ())
        self._delay_ms = max(
            1, round(1000 / (request.read.rate_hz or request.model_rate_hz or _USUAL_HZ))
        )
        asked_hz = 1000 / self._delay_ms
        self._decoder = TermuxDecoder(self._names.count(",") + 1, round(2 * asked_hz))
        self._process: subprocess.Popen[bytes] | None = None
        self._early: list[Reading] = []
        self._is_closed = False
        self._lock = threading.RLock()  # `close` may come while another thread reopens.
        try:
            self._release()  # An earlier run may have been killed.
            self.reopen()
            self.since_s = time.monotonic()
            self.rate_hz: float = self._measure_rate(asked_hz)
        except BaseException:
            self.close()
            raise
        self.channels = self._decoder.channels
        self._judge_repeats(request.model_rate_hz)

    def reopen(self) -> None:
        with self._lock:
            self._decoder.restart()
            self._early = []
            self._process = self._start("-s", self._names, "-d", str(self._delay_ms))
            deadline_s = time.monotonic() + _STARTING_S
            with suppress(DeviceError, EOFError):
                while not (self._early or self._is_closed) and time.monotonic() < deadline_s:
                    self._early = self._read(self.max_wait_s)
        if not self._early:
            said = " ".join(self._decoder.stray_text.decode(errors="replace").split())[:100]
            raise DeviceError(
                f"{self._program} gave no {self._names} (it said {said or 'nothing'}): check that "
                "the Termux:API app is installed, and name sensors from termux-sensor -l as in "
                "termux://NAME,NAME"
            )

    def poll(self) -> list[Reading]:
        readings, self._early = self._early or self._read(0.0), []
        return readings

    def drop(self) -> None:
        with self._lock:
            process, self._process = self._process, None
            if process:
                _end(process)
                self._release()

    def close(self) -> None:
        self._is_closed = True
        self.drop()

    def _start(self, *arguments: str) -> subprocess.Popen[bytes]:
        try:
            return subprocess.Popen(
                [self._program, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                start_new_session=True,  # It is a script, and its children must end with it.
            )
        except OSError as error:
            raise DeviceError(
                f"can't start {self._program} ({error.strerror}): in Termux on Android, run "
                "pkg install termux-api, and install the Termux:API app"
            ) from error

    def _release(self) -> None:
        """The app writes on to a dead reader: it drains the battery, and serves nobody else."""
        with suppress(DeviceError, subprocess.TimeoutExpired):
            process = self._start("-c")
            try:
                process.wait(_RELEASING_S)
            finally:
                _end(process)

    def _read(self, wait_s: float) -> list[Reading]:
        assert self._process
        assert self._process.stdout
        if not select.select([self._process.stdout], [], [], wait_s)[0]:
            return []
        data = os.read(self._process.stdout.fileno(), 1 << 16)
        if not data and not shutil.which(self._program):
            raise EOFError  # The simulator has ended.
        if not data:
            raise DeviceError(f"{self._program} has stopped")
        return self._decoder.feed(data)

    def _measure_rate(self, asked_hz: float) -> float:
        """The app sleeps for the delay and then prints, so only a replay is as fast as asked."""
        arrivals: list[tuple[float, int]] = []
        count = sum(len(reading.samples) for reading in self._early)
        deadline_s = time.monotonic() + 2 * _MEASURING_S
        with suppress(DeviceError, EOFError):  # The first poll will meet it again.
            while count < _MEASURING_S * asked_hz and time.monotonic() < deadline_s:
                if readings := self._read(self.max_wait_s):
                    self._early += readings
                    count += sum(len(reading.samples) for reading in readings)
                    arrivals.append((time.monotonic(), count))
        measured_hz = arrival_rate(arrivals) if len(arrivals) > 2 else asked_hz
        if not 0 < measured_hz < asked_hz:
            return asked_hz
        _log.info(
            "%s was asked for %.3g Hz: measured %.3g", self.description, asked_hz, measured_hz
        )
        return float(f"{measured_hz:.3g}")

    def _judge_repeats(self, model_rate_hz: float | None) -> None:
        """Termux prints the latest values, new or not, so its pace hides the sensor's."""
        rows = np.concatenate([reading.samples[:, :3] for reading in self._early])
        if len(rows) < 2:
            return
        fresh_hz = self.rate_hz * np.diff(rows, axis=0).any(axis=1).mean()
        wanted_hz = model_rate_hz or self.rate_hz
        if fresh_hz < wanted_hz / 2:
            _log.warning(
                "the phone gives only %.0f new samples a second, under half of %.3g, so fast "
                "motion is lost: %s %.0f, or use push:// or phyphox://",
                fresh_hz,
                wanted_hz,
                "train with --model-rate" if model_rate_hz else "pass --rate",
                max(fresh_hz, 1),
            )


def _end(process: subprocess.Popen[bytes]) -> None:
    with process, suppress(OSError):
        if process.returncode is None:  # Once it is waited for, its number may be another's.
            os.killpg(process.pid, signal.SIGKILL)


def _names_for(channels: tuple[str, ...]) -> str:
    needed = {axis.sensor for name in channels if (axis := parse_axis(name))} or {"acc", "gyro"}
    return ",".join(word for sensor, word in _SEARCH_WORDS.items() if sensor in needed)
