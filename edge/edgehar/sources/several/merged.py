"""Several sources as one: their channels side by side, interpolated to common times."""

import logging
import math
import threading
import time
from collections.abc import Callable, Sequence

import numpy as np

from edgehar.base.host_clock import HostClock
from edgehar.base.source import Block, Health, Source
from edgehar.base.timing import measure_rate
from edgehar.sources.several.feed import CLOSE_WATCH_S, Feed

_SLEEP_S = (0.105, 0.165)
_MOST_ROWS = 4096
_EPOCH_S = 1e8  # Later times than this are dates.
_SAME_START_S = 60.0
_COUNTS = ("lost_samples", "bad_frames", "clipped_samples", "reconnections")


def open_merged(openers: Sequence[Callable[[], Source]]) -> Source:
    """They open side by side, and those that are ready are read while the others connect."""
    feeds: dict[int, Feed] = {}
    failures: list[BaseException] = []

    def work(at: int) -> None:
        try:
            source = openers[at]()
        except BaseException as error:
            failures.append(error)
            return
        try:
            feed = feeds[at] = Feed(source)
            while feed.is_tracked and len(feeds) < len(openers) and not failures:
                time.sleep(CLOSE_WATCH_S if feed.is_learning else 6 * CLOSE_WATCH_S)
                feed.pull()
        except BaseException as error:
            failures.append(error)
        if failures:
            source.close()

    threads = [threading.Thread(target=work, args=(at,), daemon=True) for at in range(len(openers))]
    try:
        for thread in threads:
            thread.start()
        while not failures and (alive := [thread for thread in threads if thread.is_alive()]):
            alive[0].join(0.1)
    except BaseException as error:
        failures.append(error)
    if failures:
        for at, feed in list(feeds.items()):
            threads[at].join()
            feed.source.close()
        raise failures[0]
    return Merged([feeds[at] for at in range(len(openers))])


class Merged(Source):
    """It gives samples only while every source does, and ends with the first of them."""

    rate_hz: float

    def __init__(self, feeds: Sequence[Feed]) -> None:
        self._feeds = feeds
        sources = [feed.source for feed in feeds]
        self.name = " + ".join(source.name for source in sources)
        self.description = " + ".join(source.description for source in sources)
        self.channels = tuple(name for source in sources for name in source.channels)
        self.rate_hz = max(f.source.rate_hz or measure_rate(f.series.times_s) or 1.0 for f in feeds)
        self.is_live = any(source.is_live for source in sources)
        self.health = Health()
        self._is_tracked = any(feed.is_tracked for feed in feeds)
        self._host = HostClock() if self._is_tracked else None
        self._line_up()
        self._start_s: float | None = None
        self._next = self._reads = 0
        self._is_broken = self._is_flowing = False

    def read(self, wait_s: float = 0.25) -> Block | None:
        if wait_s > 0:
            self._sleep()
        for feed in self._feeds:
            if feed.is_tracked or self._is_used_up(feed):
                feed.pull()
            self._is_broken |= feed.is_broken and self._start_s is not None
            feed.is_broken = False
        block = self._cut()
        self._is_flowing = block is not None
        for name in _COUNTS:
            setattr(self.health, name, sum(getattr(f.source.health, name) for f in self._feeds))
        self.health.connected = all(feed.source.health.connected for feed in self._feeds)
        if block or any(feed.has_ended and self._is_used_up(feed) for feed in self._feeds):
            return block
        dating = self._host.dating() if self._host else None
        return Block(np.empty((0, len(self.channels))), np.empty(0), dating=dating)

    def close(self) -> None:
        for feed in self._feeds:
            feed.source.close()

    def _line_up(self) -> None:
        own = [feed for feed in self._feeds if not feed.is_tracked and len(feed.series)]
        starts_s = [float(feed.series.times_s[0]) for feed in own]
        if not own:
            return
        is_shared = min(starts_s) > _EPOCH_S or max(starts_s) - min(starts_s) <= _SAME_START_S
        if self._is_tracked or not is_shared:
            logging.getLogger("edgehar").info("the sources share no clock: they start together")
            now_s = time.monotonic() if self._is_tracked else 0.0
            for feed, start_s in zip(own, starts_s, strict=True):
                feed.move(now_s - start_s)

    def _sleep(self) -> None:
        if any(feed.is_learning for feed in self._feeds):
            time.sleep(CLOSE_WATCH_S)
        elif self._is_tracked:
            # Uneven sleeps meet every phase of a device's packets, so the least delay is seen.
            self._reads += 1
            time.sleep(_SLEEP_S[0] + self._reads * 0.618034 % 1 * (_SLEEP_S[1] - _SLEEP_S[0]))
        elif not self._is_flowing and self.is_live:
            time.sleep(2 * CLOSE_WATCH_S)

    def _is_used_up(self, feed: Feed) -> bool:
        next_s = -math.inf if self._start_s is None else self._start_s + self._next / self.rate_hz
        return not len(feed.series) or feed.series.times_s[-1] < next_s - 1e-6

    def _cut(self) -> Block | None:
        if not all(len(feed.series) for feed in self._feeds):
            return None
        first_s = max(float(feed.series.times_s[0]) for feed in self._feeds)
        last_s = min(float(feed.series.times_s[-1]) for feed in self._feeds)
        if self._start_s is None:
            self._start_s = first_s
        self._next = max(self._next, math.ceil((first_s - self._start_s - 1e-6) * self.rate_hz))
        stop = math.floor((last_s - self._start_s + 1e-6) * self.rate_hz) + 1
        if stop <= self._next:
            return None
        offsets_s = np.arange(self._next, min(stop, self._next + _MOST_ROWS)) / self.rate_hz
        times_s, parts = self._start_s + offsets_s, []
        self._next += len(times_s)
        for series in (feed.series for feed in self._feeds):
            parts.append(series.at(times_s))
            series.keep_from(times_s[-1])
            if len(series) > 1 and series.times_s[1] > times_s[-1] + 60:
                series.keep_from(series.times_s[1] + 1e-6)  # No need to walk through a long gap.
        self.health.samples += len(times_s)
        after_break, self._is_broken = self._is_broken, False
        if self._host:
            return self._host.dated(Block(np.hstack(parts), offsets_s, after_break))[0]
        datings = (feed.dating.moved(feed.shift_s) for feed in self._feeds if feed.dating)
        return Block(np.hstack(parts), times_s, after_break, dating=next(datings, None))
