"""What has happened since the start or the last reset: the totals, and the latest rows."""

import math
import secrets
from collections import deque
from collections.abc import Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from edgehar.base.dating import date_text
from edgehar.base.labels import UNKNOWN, printable
from edgehar.formats.plain import text_cell
from edgehar.model.model import Model
from edgehar.recognizer import Event

if TYPE_CHECKING:
    from edgehar.apps.diary.reading import Entry

MOST_ROWS = 10_000  # of each kind: an hour even of three changes a second
_TIMELINE_ROWS = 300
_TOUCHING_S = 0.005  # A log has whole milliseconds.
_BOUT_ROW_S = 60.0  # A counter's events share a row for this long, as in a log.


class Row(NamedTuple):
    name: str
    start_s: float  # on the history's clock
    duration_s: float
    events: int  # 0 for an activity
    at: str | None  # the date of its start

    @property
    def end_s(self) -> float:
        return self.start_s + self.duration_s


class RowsKnown(NamedTuple):
    """How many rows of which history a page has got."""

    history_id: str
    activities: int
    events: int


class _Rows:
    """The latest of a numbered series. The last may still grow."""

    def __init__(self, names: Sequence[str]) -> None:
        self.kept: deque[Row] = deque(maxlen=MOST_ROWS)
        self.made = 0
        self._names = names

    def add(self, row: Row, may_join: bool) -> None:
        if may_join and self.kept and (last := self.kept[-1]).name == row.name:
            duration_s, events = row.end_s - last.start_s, last.events + row.events
            self.kept[-1] = last._replace(duration_s=duration_s, events=events)
        else:
            self.kept.append(row)
            self.made += 1

    def latest(self, count: int, shift_s: float = 0.0) -> list[list[float]]:
        """Each is the index of its name, its start and its duration."""
        return [
            [self._names.index(name), round(start_s + shift_s, 5), round(duration_s, 5)]
            for name, start_s, duration_s, _, _ in islice(reversed(self.kept), count)
        ][::-1]

    def news(self, known: int) -> dict[str, Any]:
        rows = self.latest(max(self.made - known, 0) + 1)
        return {"made": self.made, "kept": len(self.kept), "rows": rows}


class History:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._until_s = -math.inf  # the end of the last activity
        self.clear()

    def clear(self) -> None:
        self.id = secrets.token_hex(16)
        self.totals_s = dict.fromkeys((*self._model.classes, UNKNOWN), 0.0)
        self.counts = dict.fromkeys(self._model.events, 0)
        self._activities, self._events = _Rows([*self.totals_s]), _Rows([*self.counts])
        self._start_s = math.inf

    def add_activity(self, label: str, start_s: float, duration_s: float, at: str | None) -> None:
        follows = start_s < self._until_s + _TOUCHING_S
        row = Row(label, self._until_s if follows else start_s, duration_s, 0, at)
        self._activities.add(row, may_join=follows)
        self.totals_s[label] += duration_s
        self._start_s, self._until_s = min(self._start_s, row.start_s), row.end_s

    def add_event(self, event: Event, decided_s: float, at: str | None) -> None:
        start_s, kept = decided_s - (event.time_s - event.start_s), self._events.kept
        goes_on = self._model.is_counter and event.count > 1 and bool(kept)
        row = Row(event.event, start_s, event.end_s - event.start_s, 1, at)
        self._count(row, may_join=goes_on and start_s - kept[-1].start_s < _BOUT_ROW_S)

    def restore(self, entries: Sequence["Entry"], now_s: float) -> None:
        """The date `now_s` becomes the clock's 0, or else the log's end, if that is later."""
        zero_s = max([now_s, *(entry.date_s + entry.duration_s for entry in entries)])
        for date_s, duration_s, name, events in entries:
            # A model that was trained anew may lack a name.
            if events and name in self.counts:
                self._count(Row(name, date_s - zero_s, duration_s, events, date_text(date_s)))
            elif not events and name in self.totals_s:
                self.add_activity(name, date_s - zero_s, duration_s, date_text(date_s))

    def timeline(self, shift_s: float) -> list[list[float]]:
        return self._activities.latest(_TIMELINE_ROWS, shift_s)

    def news(self, now_s: float, known: RowsKnown | None) -> dict[str, Any]:
        """With the rows that a page lacks, and again the last that it has."""
        now_s = max(now_s, self._until_s)
        news = {"id": self.id, "now_s": now_s, "span_s": max(0.0, now_s - self._start_s)}
        if known is None:
            return news
        is_same = known.history_id == self.id
        return news | {
            "activities": self._activities.news(known.activities * is_same),
            "events": self._events.news(known.events * is_same),
        }

    def rows(self) -> list[Row]:
        return [*self._activities.kept, *self._events.kept]

    def _count(self, row: Row, may_join: bool = False) -> None:
        self._events.add(row, may_join)
        self.counts[row.name] += row.events
        self._start_s = min(self._start_s, row.start_s)


def as_csv(rows: Sequence[Row]) -> str:
    """From the oldest, which starts at 0."""
    lines = ["kind,name,at,start_s,duration_s,count\n"]
    ordered = sorted(rows, key=lambda row: row.start_s)
    for name, start_s, duration_s, events, at in ordered:
        lines.append(
            f"{'event' if events else 'activity'},{text_cell(printable(name))},{at or ''},"
            f"{start_s - ordered[0].start_s:.3f},{duration_s:.3f},{events or ''}\n"
        )
    return "".join(lines)
