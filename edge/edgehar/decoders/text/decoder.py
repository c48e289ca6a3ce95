"""Decodes text lines. It holds the first ones back until their shape and units are certain."""

import logging
from dataclasses import replace

import numpy as np

from edgehar.arrays import Floats
from edgehar.decoders.decoder import Decoder, Reading
from edgehar.decoders.text.meaning import Hints, Meaning, find_meaning, stated_columns
from edgehar.decoders.text.rows import RowReader, Run, fixed_decimals
from edgehar.decoders.text.shapes import Shape, find_shape
from edgehar.decoders.text.sketches import (
    BURST_ROWS,
    RATE_LINE,
    SKETCHES,
    Sketch,
    banner_rate_hz,
    recognise_sketch,
)
from edgehar.errors import DataError
from edgehar.recordings import physics
from edgehar.recordings.guessing import NoMotionError
from edgehar.recordings.units import UnknownUnitError

LONGEST_LINE = 8192
_REPEATS = 3  # A shape is believed after this many samples running.
_MOST_BANNER_LINES = 64
_FIRST_JUDGED, _MOST_JUDGED = 128, 2048  # samples

_log = logging.getLogger("edgehar")


class TextDecoder(Decoder):
    description = "text"

    def __init__(self, hints: Hints) -> None:
        self._hints = hints
        self._held = b""
        self._is_mid_line = False
        self.lines: list[str] = []  # Those held back.
        self.overlong_lines = 0
        self.shape: Shape | None = None
        self._next_try = 0
        self._settled: tuple[RowReader, Meaning] | None = None

    @property
    def awaits_burst(self) -> bool:
        """The last line is the header of a sketch that stays silent until it is shaken."""
        marks = [sketch.mark for sketch in SKETCHES.values() if sketch.burst_rate_hz]
        is_named = bool(self._hints.sketch and self._hints.sketch.burst_rate_hz)
        return is_named or (bool(self.lines) and self.lines[-1].strip() in marks)

    def restart(self) -> None:
        self._held, self._is_mid_line = b"", True
        if self._settled:
            self._settled[0].restart()

    def feed(self, data: bytes) -> list[Reading]:
        whole, line_feed, self._held = (self._held + data).rpartition(b"\n")
        readings = []
        if line_feed and self._is_mid_line:
            self._is_mid_line = False
            _, line_feed, whole = whole.partition(b"\n")
        if line_feed:
            readings = self._take(whole.decode(errors="replace"))
        if len(self._held) > LONGEST_LINE:
            if not self._is_mid_line:
                self.overlong_lines += 1
                readings += self._take("?") if self._settled else []
            self._held, self._is_mid_line = b"", True
        return readings

    def finish(self) -> list[Reading]:
        # From a port, a line without its end may have lost digits.
        readings = self.feed(b"\n") if self._hints.is_piped and self._held else []
        if self.shape is None:
            self._find_shape(repeats=1)
        return readings + self.settle(is_final=True)

    def settle(self, is_final: bool) -> list[Reading]:
        """Decide from the lines so far if they suffice. If `is_final`, stop if they don't."""
        if self._settled or self.shape is None:
            return []
        try:
            self._settled = self._judge(self.shape, is_final)
        except (UnknownUnitError, NoMotionError):
            if is_final:
                raise
        if self._settled is None:
            return []
        lines, self.lines = self.lines, []
        return self._take("\n".join(lines))

    def _take(self, text: str) -> list[Reading]:
        if self._settled:
            return [self._reading(run, *self._settled) for run in self._settled[0].read(text)]
        lines = text.split("\n")
        for at, line in enumerate(lines):
            self.lines.append(line[:LONGEST_LINE].lstrip("\ufeff"))
            if self.shape is None:
                self._find_shape(_REPEATS)
            elif len(self.lines) >= self._next_try:
                self._next_try *= 2
                readings = self.settle(len(self.lines) > _MOST_JUDGED * len(self.shape.gaps))
                if self._settled:
                    return readings + self._take("\n".join(lines[at + 1 :]))
        return []

    def _find_shape(self, repeats: int) -> None:
        if len(self.lines) > _MOST_BANNER_LINES:
            del self.lines[_MOST_BANNER_LINES // 4]  # The first ones may hold the header.
        if repeats == 1 or any(map(str.isdigit, self.lines[-1])):
            names = self._hints.options.columns
            self.shape = find_shape(self.lines, repeats, len(names) if names else None)
        if self.shape:
            self._next_try = len(self.lines) + _FIRST_JUDGED * len(self.shape.gaps)

    def _judge(self, shape: Shape, is_final: bool) -> tuple[RowReader, Meaning] | None:
        hints = self._hints
        sketch = hints.sketch if hints.sketch and hints.sketch.mark else None
        sketch = sketch or recognise_sketch(shape, self.lines[:_MOST_BANNER_LINES])
        stated = stated_columns(shape, sketch, hints) if shape.header else None
        is_read = [
            is_number or (stated is not None and (stated[at].axis or stated[at].place) != "")
            for at, is_number in enumerate(shape.is_number)
        ]
        if stated:  # A label may be a number now and a word later.
            is_read = [r and c.role not in _NOT_READ for r, c in zip(is_read, stated, strict=True)]
        cells = [at for at, read in enumerate(is_read) if read]
        reader = RowReader(shape, dict.fromkeys(cells), breaks=[""])
        self._drop_cut_line(reader)
        runs = [[row for row in run.rows if row] for run in reader.read("\n".join(self.lines))]
        rows = [row for run in runs for row in run]
        if sketch.burst_rate_hz:
            has_paused = any(runs[:-1])
            if not (has_paused or is_final or len(rows) > BURST_ROWS):
                return None
            sketch = sketch if has_paused else replace(sketch, burst_rate_hz=None)
        if not rows:
            raise NoMotionError(f"{hints.origin} has no whole line of numbers: check its sketch")
        banner = self.lines[:_MOST_BANNER_LINES]
        meaning = find_meaning(shape, sketch, banner, reader.values(rows), hints)
        self._announce(sketch, meaning, banner_rate_hz(banner))
        # Where every number has the same decimals, one without them has lost a byte.
        numbers = {
            at: None if hints.is_piped else fixed_decimals([row[place] for row in rows])
            for place, at in enumerate(cells)
        }
        subject = meaning.subject_at if meaning.subject_at not in numbers else None
        breaks = {line.strip() for line in banner if RATE_LINE.search(line)}
        breaks |= {shape.header.strip()} if shape.header else set()
        return RowReader(
            shape, numbers, subject, breaks | ({""} if self.is_bursty else set())
        ), meaning

    def _drop_cut_line(self, reader: RowReader) -> None:
        """A port may be opened in the middle of a number, which then lacks its point."""
        if self._hints.is_piped or len(self.lines) < 4:
            return
        starts = [line.strip().replace(",", " ").split()[:1] for line in self.lines[:40]]
        first, *others = (start[0].lstrip("-") for start in starts if start)
        if len(others) > 2 and all(o.find(".") > 0 for o in others) and first.find(".") <= 0:
            if first.replace(".", "").isdigit():
                del self.lines[0]

    def _announce(self, sketch: Sketch, meaning: Meaning, banner_hz: float | None) -> None:
        origin, conversion = self._hints.origin, meaning.conversion
        self.channels = conversion.channels
        self.is_bursty = sketch.burst_rate_hz is not None
        self.rate_hz = self._hints.options.rate_hz or banner_hz or sketch.burst_rate_hz
        units = dict.fromkeys(sensor.unit for sensor in conversion.sensors)
        self.description = f"{sketch.title} in {' and '.join(units)}" if units else sketch.title
        for note in conversion.notes:
            _log.info(f"{origin}: {note}")
        for warning in conversion.warnings:
            _log.warning(f"{origin}: {warning}")
        if self.is_bursty:
            _log.info(f"{origin} sends bursts of a second: a longer window gets no label")

    def _reading(self, run: Run, reader: RowReader, meaning: Meaning) -> Reading:
        rows = run.rows if meaning.time_at is None or not run.lost else list(filter(None, run.rows))
        values = reader.values(rows)
        times_s = None
        if meaning.time_at is not None:
            is_timed = np.isfinite(values[:, meaning.time_at])
            if not is_timed.all():
                run.bad += int((~is_timed).sum())
                values = values[is_timed]
            times_s = values[:, meaning.time_at] / meaning.ticks_per_s
        self._check_assumed_units(values, meaning)
        samples = meaning.conversion.apply(values)
        clipped = 0
        if meaning.limits is not None:
            clipped = int((np.abs(samples) >= meaning.limits).any(axis=1).sum())
        return Reading(samples, times_s, run.after_break, run.lost, run.bad, clipped)

    def _check_assumed_units(self, values: Floats, meaning: Meaning) -> None:
        """At rest, deg/s can pass for rad/s. The first brisk movement shows it."""
        for sensor in meaning.conversion.sensors:
            if sensor.basis == "assumed" and sensor.unit == "rad/s" and len(values) >= 5:
                fifth = np.sort(np.nan_to_num(np.abs(values[:, sensor.indices])).max(axis=1))[-5]
                if physics.is_too_fast_for_radps(physics.Level(peak=float(fifth))):
                    raise DataError(
                        f"{self._hints.origin}: rotation reaches {fifth:.0f}, which looks like "
                        "deg/s, not rad/s: pass --gyro-unit deg/s"
                    )


_NOT_READ = ("ignored", "label", "subject", "device", "kind")
