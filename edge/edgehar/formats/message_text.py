"""Text that comes as separate messages, any of which may be lost, doubled or late."""

import json
import logging
import re
from collections import deque
from contextlib import suppress

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.base.errors import DeviceError
from edgehar.base.physics import quantile
from edgehar.base.timing import LATEST_MESSAGE_S, MAX_PLAIN_GAP_S, max_gap_s
from edgehar.formats.decoder import Reading
from edgehar.formats.meaning.judgement import Judgement
from edgehar.formats.options import ReadOptions
from edgehar.formats.rows import BREAKS, Rows
from edgehar.formats.text.lines import control_bytes
from edgehar.formats.text_decoder import TextDecoder

_REMEMBERED = 256  # messages
_MOST_COPIES = 3  # More are a coarse sensor at rest, and no fault of the network.
_FEWEST_STEPS = 8
_NUMBER = re.compile(rb"(?<![\w/^])[-+]?[\d.]+(?:[eE][-+]?\d+)?|-|\r")
_BETWEEN_OBJECTS = re.compile(rb"(?<=})\s*(?={)")


class MessageText(TextDecoder):
    """No line spans two messages, so a loss never joins the halves of two samples."""

    def __init__(self, name: str, options: ReadOptions) -> None:
        super().__init__(name, options)
        self._recent: deque[int] = deque(maxlen=_REMEMBERED)
        self._endings: deque[bool] = deque(maxlen=_REMEMBERED)  # Whether each ended its line.
        self._is_timed = True  # Until it is known, since doubled stamps would mislead the judge.
        self._kept: deque[tuple[float, bytes]] = deque()  # The newest rows, with their times.
        self._step_s: float | None = None
        self._restarts = 0

    def restart(self) -> None:
        super().restart()
        self._kept.clear()

    def feed_packets(self, packets: list[bytes]) -> list[Reading]:
        # C's sizeof counts a string's end.
        messages = [packet.rstrip(b"\0") for packet in packets if not self._is_copy(packet)]
        # A sender ends all of its lines, or none of its messages.
        texts = [text for text in messages if text.isascii() and not control_bytes(text)]
        self._endings += (text.endswith((b"\n", b"\r")) for text in texts if _ends_in_values(text))
        if texts and (len(set(self._endings)) > 1 or any(map(_ends_short, texts))):
            raise DeviceError(
                f"{self._name} cuts a line across two messages, so a lost one would give a "
                "wrong sample: send whole lines in each, or edgehar frames"
            )
        return self.feed(b"".join(map(_as_lines, messages))) if messages else []

    def _is_copy(self, message: bytes) -> bool:
        if not self._is_timed:
            return False
        copies = self._recent.count(key := hash(message))
        self._recent.append(key)
        return copies > 0 and (bool(self.channels) or copies < _MOST_COPIES)

    def _adopt(self, judgement: Judgement) -> None:
        self._is_timed, self._step_s = judgement.tracks[0].timing.column is not None, None
        self._kept.clear()
        super()._adopt(judgement)
        if not self._is_timed:
            logging.getLogger("edgehar").warning(
                f"{self._name} has no times, so a lost, doubled or late message goes unnoticed: "
                "send a time column, or edgehar frames"
            )

    def _readings(self, parts: list[Rows]) -> list[Reading]:
        if not (self._is_timed and parts):
            return super()._readings(parts)
        earlier_s = [self._kept[-1][0]] if self._kept else []
        parts = [self._in_order(rows) for rows in parts]
        lost = self._count_lost(np.diff(np.concatenate([earlier_s, *(p.times_s for p in parts)])))
        readings = super()._readings([rows for rows in parts if len(rows.times_s)])
        if lost:
            readings[0] = readings[0]._replace(lost_samples=readings[0].lost_samples + lost)
        return readings

    def _in_order(self, rows: Rows) -> Rows:
        codes, is_kept = rows.codes.copy(), np.ones(len(rows.times_s), bool)
        for at, time_s in enumerate(rows.times_s.tolist()):
            is_kept[at] = self._keeps(time_s, rows.samples[at])
            codes[at, BREAKS] += self._restarts
        return rows._replace(codes=codes).take(is_kept)

    def _keeps(self, time_s: float, sample: Floats) -> bool:
        """A late row fills a hole or repeats a row. Any other step back is a restart."""
        kept, values = self._kept, sample.tobytes()
        if kept and (behind_s := kept[-1][0] - time_s) >= 0:
            near_s = 0.5 / (self.rate_hz or 1.0)
            is_taken = any(abs(at_s - time_s) < near_s and row != values for at_s, row in kept)
            if behind_s < (max_gap_s(self.rate_hz) if is_taken else LATEST_MESSAGE_S):
                return False
            kept.clear()
            self._restarts += 1
        kept.append((time_s, values))
        while kept[0][0] < time_s - LATEST_MESSAGE_S:
            kept.popleft()
        return True

    def _count_lost(self, steps_s: Floats) -> int:
        """Losses make the mean step too long, so the rate comes from the steps that have none."""
        if self._step_s is None and len(steps_s) >= _FEWEST_STEPS:
            usual_s = steps_s[(steps_s > 0) & (steps_s < 1.5 * quantile(steps_s, 0.5))]
            # Stamps that come in bursts have no usual step.
            is_even = len(usual_s) and usual_s.mean() * (self.rate_hz or 0) > 0.4
            self._step_s = float(usual_s.mean()) if is_even else 0.0
            self.rate_hz = round(1 / self._step_s, 3) if self._step_s else self.rate_hz
        if not self._step_s:
            return 0
        missed = np.rint(steps_s[steps_s < MAX_PLAIN_GAP_S] / self._step_s) - 1
        return int(missed.clip(min=0).sum())


def _ends_in_values(text: bytes) -> bool:
    """Whether its last line is a sample or a part of one, and no header or remark."""
    rest, numbers = _NUMBER.subn(b"", text.removesuffix(b"\n").rpartition(b"\n")[2])
    return not re.search(rb"[A-Za-z]", rest) or min(numbers, len(re.findall(rb"[,;\t]", rest))) > 1


def _ends_short(text: bytes) -> bool:
    """Whether its last line has no end, and only the start of the form of the line before."""
    *earlier, last = (_NUMBER.sub(b"", line) for line in text.split(b"\n")[-2:])
    is_open = bool(earlier) and not text.endswith((b"\n", b"\r"))
    return is_open and earlier[0] != last and earlier[0].startswith(last)


def _as_lines(message: bytes) -> bytes:
    """A batch in JSON becomes a line for each sample."""
    if message.startswith(b"["):
        with suppress(ValueError, RecursionError):
            items = json.loads(message)
            if all(isinstance(item, dict | list) for item in items):
                message = "\n".join(map(json.dumps, items)).encode()
    message = _BETWEEN_OBJECTS.sub(b"\n", message)
    return message if message.endswith((b"\n", b"\r")) else message + b"\n"
