"""Any other sensor: a user's function that returns a sample, or `python://FILE[:FUNCTION]`.

Its samples go on as text, so that names and units are judged as in every other stream.
"""

import runpy
import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from edgehar.base.errors import DataError, DeviceError, UsageError
from edgehar.devices.connection import Connection, Request
from edgehar.devices.family import Family
from edgehar.devices.links.link import Link
from edgehar.devices.links.searching import Search
from edgehar.devices.poller import Poller
from edgehar.devices.sniffer import sniff
from edgehar.formats.text_decoder import TextDecoder

_NAMES = ("acc_x", "acc_y", "acc_z", "gyro_x", "gyro_y", "gyro_z")
_KEEPING_UP = 0.8


class _FunctionLink(Link):
    description = "a function, polled"
    buffer_bytes = 1 << 16
    silence_remedy = "make the function return a sample, and not None"

    def __init__(self, function: Callable[[], Any], request: Request) -> None:
        self.name, self._function, self._names = request.address, function, request.read.columns
        self._keys: tuple[Any, ...] = ()
        self._poller = Poller(self._read, request.polling_rate_hz)
        self.is_judged = self._has_header = False

    def open(self) -> None:
        self._has_header = False
        self._poller.start()

    def receive(self) -> list[bytes]:
        try:
            times_s, rows, lost = self._poller.take()
        except (EOFError, StopIteration) as error:
            self.can_reopen = False
            raise OSError("it has ended") from error
        except DataError:
            raise
        except Exception as error:  # Libraries raise what they like when a wire comes loose.
            if self.is_judged:
                raise OSError(_told(error)) from error
            if not self._has_header:
                raise DeviceError(f"{self.name} raised {_told(error)}: check the sensor") from error
            self._poller.stop()
            self._poller.start()  # Its stamps show the gap.
            return []
        except SystemExit as error:
            raise DataError(f"{self.name} has exited ({error}): raise EOFError to end") from error
        self.lost_samples += lost
        lines = [f"{time_s:.6f},{row}\n" for time_s, row in zip(times_s, rows, strict=True)]
        if lines and self._names and not self._has_header:
            self._has_header = True
            lines.insert(0, ",".join(("time_s", *self._names)) + "\n")
        return ["".join(lines).encode()] if lines else []

    def drop(self) -> None:
        self._poller.stop()

    def _read(self) -> str | None:
        if (given := self._function()) is None:
            return None
        sample = given
        if isinstance(given, Mapping):
            self._keys = self._keys or tuple(given)
            self._names = self._names or tuple(map(str, self._keys))
            sample = [given.get(key) for key in self._keys]
        try:
            values = np.array(list(sample), np.float64).ravel().tolist()
        except (TypeError, ValueError):
            values = []
        self._names = self._names or (_NAMES[: len(values)] if len(values) in (3, 6) else None)
        if not self._names or len(values) != len(self._names):
            raise DataError(
                f"{self.name} returned {' '.join(repr(given).split())[:60]}: return x, y and z of "
                "acceleration and then of any rotation, or name each number with --columns"
            )
        return ",".join(map(repr, values))


def _connect(request: Request) -> Connection:
    function = request.options.functions.get(request.address) or _load(request.address)
    link = _FunctionLink(function, request)
    columns = request.read.columns
    options = replace(request.read, rate_hz=None, columns=columns and ("time_s", *columns))
    link.open()
    stream = sniff(link, lambda: [TextDecoder(link.name, options)], None)
    link.is_judged = True
    # A few missed turns are losses. A function that can't keep up has the rate that it shows.
    if (stream.rate_hz or 0) > _KEEPING_UP * request.polling_rate_hz:
        stream.rate_hz = stream.decoder.rate_hz = request.polling_rate_hz
    return stream


def _load(address: str) -> Callable[[], Any]:
    place = address.partition("://")[2]
    file, _, name = place.rpartition(":")
    path, name = (Path(file), name) if file and name.isidentifier() else (Path(place), "read")
    if not path.is_file():
        raise UsageError(f"there is no file {place}: write python://sensor.py[:FUNCTION]")
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)  # Like a script, it may import its neighbours.
    try:
        function: Callable[[], Any] | None = runpy.run_path(str(path)).get(name)
    except (Exception, SystemExit) as error:
        raise DeviceError(f"{path} raised {_told(error)}: run it by itself to see where") from error
    if not callable(function):
        raise UsageError(f"{path} has no function {name}: write one, or add :FUNCTION")
    return function


def _told(error: BaseException) -> str:
    return f"{type(error).__name__} ({' '.join(str(error).split())})"


_NOTE = "for any other sensor, write a function that reads it: edgehar doctor python://sensor.py"
FAMILY = Family(schemes={"python": _connect}, searches=[Search("python", lambda _: (), _NOTE)])
