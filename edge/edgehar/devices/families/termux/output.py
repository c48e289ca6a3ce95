"""What `termux-sensor` prints: a run of indented JSON objects, keyed by the sensors' names."""

import json
import math
import re
from typing import Any

import numpy as np

from edgehar.base.channels import sensor_channels
from edgehar.formats.decoder import Decoder, Reading

# The first of these words that a sensor's name holds says what it is.
_KINDS = {"linear": "linacc", "gyro": "gyro", "acc": "acc", "magnet": "mag"}
_ORDER = ("acc", "linacc", "gyro", "mag")
_BRACE = re.compile(rb":\s*\{|[{}]")  # After a colon, a brace opens an inner object.
_LONGEST_OBJECT_BYTES = 1 << 14
_MOST_MISSING_ROWS = 15  # After that it is silence: another program may have taken the sensors.


class TermuxDecoder(Decoder):
    """Early objects may lack a sensor, so the channels are settled when all have spoken."""

    description = "termux-sensor"

    def __init__(self, sensor_count: int, patience: int) -> None:
        self.stray_text = b""  # The program reports a failure in plain words.
        self._sensor_count = sensor_count
        self._patience = patience  # After this many objects, go on with the sensors there are.
        self._sensors: list[str] = []
        self.restart()

    def restart(self) -> None:
        self._rest = b""
        self._spare_rows = 0

    def feed(self, data: bytes) -> list[Reading]:
        objects, damaged = self._split(data)
        rows = []
        for text in objects:
            values = _parse_object(text)
            damaged += values is None
            if values and not self._sensors:
                self._settle(values)
            is_whole = values and self._sensors and values.keys() >= set(self._sensors)
            if values and is_whole:
                rows.append([value for sensor in self._sensors for value in values[sensor]])
                self._spare_rows = _MOST_MISSING_ROWS
            elif self._spare_rows:
                self._spare_rows -= 1
                rows.append([math.nan] * len(self.channels))  # It keeps the others' times right.
        if not self.channels or not (rows or damaged):
            return []
        samples = np.array(rows, np.float64).reshape(-1, len(self.channels))
        return [Reading(samples, bad_frames=damaged)]

    def _settle(self, values: dict[str, list[float]]) -> None:
        self._patience -= 1
        if len(values) >= self._sensor_count or self._patience <= 0:
            self._sensors = [sensor for sensor in _ORDER if sensor in values]
            self.channels = sensor_channels(*self._sensors)

    def _split(self, data: bytes) -> tuple[list[bytes], int]:
        if not self.channels:
            self.stray_text = (self.stray_text + data[:200])[:200]
        text, objects = self._rest + data, []
        start, depth = 0, 0
        for brace in _BRACE.finditer(text):
            if brace[0] == b"{":
                if depth:  # The one before was cut short.
                    objects.append(text[start : brace.start()])
                start, depth = brace.start(), 1
            elif depth:
                depth += -1 if brace[0] == b"}" else 1
                if not depth:
                    objects.append(text[start : brace.end()])
        is_endless = depth > 0 and len(text) - start > _LONGEST_OBJECT_BYTES
        self._rest = text[start:] if depth and not is_endless else b""
        return objects, int(is_endless)


def _parse_object(text: bytes) -> dict[str, list[float]] | None:
    """Each sensor's three values, or None if the object is damaged."""
    try:
        entries: dict[str, Any] = json.loads(text)
        values = {}
        for name, entry in entries.items():
            if sensor := next((s for word, s in _KINDS.items() if word in name.lower()), None):
                x, y, z = entry["values"][:3]
                if not all(type(v) in (int, float) and abs(v) < 1e9 for v in (x, y, z)):
                    return None
                values[sensor] = [x, y, z]
    except (ValueError, TypeError, KeyError, RecursionError):
        return None
    return values
