"""Labels a recording from the table of spans that was named for it, or that lies beside it."""

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from edgehar.base.arrays import Floats, Int32s
from edgehar.base.errors import DataError
from edgehar.base.labels import UNLABELLED
from edgehar.base.recording import CountedSpan, Recording
from edgehar.files.edits import EditTables
from edgehar.files.exports import EDITS_NAME, Export
from edgehar.files.members import Member, given_member
from edgehar.files.opened import OpenedExport
from edgehar.files.span_table import (
    FILE_NAME,
    Parts,
    SpanTable,
    counted_span,
    path_parts,
    read_table,
    spellings,
    times_in,
)
from edgehar.formats.clocks.dates import is_time_text
from edgehar.formats.clocks.stamps import TICKS_A_SECOND
from edgehar.formats.errors import NoMotionError
from edgehar.formats.plain import cell_text
from edgehar.formats.rows import Names

_EPOCH_S = 1e8  # Later times are dates, so they mean the same in every recording.
_UNTOUCHED = UNLABELLED - 1
_Labelled = tuple[Recording, str]  # with the table's name


class LabelTables:
    """The tables of some recordings. Each is parsed once, however many of them it labels."""

    def __init__(self, exports: Sequence[Export], edits: EditTables | None = None) -> None:
        self.edits = edits or EditTables()
        self._exports = exports
        self._parsed: dict[Member | str, SpanTable | NoMotionError] = {}

    def given(self, recording: Recording, opened: OpenedExport, path: str) -> _Labelled | None:
        """The spans of --labels, over the labels that the recording has."""
        spans = self._spans(path).rows_for(opened.export)
        if not spans.lines:
            opened.warnings.append(f"{spans.name} has no row for it: add one that names this file")
            return None
        return _labelled(recording, spans, opened, may_miss=False), spans.name

    def beside(self, recording: Recording, opened: OpenedExport) -> _Labelled | None:
        export = opened.export
        for member, is_meant in export.label_tables():
            try:
                spans = self._spans(member)
            except NoMotionError:
                if is_meant:
                    raise
                if member.stem.lower().startswith("label"):
                    opened.warnings.append(
                        f"{member.name} is unused: it lacks start, end and label"
                    )
                continue
            if member.path.name == EDITS_NAME and "file" in spans.cells:
                continue
            is_ours = "file" in spans.cells or recording.times_s[0] > _EPOCH_S or export.is_alone
            if not is_ours and not is_meant:
                opened.warnings.append(
                    f"{member.name} doesn't say which recording it labels: give it a file column, "
                    f"or name it {export.path.name}.labels.csv, or pass --labels"
                )
            elif (spans := spans.rows_for(export)).lines:
                may_miss = not export.is_alone and not is_meant and "file" not in spans.cells
                return _labelled(recording, spans, opened, may_miss), member.name
        return None

    def counts_beside(self, recording: Recording, opened: OpenedExport) -> tuple[CountedSpan, ...]:
        """For a recording with labels of its own, to which a table can add only counts."""
        warning_count, found = len(opened.warnings), None
        with suppress(DataError):
            tables = [self._spans(member) for member, _ in opened.export.label_tables()]
            if any("count" in each.cells for each in tables):
                found = self.beside(recording, opened)
        del opened.warnings[warning_count:]  # They speak of its labels.
        return found[0].counts if found else ()

    def _spans(self, table: Member | str) -> SpanTable:
        if table not in self._parsed:
            try:
                with ExitStack() as stack:
                    member = given_member(table, stack, b"") if isinstance(table, str) else table
                    self._parsed[table] = read_table(member, self._names_files)
            except NoMotionError as error:
                self._parsed[table] = error
        if isinstance(parsed := self._parsed[table], NoMotionError):
            raise parsed.with_traceback(None)
        return parsed

    def _names_files(self, cells: list[str]) -> bool:
        names = set(map(path_parts, cells))
        return not names.isdisjoint(self._known) or any(map(FILE_NAME.fullmatch, cells))

    @cached_property
    def _known(self) -> set[Parts]:
        """A recording that is read by itself may have the others beside it."""
        known = {name for export in self._exports for name in spellings(export)}
        if len(self._exports) == 1:
            with suppress(OSError):
                known |= {(file.stem,) for file in Path(self._exports[0].name).parent.iterdir()}
        return known


def _labelled(
    recording: Recording, spans: SpanTable, opened: OpenedExport, may_miss: bool
) -> Recording:
    names = Names()
    codes = np.full(len(recording), _UNTOUCHED, dtype=np.int32)
    if "start" not in spans.cells:
        whole = [names.code(cell_text(cell)) for cell in spans.cells["label"]]
        for line in (n for n, code in zip(spans.lines, whole, strict=True) if code != whole[0]):
            raise DataError(
                f"{spans.name}, line {line}: {recording.name} has another label on line "
                f"{spans.lines[0]}: delete one of them, or add the columns start and end"
            )
        codes[:] = whole[0]
        bounds_s = {0: (recording.times_s.min(), recording.times_s.max())}
    else:
        starts_s, ends_s = _on_the_clock(spans, recording, opened, may_miss)
        order = np.argsort(recording.times_s, kind="stable")
        times_s, bounds_s, earlier = recording.times_s[order], {}, None
        # A sample at the border of two spans belongs to the later one.
        for at in np.argsort(starts_s, kind="stable").tolist():
            first, last = np.searchsorted(times_s, [starts_s[at] - 1e-6, ends_s[at] + 1e-6])
            if first < last:
                codes[order[first:last]] = names.code(cell_text(spans.cells["label"][at]))
                if (
                    earlier is not None
                    and bounds_s[earlier][0] < times_s[first] == bounds_s[earlier][1]
                ):
                    bounds_s[earlier] = bounds_s[earlier][0], times_s[first - 1]
                bounds_s[earlier := at] = times_s[first], times_s[last - 1]
    _keep_own_labels(recording, codes, names, spans, opened)
    people = {cell_text(cell) for cell in spans.cells.get("subject", [])} - {""}
    subject = recording.subject or (people.pop() if len(people) == 1 else None)
    counts = tuple(
        counted_span(spans, at, *s) for at, s in bounds_s.items() if "count" in spans.cells
    )
    return replace(
        recording, label_names=tuple(names.names), label_codes=codes, subject=subject, counts=counts
    )


def _keep_own_labels(
    recording: Recording, codes: Int32s, names: Names, spans: SpanTable, opened: OpenedExport
) -> None:
    """Outside the spans, `codes` take the labels of the recording's own column."""
    is_outside = codes == _UNTOUCHED
    own = recording.label_codes[is_outside]
    recoded = np.full(len(recording.label_names) + 1, UNLABELLED, dtype=np.int32)
    kept = np.flatnonzero(np.bincount(own - UNLABELLED)[1:]).tolist()
    recoded[kept] = [names.code(recording.label_names[code]) for code in kept]
    codes[is_outside] = recoded[own]
    if kept:
        listed = ", ".join(recording.label_names[code] for code in kept[:8])
        opened.warnings.append(
            f"outside the spans of {spans.name} its own labels stay ({listed}"
            f"{', ...' * (len(kept) > 8)}): to drop them, add spans with an empty label"
        )


def _on_the_clock(
    spans: SpanTable, recording: Recording, opened: OpenedExport, may_miss: bool
) -> tuple[Floats, Floats]:
    """Spans may be in seconds or the recording's unit, on its clock or from its first sample."""
    starts = times_in(spans, "start")
    ends = times_in(spans, "end") if "end" in spans.cells else starts + times_in(spans, "duration")
    for at in np.flatnonzero(ends < starts)[:1].tolist():
        raise DataError(
            f"{spans.name}, line {spans.lines[at]}: it ends before it starts: swap them"
        )
    first_s, last_s = float(recording.times_s.min()), float(recording.times_s.max())
    units = {"seconds": 1.0, "the recording's unit": opened.tracks[0].timing.ticks_a_second}
    if spans.unit or is_time_text(spans.cells["start"][0]):
        units = {spans.unit or "seconds": TICKS_A_SECOND[spans.unit or "s"]}
    elif starts.min() > 1e11:
        units = {unit: TICKS_A_SECOND[unit] for unit in ("ms", "us", "ns")}
    origins = {"on its clock": 0.0, "from its first sample": first_s}
    if is_time_text(spans.cells["start"][0]) and first_s > _EPOCH_S:
        origins["as times of its first day"] = first_s // 86400 * 86400
    best: tuple[float, str, Floats, Floats] | None = None
    for unit, ticks in units.items():
        for origin, origin_s in origins.items():
            starts_s, ends_s = starts / ticks + origin_s, ends / ticks + origin_s
            inside_s = float((ends_s.clip(first_s, last_s) - starts_s.clip(first_s, last_s)).sum())
            fits = inside_s > 0.5 * (ends_s - starts_s).sum() or (
                inside_s and starts_s[0] > _EPOCH_S
            )
            # The first reading that fits is kept, unless a later one labels far more.
            if fits and (best is None or inside_s > 2 * best[0]):
                best = (inside_s, f"in {unit}, {origin}", starts_s, ends_s)
    if best is not None:
        opened.notes.append(f"the spans of its labels are read {best[1]}")
        return best[2], best[3]
    if may_miss:
        return starts[:0], ends[:0]
    raise DataError(
        f"{spans.name}: its spans ({starts.min():g} to {ends.max():g}) lie mostly outside "
        f"{recording.name} ({first_s:g} to {last_s:g} s): give them in seconds, on that clock"
    )
