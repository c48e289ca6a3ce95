"""Text that comes as separate messages, any of which may be lost, doubled or late."""

import logging
import math
from collections import deque

import numpy as np

from edgehar.base.errors import DeviceError
from edgehar.base.timing import LATEST_MESSAGE_S
from edgehar.formats.decoder import Reading
from edgehar.formats.meaning.judgement import Judgement
from edgehar.formats.options import ReadOptions
from edgehar.formats.rows import Rows
from edgehar.formats.text.lines import control_bytes
from edgehar.formats.text_decoder import TextDecoder

_REMEMBERED = 256  # messages
_MOST_COPIES = 3  # More are a coarse sensor at rest, and no fault of the network.
_IN_NUMBERS = b"0123456789+-.\r"


class MessageText(TextDecoder):
    """No line spans two messages, so a loss never joins the halves of two samples."""

    def __init__(self, name: str, options: ReadOptions) -> None:
        super().__init__(name, options)
        self._recent: deque[int] = deque(maxlen=_REMEMBERED)
        self._is_timed = True  # Until it is known, since doubled stamps would mislead the judge.
        self._newest_s = -math.inf

    def restart(self) -> None:
        super().restart()
        self._newest_s = -math.inf

    def feed_packets(self, packets: list[bytes]) -> list[Reading]:
        lines = [self._whole_lines(message) for message in packets if not self._is_copy(message)]
        return self.feed(b"".join(lines)) if lines else []

    def _is_copy(self, message: bytes) -> bool:
        if not self._is_timed:
            return False
        copies = self._recent.count(key := hash(message))
        self._recent.append(key)
        return copies > 0 and (bool(self.channels) or copies < _MOST_COPIES)

    def _whole_lines(self, message: bytes) -> bytes:
        message = message.rstrip(b"\0")  # C's sizeof counts a string's end.
        if message.endswith((b"\n", b"\r")):
            return message
        *earlier, last = (line.translate(None, _IN_NUMBERS) for line in message.split(b"\n")[-2:])
        is_cut = earlier and len(last) < len(earlier[0]) and earlier[0].startswith(last)
        if is_cut and message.isascii() and not control_bytes(message):
            raise DeviceError(
                f"{self._name} cuts a line across two messages, so a lost one would give a "
                "wrong sample: send whole lines in each, or edgehar frames"
            )
        return message + b"\n"

    def _adopt(self, judgement: Judgement) -> None:
        self._is_timed, self._newest_s = judgement.tracks[0].timing.column is not None, -math.inf
        super()._adopt(judgement)
        if not self._is_timed:
            logging.getLogger("edgehar").warning(
                f"{self._name} has no times, so a lost, doubled or late message goes unnoticed: "
                "send a time column, or edgehar frames"
            )

    def _readings(self, parts: list[Rows]) -> list[Reading]:
        parts = [self._without_late(rows) for rows in parts] if self._is_timed else parts
        return super()._readings([rows for rows in parts if len(rows.times_s)])

    def _without_late(self, rows: Rows) -> Rows:
        is_kept = np.ones(len(rows.times_s), bool)
        for row, time_s in enumerate(rows.times_s.tolist()):
            # From further back, the sensor's clock has started again.
            is_kept[row] = not 0 <= self._newest_s - time_s < LATEST_MESSAGE_S
            self._newest_s = time_s if is_kept[row] else self._newest_s
        return rows if is_kept.all() else rows.take(is_kept)
