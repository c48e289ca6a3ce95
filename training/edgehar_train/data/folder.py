"""A user's own recordings as a data set."""

import logging
import os
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath

from edgehar.base.errors import DataError
from edgehar.base.recording import Recording
from edgehar.files.exports import EDITS_NAME, Export, find_exports
from edgehar.files.opened import OpenedExport
from edgehar.files.paths import (
    PathPattern,
    dotted_label,
    exported_label,
    without_copy,
    without_take,
)
from edgehar.files.reader import FileReading, read_opened
from edgehar.files.spans import LabelTables
from edgehar.formats.errors import NoMotionError
from edgehar.formats.options import ReadOptions
from edgehar.formats.rows import name_key
from edgehar_train.data.channels import with_all_channels, with_shared_channels
from edgehar_train.data.copies import without_copies
from edgehar_train.data.dataset import Dataset, some_names
from edgehar_train.data.excluding import exclude_files
from edgehar_train.data.layouts import Reader, read_alike, with_one_gravity

_FEWEST_TAKES = 10
_SHORTEST_TAKE_S = 0.75

log = logging.getLogger("edgehar")


def load_folder(
    path: str | os.PathLike[str],
    options: ReadOptions,
    layout: str | None = None,
    all_channels: bool = False,
    exclude: Sequence[str] = (),
    keeps_copies: bool = True,
) -> Dataset:
    """Every recording in a folder and below it, in a zip, or in one file.

    It has the channels that they share, or with `all_channels`, NaN for those that one lacks.
    """
    root = os.fspath(path)
    with ExitStack() as stack:
        exports = find_exports(path, stack)
        tables = LabelTables(exports)
        left_out = {export.name for export in exports if tables.edits.of(export).is_left_out}
        if strays := some_names(tables.edits.strays(root)):
            log.warning(f"{EDITS_NAME} names {strays}, which is not there: correct the name in it")
        exports = exclude_files(exports, exclude, root)
        read = partial(read_export, tables)
        # Those that are left out are read too, as the others' paths are understood beside theirs.
        readings = _sound(read_all(exports, options, read), left_out, root)
    readings, misfits = with_path_fields(readings, root, layout)
    for error in (error for name, error in misfits.items() if name not in left_out):
        raise error
    readings = [reading for reading in readings if not reading.edits.is_left_out]
    if left_out:
        if not readings:
            raise DataError(f"{EDITS_NAME} leaves out all of {root}: take a recording in again")
        names = some_names(sorted(left_out))
        log.info("%s leaves out %s", EDITS_NAME, names)
    _report(readings)
    dataset = Dataset(
        root, (), tuple(_with_one_spelling([p for r in readings for p in r.by_subject()]))
    )
    dataset = dataset if keeps_copies else without_copies(dataset)
    settle = with_all_channels if all_channels else with_shared_channels
    return _with_fitting_window(settle(dataset))


def _with_fitting_window(dataset: Dataset) -> Dataset:
    """Gestures are often recorded as many takes, each too short for the usual window."""
    lengths_s = sorted(len(r) / r.rate_hz for r in dataset.recordings)
    if len(lengths_s) < _FEWEST_TAKES or lengths_s[len(lengths_s) // 2] >= dataset.window_s:
        return dataset
    # Nearly all takes should fill it, with room for the samples that resampling costs.
    short_s = lengths_s[len(lengths_s) // 10]
    if short_s < _SHORTEST_TAKE_S:
        return dataset
    return replace(dataset, window_s=round(0.8 * short_s, 2))


def _home(root: Path) -> PurePosixPath:
    """The folder that the recordings' paths start from. A zip stands for one."""
    if root.is_file():
        root = root.with_suffix("") if root.suffix.lower() == ".zip" else root.parent
    return PurePosixPath(root.as_posix())


def read_export(tables: LabelTables, export: Export, options: ReadOptions) -> FileReading:
    return read_opened(OpenedExport(export, options), options, tables)


def read_all(
    exports: Sequence[Export], options: ReadOptions, read: Reader
) -> list[tuple[str, FileReading | DataError]]:
    """Each one's name, and its reading or why it has none."""
    outcomes = read_alike(exports, options, read)
    readings = [each for each in outcomes if isinstance(each, FileReading)]
    settled = iter(readings if options.columns else with_one_gravity(readings))
    return [
        (export.name, next(settled) if isinstance(outcome, FileReading) else outcome)
        for export, outcome in zip(exports, outcomes, strict=True)
    ]


def with_path_fields(
    readings: Sequence[FileReading], root: str, layout: str | None
) -> tuple[list[FileReading], dict[str, DataError]]:
    """The paths give the labels and people that the files lack. Also gives those that can't."""
    pattern, home = None if layout is None else PathPattern(layout), _home(Path(root).resolve())
    path_labels = _path_labels([r.opened.export for r in readings if not r.label_source], home)
    if path_labels and "{label}" not in (layout or ""):
        names = sorted(set(path_labels.values()))
        listed = ", ".join(names[:12]) + ", ..." * (len(names) > 12)
        log.info("labels from the paths (--layout reads them another way): %s", listed)
    filled, misfits = [], {}
    for reading in readings:
        export = reading.opened.export
        try:
            is_whole = reading.label_source and reading.recording.subject
            fields = _fields(pattern, export, home) if pattern and not is_whole else {}
        except DataError as error:
            misfits[export.name] = error
            continue
        reading = reading.with_path_label(fields.get("label") or path_labels.get(export.name))
        filled.append(replace(reading, path_subject=fields.get("subject")))
    return filled, misfits


def _sound(
    outcomes: Sequence[tuple[str, FileReading | DataError]], left_out: Collection[str], root: str
) -> list[FileReading]:
    readings, skipped = [], []
    for name, outcome in outcomes:
        if isinstance(outcome, FileReading):
            readings.append(outcome)
        elif isinstance(outcome, NoMotionError) or name in left_out:
            skipped += [outcome] * (name not in left_out)
        else:
            raise outcome
    if not readings:
        raise (
            skipped[0]
            if skipped
            else DataError(
                f"{root} holds no recordings: put .csv, .txt, .json, .xlsx, .gz or .zip files in it"
            )
        )
    for reason in skipped[:5]:
        log.warning("left out: %s", reason)
    if len(skipped) > 5:
        log.warning("left out %d more files that hold no motion", len(skipped) - 5)
    return readings


def _report(readings: Sequence[FileReading]) -> None:
    """Each remark once, however many files it holds for."""
    remarks = defaultdict(list)
    for opened in (reading.opened for reading in readings):
        for level, texts in ((logging.INFO, opened.notes), (logging.WARNING, opened.warnings)):
            for text in texts:
                remarks[level, text].append(opened.name)
        opened.report_drops()
    for (level, text), names in remarks.items():
        log.log(level, "%s: %s", some_names(names, 1), text)


def _fields(layout: PathPattern, export: Export, home: PurePosixPath) -> dict[str, str]:
    below = (export.path, export.members[0].path)
    fields = layout.match(*below) or layout.match(*(home / path for path in below))
    if fields is None:
        raise DataError(
            f"{export.name} doesn't fit --layout {layout.text}: correct it, or move the file"
        )
    return fields


def _path_labels(exports: Sequence[Export], home: PurePosixPath) -> dict[str, str]:
    """`walking/1.csv` goes by its folder, and `walking.1.csv` and `walking_1.csv` by name."""
    paths = _without_copy_marks({export.name: export.path for export in exports})
    heads = {name: path.name.partition(".")[0] for name, path in paths.items()}
    dotted = {name: _dotted_label(path) for name, path in paths.items()}
    found = set(dotted.values())  # By chance, some ids look like mere numbers.
    dotted |= {n: head for n, head in heads.items() if head in found and head != paths[n].name}
    is_varied = len(set(dotted.values())) > 1
    takes = {without_take(path.name) for path in paths.values()}
    has_takes = 1 < len(set(heads.values())) < len(paths)  # exercise_1.1, exercise_1.2
    labels = {}
    for name, path in paths.items():
        # A name that all files share, as in `take.1.csv`, is no class.
        if (label := dotted[name]) and (len(path.parts) == 1 or is_varied):
            labels[name] = label
        elif len(path.parts) > 1:
            labels[name] = path.parent.name
        elif not any(map(str.isalpha, path.name)):
            labels[name] = home.name
        elif len(takes) == 1 < len(paths):  # exercise1, exercise2
            labels[name] = heads[name] if has_takes else path.name
        else:
            labels[name] = without_take(path.name)
    return labels


def _without_copy_marks(paths: dict[str, PurePosixPath]) -> dict[str, PurePosixPath]:
    """`walk - Copy` beside `walk` is no class."""
    present = set(paths.values())
    originals = {name: path.parent / without_copy(path.name) for name, path in paths.items()}
    return paths | {name: path for name, path in originals.items() if path in present}


def _dotted_label(path: PurePosixPath) -> str | None:
    """In a class's folder, `take_1.a1b2c3d4` is a take. Edge Impulse's own folders are no class."""
    is_loose = path.parent.name.lower() in ("", "training", "testing")
    return dotted_label(path.name) or (exported_label(path.name) if is_loose else None)


def _with_one_spelling(recordings: list[Recording]) -> list[Recording]:
    """Of names that differ only in case, the most common spelling is kept."""

    def spellings(names: list[str]) -> dict[str, str]:
        counts = Counter(names)
        return {name_key(name): name for name in sorted(counts, key=lambda n: (counts[n], n))}

    labels = spellings([name for recording in recordings for name in recording.label_names])
    people = spellings([recording.subject for recording in recordings if recording.subject])
    return [
        replace(
            recording,
            label_names=tuple(labels[name_key(name)] for name in recording.label_names),
            subject=recording.subject and people[name_key(recording.subject)],
        )
        for recording in recordings
    ]
