"""A phone that pushes Sensor Logger's messages to a port on this machine."""

import http.client
import json
import socket
from contextlib import closing, suppress
from http import HTTPStatus
from typing import Any

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.base.channels import GRAVITY_MPS2
from edgehar_sim.gadget import Gadget
from edgehar_sim.simulator import DeviceKind

_HOST = "127.0.0.1"
_BATCH_S = 0.5
_STARTED_NS = 1_700_000_000_000_000_000


class AndroidLogger(Gadget):
    agent = "okhttp/4.9.2"

    def prepare(self) -> str:
        with socket.socket() as probe:
            probe.bind((_HOST, 0))
            self._port = probe.getsockname()[1]
        self._session = self._number = 0
        self._batch: list[dict[str, Any]] = []
        self._is_heard = False
        return f"push://{_HOST}:{self._port}"

    def host_rate_hz(self) -> float | None:
        if not self._is_heard:
            with suppress(OSError), socket.create_connection((_HOST, self._port), timeout=1):
                self._is_heard = True
        return self.recording.rate_hz if self._is_heard else None

    def sensors(self, acc: Floats, gravity: Floats) -> dict[str, Floats]:
        return {"accelerometer": acc - gravity, "gravity": gravity, "totalacceleration": acc}

    def entries(self, sensors: dict[str, Floats]) -> dict[str, list[dict[str, float]]]:
        """The values of each row, by the name that they are sent under."""
        return {
            name: [{"z": z, "y": y, "x": x} for x, y, z in rows.tolist()]
            for name, rows in sensors.items()
        }

    def send(self, times_s: Floats, samples: Floats) -> None:
        acc = samples[:, :3]
        gravity = GRAVITY_MPS2 * acc / np.maximum(np.linalg.norm(acc, axis=1, keepdims=True), 1e-9)
        times_ns = [_STARTED_NS + round(time_s * 1e9) for time_s in times_s.tolist()]
        sensors = {**self.sensors(acc, gravity), "gyroscope": samples[:, 3:]}
        for name, rows in self.entries(sensors).items():
            self._batch += [
                {"name": name, "time": time_ns, "values": values}
                for time_ns, values in zip(times_ns, rows, strict=True)
            ]
        if times_ns[-1] - self._batch[0]["time"] >= _BATCH_S * 1e9:
            self.wait_until(self.is_drained)

    def restart(self) -> None:
        self._session, self._number, self._batch = self._session + 1, 0, []

    def is_drained(self) -> bool:
        """Posts the batch. It is kept only for a host that asks for a slower pace."""
        if not self._batch:
            return True
        message = {
            "messageId": self._number,
            "sessionId": f"run-{self._session}",
            "deviceId": "sim",
        }
        body = json.dumps({**message, "payload": self._batch}).encode()
        headers = {"Content-Type": "application/json", "User-Agent": self.agent}
        try:
            with closing(http.client.HTTPConnection(_HOST, self._port, timeout=10)) as connection:
                connection.request("POST", "/data", body, headers)
                if connection.getresponse().status == HTTPStatus.SERVICE_UNAVAILABLE:
                    return False
        except (OSError, http.client.HTTPException):
            self._is_heard = False
        self._number, self._batch = self._number + 1, []
        return True


class IosLogger(AndroidLogger):
    """With the app's default settings."""

    agent = "SensorLogger/1 CFNetwork/1490.0.4 Darwin/23.2.0"

    def sensors(self, acc: Floats, gravity: Floats) -> dict[str, Floats]:
        return {"accelerometer": gravity - acc, "gravity": -gravity}


class WatchLogger(IosLogger):
    """An Apple Watch, with the iPhone's own sensors switched off."""

    def entries(self, sensors: dict[str, Floats]) -> dict[str, list[dict[str, float]]]:
        keys = [key + axis for key in ("rotationRate", "gravity", "acceleration") for axis in "XYZ"]
        in_g = [sensors[name] / GRAVITY_MPS2 for name in ("gravity", "accelerometer")]
        rows = np.hstack([sensors["gyroscope"], *in_g]).tolist()
        return {"wrist motion": [dict(zip(keys, row, strict=True)) for row in rows]}


ON_ANDROID = DeviceKind("the app on Android", AndroidLogger)
ON_IOS = DeviceKind("the app on iOS", IosLogger)
WITH_WATCH = DeviceKind("the app with an Apple Watch", WatchLogger)
