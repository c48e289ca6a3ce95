"""The rows of a file's table, as batches of numbers and texts, in flat memory."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgehar.arrays import Bools, Floats, Int64s
from edgehar.errors import DataError
from edgehar.loading import resolve
from edgehar.recordings import limits
from edgehar.recordings.dialect import to_number
from edgehar.recordings.members import Member
from edgehar.recordings.outline import find_outline, motion_names
from edgehar.recordings.tally import CUT_OFF, DAMAGED, Tally
from edgehar.recordings.text import open_text

Texts = NDArray[np.object_]
_HEAD_LINES = limits.PREAMBLE_LINES + 100
_HEAD_CHARACTERS = limits.MIB
_SHORT_FILE_LINES = 10_000  # Below this, the quickest parser is not worth its memory.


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
        line, skipped, tail = 1, self.outline.first_line, ""
        with closing(self._chunks()) as chunks:
            for chunk in chunks:
                text = self.outline.dialect.tidy(chunk)
                if line <= skipped:
                    *above, text = text.split("\n", skipped + 1 - line)
                    line += len(above)
                if text and not text.endswith("\n"):
                    whole, end, last = text.rpartition("\n")
                    text = whole + end
                    if self._is_cut_off(last, (tail + text).split("\n")[-30:]):
                        tally.add(CUT_OFF, place=f"line {line + len(text.splitlines())}")
                    else:
                        text += last + "\n"
                if text:
                    batch, count = parser.parse(text, line)
                    line, tail = line + count, text[-4096:]
                    if len(batch.lines):
                        yield batch

    def _is_cut_off(self, line: str, earlier: list[str]) -> bool:
        """A last line that lacks its line end may also lack the end of its last cell."""
        split = self.outline.dialect.split
        cells = split(line)
        if not line.strip(" \t,;\x1a\ufffd"):
            return False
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
        self._numerals_from = _SHORT_FILE_LINES
        self._skipped = {self._outline.header, self._outline.units}
        # A field for every column makes NumPy check each row's width.
        formats = ["U1"] * self._outline.width
        for at in textual:
            formats[at] = "O"
        for at in numeric:
            formats[at] = "f8"
        self._dtype = np.dtype([(str(at), kind) for at, kind in enumerate(formats)], align=True)

    def parse(self, text: str, line: int) -> tuple[Batch, int]:
        """The rows of whole lines that begin at `line`, and how many lines they were."""
        if parsed := self._as_numerals(text, line):
            count = len(parsed[0])
            return Batch(*parsed, np.arange(line, line + count, dtype=np.int64)), count
        lines = text.split("\n")[:-1]
        count = len(lines)
        numbers = np.arange(line, line + count, dtype=np.int64)
        if "" in lines:
            numbers = numbers[np.array(list(map(bool, lines)))]
            lines = list(filter(None, lines))
        return self._with_loadtxt(lines, numbers) or self._carefully(lines, numbers), count

    def _as_numerals(self, text: str, line: int) -> tuple[Floats, list[Texts]] | None:
        if line < self._numerals_from or '"' in text:
            return None
        marks = self._dialect.delimiter + ("," if self._dialect.has_decimal_commas else ".")
        parsed: tuple[Floats, list[Texts]] | None = None
        if marks[0] not in (" ", marks[1]):
            parse_lines = resolve("edgehar.recordings.numerals:parse_lines")
            parsed = parse_lines(text, marks, self._outline.width, self._numeric, self._textual)
        if parsed is None:
            self._numerals_from = line + _SHORT_FILE_LINES  # What failed may be the file's habit.
        return parsed

    def _with_loadtxt(self, lines: list[str], numbers: Int64s) -> Batch | None:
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
