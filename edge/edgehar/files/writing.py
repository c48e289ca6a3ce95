"""Writes recordings in the plain format."""

import os
from collections.abc import Sequence

from edgehar.base.atomic import atomic_write
from edgehar.base.dating import RowDatings
from edgehar.base.recording import Recording
from edgehar.formats.plain import DateCells, format_header, format_rows

_ROWS_A_WRITE = 4096


def write_recording(recording: Recording, path: str | os.PathLike[str]) -> None:
    write_recordings([recording], path, has_label=bool(recording.label_names))


def write_recordings(
    parts: Sequence[Recording],
    path: str | os.PathLike[str],
    has_label: bool,
    datings: Sequence[RowDatings] = (),
) -> None:
    """Write recordings with the same channels, such as several people's, to one file.

    `datings` has an entry for each part, or none.
    """
    has_subject = any(part.subject is not None for part in parts)
    with atomic_write(path) as stream:
        header = format_header(
            parts[0].channels, label=has_label, subject=has_subject, dates=bool(datings)
        )
        stream.write(header.encode(errors="replace"))
        for at, part in enumerate(parts):
            subject = (part.subject or "") if has_subject else None
            cells = DateCells()
            for start in range(0, len(part), _ROWS_A_WRITE):
                rows = part.cut(start, start + _ROWS_A_WRITE)
                labels = rows.labels if has_label else None
                dates = cells(rows.times_s, datings[at][start:][: len(rows)]) if datings else None
                text = format_rows(rows.times_s, rows.samples, labels, subject, dates)
                stream.write(text.encode(errors="replace"))
