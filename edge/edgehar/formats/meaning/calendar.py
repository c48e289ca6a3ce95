"""Finds where a table says on which day it was recorded."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta, timezone, tzinfo

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.base.dating import DAY_S, LEAP_S, date_text, is_date
from edgehar.formats.clocks.dater import Dates
from edgehar.formats.clocks.dates import DateReader, is_time_text, says_utc, written_offset_s
from edgehar.formats.meaning.timing import Timing, read_stamps
from edgehar.formats.names.columns import Column
from edgehar.formats.names.preamble import stated_start
from edgehar.formats.plain import DATE_COLUMN
from edgehar.formats.text.dialect import to_number
from edgehar.formats.text.outline import Outline

# Ticks a second, and the date of 0: Unix time in four units, a spreadsheet, MATLAB and .NET.
_COUNTS = [(ticks, 0.0) for ticks in (1.0, 1e3, 1e6, 1e9)]
_COUNTS += [(1 / DAY_S, -25569.0 * DAY_S), (1 / DAY_S, -719529.0 * DAY_S), (1e7, -719162.0 * DAY_S)]
_UPTIME = re.compile(r"boot|uptime|elapsed", re.IGNORECASE)
_QUARTER_S = 900  # Every zone's offset is a multiple of this.


def find_dates(
    columns: Sequence[Column],
    cells: Mapping[int, Sequence[str]],
    timing: Timing,
    outline: Outline,
    metadata: str,
) -> Dates | None:
    """`cells` holds the first cells of each column that may be time."""
    for at, column in enumerate(columns):
        if column.text == DATE_COLUMN and column.role == "ignored" and outline.header:
            return Dates(f"the column {DATE_COLUMN}", at, [date_text(0, 0)], is_sparse=True)
    stamps = {
        at: read_stamps(texts, outline.dialect, timing.date_order) for at, texts in cells.items()
    }
    times_s = np.zeros(1)
    if timing.column is not None:
        times_s = stamps[timing.column][0] / timing.ticks_a_second
    elif stamps:
        times_s = np.arange(len(next(iter(cells.values())))) / (timing.rate_hz or np.nan)
    found = [
        pair
        for at in sorted(stamps, key=lambda at: (at != timing.column, columns[at].rank))
        if not _UPTIME.search(columns[at].text)
        for pair in _readings(at, columns[at], cells[at], *stamps[at], timing)
        if at == timing.column or _keeps_pace(pair[1], times_s)
    ]
    if found:
        return _best(found, _stated_zone(outline.preamble, metadata))
    first_s = float(times_s[np.argmax(np.isfinite(times_s))]) if timing.column is not None else 0.0
    return _declared(cells, timing, outline, metadata, first_s)


def _readings(
    at: int, column: Column, texts: Sequence[str], stamps: Floats, is_text: bool, timing: Timing
) -> Iterator[tuple[Dates, Floats]]:
    """Each way in which a column can be dates, with those dates."""
    basis, is_own = (
        column.text if column.text.startswith("column ") else f"the column {column.text}",
        at == timing.column,
    )
    is_utc = says_utc(column.text) or says_utc(texts[0].strip())
    if is_text:
        if any(map(is_date, stamps.tolist())):
            yield Dates(basis, at, list(texts[:400]), timing.date_order, is_utc=is_utc), stamps
        return
    for ticks, zero_s in _COUNTS:
        dates_s = stamps / ticks + zero_s
        # The unit of the table's own clock is settled: 1.7e9 microseconds are half an hour.
        if (not is_own or ticks == timing.ticks_a_second) and any(map(is_date, dates_s.tolist())):
            place = None if is_own else at
            yield Dates(basis, place, (), None, ticks, zero_s, is_utc or not zero_s), dates_s


def _keeps_pace(dates_s: Floats, times_s: Floats) -> bool:
    """Not so an uptime in another unit, nor the date of the phone's last GPS fix."""
    are_known = np.isfinite(dates_s) & np.isfinite(times_s)
    if are_known.sum() < 2:
        return False
    steps_s, own_steps_s = np.diff(dates_s[are_known]), np.diff(times_s[are_known])
    is_plain = (np.abs(steps_s) <= LEAP_S) & (np.abs(own_steps_s) <= LEAP_S)
    passed_s, own_s = float(steps_s[is_plain].sum()), float(own_steps_s[is_plain].sum())
    return bool(is_plain.mean() > 0.9 and abs(passed_s - own_s) <= 1 + own_s / 5)


def _best(found: list[tuple[Dates, Floats]], stated_zone: tzinfo | None) -> Dates:
    """A text with an offset says all. Otherwise local time beside UTC shows the offset."""
    texts = [pair for pair in found if pair[0].first_texts]
    for dates, _ in texts:
        if any(written_offset_s(text) is not None for text in dates.first_texts[:9]):
            return dates
    for dates, unix_s in found:
        if dates.is_utc:
            zones = (_zone_between(local_s, unix_s) for other, local_s in texts if not other.is_utc)
            return replace(dates, zone=stated_zone or next(filter(None, zones), None))
    return found[0][0]


def _zone_between(local_s: Floats, unix_s: Floats) -> tzinfo | None:
    apart_s = local_s - unix_s
    first_s = float(apart_s[np.argmax(np.isfinite(apart_s))])
    if not abs(first_s) <= 15 * 3600:
        return None
    offset_s = round(first_s / _QUARTER_S) * _QUARTER_S
    return timezone(timedelta(seconds=offset_s)) if abs(first_s - offset_s) < 60 else None


def _stated_zone(preamble: Sequence[str], metadata: str) -> tzinfo | None:
    if match := re.search(r"time ?zone: ([A-Za-z][\w/+-]{0,60})$", metadata, re.I | re.M):
        import zoneinfo  # Few files name a zone, and it is slow to load.

        with suppress(KeyError, ValueError, OSError):
            return zoneinfo.ZoneInfo(match[1])
    offsets_s = (written_offset_s(text) for text in stated_start(preamble))
    return next((timezone(timedelta(seconds=s)) for s in offsets_s if s is not None), None)


def _declared(
    cells: Mapping[int, Sequence[str]],
    timing: Timing,
    outline: Outline,
    metadata: str,
    first_s: float,
) -> Dates | None:
    pairs = re.findall(r"^start at ([\d.,E+-]+) s: (.+)$", metadata, re.MULTILINE)
    starts = sorted({to_number(time_s) or 0.0: text for time_s, text in pairs}.items())
    if not starts:
        # A column of clock times may have one of bare dates beside it.
        clock = next((text for text in timing.first_dates if is_time_text(text)), None)
        beside = [f"{texts[0].strip()} {clock}" for texts in cells.values() if clock]
        texts = [*beside, *stated_start(outline.preamble)]
        starts = [(first_s, text) for text in texts if _is_dated(text, timing.date_order)][:1]
    if not starts:
        return None
    starts_s, start_texts = zip(*starts, strict=True)
    return Dates("its stated start", None, start_texts, timing.date_order, starts_s=starts_s)


def _is_dated(text: str, order: str | None) -> bool:
    return is_date(float(DateReader([text], order)([text])[0]))
