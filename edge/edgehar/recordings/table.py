"""The rows of a file's table, as batches of numbers and texts, in flat memory."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgehar.arrays import Bools, Floats, Int64s
from edgehar.errors import DataError
from edgehar.recordings import limits
from edgehar.recordings.dialect import to_number
from edgehar.recordings.members import Member
from edgehar.recordings.outline import find_outline, motion_names
from edgehar.recordings.tally import CUT_OFF, DAMAGED, Tally
from edgehar.recordings.text import open_text

Texts = NDArray[np.object_]
_HEAD_LINES = limits.PREAMBLE_LINES + 100
_HEAD_CHARACTERS = limits.MIB


class Batch(NamedTuple):
    numbers: Floats  # (n, the columns asked for); NaN for an empty cell
    texts: list[Texts]
    lines: Int64s  # each row's line number

    def take(self, rows: Bools | slice) -> "Batch":
        return Batch(self.numbers[rows], [column[rows] for column in self.texts], self.lines[rows])


class Table:
    def __init__(self, member: Member) -> None:
        self.member, self.name = member, member.name
        self.form, self._chunks = open_text(member)
        head = ""
        with closing(self._chunks()) as chunks:
            for chunk in chunks:
                head += chunk
                if head.count("\n") > _HEAD_LINES or len(head) > _HEAD_CHARACTERS:
                    break
        self.outline = find_outline(head.split("\n", _HEAD_LINES)[:_HEAD_LINES], self.name)

    def batches(
        self, numeric: Sequence[int], textual: Sequence[int], tally: Tally
    ) -> Generator[Batch, None, None]:
        """Some columns of every whole row. A row with a damaged number is dropped and counted."""
        parser = _Parser(self, numeric, textual, tally)
        line, first = 0, self.outline.first_line
        earlier: list[str] = []
        with closing(self._chunks()) as chunks:
            for chunk in chunks:
                *lines, last = self.outline.dialect.tidy(chunk).split("\n")
                start, line = max(line, first), line + len(lines)
                lines = lines[max(0, len(lines) - (line - start)) :] if line > start else []
                earlier = (earlier + lines[-30:])[-30:]
                if last.strip() and line >= first:
                    if self._is_cut_off(last, earlier):
                        tally.add(CUT_OFF, place=f"line {line + 1}")
                    else:
                        lines.append(last)
                if lines and len((batch := parser.parse(lines, start + 1)).lines):
                    yield batch

    def _is_cut_off(self, line: str, earlier: list[str]) -> bool:
        """A last line that lacks its line end may also lack the end of its last cell."""
        split = self.outline.dialect.split
        cells = split(line)
        ends = [row[-1].strip() for row in map(split, earlier) if len(row) == len(cells)]
        if len(cells) < self.outline.least_width or line.count('"') % 2:
            return True
        if not ends:
            return False
        end = cells[-1].strip()
        if to_number(ends[-1]) is None or not ends[-1]:
            return end not in ends and ends[-1].startswith(end)
        decimals = [len(text.replace(",", ".").partition(".")[2]) for text in (end, *ends)]
        return len(ends) > 4 and decimals[0] < min(decimals[1:]) - len(set(decimals[1:])) + 1


class _Parser:
    def __init__(
        self, table: Table, numeric: Sequence[int], textual: Sequence[int], tally: Tally
    ) -> None:
        self._table, self._numeric, self._textual, self._tally = table, numeric, textual, tally
        self._outline, self._dialect = table.outline, table.outline.dialect
        self._skipped = {self._outline.header, self._outline.units}
        # A field for every column makes NumPy check each row's width.
        formats = ["U1"] * self._outline.width
        for at in textual:
            formats[at] = "O"
        for at in numeric:
            formats[at] = "f8"
        self._dtype = np.dtype([(str(at), kind) for at, kind in enumerate(formats)], align=True)

    def parse(self, lines: list[str], first_number: int) -> Batch:
        numbers = np.arange(first_number, first_number + len(lines), dtype=np.int64)
        if "" in lines:
            numbers = numbers[np.array(list(map(bool, lines)))]
            lines = list(filter(None, lines))
        return self._quickly(lines, numbers) or self._carefully(lines, numbers)

    def _quickly(self, lines: list[str], numbers: Int64s) -> Batch | None:
        """NumPy's own parser, which takes clean lines only."""
        delimiter, has_commas = self._dialect.delimiter, self._dialect.has_decimal_commas
        if not lines or not lines[0].strip() or (has_commas and delimiter == ","):
            return None
        try:
            rows = np.loadtxt(
                "\n".join(lines).replace(",", ".").split("\n") if has_commas else lines,
                self._dtype,
                comments=None,
                delimiter=None if delimiter == " " else delimiter,
                quotechar='"',
                ndmin=1,
            )
        except ValueError:
            return None
        texts = [rows[str(at)] for at in self._textual]
        if len(rows) != len(lines):
            return None
        for column in texts:
            # A comma in a label must stay one, and NumPy keeps quotes that follow a space.
            joined = "".join(column[:: 1 if has_commas else 16])
            if '"' in joined or (has_commas and "." in joined):
                return None
        values = np.empty((len(rows), len(self._numeric)))
        for to, at in enumerate(self._numeric):
            values[:, to] = rows[str(at)]
        return Batch(values, texts, numbers)

    def _carefully(self, lines: list[str], numbers: Int64s) -> Batch:
        width, least = self._outline.width, self._outline.least_width
        rows = list(map(self._dialect.split, lines))
        is_whole = np.ones(len(rows), dtype=np.bool_)
        for at, row in enumerate(rows):
            if len(row) != width:
                is_whole[at] = len(row) >= least and not "".join(row[width:]).strip()
                rows[at] = [*row, *[""] * width][:width]
        columns = list(zip(*rows, strict=True)) or [()] * width
        values = np.empty((len(rows), len(self._numeric)))
        for to, at in enumerate(self._numeric):
            values[:, to] = _numbers(columns[at], is_whole)
        for at in np.flatnonzero(np.isnan(values).all(axis=1) if self._numeric else []):
            is_whole[at] &= bool("".join(rows[at]).strip())
        for at in np.flatnonzero(~is_whole):
            self._drop(lines[at], int(numbers[at]))
        texts = [np.array(columns[at], dtype=object) for at in self._textual]
        return Batch(values, texts, numbers).take(is_whole)

    def _drop(self, line: str, number: int) -> None:
        cells = [cell.strip().lstrip("\ufeff") for cell in self._dialect.split(line)]
        if not any(cells) or line in self._outline.preamble or self._is_header(cells):
            return
        names = [cell for cell in cells if to_number(cell) is None]
        if self._outline.header and len(names) >= 3 and motion_names(names) >= 3:
            raise DataError(
                f"{self._table.name}, line {number}: a different header begins another table: "
                "save each table as a file of its own"
            )
        if not line.startswith(("#", "//")):
            self._tally.add(DAMAGED, place=f"line {number}")

    def _is_header(self, cells: list[str]) -> bool:
        """Whether the header or the units come again, perhaps after a stamp or a comment mark."""
        cells = list(filter(None, cells))
        return any(
            len(cells) > 1 and cells[1:] == list(filter(None, names))[1:] for names in self._skipped
        )


def _numbers(cells: Sequence[str], is_whole: Bools) -> Any:
    """Clears `is_whole` for the cells that are damaged."""
    try:
        if "_" not in "".join(cells):
            return [float(cell or "nan") for cell in cells]
    except ValueError:
        pass
    values = list(map(to_number, cells))
    is_whole &= np.array([value is not None for value in values], dtype=np.bool_)
    return np.array(values, dtype=np.float64)


def first_rows(batches: Iterator[Batch], count: int) -> Batch | None:
    """The next batches as one, until it has `count` rows or more."""
    parts = []
    for batch in batches:
        parts.append(batch)
        if sum(len(part.lines) for part in parts) >= count:
            break
    if not parts:
        return None
    texts = [np.concatenate(column) for column in zip(*(part.texts for part in parts), strict=True)]
    numbers = np.concatenate([part.numbers for part in parts])
    return Batch(numbers, texts, np.concatenate([part.lines for part in parts]))
