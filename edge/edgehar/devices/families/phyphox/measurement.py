"""Follows one experiment's buffers from answer to answer of `/get`. No I/O."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple
from urllib.parse import quote, urlencode

import numpy as np

from edgehar.base.aligning import Aligner, Series
from edgehar.base.arrays import Floats
from edgehar.base.errors import DeviceError
from edgehar.formats.decoder import Reading

_OVERLAP = 1e-6  # Of a time. It is sent with 8 digits, and the app raises a threshold by one.
_PATIENCE_S = 3.0
_LARGEST_VALUE = 1e9


class Answer(NamedTuple):
    session: str
    is_measuring: bool
    buffers: dict[str, Floats]  # with NaN for null

    @classmethod
    def of(cls, answer: Any) -> "Answer":
        try:
            buffers = {name: _values(each["buffer"]) for name, each in answer["buffer"].items()}
            return cls(str(answer["status"]["session"]), answer["status"]["measuring"], buffers)
        except (TypeError, KeyError, AttributeError) as error:
            raise DeviceError("its answer holds no buffers of numbers") from error


def _values(values: list[Any]) -> Floats:
    sound = [v if v is not None and abs(v) < _LARGEST_VALUE else np.nan for v in values]
    return np.array(sound, np.float64)


def path_for_latest(buffers: Sequence[Sequence[str]]) -> str:
    return "/get?" + "&".join(quote(names[0], safe="") for names in buffers)


class Measurement:
    """It begins after `latest`, since what a phone has measured before may be hours long."""

    def __init__(self, buffers: Sequence[Sequence[str]], latest: Answer) -> None:
        self._buffers, self.session = buffers, latest.session
        self.is_measuring = latest.is_measuring
        ends = (latest.buffers.get(names[0], np.empty(0))[-1:] for names in buffers)
        self._last_s = [float(np.fmax.reduce(end, initial=-math.inf)) for end in ends]
        self._start_anew()
        self._is_broken = False

    def path(self) -> str:
        """It asks for the last sample again. If that is gone, a buffer was cleared or overran."""
        pairs = []
        for names, last_s in zip(self._buffers, self._last_s, strict=True):
            # Android takes a threshold below 0 as a wish for one value.
            wish = f"{last_s * (1 - _OVERLAP):.9f}|{names[0]}" if last_s > 0 else "full"
            pairs += [(name, wish) for name in names]
        return "/get?" + urlencode(pairs, quote_via=quote)

    def feed(self, answer: Answer) -> list[Reading]:
        if answer.session != self.session:
            raise DeviceError("another experiment was opened")
        try:
            tables = [[answer.buffers[name] for name in names] for names in self._buffers]
        except KeyError as error:
            raise DeviceError(f"its buffer {error} is gone") from error
        for sensor, (times_s, *_) in enumerate(tables):
            if self._last_s[sensor] > -math.inf and self._last_s[sensor] not in times_s:
                self._last_s[sensor] = -math.inf
                self._start_anew()
        damaged = sum(self._add(sensor, table) for sensor, table in enumerate(tables))
        samples, times_s = self._aligner.take()
        readings = []
        if len(times_s) or damaged:
            readings.append(Reading(samples, times_s, self._is_broken, bad_frames=damaged))
            self._is_broken &= not len(times_s)
        if self.is_measuring and not answer.is_measuring:
            self._start_anew()  # The experiment's clock stands still, which would hide the pause.
        self.is_measuring = answer.is_measuring
        return readings

    def _add(self, sensor: int, table: list[Floats]) -> int:
        """The count of damaged rows. A row that only some buffers have yet is left for later."""
        length = min(map(len, table))
        rows = np.column_stack([column[:length] for column in table])
        rows = rows[rows[:, 0] > self._last_s[sensor]]
        if len(rows):
            self._last_s[sensor] = float(rows[:, 0].max())
            self._aligner.add(sensor, rows[:, 0], rows[:, 1:])
        return int(np.isnan(rows).any(axis=1).sum())

    def _start_anew(self) -> None:
        self._aligner = Aligner([Series(3) for _ in self._buffers], _PATIENCE_S)
        self._is_broken = True
