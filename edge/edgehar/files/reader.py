"""Reads a whole recording, with its labels and its people."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace

import numpy as np

from edgehar.base.arrays import Int32s
from edgehar.base.dating import Dating, RowDatings, for_each_row
from edgehar.base.errors import UsageError
from edgehar.base.labels import UNLABELLED
from edgehar.base.recording import Recording
from edgehar.base.timing import measure_rate
from edgehar.files.edits import Edits
from edgehar.files.opened import OpenedExport, open_export
from edgehar.files.paths import with_label
from edgehar.files.spans import LabelTables
from edgehar.formats.options import ReadOptions, name_tuple
from edgehar.formats.rows import LABEL, SUBJECT, join_rows


@dataclass(frozen=True, eq=False)
class FileReading:
    """A recording, and what was learnt in reading it."""

    recording: Recording
    opened: OpenedExport
    label_source: str | None  # None where neither a column nor a table gives labels
    subject_codes: Int32s
    dated_runs: Sequence[tuple[Dating | None, int]]  # each dating, with its number of rows
    edits: Edits  # The recording has them already.
    path_subject: str | None = None  # for the rows that name nobody

    def with_path_label(self, label: str | None) -> "FileReading":
        """It serves only where no column or table gives labels, and lies under the edits."""
        if self.label_source or not label:
            return self
        recording = self.edits.over(with_label(self.recording, label))
        return replace(self, recording=recording, label_source="the path")

    def datings(self, by_subject: bool) -> list[RowDatings]:
        """Those of the whole or of each person. Empty where the times say all that is known."""
        dates = self.opened.tracks[0].dates
        datings = {dating for dating, _ in self.dated_runs}
        is_unix_time = dates is not None and not dates.first_texts and datings == {Dating(0.0)}
        if is_unix_time or datings == {None}:
            return []
        whole = np.concatenate([for_each_row(*run) for run in self.dated_runs])
        codes = self.subject_codes
        return [whole[codes == code] for code in np.unique(codes)] if by_subject else [whole]

    def by_subject(self) -> list[Recording]:
        whole, names = self.recording, self.opened.tracks[0].subjects.names
        codes = np.flatnonzero(np.bincount(self.subject_codes - UNLABELLED)) + UNLABELLED
        if len(codes) == 1:
            return [replace(whole, subject=whole.subject or self.path_subject)]
        parts = []
        for code in codes.tolist():
            rows = self.subject_codes == code
            subject = None if code == UNLABELLED else names[code]
            parts.append(
                replace(
                    whole,
                    name=f"{whole.name} ({subject or 'no subject'})",
                    samples=whole.samples[rows],
                    times_s=whole.times_s[rows],
                    rate_hz=measure_rate(whole.times_s[rows]) or whole.rate_hz,
                    label_codes=whole.label_codes[rows],
                    subject=subject or self.path_subject,
                    counts=tuple(
                        c for c in whole.counts if not c.file_rows or rows[c.file_rows[0]]
                    ),
                )
            )
        return parts


def read_recording(
    path: str | os.PathLike[str],
    *,
    rate_hz: float | None = None,
    time_unit: str | None = None,
    accel_unit: str | None = None,
    gyro_unit: str | None = None,
    accel_range_g: float | None = None,
    gyro_range_dps: float | None = None,
    columns: Sequence[str] | None = None,
    axes: Sequence[str] | None = None,
    plain_channels: Sequence[str] | None = None,
    sensor_id: str | None = None,
    labels: str | os.PathLike[str] | None = None,
) -> Recording:
    """Read a file, or an export's folder or zip, in SI units.

    The keywords say what the file doesn't, like the flags of `edgehar convert`.
    What was assumed or dropped is told to the logger `edgehar`.
    """
    if not isinstance(path, str | os.PathLike):
        raise UsageError(f"read_recording takes a path, not {type(path).__name__}: pass one")
    options = ReadOptions(
        rate_hz=rate_hz,
        time_unit=time_unit,
        accel_unit=accel_unit,
        gyro_unit=gyro_unit,
        accel_range_g=accel_range_g,
        gyro_range_dps=gyro_range_dps,
        columns=name_tuple(columns),
        axes=name_tuple(axes),
        plain_channels=name_tuple(plain_channels) or (),
        sensor_id=sensor_id,
        label_table=None if labels is None else os.fspath(labels),
    )
    return read_with(path, options)


def read_with(path: str | os.PathLike[str], options: ReadOptions) -> Recording:
    reading = read_fully(path, options)
    reading.opened.report_assumptions()
    reading.opened.report_drops()
    return reading.recording


def read_fully(path: str | os.PathLike[str], options: ReadOptions) -> FileReading:
    with ExitStack() as stack:
        opened = open_export(path, options, stack)
        return read_opened(opened, options, LabelTables([opened.export]))


def read_opened(opened: OpenedExport, options: ReadOptions, tables: LabelTables) -> FileReading:
    parts = list(opened.rows(with_labels=True))
    rows, dated_runs = join_rows(parts), [(part.dating, len(part.times_s)) for part in parts]
    del parts
    track, subjects = opened.tracks[0], rows.codes[:, SUBJECT].copy()
    is_counted = track.timing.column is None
    is_one_person = subjects.min() == subjects.max() != UNLABELLED
    recording = Recording(
        opened.name,
        opened.channels,
        rows.samples,
        rows.times_s,
        (None if is_counted else measure_rate(rows.times_s)) or opened.rate_hz,
        tuple(track.labels.names),
        rows.codes[:, LABEL].copy(),
        track.subjects.names[subjects[0]] if is_one_person else None,
    )
    source = None
    # An app that always writes a label column has not labelled anything by that.
    if track.label_at is not None and (track.labels.names or track.app.no_label is None):
        source = f"the column {track.columns[track.label_at].text}"
    edits = tables.edits.of(opened.export)
    if options.label_table:
        if source is None:
            _tell_of_unused_tables(opened, options.label_table)
        found = tables.given(edits.over(recording), opened, options.label_table)
    elif source is None:
        found = tables.beside(recording, opened)
    else:
        found = replace(recording, counts=tables.counts_beside(recording, opened)), source
    recording, source = found or (recording, source)
    if not (found and options.label_table):
        recording = edits.over(recording)
    return FileReading(recording, opened, source, subjects, dated_runs, edits)


def _tell_of_unused_tables(opened: OpenedExport, given: str) -> None:
    for member, _ in opened.export.label_tables():
        if os.path.realpath(member.name) != os.path.realpath(given):
            opened.warnings.append(
                f"{member.name} is unused, since --labels names another table: to keep its "
                f"labels, copy its rows into {given}"
            )
