"""One recording as the page sees it. Its times are seconds from its first sample."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from edgehar.base.errors import UsageError
from edgehar.base.timing import max_gap_s
from edgehar.files.edits import ROUNDING_S, Edits, steady_clock_s
from edgehar.files.reader import FileReading
from edgehar.formats.rows import name_key
from edgehar_tools.web.live.signal import listed
from edgehar_tools.web.studio.spans import RowSpan, bounds_s, checked_name, row_spans

_MOST_COUNT = 10**9


class Item:
    def __init__(self, key: str, reading: FileReading) -> None:
        """`reading` lacks the studio's own edits, which are passed to whatever needs them."""
        self.key, self.reading = key, reading
        self.original = replace(reading.recording, times_s=steady_clock_s(reading.recording))
        self.axis_s = self.original.times_s - self.original.times_s[0]
        self._period_s = 1 / self.original.rate_hz
        self._spans: tuple[Edits | None, list[RowSpan]] = None, []

    @cached_property
    def people(self) -> Mapping[int, str]:
        """By code."""
        codes = np.unique(self.reading.subject_codes).tolist()
        return {c: p.subject or "" for c, p in zip(codes, self.reading.by_subject(), strict=True)}

    def spans(self, edits: Edits) -> list[RowSpan]:
        if (known := self._spans)[0] != edits:
            known = self._spans = edits, row_spans(edits.over(self.original))
        return known[1]

    def is_left_out(self, edits: Edits) -> bool:
        return edits.is_left_out or self.reading.edits.is_left_out  # by a subfolder's own table

    def version(self, edits: Edits) -> str:
        facts = self.spans(edits), edits.is_left_out, len(self.axis_s), self.axis_s[-1]
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]

    def seconds(self, edits: Edits) -> Counter[tuple[str, str]]:
        """By label and person."""
        seconds: dict[tuple[str, str], Any] = Counter()
        for span in self.spans(edits):
            for code, person in self.people.items():
                rows = np.count_nonzero(self.reading.subject_codes[span.start : span.stop] == code)
                seconds[span.label, person] += rows * self._period_s
        return +Counter(seconds)

    def row(self, edits: Edits) -> dict[str, Any]:
        opened = self.reading.opened
        return {
            "file": self.key,
            "people": [*filter(None, self.people.values())],
            "seconds": float(self.axis_s[-1] + self._period_s),
            "rate_hz": self.original.rate_hz,
            "labels": list(dict.fromkeys(span.label for span in self.spans(edits))),
            "left_out": self.is_left_out(edits),
            "is_edited": bool(edits.spans),
            "warnings": list(dict.fromkeys(opened.warnings)),
        }

    def details(self, edits: Edits) -> dict[str, Any]:
        spans = [self.span_json(span) for span in self.spans(edits)]
        return {**self.row(edits), "spans": spans, "version": self.version(edits)}

    def span_json(self, span: RowSpan) -> dict[str, Any]:
        start_s, end_s = bounds_s(span, self.axis_s, self._period_s)
        return {"start_s": start_s, "end_s": end_s, "label": span.label, "count": span.count}

    def spans_from(self, given: Sequence[Mapping[str, Any]], edits: Edits) -> list[RowSpan]:
        """On whole samples. One that holds none is dropped."""
        spans, known = [], {span.label for span in self.spans(edits)} | {*self.original.label_names}
        own_names = {name_key(name): name for name in self.original.label_names}
        for each in given:
            times_s = np.array([each["start_s"], each["end_s"]], np.float64)
            if not times_s[0] <= times_s[1]:
                raise UsageError("a span ends before it starts: swap its times")
            count, label = each.get("count"), each["label"]
            if count is not None and not (type(count) is int and 0 <= count < _MOST_COUNT):
                raise UsageError("a count is a whole number of 0 or more: correct it, or clear it")
            start, stop = self.axis_s.searchsorted(times_s - ROUNDING_S).tolist()
            if start < stop:
                name = label if label in known else checked_name(label, "label")
                if (own := own_names.get(name_key(name), name)) != name:
                    raise UsageError(f"{name} and {own} are one class: choose another name")
                spans.append(RowSpan(start, stop, name, count))
        return sorted(spans, key=lambda span: span.start)

    def on_axis_s(self, times_s: Sequence[float], part: str) -> list[float]:
        """From its own clock. `part` names the whole, or one of the people in it."""
        own_s, parts = self.reading.recording.times_s, self.reading.by_subject()
        if own_s is self.original.times_s:
            return [time_s - float(own_s[0]) for time_s in times_s]
        code = next((c for c, p in zip(self.people, parts, strict=True) if p.name == part), None)
        rows = np.flatnonzero((self.reading.subject_codes == code) | (code is None))
        return [float(self.axis_s[rows[np.abs(own_s[rows] - t).argmin()]]) for t in times_s]

    def signal(self, start_s: float, end_s: float, columns: int) -> dict[str, Any]:
        """Every sample if they are few; else each column's least and greatest. A gap is None."""
        first, stop = self.axis_s.searchsorted([start_s, end_s]).tolist()
        rows = slice(max(first - 1, 0), stop + 1)
        times_s, values = self.axis_s[rows], self.original.samples[rows]
        gap_s, is_whole = max_gap_s(self.original.rate_hz), len(times_s) <= 2 * columns
        if not is_whole:
            starts = np.unique(times_s.searchsorted(np.linspace(start_s, end_s, columns, False)))
            starts = starts[starts < len(times_s)]
            extremes = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
            values = np.stack(extremes, axis=1).reshape(2 * len(starts), -1)
            times_s, gap_s = times_s[starts].repeat(2), gap_s + 2 * (end_s - start_s) / columns
        breaks = np.flatnonzero(np.diff(times_s) > gap_s) + 1
        return {
            "is_every_sample": is_whole,
            "times_s": np.insert(times_s, breaks, times_s[breaks]).round(6).tolist(),
            "channels": listed(np.insert(values, breaks, np.nan, axis=0).T),
        }
