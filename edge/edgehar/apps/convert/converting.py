"""Any recording to the plain format."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

from edgehar.apps.convert.summary import Summary, summarise
from edgehar.base.atomic import check_writable
from edgehar.base.channels import find_triads, full_name, pick_columns
from edgehar.base.errors import DataError, UsageError
from edgehar.base.recording import Recording
from edgehar.files.exports import EDITS_NAME
from edgehar.files.paths import PathPattern, dotted_label, exported_label, with_label
from edgehar.files.reader import read_fully
from edgehar.files.writing import write_recordings
from edgehar.formats.options import ReadOptions


def convert(
    source: str,
    target: str,
    options: ReadOptions,
    label: str | None = None,
    subject: str | None = None,
    layout: str | None = None,
) -> Summary:
    """`label` and `subject` overrule the file; its path supplies only what it lacks."""
    check_writable(target)
    if Path(target).exists() and Path(source).exists() and Path(target).samefile(source):
        raise UsageError(f"{target} is the file that is being read: write to another")
    if Path(target).suffix.lower() in (".gz", ".zip", ".xlsx", ".json"):
        raise UsageError(f"convert writes CSV, not {Path(target).suffix}: end the name in .csv")
    fields = _path_fields(source, layout)
    reading = replace(read_fully(source, options), path_subject=fields.get("subject"))
    reading = reading.with_path_label(fields.get("label"))
    reading.opened.report_drops()
    sources = [EDITS_NAME if reading.edits.spans else None, reading.label_source]
    label_source = "--label" if label else " and ".join(filter(None, sources)) or None
    parts = [replace(reading.recording, subject=subject)] if subject else reading.by_subject()
    parts = [with_label(part, label) if label else part for part in parts]
    parts = [_with_channels(part, options.plain_channels) for part in parts]
    write_recordings(parts, target, label_source is not None, reading.datings(not subject))
    return summarise(reading, parts, label_source)


def _path_fields(source: str, layout: str | None) -> dict[str, str]:
    path = PurePosixPath(Path(source).absolute().as_posix())
    bare = path if Path(source).is_dir() else path.parent / Path(path.name.removesuffix(".gz")).stem
    if layout is None:
        # The folder of a lone file is as often `Downloads` as a class.
        label = dotted_label(bare.name) or exported_label(bare.name)
        return {"label": label} if label and re.search(r"\.\w*\d", bare.name) else {}
    fields = PathPattern(layout).match(bare, path)
    if fields is None:
        raise DataError(f"{source} doesn't fit --layout {layout}: correct the pattern")
    return fields


def _with_channels(recording: Recording, names: Sequence[str]) -> Recording:
    """Sensors that are named are the only ones kept. Plain channels come beside the others."""
    triads = find_triads(recording.channels)
    wanted: list[str] = []
    for name in names:
        whole = [t for t in triads if name in (t.sensor, t.place, f"{t.place}_{t.sensor}")]
        wanted += [recording.channels[at] for t in whole for at in t.columns] or [full_name(name)]
    wanted = list(dict.fromkeys(wanted))
    columns = pick_columns(recording.channels, wanted, recording.name)
    if not any(at in triad.columns for triad in triads for at in columns):
        return recording
    return replace(recording, channels=tuple(wanted), samples=recording.samples[:, columns])
