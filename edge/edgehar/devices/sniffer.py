"""Finds out what a link carries, and at which baud rate, without losing a sample."""

import time
from collections.abc import Callable, Sequence

from edgehar.base.errors import DataError, DeviceError
from edgehar.devices.links.link import Link
from edgehar.devices.links.serial_port import SerialLink
from edgehar.devices.stream import Stream
from edgehar.formats.decoder import Decoder, Reading
from edgehar.formats.text_decoder import TextDecoder

BAUD_RATES = (115200, 9600, 38400, 57600, 230400, 460800, 921600, 19200)
SILENCE_S = 10.0  # A board may take seconds to start, and to calibrate.
PATIENCE_S = 6.0  # From the first byte to the first samples.

_STEP_S = 0.05
_NOISE_S = 0.5  # Noise for longer than this is no boot message.
_PAUSE_S = 1.5  # What came before so long a silence was start-up, and is no sign of the rest.
_SETTLE_S = (1.0, 2.0, 3.5, 5.0)  # When to judge text from the few lines that have come.
_LONG_LINE = 8192
_MOST_BYTES = 1 << 17
_PRINTABLE = bytes(range(32, 127)) + b"\t\r\n"


def sniff(
    link: Link,
    decoders: Callable[[], list[Decoder]],
    device: str | None,
    other_bauds: Sequence[int] = (),
) -> Stream:
    """`link` is open. If nothing can be read from it, it is closed."""
    try:
        return _hunt(link, lambda: _Trial(link, decoders(), device), list(other_bauds))
    except BaseException:
        link.close()
        raise


def _hunt(link: Link, new_trial: "Callable[[], _Trial]", bauds: list[int]) -> Stream:
    trial, tried = new_trial(), 1
    if isinstance(link, SerialLink) and bauds:
        bauds = [*bauds, link.baud, *bauds]  # It may have been starting up at its own rate's turn.
    while True:
        try:
            packets = link.receive()
        except OSError:
            return trial.finish()
        if stream := trial.feed(packets):
            return stream
        if isinstance(link, SerialLink) and bauds and trial.is_wrong_baud(is_first=tried == 1):
            link.set_baud(bauds.pop(0))
            trial, tried = new_trial(), tried + 1
        elif trial.is_hopeless() or (tried > 1 and trial.is_wrong_baud(is_first=False)):
            raise trial.diagnosis(min(tried, len(BAUD_RATES)))
        if sum(map(len, packets)) < link.buffer_bytes // 2:
            time.sleep(_STEP_S)


class _Trial:
    """Feeds the same bytes to every decoder, until one is sure."""

    def __init__(self, link: Link, decoders: list[Decoder], device: str | None) -> None:
        self._link = link
        self._device = device
        self._found: dict[Decoder, list[Reading]] = {d: [] for d in decoders}
        self._text = next((d for d in self._found if isinstance(d, TextDecoder)), None)
        self._start_s = time.monotonic()
        self._first_byte_s: float | None = None
        self._samples_s: float | None = None
        self._settle_s = list(_SETTLE_S)
        self._noise_s: tuple[float, float] | None = None  # When the latest noise began and ended.
        self._bytes = self._odd_bytes = 0
        self._heard_s = self._turn_s = self._start_s

    def feed(self, packets: list[bytes]) -> Stream | None:
        now_s = time.monotonic()
        data = b"".join(packets)
        if not self._samples_s and now_s - self._turn_s > _PAUSE_S:
            self._turn_s = now_s
            self._link.pass_over()
        if not data and now_s - self._heard_s > _PAUSE_S and not self._samples_s:
            self._first_byte_s = self._noise_s = None
        if data:
            self._heard_s = now_s
            odd = len(data.translate(None, _PRINTABLE))
            self._bytes, self._odd_bytes = self._bytes + len(data), self._odd_bytes + odd
            self._first_byte_s = self._first_byte_s or now_s
            began_s = self._noise_s[0] if self._noise_s else now_s
            self._noise_s = (began_s, now_s) if 5 * odd > len(data) else None
        packets = [data] if data and not self._link.has_messages else packets
        for decoder, readings in self._found.items():
            readings += decoder.feed_packets(packets)
            if decoder is self._text and self._text.has_samples:
                self._samples_s = self._samples_s or now_s
                if now_s - self._samples_s > self._settle_s[0]:
                    del self._settle_s[0]
                    readings += self._text.settle(is_final=not self._settle_s)
            if decoder.channels:
                return self._stream(decoder)
            readings[:] = [reading for reading in readings if len(reading.samples)]
        return None

    def finish(self) -> Stream:
        for decoder, readings in self._found.items():
            readings += decoder.finish()
            if decoder.channels:
                return self._stream(decoder)
        if not self._bytes:
            raise DataError(f"{self._link.name} ended before it sent anything: check what feeds it")
        raise self.diagnosis(1)

    def _stream(self, decoder: Decoder) -> Stream:
        stream = Stream(self._link, decoder, self._found[decoder])
        stream.since_s = self._samples_s or self._first_byte_s
        return stream

    def is_wrong_baud(self, is_first: bool) -> bool:
        if self._samples_s:
            return False
        if not (is_first or self._bytes):  # At a wrong rate, a port may also hear nothing.
            return time.monotonic() - self._start_s > 2 * _NOISE_S
        return self._noise_s is not None and self._noise_s[1] - self._noise_s[0] > _NOISE_S

    def is_hopeless(self) -> bool:
        if self._samples_s or (
            self._text and self._text.is_worth_waiting_for and not self._odd_bytes
        ):
            return False
        is_noise = self._noise_s is not None
        if self._link.can_overflow and time.monotonic() - self._start_s > SILENCE_S + PATIENCE_S:
            return True
        if self._bytes > _MOST_BYTES and not (is_noise and isinstance(self._link, SerialLink)):
            return True
        if not self._link.can_overflow and self._bytes < 1024:
            return False  # The program at the other end of a pipe may take its time.
        if self._first_byte_s is None or (self._bytes < 1024 and not is_noise):
            return time.monotonic() - self._start_s > SILENCE_S
        return time.monotonic() - self._first_byte_s > (PATIENCE_S / 2 if is_noise else PATIENCE_S)

    def diagnosis(self, bauds_tried: int) -> DataError | DeviceError:
        name, text = self._link.name, self._text
        has_baud = isinstance(self._link, SerialLink) and self._link.has_baud
        if bauds_tried > 1:
            return DataError(
                f"{name} sends noise or an unknown binary format at all {bauds_tried} usual baud "
                "rates: pass the device's own with --baud, and check the wiring"
            )
        if not self._bytes:
            remedy = self._link.silence_remedy
            return DeviceError(f"{name} has sent nothing for {SILENCE_S:g} s: {remedy}")
        if text is None or 5 * self._odd_bytes > self._bytes:
            what = (
                f"no {self._device} data" if self._device else "noise or an unknown binary format"
            )
            if has_baud:
                return DataError(
                    f"{name} sends {what} at {self._link.description}: pass the right --baud, "
                    "or leave --baud and --device out to have them found"
                )
            return DataError(f"{name} sends {what}: send text lines or edgehar frames")
        *lines, unfinished = text.held_text.replace("\r", "\n").split("\n")
        if not lines or len(unfinished) > _LONG_LINE:
            return DataError(
                f"{name} sends a line that doesn't end ({self._bytes} bytes): "
                "end each sample with a line feed, as Serial.println does"
            )
        last = next((line.strip() for line in lines[::-1] if line.strip()), "")
        return DataError(
            f"{name} sends text but no samples (its last line is {last[:60]!r}): "
            "print each sample as one line of numbers"
        )
