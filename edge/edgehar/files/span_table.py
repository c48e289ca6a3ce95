"""Reads a table of start, end and label, perhaps with file, subject and count."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import PurePosixPath

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.base.errors import DataError
from edgehar.base.recording import CountedSpan
from edgehar.files.contents import content_of
from edgehar.files.exports import Export
from edgehar.files.members import Member
from edgehar.formats import limits
from edgehar.formats.clocks.dates import DateReader, is_time_text
from edgehar.formats.clocks.stamps import TICKS_A_SECOND
from edgehar.formats.errors import NoMotionError
from edgehar.formats.names.columns import parse_column
from edgehar.formats.names.spelling import split_unit, unit_of, words_of
from edgehar.formats.plain import cell_text
from edgehar.formats.text.dialect import Dialect, is_value, to_number
from edgehar.formats.text.lines import Characters, find_encoding

_ROLES = {
    "start": r"(start|begin|onset|from)(time|timestamp)?|(t|time)(start|begin)",
    "end": r"(end|stop|offset|to|finish)(time|timestamp)?|(t|time)(end|stop)",
    "duration": r"duration|length",
    "file": r"file(name)?|recording|path",
    "count": r"counts?|reps|repetitions|steps",
    "left_out": r"leftout",
    "name": r"name",
    "text": r"text|description",
}
FILE_NAME = re.compile(r".*\.(csv|tsv|txt|dat|log|json|jsonl|ndjson|xlsx|zip|gz) *", re.IGNORECASE)
_ROW = re.compile(r"""((?:(?<![^,;\t\n])"(?:[^"]|""){0,500}"(?![^,;\t\n])|[^\n])*)\n?""")

Parts = tuple[str, ...]  # of a path


@dataclass(frozen=True)
class SpanTable:
    name: str
    lines: list[int]
    cells: dict[str, list[str]]  # by role
    unit: str | None

    @cached_property
    def rows_by_file(self) -> dict[Parts, list[int]]:
        rows = defaultdict(list)
        for at, cell in enumerate(self.cells["file"]):
            rows[path_parts(cell)].append(at)
        return rows

    def rows_for(self, export: Export) -> "SpanTable":
        if "file" not in self.cells:
            return self
        rows = sorted(at for name in spellings(export) for at in self.rows_by_file.get(name, ()))
        return self.select(rows)

    def select(self, rows: Sequence[int]) -> "SpanTable":
        cells = {role: [column[at] for at in rows] for role, column in self.cells.items()}
        return replace(self, lines=[self.lines[at] for at in rows], cells=cells)


def path_parts(cell: str) -> Parts:
    return PurePosixPath(cell.strip().replace("\\", "/")).parts


def spellings(export: Export) -> set[Parts]:
    """Each end of each of its paths."""
    paths = [export.path, *(member.path for member in export.members)]
    paths += [member.path.with_name(member.stem) for member in export.members]
    paths.append(PurePosixPath(export.name))
    return {path.parts[start:] for path in paths for start in range(len(path.parts))}


def read_table(member: Member, names_files: Callable[[list[str]], bool]) -> SpanTable:
    data = bytearray()
    with closing(content_of(member).chunks()) as chunks:
        for chunk in chunks:
            data += chunk
            if len(data) > limits.LABEL_TABLE_BYTES:
                raise DataError(f"{member.name} is too long for a table of labels: split it")
    text = Characters(find_encoding(bytes(data[:8192]))).feed(bytes(data), is_last=True)
    lines = _lines(text)
    for number, line in list(lines.items())[:20]:
        dialect = Dialect(next((mark for mark in "\t;," if mark in line), " "))
        first = dialect.split(line)
        roles = _roles(first)
        if len(first) == 3 and sum(map(is_value, first)) >= 2:  # Audacity writes no header.
            order = ["start", "end", "label"] if is_value(first[0]) else ["label", "start", "end"]
            roles, number, first = {role: at for at, role in enumerate(order)}, number - 1, []
        if "label" not in roles:
            continue
        rows = {n: dialect.split(row) for n, row in lines.items() if n > number}
        cells = {
            role: [row[at] if at < len(row) else "" for row in rows.values()]
            for role, at in roles.items()
        }
        if (
            first
            and words_of(first[roles["label"]]) == ["name"]
            and any(map(FILE_NAME.fullmatch, cells["label"]))
        ):
            break  # It names files, and no labels.
        if "name" in cells and "file" not in cells and names_files(cells["name"]):
            cells["file"] = cells["name"]
        has_times = "start" in cells and ("end" in cells or "duration" in cells)
        if has_times or ("file" in cells and "start" not in cells):
            unit = _unit(first[roles["start"]]) if first and has_times else None
            return SpanTable(member.name, list(rows), cells, unit)
    raise NoMotionError(
        f"{member.name} is no table of labels: give it columns start, end and label"
    )


def _unit(name: str) -> str | None:
    unit = split_unit(name.strip())[1] or unit_of("".join(words_of(name)[-1:]))
    return unit if unit in TICKS_A_SECOND else None


def _lines(text: str) -> dict[int, str]:
    """By number. A quoted cell may go on over several, whose breaks become spaces."""
    lines, number = {}, 1
    for match in _ROW.finditer(text):
        line = match[1].replace("\n", " ")
        if line.strip(' \t,;"') and line[0] != "#":
            lines[number] = line
        number += match[0].count("\n")
    return lines


def _roles(header: list[str]) -> dict[str, int]:
    """Each role's column. A `name` or a `text` is the label only for want of a better one."""
    roles: dict[str, int] = {}
    for at, column in sorted(enumerate(map(parse_column, header)), key=lambda pair: pair[1].rank):
        if column.role in ("label", "subject"):
            roles.setdefault(column.role, at)
    for at, name in enumerate(header):
        stem = "".join(words_of(split_unit(name.strip()[:100])[0]))
        for role in (role for role, pattern in _ROLES.items() if re.fullmatch(pattern, stem)):
            roles.setdefault(role, at)
    if "label" not in roles and (weak := roles.keys() & {"name", "text"}):
        roles["label"] = roles.pop(min(weak, key=roles.__getitem__))
    return roles


def counted_span(spans: SpanTable, at: int, start_s: float, end_s: float) -> CountedSpan:
    cell = cell_text(spans.cells["count"][at])
    number = to_number(cell)
    total = int(number) if number is not None and 0 <= number < 1e9 and number % 1 == 0 else None
    fault = (
        f"{spans.name}, line {spans.lines[at]}: the count {cell[:40]!r} is no whole number of 0 or "
        "more: correct it, or leave it empty"
    )
    return CountedSpan(
        float(start_s), float(end_s), total, fault if cell and total is None else None
    )


def times_in(spans: SpanTable, role: str) -> Floats:
    cells = spans.cells[role]
    if is_time_text(cells[0]):
        values = DateReader(cells)(cells)
    else:
        values = np.array(list(map(to_number, cells)), dtype=np.float64)
    for at in np.flatnonzero(~(np.abs(values) < 1e30))[:1].tolist():
        raise DataError(
            f"{spans.name}, line {spans.lines[at]}: the {role} {cells[at][:40]!r} is no time: "
            "correct it"
        )
    return values
