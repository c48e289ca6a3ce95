"""Follows a table's dates beside its own clock, which may be an uptime or a count of rows."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo

import numpy as np

from edgehar.base.arrays import Floats, Texts
from edgehar.base.dating import DAY_S, LEAP_S, Dating, host_offset_s, is_date, leaps
from edgehar.formats.clocks.dates import DateReader, says_utc, written_offset_s

_LOOK_EVERY_S = 5.0
_NUMBER = re.compile(r"\s*\d+([.,]\d*)?([eE]\+?\d+)?\s*")


@dataclass(frozen=True)
class Dates:
    """Where a table has its dates: in its times, in a column, or as starts that it declares."""

    basis: str  # in words
    column: int | None = None
    first_texts: Sequence[str] = ()  # of that column, or the starts; none for numbers
    order: str | None = None  # such as dmy
    ticks_a_second: float = 1.0  # of a column of numbers
    zero_s: float = 0.0  # the date of the number 0
    is_utc: bool = False  # and so without an offset of its own
    zone: tzinfo | None = None  # for those in UTC
    starts_s: Sequence[float] = ()  # the time of each start
    is_sparse: bool = False  # Most of the column's cells are empty.


class Dater:
    """How the rows are cut into calls changes nothing."""

    def __init__(self, dates: Dates) -> None:
        self._dates = dates
        self._read = DateReader(dates.first_texts, dates.order)
        self._dating: Dating | None = None
        self._last_s = self._written_shift_s = math.nan
        self._start = -1  # the newest of the starts that has been used

    def feed(self, times_s: Floats, cells: Texts | None) -> list[tuple[int, Dating | None]]:
        """The rows from which another dating holds."""
        joined_s = np.concatenate([[self._last_s], times_s])
        self._last_s = times_s[-1]
        leapt = {row - 1 for row in leaps(joined_s)}
        if self._dates.is_sparse and cells is not None:
            is_due = cells != ""
        elif self._dates.starts_s:
            is_due = np.diff(np.searchsorted(self._dates.starts_s, joined_s, side="right")) != 0
            is_due[0] |= self._start < 0
        else:
            is_due = np.diff(joined_s // _LOOK_EVERY_S) != 0
        changes = []
        for row in sorted({*np.flatnonzero(is_due).tolist(), *leapt}):
            before, time_s = self._dating, float(times_s[row])
            written = self._written(time_s, None if cells is None else cells[row])
            if written:
                self._take(*written, float(joined_s[row]), row in leapt)
            elif time_s < joined_s[row] - LEAP_S:  # It restarted, and nothing says when.
                self._dating = None
            if self._dating != before:
                changes.append((row, self._dating))
        return changes

    def _written(self, time_s: float, cell: str | None) -> tuple[float, float, str] | None:
        """A time, the date that is written for it, and its text."""
        dates = self._dates
        if dates.starts_s:
            start = max(0, int(np.searchsorted(dates.starts_s, time_s, side="right")) - 1)
            if start <= self._start:
                return None
            self._start, time_s, cell = start, dates.starts_s[start], dates.first_texts[start]
        if cell is None:
            date_s = time_s + dates.zero_s
        elif dates.first_texts:
            date_s = float(self._read([cell])[0])
        else:
            number = float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else math.nan
            date_s = number / dates.ticks_a_second + dates.zero_s
        return None if math.isnan(date_s) else (time_s, date_s, cell or "")

    def _take(self, time_s: float, date_s: float, text: str, last_s: float, leapt: bool) -> None:
        dates, before = self._dates, self._dating
        if not is_date(date_s):
            self._dating = None
            return
        offset_s = written_offset_s(text) if dates.first_texts else None
        if dates.zone:
            utc_offset = datetime.fromtimestamp(date_s, dates.zone).utcoffset()
            offset_s = None if utc_offset is None else int(utc_offset.total_seconds())
        agrees = not leapt and abs(date_s - time_s - self._written_shift_s) <= LEAP_S
        if before and agrees and offset_s == before.utc_offset_s:
            return
        self._written_shift_s = date_s - time_s
        if offset_s is None and not (dates.is_utc or says_utc(text)):
            date_s = _from_local(date_s, last_s + before.shift_s if before else -math.inf)
        written = text if dates.first_texts else ""
        self._dating = Dating(round(date_s - time_s, 4), offset_s, written=written)


def _from_local(local_s: float, previous_s: float) -> float:
    """When summer time ends an hour comes twice. It is the first, unless that has passed."""
    guesses_s = {local_s - host_offset_s(local_s + away_s) for away_s in (-DAY_S, DAY_S)}
    fitting_s = sorted(s for s in guesses_s if abs(s + host_offset_s(s) - local_s) < 1)
    fitting_s = fitting_s or [max(guesses_s)]  # A logger that ignores summer time writes 02:30.
    return next((s for s in fitting_s if s >= previous_s - LEAP_S), fitting_s[-1])
