"""The plain format: UTF-8 CSV, in SI units, with the unit in each column's name."""

import math
from collections.abc import Iterable, Sequence

from edgehar.base.arrays import Floats
from edgehar.base.dating import LEAP_S, Dating, RowDatings, date_text

DATE_COLUMN = "at"  # Filled now and then. A reader that knows no dates passes over it.
_FORMULA_STARTS = ("=", "+", "-", "@")


class DateCells:
    """A row is dated where it begins a minute, and where its time alone would mislead."""

    def __init__(self) -> None:
        self._last_s = self._minute = self._shift_s = math.nan
        self._offset_s: int | None = None

    def __call__(self, times_s: Floats, datings: RowDatings) -> list[str]:
        return list(map(self._cell, times_s.tolist(), datings))

    def _cell(self, time_s: float, dating: Dating | None) -> str:
        step_s, self._last_s = abs(time_s - self._last_s), time_s
        # A host's clock that is still at 1970 is written, so that it can be put right later.
        if dating is None or not 0 <= (date_s := time_s + dating.shift_s) < 1e10:
            return ""
        is_alike = abs(dating.shift_s - self._shift_s) < 1 and dating.utc_offset_s == self._offset_s
        if is_alike and step_s <= LEAP_S and date_s // 60 == self._minute:
            return ""
        self._minute, self._shift_s = date_s // 60, dating.shift_s
        self._offset_s = dating.utc_offset_s
        return date_text(date_s, dating.utc_offset_s)


def format_header(
    channels: Sequence[str], *, label: bool = False, subject: bool = False, dates: bool = False
) -> str:
    names = ["time_s", *channels, *["label"] * label, *["subject"] * subject]
    names += [DATE_COLUMN] * dates
    return ",".join(map(text_cell, names)) + "\n"


def format_rows(
    times_s: Floats,
    samples: Floats,
    label: str | Sequence[str] | None = None,
    subject: str | None = None,
    dates: Sequence[str] | None = None,
) -> str:
    """Whole lines. `label` is one for all the rows, or one each; None leaves a column out."""
    # repr gives the shortest text that reads back as the same number.
    columns: list[Iterable[str]] = [
        [repr(value) if value - value == 0 else "" for value in column]
        for column in (times_s.tolist(), *samples.T.tolist())
    ]
    for texts in (label, subject, dates):
        if isinstance(texts, str):
            columns.append([text_cell(texts)] * len(times_s))
        elif texts is not None:
            cells = {text: text_cell(text) for text in set(texts)}
            columns.append(map(cells.__getitem__, texts))
    return "".join(",".join(row) + "\n" for row in zip(*columns, strict=True))


def cell_text(cell: str) -> str:
    """The text that a cell stands for, without the mark that kept it from being a formula."""
    text = cell.strip().rstrip("\ufffd")  # as the zeros that pad a text of fixed width are read
    return text[1:] if text.startswith("'") and _looks_like_formula(text) else text


def _looks_like_formula(text: str) -> bool:
    return text.lstrip("'").lstrip().startswith(_FORMULA_STARTS)


def text_cell(text: str) -> str:
    """A cell that a spreadsheet shows, and never runs."""
    text = " ".join(text.strip().splitlines())  # A row is one line, for every tool that reads it.
    if _looks_like_formula(text):
        text = "'" + text
    # Spreadsheets in some countries split on semicolons.
    return '"' + text.replace('"', '""') + '"' if any(c in text for c in ',";\t') else text
