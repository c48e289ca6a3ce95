"""A phone with phyphox's remote access on, at a port on this machine."""

import json
import math
import threading
from collections import deque
from collections.abc import Mapping
from functools import partial
from http import HTTPStatus
from typing import Any
from urllib.parse import parse_qsl

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.devices.links.http_server import Handler, Server
from edgehar_sim.gadget import Gadget
from edgehar_sim.simulator import DeviceKind

_HOST = "127.0.0.1"
_BOTH = {"accelerometer": "acc", "gyroscope": "gyr"}
_KEPT_ROWS = 2000


class App:
    """What the app answers. An experiment is given as its sensors, with their buffers' prefix."""

    def __init__(self, experiment: Mapping[str, str], size: int = 0) -> None:
        self.is_reachable = True
        self._lock = threading.RLock()
        self._session = 0
        self.open(experiment, size)

    def open(self, experiment: Mapping[str, str], size: int = 0) -> None:
        with self._lock:
            self._inputs = {
                source: {"t": f"{prefix}_time", **{axis: prefix + axis.upper() for axis in "xyz"}}
                for source, prefix in experiment.items()
            }
            self._size, self._session = size, self._session + 1
            self.clear()

    def clear(self) -> None:
        with self._lock:
            names = (name for outputs in self._inputs.values() for name in outputs.values())
            self.buffers = {name: deque[float](maxlen=self._size or None) for name in names}
            self.is_measuring, self.unread_rows = False, 0
            self.was_found_empty = False

    def add(self, times_s: Floats, samples: Floats) -> None:
        """With three columns for each sensor."""
        with self._lock:
            for at, outputs in enumerate(self._inputs.values()):
                rows = np.column_stack([times_s, samples[:, 3 * at : 3 * at + 3]])
                for name, column in zip(outputs.values(), rows.T.tolist(), strict=True):
                    self.buffers[name].extend(column)
            self.unread_rows += len(times_s)
            self.was_found_empty = False

    def answer(self, path: str) -> tuple[HTTPStatus, Any]:
        route, _, query = path.partition("?")
        wishes = dict(parse_qsl(query, keep_blank_values=True))
        routes = {"/config": self._config, "/control": self._control, "/get": self._get}
        if route not in routes:
            return HTTPStatus.NOT_FOUND, {"error": "no such page"}
        try:
            with self._lock:
                return HTTPStatus.OK, routes[route](wishes)
        except (KeyError, ValueError):
            return HTTPStatus.BAD_REQUEST, {"error": "a bad threshold or reference"}

    def _config(self, _: dict[str, str]) -> Any:
        return {
            "title": " and ".join(self._inputs),
            "buffers": [{"name": name, "size": self._size} for name in self.buffers],
            "inputs": [
                {"source": source, "outputs": [{key: name} for key, name in outputs.items()]}
                for source, outputs in self._inputs.items()
            ],
        }

    def _control(self, wishes: dict[str, str]) -> Any:
        command = wishes.get("cmd")
        if command == "clear":
            self.clear()
        if is_known := command in ("start", "stop", "clear"):
            self.is_measuring = command == "start"
        return {"result": is_known}

    def _get(self, wishes: dict[str, str]) -> Any:
        self.was_found_empty, self.unread_rows = not self.unread_rows, 0
        status = {"session": f"{self._session:06x}", "measuring": self.is_measuring}
        return {
            "buffer": {n: self._part(n, wish) for n, wish in wishes.items() if n in self.buffers},
            "status": {**status, "timedRun": False, "countDown": 0},
        }

    def _part(self, name: str, wish: str) -> Any:
        values, mode = list(self.buffers[name]), "full"
        number, _, reference = wish.partition("|")
        if wish != "full" and (not wish or float(number) < 0):
            values, mode = values[-1:] or [math.nan], "single"
        elif wish != "full":
            least = float(number)
            least += least and 10.0 ** math.floor(math.log10(least / 1e7))  # its eighth digit
            pairs = zip(values, self.buffers[reference or name], strict=False)
            values, mode = [value for value, key in pairs if not key <= least], "partial"
        numbers = [float(f"{value:.7e}") if math.isfinite(value) else None for value in values]
        return {"size": self._size, "updateMode": mode, "buffer": numbers}

    def serve(self) -> Server:
        return Server(_HOST, 0, partial(_AppHandler, self))


class _AppHandler(Handler):
    def __init__(self, app: App, *connection: Any) -> None:
        self._app = app
        super().__init__(*connection)

    def do_GET(self) -> None:
        self.close_connection |= not self._app.is_reachable
        if self._app.is_reachable:
            status, answer = self._app.answer(self.path)
            self.reply(status, json.dumps(answer).encode(), "application/json")


class Phone(Gadget):
    """Its experiment has both sensors. A reset or a disconnect restarts the app."""

    _server: Server | None = None

    def prepare(self) -> str:
        self._app = App(_BOTH, _KEPT_ROWS)
        self._origin_of_times_s = 0.0
        self._server = self._app.serve()
        return f"phyphox://{_HOST}:{self._server.port}"

    def host_rate_hz(self) -> float | None:
        self._app.is_reachable = True  # It is asked only once an outage is over.
        return self.recording.rate_hz if self._app.is_measuring else None

    def send(self, times_s: Floats, samples: Floats) -> None:
        self.wait_until(lambda: self._app.unread_rows < _KEPT_ROWS / 2)
        if not self._app.buffers["acc_time"]:
            self._origin_of_times_s = float(times_s[0])
        self._app.add(times_s - self._origin_of_times_s, samples)

    def restart(self) -> None:
        self._app.is_reachable = False
        self._app.open(_BOTH, _KEPT_ROWS)

    def is_drained(self) -> bool:
        return self._app.was_found_empty  # Only the next question shows that an answer has come.

    def release(self) -> None:
        if self._server:
            self._server.close()
        super().release()


ON_PHONE = DeviceKind("the app, with remote access on", Phone)
