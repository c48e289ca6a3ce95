"""What the page shows. Every part is bounded, so it can run for weeks."""

import math
import threading
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import asdict, replace
from hmac import compare_digest
from typing import TYPE_CHECKING, Any

import numpy as np

from edgehar.apps.outputs.activities import Activities, Activity
from edgehar.apps.outputs.faults import losses
from edgehar.base.channels import pick_columns
from edgehar.base.labels import UNKNOWN, printable
from edgehar.base.source import Block, Health, Source
from edgehar.recognizer import Event, Prediction, Recognizer
from edgehar.stages.health.faults import BROKEN_UP
from edgehar_tools.web.live.history import History, RowsKnown, as_csv
from edgehar_tools.web.live.signal import Signal

if TYPE_CHECKING:
    from edgehar.apps.diary.reading import Entry

_SILENCE_S = 3.0  # A phone sends about once a second.
_RATE_OVER_S = 8.0
_RECENT_EVENTS = 6  # A bout's pace is theirs.


class LiveState:
    """An output for the recogniser's thread, and a source of snapshots for the server's."""

    def __init__(self, recognizer: Recognizer, source: Source | None = None) -> None:
        """Without a source, the page says that it waits for one, until `attach`."""
        self.qr_url: str | None = None  # the page's address for other devices, if it has a code
        self._recognizer, self._source = recognizer, source
        self._model = model = recognizer.model
        self._labels = (*model.classes, UNKNOWN)
        self._absence: str | None = None
        self._signal = Signal(model.channels, model.rate_hz)
        self._samples_seen = 0
        self._arrivals: deque[tuple[float, int]] = deque(maxlen=256)
        self._activities = Activities(model.layout)
        self._history = History(model)
        self._events: deque[tuple[float, Event]] = deque(maxlen=_RECENT_EVENTS)
        # The history's clock follows the stream's stamps but, unlike them, never goes back.
        self._clock_s, self._stamp_s = 0.0, math.nan
        self._latest: Prediction | None = None
        self._gaps_before_latest = 0
        self._has_ended = False
        self._started, self._heard_s = time.time(), time.monotonic()
        self._lock = threading.Lock()
        if source:
            self.attach(source)

    def attach(self, source: Source) -> None:
        self._columns = pick_columns(source.channels, self._model.channels, source.name)
        with self._lock:
            self._signal = Signal(self._model.channels, source.rate_hz or self._model.rate_hz)
            self._source = source

    def note_absence(self, cause: str) -> None:
        self._absence = printable(cause)

    def restore(self, entries: Sequence["Entry"]) -> None:
        """Begin with these entries of a log. Call it before the first block."""
        with self._lock:
            self._history.restore(entries, self._started)

    def reset(self, history_id: str) -> bool:
        """Forget the history, for a caller that knows its `id` from a snapshot."""
        with self._lock:
            if is_known := compare_digest(ascii(history_id), ascii(self._history.id)):
                self._history.clear()
                self._events.clear()
        return is_known

    def history_csv(self) -> str:
        with self._lock:
            rows = self._history.rows()
        return as_csv(rows)

    def add_block(self, block: Block) -> None:
        if not len(block.samples):
            return
        with self._lock:
            times_s = self._signal.add(replace(block, samples=block.samples[:, self._columns]))
            if block.after_break:
                self._latest = None
            if not self._samples_seen:
                self._clock_s = self._quiet_s()
            self._samples_seen += len(block.samples)
            self._heard_s = time.monotonic()
            self._arrivals.append((self._heard_s, self._samples_seen))
            if len(stamps_s := times_s[np.isfinite(times_s)]):
                self._clock_s += np.nansum(np.diff(stamps_s, prepend=self._stamp_s).clip(0))
                self._stamp_s = stamps_s[-1]

    def update(self, results: Sequence[Prediction | Event]) -> None:
        with self._lock:
            for result in results:
                if isinstance(result, Event):
                    self._events.append((at_s := self._on_clock(result.time_s), result))
                    self._history.add_event(result, at_s, self._date(result.start_s))
                else:
                    self._add_window(result)
            if self._recognizer.gaps != self._gaps_before_latest:
                self._latest = None

    def finish(self) -> None:
        self._has_ended = True

    def snapshot(
        self, points_known: int = 0, rows_known: RowsKnown | None = None
    ) -> dict[str, Any]:
        """A label is an index into `labels`. The signal and the history hold what is not known."""
        with self._lock:
            link, current, history = self._link(), self._activities.current, self._history
            latest = self._latest if link == "live" else None
            signal = self._signal.since(points_known)
            rate_hz = self._measured_hz() if link == "live" else None
            now_s = self._clock_s + self._quiet_s() * (link not in ("live", "ended"))
            past = {
                "events": self._event_list(now_s),
                "timeline": history.timeline(float(np.nan_to_num(self._stamp_s - self._clock_s))),
                "totals_s": list(history.totals_s.values()),
                "history": history.news(now_s, rows_known),
            }
        source = self._source
        return {
            "run": self._started,
            "source": printable(source.name) if source else "",
            "model": f"{printable(self._model.kind)} model at {self._model.rate_hz:g} Hz",
            "labels": [printable(label) for label in self._labels],
            "plots": self._signal.plots,
            "qr_url": self.qr_url,
            "link": link,
            "absence": None if source else self._absence,
            "quiet_s": round(self._quiet_s(), 1),
            "now": self._now(latest, current) if latest and current else None,
            "fault": self._fault(latest) if link == "live" else None,
            "signal": signal,
            **past,
            "health": {
                **asdict(
                    losses(source, self._recognizer._health) if source else Health(connected=False)
                ),
                "rate_hz": rate_hz,
                "gaps": self._recognizer.gaps,
                "saturated_values": self._recognizer.saturated_values,
            },
        }

    def _quiet_s(self) -> float:
        """Since the last sample, or else since the start."""
        return time.monotonic() - self._heard_s

    def _on_clock(self, time_s: float) -> float:
        return float(self._clock_s - max(0.0, self._stamp_s - time_s))

    def _date(self, time_s: float) -> str | None:
        return self._recognizer._datings.text(time_s)

    def _add_window(self, window: Prediction) -> None:
        before = self._activities.current
        is_new = self._activities.update([window])
        current = self._activities.current
        assert current
        grown_s = current.duration_s - (before.duration_s if before and not is_new else 0.0)
        start_s, at = self._on_clock(window.time_s) - grown_s, self._date(window.time_s - grown_s)
        self._history.add_activity(window.label, start_s, grown_s, at)
        self._latest, self._gaps_before_latest = window, self._recognizer.gaps

    def _now(self, latest: Prediction, current: Activity) -> dict[str, Any]:
        return {
            "label": self._labels.index(latest.label),
            "raw": self._labels.index(latest.raw),
            "confidence": latest.confidence,
            "scores": list(latest.scores.values()),
            "duration_s": current.duration_s,
            "reason": latest.reason,
            "advice": self._advice(latest.reason),
        }

    def _event_list(self, now_s: float) -> dict[str, Any]:
        """Each of `recent` is an index into `names`, the seconds since, and the confidence."""
        names = self._model.events
        return {
            "bout": self._bout() if self._model.is_counter and self._events else None,
            "names": [printable(name) for name in names],
            "counts": list(self._history.counts.values()),
            "recent": [
                [names.index(event.event), round(now_s - at_s, 2), event.confidence]
                for at_s, event in self._events
            ],
        }

    def _bout(self) -> dict[str, float]:
        latest = self._events[-1][1]
        paced = [event for _, event in self._events][-latest.count :]
        each_s = (latest.end_s - paced[0].start_s + 1 / self._model.rate_hz) / len(paced)
        return {"count": latest.count, "per_minute": 60 / each_s, "each_s": each_s}

    def _fault(self, latest: Prediction | None) -> dict[str, Any] | None:
        """A model with only events has no prediction to carry the reason."""
        cause = latest if self._model.classes else self._recognizer._health.fault
        reason = cause.reason if cause else None
        return {"reason": reason, "advice": self._advice(reason)} if reason else None

    def _advice(self, reason: str | None) -> str | None:
        fault = BROKEN_UP if reason == BROKEN_UP.reason else self._recognizer._health.fault
        return printable(str(fault)) if reason and fault else None

    def _link(self) -> str:
        if self._has_ended:
            return "ended"
        if self._source is None:
            return "waiting"
        if not self._source.health.connected:
            return "away"
        is_heard = self._arrivals and self._quiet_s() < _SILENCE_S
        return "live" if is_heard else "silent"

    def _measured_hz(self) -> float | None:
        last_s, last_count = self._arrivals[-1]
        first_s, first_count = next(a for a in self._arrivals if last_s - a[0] < _RATE_OVER_S)
        return (last_count - first_count) / (last_s - first_s) if last_s - first_s > 1 else None
