"""Turns one model's results into the rows of a log. No I/O."""

import math
import threading
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from edgehar.apps.diary.log_file import Count, Span, host_offset_min
from edgehar.base.dating import DAY_S, LEAP_S, Dating, is_date
from edgehar.recognizer import Event, Prediction, Recognizer

NO_SIGNAL = "no signal"
MOST_UNSAVED_ROWS = 200_000  # Weeks of them, while the disk is full. Then the oldest go.

_QUARTER_MS = 900_000  # Midnight and a change of the clocks fall on a quarter of an hour.
_MOST_CORRECTION_MS = 1500 * LEAP_S  # A file's dates are corrected when they are a leap off.
_LATE_S = 5.0  # A phone sends about once a second.
_LONGEST_GAP_MS = 7 * DAY_S * 1000  # In a recording, a longer step is a clock that was set.

_Row = TypeVar("_Row", Span, Count)


class Unsaved(Generic[_Row]):
    """Numbered rows, of which the last may still grow. Another thread saves them."""

    def __init__(self) -> None:
        self.last: _Row | None = None
        self._rows: dict[int, _Row] = {}
        self._number = 0
        self._lock = threading.Lock()

    def put(self, row: _Row, *, is_new: bool) -> None:
        self._number += is_new
        with self._lock:
            self._rows[self._number] = self.last = row
            self._rows.pop(self._number - MOST_UNSAVED_ROWS, None)

    def copy(self) -> dict[int, _Row]:
        with self._lock:
            return self._rows.copy()

    def forget(self, saved: dict[int, _Row]) -> None:
        with self._lock:
            self._rows = {n: row for n, row in self._rows.items() if saved.get(n) is not row}


class Diarist:
    """Accounts for every moment of a stream. A live one's dates leave out the clock's settings."""

    def __init__(self, recognizer: Recognizer, on_progress: Callable[[], None]) -> None:
        self.spans: Unsaved[Span] = Unsaved()
        self.counts: Unsaved[Count] = Unsaved()
        self.first_ms: int | None = None
        self.logged_ms = 0
        self._recognizer, self._on_progress = recognizer, on_progress
        model = self._model = recognizer.model
        self._window_s = (model.window - 1) / model.rate_hz
        self._hop_s = model.hop / model.rate_hz
        self._lag_s = model.lag_samples / model.rate_hz
        self._until_ms = 0  # the end of the last span
        self._last_s = math.nan  # the end of the last span with a signal, on the stream's clock
        self._shift_ms = 0  # keeps a clock without dates from going back
        self._heard_ms: int | None = None  # when a live source last gave a span
        recognizer._on_stretch = None if model.classes else self._cover

    def update(self, results: Sequence[Prediction | Event]) -> None:
        for result in results:
            if isinstance(result, Event):
                self._count(result)
                continue
            follows = not result.after_gap and 0 <= result.time_s - self._last_s <= 2 * self._hop_s
            start_s = (
                self._last_s if follows else result.time_s - self._window_s * (not result.reason)
            )
            self._cover(
                start_s, result.time_s, None if result.reason else result.label, result.reason
            )
        self._note_silence(self._window_s + self._hop_s + self._lag_s + _LATE_S)
        self._on_progress()

    def finish(self) -> None:
        """What is left of a hop goes to the last label."""
        last, end_s = self.spans.last, self._recognizer._now_s
        if last and last.label and 0 < end_s - self._last_s <= self._hop_s:
            self._cover(self._last_s, end_s, last.label)
        self._note_silence(_LATE_S)

    def _note_silence(self, patience_s: float) -> None:
        dating = self._recognizer._datings.newest
        if dating is None or dating.now_s is None:
            return
        now_ms = round(1000 * (dating.now_s - dating.set_s))
        if self._heard_ms is None:
            self._heard_ms = now_ms
        if now_ms - self._heard_ms > 1000 * patience_s:
            start_ms = self._until_ms if self.spans.last else self._heard_ms
            self._add(start_ms, now_ms, dating, None, NO_SIGNAL)

    def _cover(
        self, start_s: float, end_s: float, label: str | None = None, fault: str | None = None
    ) -> None:
        end_ms, dating = self._place(end_s)
        start_ms, last = end_ms - round(1000 * (end_s - start_s)), self.spans.last
        step_ms = start_ms - self._until_ms
        if last is None or (last.utc_offset_min is None) != (dating is None):
            pass
        elif (
            start_s == self._last_s
            and abs(step_ms) <= _MOST_CORRECTION_MS + (end_ms - start_ms) / 3
        ):
            start_ms = self._until_ms  # Its dates are eased, or corrected, as its clock drifts.
        elif step_ms > 0 and (step_ms <= _LONGEST_GAP_MS or _is_live(dating)):
            earlier = dating
            if dating and dating.utc_offset_s is not None:  # Clocks are changed after midnight.
                earlier = dating._replace(utc_offset_s=60 * (last.utc_offset_min or 0))
            self._add(self._until_ms, start_ms, earlier, None, fault or NO_SIGNAL)
        elif dating is None:
            self._shift_ms -= step_ms
            start_ms, end_ms = start_ms - step_ms, end_ms - step_ms
        elif last.missing and -_QUARTER_MS < step_ms < 0:  # The signal was back before its label.
            self.spans.put(
                last._replace(duration_ms=max(0, last.duration_ms + step_ms)), is_new=False
            )
        self._add(start_ms, end_ms, dating, label, fault)
        self._last_s, self._heard_ms = end_s, end_ms

    def _add(
        self,
        start_ms: int,
        end_ms: int,
        dating: Dating | None,
        label: str | None,
        missing: str | None,
    ) -> None:
        set_ms = round(1000 * dating.set_s) if dating else 0
        if self.first_ms is None:
            self.first_ms = start_ms
        while start_ms < end_ms:
            quarter_ms = start_ms - (start_ms + set_ms) % _QUARTER_MS
            stop_ms, last = min(end_ms, quarter_ms + _QUARTER_MS), self.spans.last
            span = Span(start_ms, _offset_min(start_ms, dating), stop_ms - start_ms, label, missing)
            if last and last.start_ms >= quarter_ms and _goes_on(last, span):
                self.spans.put(last._replace(duration_ms=stop_ms - last.start_ms), is_new=False)
            else:
                self.spans.put(span, is_new=True)
            self.logged_ms += stop_ms - start_ms
            start_ms = self._until_ms = stop_ms

    def _count(self, event: Event) -> None:
        at_ms, dating = self._place((event.start_s + event.end_s) / 2)
        count, last = Count(at_ms, _offset_min(at_ms, dating), 0, event.event, 1), self.counts.last
        minute_ms = at_ms - (at_ms + round(1000 * dating.set_s if dating else 0)) % 60_000
        is_shared = self._model.is_counter and event.count > 1  # It goes on with a bout.
        if last and is_shared and last.name == event.event and minute_ms <= last.start_ms <= at_ms:
            grown = last._replace(duration_ms=at_ms - last.start_ms, total=last.total + 1)
            self.counts.put(grown, is_new=False)
        else:
            self.counts.put(count, is_new=True)

    def _place(self, time_s: float) -> tuple[int, Dating | None]:
        dating = self._recognizer._datings.of(time_s)
        if dating and (_is_live(dating) or is_date(time_s + dating.shift_s)):
            return round(1000 * (time_s + dating.shift_s - dating.set_s)), dating
        if abs(1000 * time_s + self._shift_ms) > 1e15:  # SQLite's integers have 64 bits.
            self._shift_ms = -round(1000 * time_s)
        return round(1000 * time_s) + self._shift_ms, None


def _goes_on(last: Span, span: Span) -> bool:
    is_alike = last.utc_offset_min == span.utc_offset_min and last[3:] == span[3:]
    return is_alike and last.start_ms + last.duration_ms == span.start_ms


def _is_live(dating: Dating | None) -> bool:
    return dating is not None and dating.now_s is not None


def _offset_min(date_ms: int, dating: Dating | None) -> int | None:
    if dating is None:
        return None
    if dating.utc_offset_s is None:
        return host_offset_min(date_ms + 1000 * dating.set_s)
    return dating.utc_offset_s // 60
