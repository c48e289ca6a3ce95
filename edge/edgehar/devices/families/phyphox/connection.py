"""`phyphox://HOST[:PORT]`: a phone with phyphox's remote access on. A thread does the asking."""

import logging
import math
import queue
import re
import threading
import time
from urllib.parse import urlsplit

import numpy as np

from edgehar.base.channels import parse_axis, sensor_channels
from edgehar.base.errors import DataError, DeviceError, UsageError
from edgehar.base.timing import measure_rate
from edgehar.devices.connection import Connection, Request
from edgehar.devices.families.phyphox.experiment import SENSORS, Experiment
from edgehar.devices.families.phyphox.measurement import Answer, Measurement, path_for_latest
from edgehar.devices.families.phyphox.remote import Remote
from edgehar.formats.decoder import Reading

_log = logging.getLogger("edgehar")

_USUAL_PORTS = (8080, 80)  # Android's and iOS's
_ASKING_EVERY_S = 0.1
_MOST_WAITING_ANSWERS = 100
_STARTING_S = 10.0
_TIMED_ROWS, _TIMING_S = 25, 2.0  # Either is enough to tell the rate.


class _Asker:
    """Asks until it is stopped or fails. Nobody else may meanwhile, as the app is slow."""

    def __init__(self, remote: Remote, measurement: Measurement) -> None:
        self.remote, self.measurement = remote, measurement
        self.failure: Exception | None = None
        self.readings: queue.SimpleQueue[Reading] = queue.SimpleQueue()
        self.stop = threading.Event()
        self.thread = threading.Thread(target=self._work, name="edgehar-phyphox", daemon=True)
        self.thread.start()

    def _work(self) -> None:
        try:
            while not self.stop.wait(_ASKING_EVERY_S):
                if self.readings.qsize() >= _MOST_WAITING_ANSWERS:
                    raise DeviceError("its samples were left unread")
                answer = Answer.of(self.remote.ask(self.measurement.path()))
                for reading in self.measurement.feed(answer):
                    self.readings.put(reading._replace(arrived_s=time.monotonic()))
        except Exception as error:  # The reader raises it.
            self.failure = error


class Phyphox(Connection):
    description = "phyphox"

    def __init__(self, request: Request) -> None:
        self._host, ports = _parse_address(request.address)
        axes = filter(None, map(parse_axis, request.model_channels or ()))
        self._sensors = sorted({axis.sensor for axis in axes}, key=SENSORS.index)
        self._asker: _Asker | None = None
        self._early: list[Reading] = []
        self._session: str | None = None
        self._has_started = self._has_delivered = False
        self._origin_s: float | None = 0.0
        self._complaint = ""
        self._port = self._find_port(ports)
        try:
            self.reopen()
            self.since_s = time.monotonic()
            self.rate_hz = self._find_rate() or request.wanted_rate_hz
        except BaseException as error:
            self.close()
            if isinstance(error, DeviceError):
                remedy = "keep the experiment open on the phone's screen, and press play"
                raise DeviceError(
                    f"{request.address} gives no samples ({error}): {remedy}"
                ) from error
            raise
        self.channels = sensor_channels(*self._sensors)

    def reopen(self) -> None:
        remote = Remote(self._host, self._port)
        experiment = Experiment.described_by(remote.ask("/config"))
        self._sensors = self._sensors or experiment.usual_sensors()
        buffers = self._buffers_of(experiment)
        latest = Answer.of(remote.ask(path_for_latest(buffers)))
        # Only the description that follows a session's name is sure to be that session's.
        if Experiment.described_by(remote.ask("/config")) != experiment:
            raise DeviceError("another experiment was opened")
        if latest.session != self._session:  # Otherwise a pause is the user's.
            self._has_started = not latest.is_measuring
            if self._has_started and remote.ask("/control?cmd=start") != {"result": True}:
                raise DeviceError("it refuses to start")
            latest = latest._replace(is_measuring=True)
        self._session, self._complaint = latest.session, ""
        self._origin_s = None if self._has_delivered else 0.0
        self._asker = _Asker(remote, Measurement(buffers, latest))

    def poll(self) -> list[Reading]:
        readings, self._early = self._early or self._take(), []
        if readings:
            self._has_delivered, self.silence_s = True, Connection.silence_s
        elif self._asker and not self._asker.measurement.is_measuring:
            if self.silence_s < math.inf:
                _log.warning("phyphox is paused: press play on the phone")
            self.silence_s = math.inf
        return [self._retimed(reading) for reading in readings]

    def drop(self) -> None:
        asker, self._asker = self._asker, None
        if asker:
            asker.stop.set()
            asker.thread.join()

    def close(self) -> None:
        asker = self._asker
        self.drop()
        if asker and self._has_started and not asker.failure:
            asker.remote.tell("stop")  # The phone would go on filling its memory.

    def _find_port(self, ports: tuple[int, ...]) -> int:
        causes = []
        for port in ports:
            try:
                Experiment.described_by(Remote(self._host, port).ask("/config"))
                return port
            except DeviceError as error:
                causes.append(f"port {port}: {error}")
        raise DeviceError(
            f"no phyphox answers at {self._host} ({'; '.join(causes)}): allow remote access in "
            "an experiment's menu, and give the address and the port that it shows"
        )

    def _buffers_of(self, experiment: Experiment) -> list[list[str]]:
        try:
            return experiment.buffers(self._sensors)
        except DataError as error:
            if self._session is not None and str(error) != self._complaint:
                _log.warning("%s", error)  # Nobody hears of a failure to reconnect.
            self._complaint = str(error)
            raise

    def _take(self) -> list[Reading]:
        assert self._asker
        failure, waiting = self._asker.failure, self._asker.readings
        readings = [waiting.get() for _ in range(waiting.qsize())]
        if failure and not readings:
            raise failure
        return readings

    def _find_rate(self) -> float | None:
        times_s, deadline_s = np.empty(0), time.monotonic() + _STARTING_S
        while len(times_s) < _TIMED_ROWS and time.monotonic() < deadline_s:
            time.sleep(_ASKING_EVERY_S / 2)
            for reading in self._take():
                assert reading.times_s is not None
                self._early.append(reading)
                times_s = np.append(times_s, reading.times_s)
                deadline_s = min(deadline_s, time.monotonic() + _TIMING_S)
        if not len(times_s):
            raise DeviceError(f"none came in {_STARTING_S:g} s")
        rate_hz = measure_rate(times_s)
        return rate_hz and round(rate_hz, 1)

    def _retimed(self, reading: Reading) -> Reading:
        """After a break, times begin at 0: the source then adds the pause that they leave out."""
        if reading.times_s is None or not len(reading.times_s):
            return reading
        if self._origin_s is None or reading.after_break:
            self._origin_s = float(reading.times_s[0])
        return reading._replace(times_s=reading.times_s - self._origin_s)


def _parse_address(address: str) -> tuple[str, tuple[int, ...]]:
    try:
        parts = urlsplit(address)
        is_host = re.fullmatch(r"[\w.:%-]+", parts.hostname or "")
        if not is_host or parts.path.strip("/") or parts.query or parts.username or parts.port == 0:
            raise ValueError
        return is_host[0], (parts.port,) if parts.port else _USUAL_PORTS
    except ValueError:
        raise UsageError(
            "the phyphox:// address can't be read: write it as phyphox://192.168.0.42:8080, with "
            "what the app shows after http://"
        ) from None
