"""One source's entries in a log: a run for each model."""

import logging
import os
import sqlite3
import time
import zlib
from collections.abc import Callable, Mapping

import numpy as np

from edgehar.apps.diary.diarist import Diarist
from edgehar.apps.diary.log_file import Update, end_ahead_ms
from edgehar.base.dating import Dating
from edgehar.base.labels import printable
from edgehar.base.source import Block, Source
from edgehar.recognizer import Recognizer

_HEAD_ROWS = 256

_log = logging.getLogger("edgehar")


class Session:
    """The recogniser's thread feeds it, and the keeper's takes its updates."""

    def __init__(
        self, source: Source, recognizers: Mapping[str, Recognizer], on_progress: Callable[[], None]
    ) -> None:
        self.diarists = [Diarist(each, on_progress) for each in recognizers.values()]
        self.has_ended = False
        self._models = [printable(name) for name in recognizers]
        self._tokens = [os.urandom(8) for _ in recognizers]
        self._source = printable(source.name)
        self._set_s: float | None = None  # None unless the host's clock gives the dates
        self._begun_ms, self._has_looked = round(1000 * time.time()), False
        self._ahead_ms: int | None = None  # the end of what the log already has, if that is later
        self._behind_ms = 0
        self._rows = self._head_crc = self._whole_crc = 0
        self._first_s = 0.0
        self._is_whole = False

    def add_block(self, block: Block) -> None:
        if block.dating and block.dating.now_s is not None:
            self._set_s = block.dating.set_s
            return
        times_s = np.zeros(len(block.samples)) if block.times_s is None else block.times_s
        if not self._rows and len(times_s):
            # The same motion on another day is another recording, but not so its date read anew.
            self._first_s, dating = float(times_s[0]), block.dating or Dating(0.0)
            start = dating.written or str(self._first_s + dating.shift_s)
            self._head_crc = self._whole_crc = zlib.crc32(ascii(start).encode())
        rows = np.ascontiguousarray(np.column_stack([times_s - self._first_s, block.samples]))
        self._head_crc = zlib.crc32(
            rows[: max(0, _HEAD_ROWS - self._rows)].tobytes(), self._head_crc
        )
        self._whole_crc = zlib.crc32(rows.tobytes(), self._whole_crc)
        self._rows += len(rows)

    def end(self, is_whole: bool) -> None:
        self._is_whole, self.has_ended = is_whole, True

    def updates(self) -> list[Update]:
        """For each model."""
        is_whole = self._is_whole  # Before the rows, so that it is never ahead of them.
        rows = [(each.spans.copy(), each.counts.copy()) for each in self.diarists]
        is_live = self._set_s is not None
        # Once the clock has been set, it is trusted.
        moved_ms = round(1000 * self._set_s) if self._set_s else self._behind_ms
        head_crc = None if is_live else self._head_crc
        whole_crc = self._whole_crc if is_whole and not is_live else None
        return [
            Update(token, model, self._source, is_live, moved_ms, head_crc, whole_crc, *own)
            for token, model, own in zip(self._tokens, self._models, rows, strict=True)
        ]

    def forget(self, saved: list[Update]) -> None:
        for diarist, update in zip(self.diarists, saved, strict=True):
            diarist.spans.forget(update.spans)
            diarist.counts.forget(update.counts)

    @property
    def has_entries(self) -> bool:
        return any(each.first_ms is not None for each in self.diarists)

    def find_place(self, database: sqlite3.Connection) -> None:
        """Before each update: a live run must not hide an earlier one."""
        if not self._has_looked:
            self._ahead_ms = end_ahead_ms(database, self._models, self._begun_ms)
            self._has_looked = True
        starts_ms = [each.first_ms for each in self.diarists if each.first_ms is not None]
        if starts_ms and self._ahead_ms and self._set_s == 0:
            self._behind_ms, self._ahead_ms = self._ahead_ms - min(starts_ms), None
            _log.warning(
                f"this host's clock is {self._behind_ms / 1000:.0f} s behind the log: until it is "
                "set, new entries follow on from the last"
            )
