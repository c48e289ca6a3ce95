"""Decides which take comes next: from a list, or from the keys that are pressed."""

import logging
import math
from dataclasses import dataclass

from edgehar.apps.record.console import Console
from edgehar.apps.record.takes import Clock, Take, TakeRows, Takes
from edgehar.base.source import Source
from edgehar.stages.health.faults import Fault
from edgehar.stages.health.monitor import HealthMonitor

_log = logging.getLogger("edgehar")

LABEL_KEYS = "1234567890"
_DROP_KEYS = "d\b\x7f"
_LAST_CHANCE_S = 4.0  # After a guided session's last take, for dropping it.


@dataclass(frozen=True)
class Plan:
    labels: tuple[str | None, ...]
    seconds: float = math.inf  # of each take
    lead_in_s: float = 0.0  # from a key press or the take before, to the start of a take
    is_keyed: bool = False  # The labels are a menu, not a list to go through.
    has_keyboard: bool = False

    @property
    def last_chance_s(self) -> float:
        return _LAST_CHANCE_S * (self.has_keyboard and len(self.labels) > 1)


class Session:
    def __init__(self, plan: Plan, takes: Takes, console: Console) -> None:
        self._plan, self._takes, self._console = plan, takes, console
        self._to_come = [] if plan.is_keyed else list(plan.labels)
        self._last_chance_s = plan.last_chance_s
        self._is_over = False

    def record(self, source: Source, monitor: HealthMonitor) -> None:
        """Until the plan is done, the source ends, or the user stops it."""
        clock = Clock(source.rate_hz)
        self._explain()
        self._begin_next()
        try:
            while not self._is_over and (block := source.read()) is not None:
                # Samples that can't be trusted are kept too, since a unit can be mended later.
                rows = clock.rows(block)
                if not len(rows.times_s):
                    self._feed(rows, None)
                for span in monitor.push(block.samples, block.times_s):
                    count = len(span.samples)
                    own = rows.part(slice(count))._replace(samples=span.samples)
                    rows = rows.after(count)
                    if not self._is_over:
                        self._feed(own, span.fault)
                for key in self._console.keys().lower():
                    self._press(key)
                warning = f"  (can't be trusted: {monitor.fault.reason})" if monitor.fault else ""
                self._console.show(self._status(source) + warning)
            if not self._is_over:
                self._finish()
        except KeyboardInterrupt:
            self._takes.end(by_hand=True)
        self._takes.end(by_hand=False)

    def _explain(self) -> None:
        if self._plan.is_keyed:
            menu = zip(LABEL_KEYS, self._plan.labels, strict=False)
            _log.info("start a take with its key: %s", ", ".join(f"{k} {name}" for k, name in menu))
            _log.info("space ends it, d drops the last take, q saves and quits")
        elif self._plan.has_keyboard:
            _log.info("d drops the last take and repeats it, q saves and quits")

    def _begin(self, label: str | None) -> None:
        plan = self._plan
        self._takes.begin(Take(label, plan.lead_in_s, plan.seconds))
        length = f" for {plan.seconds:g} s" if plan.seconds < math.inf else ""
        start = f", starting in {plan.lead_in_s:g} s" if plan.lead_in_s else ""
        _log.info("recording %s%s%s", label or "without a label", length, start)

    def _begin_next(self) -> None:
        if self._to_come:
            self._begin(self._to_come.pop(0))

    def _finish(self) -> None:
        """The source has ended."""

    def _feed(self, rows: TakeRows, fault: Fault | None) -> None:
        while (take := self._takes.current) and len(rows.times_s):
            was_waiting = take.wait_s > 0
            rows = self._takes.feed(rows)
            if self._takes.current is None or (was_waiting and take.seconds):
                self._console.ring()
            if self._takes.current is None:
                self._begin_next()
        if not (self._plan.is_keyed or self._takes.current):
            self._last_chance_s -= float(rows.lengths_s.sum())
            self._is_over = self._last_chance_s <= 0

    def _press(self, key: str) -> None:
        labels = self._plan.labels
        if self._is_over:
            return
        if key == "q":
            self._takes.end(by_hand=True)
            self._is_over = True
        elif key in _DROP_KEYS:
            self._drop()
        elif self._plan.is_keyed and key in " \n\r":
            self._takes.end(by_hand=True)
        elif self._plan.is_keyed and key in LABEL_KEYS[: len(labels)]:
            self._takes.end(by_hand=True)
            self._begin(labels[LABEL_KEYS.index(key)])

    def _drop(self) -> None:
        waiting = self._takes.current
        is_fresh = waiting is not None and not waiting.seconds
        # After a wrong key, only that choice goes. In a countdown, the take before it does.
        if is_fresh and self._plan.is_keyed:
            self._takes.end(by_hand=False)
            return
        dropped = self._takes.drop_last()
        if dropped:
            _log.info("dropped %.1f s of %s", dropped.seconds, dropped.label or "recording")
        if not self._plan.is_keyed:
            again = (dropped, waiting if is_fresh else None)
            self._to_come[:0] = [take.label for take in again if take]
            self._last_chance_s = self._plan.last_chance_s
            self._begin_next()

    def _status(self, source: Source) -> str:
        take = self._takes.current
        if not source.health.connected:
            return "the sensor is away: waiting for it"
        if take is None:
            return (
                "paused" if self._plan.is_keyed else "done: saving in a moment, unless you press d"
            )
        name = take.label or "recording"
        if take.wait_s > 0:
            return f"get ready: {name} in {math.ceil(take.wait_s)}"
        limit = f" of {take.limit_s:g}" if take.limit_s < math.inf else ""
        return f"{name}: {take.seconds:.0f}{limit} s"
