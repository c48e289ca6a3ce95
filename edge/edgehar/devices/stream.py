"""A link and a decoder, as one connection."""

import math
import time

from edgehar.devices.connection import Connection
from edgehar.devices.links.link import Link
from edgehar.formats.decoder import Decoder, Reading, joined

_FILL = 0.8  # How full the link's buffer may get between reads.


class Stream(Connection):
    def __init__(self, link: Link, decoder: Decoder, first: list[Reading]) -> None:
        """`first` is what was decoded while the format was being found."""
        self.link, self.decoder = link, decoder
        self.channels, self.rate_hz = decoder.channels, decoder.rate_hz
        self.can_overflow = link.can_overflow
        self.is_bursty = decoder.is_bursty
        if decoder.is_bursty or not link.can_reopen:
            self.silence_s = math.inf
        self.unread = first
        self._loss: Exception | None = None
        self._polled_s = self.since_s = time.monotonic()
        self._bytes_per_s = 0.0
        self.describe()

    def describe(self) -> None:
        self.description = f"{self.decoder.description}; {self.link.description}"

    def discard(self) -> None:
        """Forget all that has come so far."""
        self.link.receive()
        self.decoder.restart()
        self.unread, self.since_s = [], time.monotonic()

    def poll(self) -> list[Reading]:
        readings, self.unread = self.unread, []
        if self._loss is None:
            try:
                packets = self.link.receive()
            except OSError as error:
                self._loss = OSError(str(error)) if self.link.can_reopen else EOFError()
                readings += self.decoder.finish()
            else:
                self._plan_wait(sum(map(len, packets)))
                readings += self.decoder.feed_packets(packets)
        self.rate_hz = self.decoder.rate_hz or self.rate_hz  # A new header may state another.
        if self._loss and not readings:
            raise self._loss
        if readings:
            readings[-1] = self._with_links_news(readings[-1])
        return joined(readings, len(self.channels)) if len(readings) > 1 else readings

    def reopen(self) -> None:
        self.link.open()
        self.decoder.restart()
        self._loss = None

    def drop(self) -> None:
        self.link.drop()

    def close(self) -> None:
        self.drop()
        self.link.close()

    def _with_links_news(self, reading: Reading) -> Reading:
        link = self.link
        lost, bad, link.lost_samples, link.bad_frames = link.lost_samples, link.bad_frames, 0, 0
        return reading._replace(
            arrived_s=link.arrived_s or reading.arrived_s,
            lost_samples=reading.lost_samples + lost,
            bad_frames=reading.bad_frames + bad,
        )

    def _plan_wait(self, size: int) -> None:
        now_s = time.monotonic()
        # The estimate rises at once and falls by halves, so a fast sender's pause costs little.
        latest = size / max(now_s - self._polled_s, 1e-4)
        self._bytes_per_s = max(latest, (self._bytes_per_s + latest) / 2, 1.0)
        self._polled_s = now_s
        is_full = size >= self.link.buffer_bytes
        self.max_wait_s = 0.0 if is_full else _FILL * self.link.buffer_bytes / self._bytes_per_s
