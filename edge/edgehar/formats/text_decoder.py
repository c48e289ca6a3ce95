"""Text as a stream. It is held back until it can be judged, and then read as a file would be."""

import re
from dataclasses import replace

import numpy as np

from edgehar.base.channels import as_channels
from edgehar.base.errors import DataError
from edgehar.formats import limits
from edgehar.formats.content import Content
from edgehar.formats.decoder import Decoder, Reading
from edgehar.formats.errors import NeedsWholeFileError
from edgehar.formats.meaning.judgement import Judgement
from edgehar.formats.meaning.sketching import named_sketch, range_limits
from edgehar.formats.names.sketches import find_sketch
from edgehar.formats.options import ReadOptions
from edgehar.formats.rows import BREAKS, Rows
from edgehar.formats.succession import Candidate
from edgehar.formats.tally import Tally
from edgehar.formats.text.dialect import is_value
from edgehar.formats.text.json_values import starts_as_json
from edgehar.formats.text.lines import control_bytes
from edgehar.formats.text.table import TextTable
from edgehar.formats.track_reader import TrackReader

_FEWEST_ROWS = 3  # Fewer might be a banner that has numbers in it.
_FIRST_JUDGED_ROWS, _MOST_JUDGED_ROWS = 128, 1024
_MOST_HELD_BYTES = 1 << 18
_MOST_BANNER_BYTES = 3 << 15
_NOISY_BYTES = 5  # of the last 256
_FEWEST_MISFITS = 4  # lines in a row, from which they are kept
_VALUE = re.compile(rb"(^|[:=,;\t])\s*-?[\d.]+\s*($|[,;\t}])|\d\.\d+\s+-?\d")


class TextDecoder(Decoder):
    """A port or a radio `is_live`, and is judged early. A pipe may carry a file, so more is held.

    A reader that has waited long enough calls `settle`.
    """

    description = "text"

    def __init__(self, name: str, options: ReadOptions, is_live: bool = True) -> None:
        # A source turns the axes, for every kind of device alike.
        self._name, self._options, self._is_live = name, replace(options, axes=None), is_live
        self._tally = Tally()
        self._kept_rows = self._told_faults = 0
        self._is_broken = False
        self._reader: TrackReader | None = None
        self._candidate: Candidate | None = None  # What has come since the lines stopped fitting.
        self._first_line: bytes | None = None  # after a restart, until its end has come
        self._held = b""
        self._row_bytes = self._next_try_bytes = self._banner_bytes = 0

    def judge_anew(self) -> None:
        """Forget the judgement. What is fed next is judged afresh."""
        self._reader = None
        self._candidate = Candidate(self._judgement, self._options, self.channels, True)

    @property
    def has_samples(self) -> bool:
        """Whether rows of numbers have come, though their meaning may still be open."""
        return self._row_bytes > 0

    @property
    def is_worth_waiting_for(self) -> bool:
        """Whether it has begun a JSON document, or is a sketch that is silent until shaken."""
        lines = self.held_text.splitlines()
        sketch = named_sketch(self._options) or find_sketch(lines[-2 * _FEWEST_ROWS :])
        return bool(sketch.burst_rate_hz) or (not self._is_live and starts_as_json(self.held_text))

    @property
    def held_text(self) -> str:
        return self._held.decode(errors="replace")

    def restart(self) -> None:
        if self._reader:
            self._start_reader(resumes=True)
            self._candidate, self._first_line = None, b""
        elif self._candidate:
            self._candidate.held = self._candidate.held[: self._candidate.held.rfind(b"\n") + 1]
        else:
            self._held = b""
            self._row_bytes = self._next_try_bytes = self._banner_bytes = 0

    def feed(self, data: bytes) -> list[Reading]:
        readings = []
        while self.channels and data:
            more, data = self._go_on(data)
            readings += more
        return readings if self.channels else self._hold(data)

    def _hold(self, data: bytes) -> list[Reading]:
        self._held += data
        if not self.has_samples and control_bytes(self._held[-256:]) < _NOISY_BYTES:
            self._look_for_samples()
        if not self.has_samples:
            self._shorten_banner()
        if not self.has_samples or len(self._held) < self._next_try_bytes:
            return []
        held_bytes = len(self._held) - self._banner_bytes
        self._next_try_bytes = len(self._held) + held_bytes
        most_bytes = min(_MOST_JUDGED_ROWS * self._row_bytes, _MOST_HELD_BYTES)
        return self.settle(is_final=held_bytes >= most_bytes)

    def settle(self, is_final: bool, is_complete: bool = False) -> list[Reading]:
        """Judge what is held, if that suffices. If `is_final`, stop where it doesn't."""
        if self.channels:
            return []
        try:
            judgement = Judgement(self._name, [self._content(is_complete)], self._options)
        except DataError as error:
            if is_final or isinstance(error, NeedsWholeFileError):
                raise
            return []
        track = judgement.tracks[0]
        if track.is_tentative and not is_final:
            return []
        if is_complete and not track.timing.rate_hz:
            raise DataError(track.timing.basis)  # It has ended, so it can't be timed either.
        self._adopt(judgement)
        chunks = self._content(is_complete).chunks()
        self._held = b""
        return [reading for chunk in chunks for reading in self.feed(chunk)]

    def finish(self) -> list[Reading]:
        is_complete = not self._is_live  # On a port, a line without its end may have lost digits.
        readings = []
        if not (self.channels or self.has_samples):
            self._look_for_samples(fewest_rows=1, is_complete=is_complete)
        if self.has_samples:
            readings += self.settle(is_final=True, is_complete=is_complete)
        while not self._reader and (candidate := self._candidate):
            if judgement := candidate.judge(is_complete):
                self._adopt(judgement)
                readings += self.feed(candidate.held)
            elif is_complete and candidate.error:
                raise candidate.error
            else:
                break
        if self._reader:
            readings += self._readings(self._reader.finish(is_complete))
            if is_complete:
                self._tally.check(self._name, self._kept_rows)
        return readings

    def _content(self, is_complete: bool) -> Content:
        return Content.of_held(self._name, self._held, is_complete, self._is_live)

    def _look_for_samples(self, fewest_rows: int = _FEWEST_ROWS, is_complete: bool = False) -> None:
        try:
            table = TextTable(self._content(is_complete))
        except DataError:
            return
        outline, lines = table.outline, table.first_lines
        is_named = bool(outline.header or self._options.columns)
        if (
            sum(is_named or sum(map(is_value, row)) >= max(3, len(row) - 3) for row in outline.rows)
            < fewest_rows
        ):
            return
        self._banner_bytes = sum(map(len, lines[: outline.first_line]))
        self._row_bytes = (
            1 + sum(len(s) + 2 for s in lines[outline.first_line :]) // outline.row_count
        )
        early_bytes = self._banner_bytes + _FIRST_JUDGED_ROWS * self._row_bytes
        self._next_try_bytes = (
            min(early_bytes, _MOST_HELD_BYTES) if self._is_live else _MOST_HELD_BYTES
        )

    def _shorten_banner(self) -> None:
        held = self._held
        if len(held) <= _MOST_BANNER_BYTES and held.count(b"\n") < limits.PREAMBLE_LINES:
            return
        if self._is_live or not starts_as_json(self.held_text):
            # The first lines may hold the header, and the last ones the first samples.
            first, last = held[:2048].split(b"\n")[:-1][:16], held[-16384:].split(b"\n")[-48:]
            self._held = b"\n".join([*first, *last])
        elif len(held) > _MOST_HELD_BYTES:
            raise NeedsWholeFileError(f"{self._name} is one long JSON value: read it from a file")

    def _adopt(self, judgement: Judgement) -> None:
        track = judgement.tracks[0]
        if self.channels:
            judgement.notes.insert(0, "it has begun another table, which is read from here on")
        self._judgement, self._candidate, self._is_broken = judgement, None, bool(self.channels)
        self.channels = self.channels or judgement.channels
        self._limits = range_limits(self.channels, track.sketch, self._options)
        self.rate_hz, self.is_bursty = track.timing.rate_hz, track.timing.burst_lines is not None
        units = " and ".join(dict.fromkeys(sensor.unit for sensor in track.conversion.sensors))
        self.description = f"{track.sketch.title} in {units}" if units else track.sketch.title
        if self.is_bursty and self._is_live:
            judgement.notes.append(
                "it sends bursts: a window that is longer than one gets no label"
            )
        judgement.report_assumptions()
        self._start_reader(resumes=False)

    def _start_reader(self, resumes: bool) -> None:
        self._reader = TrackReader(self._judgement.tracks[0], self._tally, resumes=resumes)
        self._counts: list[int] | None = None  # the breaks and the losses before the newest row

    def _go_on(self, data: bytes) -> tuple[list[Reading], bytes]:
        """The readings, and what is left for another table's reader."""
        readings = []
        if reader := self._reader:
            data = self._after_restart(data)
            readings = self._readings(reader.feed(data))
            if (rest := reader.parser.next_table) is not None:
                readings += self._readings(reader.finish(is_complete=False))
                self.judge_anew()
                return readings, rest
            # The reader stays on, in case the lines that don't fit are only an aside.
            misfits = reader.parser.lines_since_row
            if misfits < _FEWEST_MISFITS or any(len(each.samples) for each in readings):
                self._candidate = None
            if misfits >= _FEWEST_MISFITS and not self._candidate:
                self._candidate = Candidate(self._judgement, self._options, self.channels, False)
                data = b"\n".join(data.split(b"\n")[1:][-misfits - 1 :])
        if (candidate := self._candidate) and (judgement := candidate.feed(data)):
            self._adopt(judgement)
            return readings, candidate.held
        return readings, b""

    def _after_restart(self, data: bytes) -> bytes:
        """The reader skips the first line, which may be cut. But a new header must be seen."""
        if self._first_line is None:
            return data
        data, self._first_line = self._first_line + data, None
        first, *others = re.split(rb"[\r\n]", data, maxsplit=1)
        if not others and len(data) < limits.LINE_CHARACTERS:
            self._first_line = data
            return b""
        return data if _VALUE.search(first) else b"\n" + data

    def _readings(self, parts: list[Rows]) -> list[Reading]:
        readings = [
            self._reading(run) for rows in parts for run in rows.parted_by(slice(BREAKS, None))
        ]
        if faults := self._tally.faulty_rows - self._told_faults:
            self._told_faults += faults
            readings.append(Reading(np.empty((0, len(self.channels))), bad_frames=faults))
        return readings

    def _reading(self, rows: Rows) -> Reading:
        samples = self._judgement.assemble(rows.samples)
        samples = as_channels(samples, self._judgement.channels, self.channels)
        breaks, lost = counts = rows.codes[0, BREAKS:].tolist()
        earlier, self._counts = self._counts or counts, counts
        after_break, self._is_broken = self._is_broken or breaks > earlier[0], False
        lost -= earlier[1]
        self._kept_rows += len(samples)
        clipped = 0
        if self._limits is not None and np.count_nonzero(beyond := abs(samples) >= self._limits):
            clipped = int(beyond.any(axis=1).sum())
        reading = Reading(samples, rows.times_s, after_break, lost, 0, clipped, dating=rows.dating)
        if self._judgement.tracks[0].timing.column is None:
            return reading._replace(times_s=None, skipped_samples=lost)
        return reading
