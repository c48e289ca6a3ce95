"""What the reader understood of a file, as plain data."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edgehar.base.labels import UNLABELLED
from edgehar.base.recording import Recording
from edgehar.base.timing import max_gap_s, max_step_back_s
from edgehar.files.reader import FileReading
from edgehar.formats.meaning.track import Track
from edgehar.formats.text.dialect import DELIMITERS
from edgehar.stages.health.survey import find_faults


@dataclass(frozen=True)
class SensorSummary:
    sensor: str
    columns: list[str]
    unit: str | None
    basis: str | None  # stated, flag or assumed


@dataclass(frozen=True)
class Summary:
    format: str
    time: str
    sensors: list[SensorSummary]
    ignored: list[str]  # columns and files
    channels: list[str]
    rows: int
    rate_hz: float
    duration_s: float  # without the gaps
    gaps: int
    clock_jumps: int
    missing_values: int
    dropped_rows: dict[str, int]  # by cause
    labels: dict[str, int]  # rows of each
    label_source: str | None
    subjects: list[str]
    notes: list[str]
    warnings: list[str]
    at: str | None  # the date of the first row that has one
    date_source: str | None


def summarise(
    reading: FileReading, parts: Sequence[Recording], label_source: str | None
) -> Summary:
    """`parts` are the reading's people, as they are written."""
    opened, rate_hz = reading.opened, reading.recording.rate_hz
    steps_s = np.concatenate([np.diff(part.times_s) for part in parts])
    is_gap, is_jump = steps_s > max_gap_s(rate_hz), steps_s < -max_step_back_s(rate_hz)
    labels: dict[str, int] = {}
    for part in parts:
        counts = np.bincount(part.label_codes - UNLABELLED)[1:].tolist()
        for name, count in zip(part.label_names, counts, strict=False):
            labels[name] = labels.get(name, 0) + count
    at, dates = _first_date(reading), opened.tracks[0].dates
    return Summary(
        _format(opened.tracks[0]),
        opened.tracks[0].timing.basis,
        [sensor for track in opened.tracks for sensor in _sensors(track, len(opened.tracks) > 1)],
        [*dict.fromkeys(n for t in opened.tracks for n in _ignored(t)), *opened.ignored],
        list(parts[0].channels),
        sum(map(len, parts)),
        rate_hz,
        round(float(steps_s[~is_gap & ~is_jump].sum()), 6),
        int(is_gap.sum()),
        int(is_jump.sum()),
        sum(int(np.isnan(part.samples).sum()) for part in parts),
        dict(opened.tally.rows),
        labels,
        label_source,
        [part.subject for part in parts if part.subject is not None],
        opened.notes,
        [*opened.warnings, *(fault for part in parts for fault in find_faults(part))],
        at,
        dates.basis if dates and at else None,
    )


def _first_date(reading: FileReading) -> str | None:
    row = 0
    for dating, count in reading.dated_runs:
        if dating:
            return dating.text(float(reading.recording.times_s[row]))
        row += count
    return None


def _format(track: Track) -> str:
    outline = track.table.outline
    form = "workbook" if track.table.content.sheet else track.table.form
    traits = [DELIMITERS[outline.dialect.delimiter] if form == "text" else form]
    traits += ["decimal commas"] * outline.dialect.has_decimal_commas
    traits += ["no header"] * (not outline.header)
    return f"{track.app.name or 'a table'} ({', '.join(traits)})"


def _sensors(track: Track, is_one_of_several: bool) -> list[SensorSummary]:
    title = track.selection.title
    prefix = f"{title if len(title) < 40 else '...' + title[-37:]}: " * is_one_of_several
    texts = [track.columns[at].text for at in track.value_columns]
    sensors = []
    for sensor in track.conversion.sensors:
        names = [texts[at] for at in sensor.indices]
        kind = f"{sensor.place} {sensor.kind}".strip()
        sensors.append(
            SensorSummary(kind, [prefix + names[0], *names[1:]], sensor.unit, sensor.basis)
        )
    plain = (column for column in track.columns if column.role == "plain")
    return sensors + [SensorSummary(c.place, [prefix + c.text], None, None) for c in plain]


def _ignored(track: Track) -> list[str]:
    used = {track.value_columns[at] for at in track.conversion.indices}
    others = (
        track.timing.column,
        track.label_at,
        track.subject_at,
        track.dates and track.dates.column,
    )
    return [c.text for at, c in enumerate(track.columns) if at not in (*used, *others) and c.text]
