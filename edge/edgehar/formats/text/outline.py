"""Finds the table in a text's first lines: its preamble, header, units and first row."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain, islice

from edgehar.base.errors import DataError
from edgehar.formats import limits
from edgehar.formats.clocks.dates import is_time_text
from edgehar.formats.errors import NoMotionError, NoValuesError
from edgehar.formats.names.columns import MOTION, parse_column
from edgehar.formats.names.spelling import unit_of
from edgehar.formats.text.dialect import HOST_TIME, Dialect, find_dialect, is_value, to_number

_JUDGED_LINES = 40
_HEADER_TAG = r"[#%/; ]*(headers?|columns?|fields?):?"
_CUT_SHORT = re.compile(r"\.?\d+[\s,;]")
_ONE_NUMBER = re.compile(r"\s*-?\d+(\.\d+)?\s*")
_TWO_NUMBERS = re.compile(r"\d[^\d.]+\d")
_TWO_VALUES = re.compile(r"\d[\s,;\"]+-?\d")
_CELL_END = re.compile(r"[,;\t]| +(?![(\[])")


@dataclass(frozen=True)
class Outline:
    dialect: Dialect
    preamble: tuple[str, ...]
    header: tuple[str, ...]  # empty without one
    units: tuple[str, ...]
    first_line: int  # of the rows, counted from 0
    width: int
    least_width: int  # Some programs leave out the empty cells at the end of a row.
    filled_width: int  # without the empty column that a delimiter at the end of each line makes
    lacks_cells: bool = False  # The header names motion that the rows have no cell for.
    row_count: int = (
        0  # of the lines that were looked at, those that are not blank, from the first row
    )
    rows: tuple[list[str], ...] = ()  # the cells of the last rows that were looked at, newest first
    first_rows: tuple[str, ...] = ()  # as many as a port is judged on

    def without_cut_line(self, lines: Sequence[str]) -> "Outline":
        """A port may be opened in the middle of a number, which then lacks its point."""
        others = [row[0] for row in self.rows[:-1]]
        have_points = len(others) > 1 and all("." in cell for cell in others)
        is_cut = not self.first_line and have_points and _CUT_SHORT.match(lines[0])
        return replace(self, first_line=1) if is_cut else self


def first_table(lines: list[str]) -> list[str]:
    """Up to another header, if rows came between: more than a table of offsets would have."""
    header_at = None
    for at, line in enumerate(lines):
        if line[:1] in "-0123456789" or _TWO_VALUES.search(line):
            continue
        if motion_names(_CELL_END.split(line[:2000])) < 3:
            continue
        if header_at is not None and line != lines[header_at]:
            rows = sum(bool(_TWO_VALUES.search(row)) for row in lines[header_at:at])
            if rows >= _JUDGED_LINES:
                return lines[:at]
        header_at = at
    return lines


def find_outline(lines: Sequence[str], origin: str, dialect: Dialect | None = None) -> Outline:
    filled = [at for at, line in enumerate(lines) if line.strip(' \t,;"')]
    last = list(
        islice((at for at in filled[::-1] if _TWO_NUMBERS.search(lines[at])), _JUDGED_LINES)
    )
    is_one_column = len(filled) > 2 and all(_ONE_NUMBER.fullmatch(lines[at]) for at in filled[-2:])
    if is_one_column and len(last) < len(filled) / 2:
        last = filled[: -_JUDGED_LINES - 1 : -1]
    judged = [lines[at] for at in last]
    if any(max(map(line.count, ",;\t")) >= limits.COLUMNS for line in judged):
        raise DataError(
            f"{origin} has over {limits.COLUMNS} columns: save it with one sample a row"
        )
    dialect = dialect or find_dialect(judged)

    def cells(at: int) -> list[str]:
        return [cell.strip() for cell in dialect.split(dialect.tidy(lines[at]))]

    rows = [row for row in map(cells, last) if _values(row) > 1]
    rows = rows or [row for row in map(cells, last) if is_one_column and _values(row)]
    if not rows and _has_only_times([cells(at) for at in filled[:_JUDGED_LINES]]):
        raise NoValuesError(
            f"{origin} has times but no values: record or export it again, with the sensor on"
        )
    if not rows or max(map(len, rows)) > limits.COLUMNS:
        raise NoMotionError(
            f"{origin} has no rows of numbers in its first {len(lines)} lines: "
            "check that it is a recording, with one sample a line"
        )
    enough = min(3, max(map(_values, rows)))
    rows = [row for row in rows if _values(row) >= enough]
    counts = Counter(map(len, rows))
    widths = [w for w, n in counts.items() if n == max(counts.values()) or n > 2 + len(rows) // 10]
    is_row = (at for at in filled if len(row := cells(at)) in widths and _values(row) >= enough)
    # Where spaces part the cells, a sentence with numbers in it may be as wide as a row.
    most_words = sorted(map(_words, rows))[len(rows) // 2] if dialect.delimiter == " " else 1e9
    first = next(is_row)
    first = next((at for at in chain([first], is_row) if _words(cells(at)) <= most_words), first)
    first, settings = _past_settings(first, filled, cells)
    above = [at for at in filled if at < first]
    filled_width = max(len(_trimmed(row)) for row in rows if len(row) in widths)
    header_at = _find_header({at: cells(at) for at in above}, filled_width)
    if cells(first) == [str(at) for at in range(len(cells(first)))]:
        first += 1  # pandas numbers the columns that have no name.
    header: list[str] = []
    units: list[str] = []
    if header_at is not None:
        header = _header(cells(header_at), cells(header_at - 1) if header_at else [], rows[0])
        below = [at for at in above if at > header_at]
        uncommented = (at for at in below if not lines[at].startswith(("#", "//")))
        first = next((n for n in uncommented if _values(cells(n)) > _is_stamped(cells(n))), first)
        units = max((cells(at) for at in below if at < first), key=_units, default=[])
    preamble = tuple(lines[at] for at in above if at < first and at != header_at) + settings
    if dialect.delimiter == " " and len(header) > max(widths):
        header = _rejoined(header)
    # One sensor may be missing from every row, but a part of one means that the names are shifted.
    lacks_cells = motion_names(header[max(widths) :]) % 3 > 0
    width = max(*widths, len(header))
    filled_width = max(filled_width, len(header))
    return Outline(
        dialect,
        preamble,
        tuple(header),
        tuple(units),
        first,
        width,
        min(widths),
        filled_width,
        lacks_cells,
        max(1, sum(at >= first for at in filled)),
        tuple(row for row in rows if len(row) in widths),
        tuple(islice((lines[at] for at in filled if at >= first), 128)),
    )


def _has_only_times(rows: list[list[str]]) -> bool:
    is_bare = (_values(row) == 1 and _words(row) <= 1 + _is_stamped(row) for row in rows[-2:])
    return len(rows) > 2 and all(is_bare) and any(motion_names(row) >= 3 for row in rows)


def _past_settings(
    first: int, filled: list[int], cells: Callable[[int], list[str]]
) -> tuple[int, tuple[str, ...]]:
    """A start time and then a rate, each written above every column, are no samples."""
    place = filled.index(first)
    for at in range(max(place, 1), min(place + 2, len(filled) - 1)):
        starts, rates = (_trimmed(cells(filled[each])) for each in (at - 1, at))
        are_starts = [is_time_text(s) or 1e9 < (to_number(s) or 0) < 2.5e9 for s in starts]
        is_rate = len(rates) > 1 and len(set(map(to_number, rates))) == 1
        is_rate = is_rate and 1 <= (to_number(rates[0]) or 0) <= 2000
        if is_rate and sum(are_starts) > 1:
            return filled[at + 1], (f"Row of the sample rate: {to_number(rates[0]):g} Hz",)
    return first, ()


def _values(row: Sequence[str]) -> int:
    return sum(map(is_value, row))


def _words(row: Sequence[str]) -> int:
    return sum(to_number(cell) is None for cell in row)


def _units(row: Sequence[str]) -> int:
    return sum(unit_of(cell[:40]) is not None for cell in row)


def _is_stamped(row: Sequence[str]) -> bool:
    return bool(row) and is_time_text(row[0])


def _trimmed(row: Sequence[str]) -> list[str]:
    return list(row[: max((at + 1 for at, cell in enumerate(row) if cell), default=0)])


def motion_names(row: Sequence[str]) -> int:
    return sum(_names_motion(cell.strip()[:200]) for cell in row[: limits.COLUMNS] if cell)


@lru_cache(maxsize=256)  # Rows that label their values repeat the same few words.
def _names_motion(cell: str) -> bool:
    return parse_column(cell).role in MOTION


def _find_header(rows: dict[int, list[str]], width: int) -> int | None:
    """The line that names most motion; without one, the last line of as many names as values."""
    rows = {at: row for at, row in rows.items() if _values(row) <= _is_stamped(row)}
    rows = {at: row for at, row in rows.items() if any(map(str.isalnum, "".join(row)))}
    named = {at: motion_names(row) for at, row in rows.items()}
    fitting = [at for at, row in rows.items() if len(_trimmed(row)) >= width]
    fitting = [at for at in fitting if len(_trimmed(rows[at])) <= width + 2]
    if likely := [at for at in fitting if named[at]] or [at for at in rows if named[at] >= 3]:
        return max(likely, key=lambda at: (named[at], at))
    # A comment may happen to have as many words as the rows have cells.
    fitting = [at for at in fitting if not rows[at][0].startswith(("#", "%", "//"))]
    return max(fitting, key=lambda at: (2 * _units(rows[at]) < width, at), default=None)


def _header(names: list[str], above: list[str], row: list[str]) -> list[str]:
    names = _trimmed(names)
    is_remark = names[0] in ("#", "%", "//") or re.fullmatch(_HEADER_TAG, names[0], re.IGNORECASE)
    if is_remark and len(names) > len(row):
        names = names[1:]
    names[0] = HOST_TIME if _is_stamped(names) else names[0].lstrip("#%/ \ufeff")
    if len(set(names)) < len(names) and 1 < len(above) <= len(row) and not _values(above):
        title = ""  # A row above names the sensor over its x, y and z.
        for at, cell in enumerate([*above, *[""] * len(names)][: len(names)]):
            title = cell or title
            names[at] = f"{title} {names[at]}".strip()
    tag_at = int(names[0] == HOST_TIME)
    # A sketch's tag has no name above it.
    if len(names) < len(_trimmed(row)) and row[tag_at].endswith(":"):
        names.insert(tag_at, "")
    return names


def _rejoined(names: list[str]) -> list[str]:
    """Where spaces part the cells, they have also parted `Acc X` and `date time`."""
    joined: list[str] = []
    for name in names:
        before = joined[-1] if joined else ""
        is_axis = parse_column(name).role == "xyz" and parse_column(before).role == "ignored"
        if before and (is_axis or (before.lower(), name.lower()) == ("date", "time")):
            joined[-1] += " " + name
        else:
            joined.append(name)
    return joined
