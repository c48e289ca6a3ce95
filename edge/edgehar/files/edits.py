"""`studio.labels.csv`: spans that are laid over the labels of the recordings below its folder."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.base.errors import DataError
from edgehar.base.labels import UNLABELLED
from edgehar.base.recording import CountedSpan, Recording
from edgehar.base.timing import max_gap_s, max_step_back_s
from edgehar.files.exports import EDITS_NAME, Export
from edgehar.files.members import Member, file_member
from edgehar.files.span_table import counted_span, path_parts, read_table, times_in
from edgehar.formats.errors import NoMotionError
from edgehar.formats.plain import cell_text, text_cell
from edgehar.formats.rows import Names

HEADER = "file,start,end,label,count,left_out"
ROUNDING_S = 3e-6
_LEAST_STEP_S = 1e-5
_NO = ("", "no", "false", "0")


@dataclass(frozen=True)
class Edit:
    start_s: float  # of its first sample, on the steady clock
    end_s: float  # of its last
    label: str  # An empty one clears.
    total: int | None = None


@dataclass(frozen=True)
class Edits:
    """Those of one recording. A later span lies over an earlier one."""

    spans: tuple[Edit, ...] = ()
    is_left_out: bool = False

    def over(self, recording: Recording) -> Recording:
        if not self.spans:
            return recording
        clock_s, times_s, names = steady_clock_s(recording), recording.times_s, Names()
        recoded = np.array([*map(names.code, recording.label_names), UNLABELLED], np.int32)
        codes, counts = recoded[recording.label_codes], list(recording.counts)
        for edit in self.spans:
            first, stop = clock_s.searchsorted([edit.start_s - ROUNDING_S, edit.end_s + ROUNDING_S])
            if first < stop:
                codes[first:stop] = names.code(edit.label)
                bounds_s = float(times_s[first]), float(times_s[stop - 1])
                own = CountedSpan(*bounds_s, edit.total, file_rows=range(first, stop))
                # What is left of a set no longer has that set's count.
                counts = [each for each in counts if not _overlap(each, own)]
                counts += [own] * bool(edit.label)
        return replace(
            recording, label_names=tuple(names.names), label_codes=codes, counts=tuple(counts)
        )


def _overlap(a: CountedSpan, b: CountedSpan) -> bool:
    if a.file_rows and b.file_rows:
        return a.file_rows.start < b.file_rows.stop and b.file_rows.start < a.file_rows.stop
    return a.start_s <= b.end_s and b.start_s <= a.end_s


def steady_clock_s(recording: Recording) -> Floats:
    """Its own times, but always rising, so that each names one sample. A jump back is a gap."""
    times_s, steps_s = recording.times_s, np.diff(recording.times_s, prepend=-np.inf)
    if (steps_s >= _LEAST_STEP_S).all():
        return times_s
    is_jump = steps_s < -max_step_back_s(recording.rate_hz)
    times_s = times_s + np.cumsum(np.where(is_jump, 4 * max_gap_s(recording.rate_hz) - steps_s, 0))
    least_s = _LEAST_STEP_S * np.arange(len(times_s))
    steady_s: Floats = np.maximum.accumulate(times_s - least_s) + least_s
    return steady_s


def key_of(name: str, folder: str | os.PathLike[str]) -> str:
    """What the table in `folder` calls a recording."""
    return _key(os.path.relpath(name, folder))


def _key(path: str) -> str:
    text = " ".join(path.encode(errors="replace").decode().splitlines())
    return "/".join(path_parts(unicodedata.normalize("NFC", text))) or "."  # A Mac's may be NFD.


def read_edits(member: Member) -> dict[str, Edits]:
    with member.open() as stream:
        if not stream.read(64).strip() and not stream.read(1):
            return {}
    try:
        table = read_table(member, lambda _: True)
        starts, ends = (table.cells[role] for role in ("start", "end"))
        files = [_key(cell_text(cell)) for cell in table.cells["file"]]
    except (NoMotionError, KeyError) as error:
        raise DataError(
            f"{member.name} is no table of edits: give it the columns {HEADER}, or move it away"
        ) from error
    marks = table.cells.get("left_out", [""] * len(files))
    is_out = [mark.strip().lower() not in _NO for mark in marks]
    rows = [at for at, out in enumerate(is_out) if not out or (starts[at] + ends[at]).strip()]
    timed, spans = table.select(rows), defaultdict(list)
    bounds_s = zip(times_in(timed, "start"), times_in(timed, "end"), strict=True) if rows else ()
    for at, (start_s, end_s) in zip(rows, bounds_s, strict=True):
        if end_s < start_s:
            raise DataError(
                f"{member.name}, line {table.lines[at]}: it ends before it starts: swap them"
            )
        counted = counted_span(table, at, start_s, end_s) if "count" in table.cells else None
        if counted and counted.fault:
            raise DataError(counted.fault)
        label, total = cell_text(table.cells["label"][at]), counted.total if counted else None
        spans[files[at]].append(Edit(float(start_s), float(end_s), label, total))
    left_out = {file for file, out in zip(files, is_out, strict=True) if out}
    return {file: Edits(tuple(spans[file]), file in left_out) for file in files}


def format_edits(by_file: Mapping[str, Edits]) -> bytes:
    lines = [HEADER]
    for file, edits in sorted(by_file.items()):
        name = text_cell(f"./{file}" if file[0] in "# " else file)  # `#` would make a comment.
        lines += [f"{name},,,,,yes"] * edits.is_left_out
        for edit in edits.spans:
            total = "" if edit.total is None else edit.total
            times = f"{round(edit.start_s, 6)},{round(edit.end_s, 6)}"
            lines.append(f"{name},{times},{text_cell(edit.label)},{total},")
    return "".join(line + "\n" for line in lines).encode(errors="replace")


class EditTables:
    """Those in a recording's folder and in the folders above it. Each is parsed once."""

    def __init__(self, ignored: Path | None = None) -> None:
        self._found: dict[Path, Member | None] = {_absolute(ignored): None} if ignored else {}
        self._parsed: dict[Member, dict[str, Edits]] = {}
        self._asked: set[tuple[Member, str]] = set()

    def of(self, export: Export) -> Edits:
        found: list[Edits] = []
        for table, name in self._tables(export):
            if table not in self._parsed:
                self._parsed[table] = _unless_a_recordings_own(table)
            key, by_file = key_of(name, Path(table.name).parent), self._parsed[table]
            self._asked.add((table, key))
            found += [by_file[key]] if key in by_file else []
        spans: Sequence[Edit] = [span for each in found for span in each.spans]
        return Edits(tuple(spans), any(each.is_left_out for each in found))

    def strays(self, root: str) -> list[str]:
        """What the tables inside `root` name in vain, once all its recordings were asked for."""
        return [
            key
            for table, by_file in self._parsed.items()
            if _absolute(Path(root)) in _absolute(Path(table.name)).parents
            for key in by_file
            if (table, key) not in self._asked
        ]

    def _tables(self, export: Export) -> Iterator[tuple[Member, str]]:
        """Each with the recording's name. The outermost comes last, and so has the last word."""
        yield from sorted(export.zipped_edits, key=lambda pair: -len(pair[0].path.parts))
        own = _absolute(Path(export.name))
        for path in (folder / EDITS_NAME for folder in (own, *own.parents)):
            if path not in self._found:
                self._found[path] = file_member(path) if os.path.isfile(path) else None  # noqa: PTH113
            if table := self._found[path]:
                yield table, export.name


def _absolute(path: Path) -> Path:
    return Path(os.path.abspath(path))  # noqa: PTH100 - Links stay, and `..` goes.


def _unless_a_recordings_own(table: Member) -> dict[str, Edits]:
    """Beside a recording that is called `studio`, it may be that one's ordinary table of spans."""
    try:
        return read_edits(table)
    except DataError as error:
        beside = Path(table.name).parent.glob("studio.*")
        if isinstance(error.__cause__, KeyError) and any(p.stem == "studio" for p in beside):
            return {}
        raise
