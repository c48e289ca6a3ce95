"""Dates and clock times, in the usual spellings, as seconds. No I/O."""

import datetime
import math
import re
from collections.abc import Sequence

import numpy as np

from edgehar.base.arrays import Floats

_TIME = re.compile(
    r"\[?(?P<date>.{0,30}?[ T_:])??(?:(?P<hour>\d\d?):)?(?P<minute>\d\d?):(?P<second>\d\d?)"
    r"(?:[.,:_](?P<fraction>\d{1,12}))?(?P<rest>(?:[ +\-A-Za-z][ +\-:\w]{0,19})?)"
    r"(?:\[[A-Za-z][\w/+:-]{0,39}\])?\]?",  # Java adds the zone's name to the offset.
    re.ASCII,
)
# With a date in front, the parts of the time may be joined by something else.
_DOTTED = re.compile(r"(\d{4}-\d\d-\d\d[ T_]\d\d)[.\-_](\d\d)[.\-_](\d\d)")
_COMPACT = re.compile(
    r"(20\d\d[01]\d[0-3]\d)(?:[T_ ]|(?=\d{6}\.))([0-2]\d)([0-5]\d)([0-5]\d)(?!\d)"
)
_ZONE = re.compile(r"([+-])(\d\d?):?(\d\d)?")
_UTC = re.compile(r"(?i:(?<![a-z])(utc|gmt)|\d ?z$)(?![a-z]| ?[+-]\d)|(?<=[a-z])U(TC|tc)$")
_YEAR_FIRST = re.compile(r"(?<!\d)20\d\d-?[01]\d-?[0-3]\d(?!\d)")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EPOCH_DAY = datetime.date(1970, 1, 1).toordinal()
_CLOCK_FIRST = re.compile(r"\[?\d\d?:")


def _match(text: str) -> re.Match[str] | None:
    text = text.strip()
    if len(text) > 80:
        return None
    text = text.removeprefix("0 days ")  # pandas writes it before a time from the start.
    match = _TIME.fullmatch(text) if ":" in text else None
    for pattern, usual in ((_DOTTED, r"\1:\2:\3"), (_COMPACT, r"\1T\2:\3:\4")):
        if match is None and pattern.match(text):
            match = _TIME.fullmatch(pattern.sub(usual, text, count=1))
    # After a date, 18:40 is a time that has lost its seconds.
    is_odd = match and match["date"] and (_CLOCK_FIRST.match(text) or not match["hour"])
    return None if is_odd else match


def is_time_text(text: str) -> bool:
    match = _match(text)
    return match is not None and (not match["date"] or bool(_days(match["date"] + match["rest"])))


def written_offset_s(text: str) -> int | None:
    """How far ahead of UTC a stamp says that it is. None where it has no such number."""
    match = _match(text)
    return _offset_s(match["rest"]) if match else None


def says_utc(text: str) -> bool:
    """Of a stamp or a column's name. Like Unix time, that tells nothing of the wearer's zone."""
    return bool(_UTC.search(text))


def _offset_s(rest: str) -> int | None:
    if zone := _ZONE.search(rest):
        offset_s = int(zone[1] + "1") * (3600 * int(zone[2]) + 60 * int(zone[3] or 0))
        return offset_s if abs(offset_s) < 86400 else None
    return None


def order_by(text: str, others: Sequence[str]) -> str | None:
    """The order of day and month that gives `text` the same day as a date that is beyond doubt."""
    readings = _days(match["date"] or "") if (match := _match(text)) else {}
    sure = {_days(found[0]).get("ymd") for s in others if (found := _YEAR_FIRST.search(s[:300]))}
    return next((order for order in ("dmy", "mdy") if readings.get(order, 0) in sure), None)


def _days(text: str) -> dict[str, int]:
    """The days since 1970 that a date may mean, by the order of its parts; the likelier first."""
    numbers = re.findall(r"\d+", text)
    if numbers and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    month = next((at + 1 for at, name in enumerate(_MONTHS) if name in text.lower()), None)
    if month and len(numbers) >= 2:
        orders = ["ydm" if len(numbers[0]) == 4 else "dym"]
        numbers = [*numbers[:2], str(month)]
    elif len(numbers) < 3:
        return {}
    elif len(numbers[0]) == 4:
        orders = ["ymd"]
    else:
        orders = ["mdy", "dmy", "ymd"] if "/" in text else ["dmy", "mdy", "ymd"]
    days = {}
    for order in orders:
        year, month, day = (int(numbers[order.index(part)][:5]) for part in "ymd")
        try:
            date = datetime.date(year + 2000 * (year < 100), month, day)
        except ValueError:
            continue
        days[order] = date.toordinal() - _EPOCH_DAY
    return days


class DateReader:
    """Gives seconds since 1970 (in UTC, if no zone is written), or without a date since 0:00."""

    def __init__(self, first_texts: Sequence[str], order: str | None = None) -> None:
        """`order`, such as dmy, is what the file states. It holds where the dates allow it."""
        self._order = order
        matches = [match for match in map(_match, first_texts) if match]
        self.has_dates = any(match["date"] for match in matches)
        readings = _days(matches[0]["date"] or "") if matches else {}
        is_ambiguous = len({readings.get("dmy"), readings.get("mdy")} - {None}) > 1
        self.is_order_unsure = is_ambiguous and order not in readings
        self._minutes: dict[tuple[str | None, ...], float] = {}
        self._last_days: dict[str, int] = {}
        self._last_day = 0
        # Some apps write 22.36 for 22.036. Then the usual reading makes time run backwards.
        self._digits = 0
        lengths = {len(match["fraction"]) for match in matches if match["fraction"]}
        if len(lengths) > 1:
            usual = (np.diff(self(first_texts)) < 0).sum()
            self._digits = 3 * math.ceil(max(lengths) / 3)
            if (np.diff(self(first_texts)) < 0).sum() >= usual:
                self._digits = 0
            self._minutes, self._last_days = {}, {}

    def __call__(self, texts: Sequence[str]) -> Floats:
        """NaN for a text that is no time."""
        if len(texts) > 50 and (seconds := self._all_alike(texts)) is not None:
            return seconds
        return np.array([self._one(text) for text in texts], dtype=np.float64)

    def _one(self, text: str) -> float:
        match = _match(text)
        if match is None:
            return math.nan
        digits = match["fraction"] or "0"
        within = int(match["second"]) + int(digits) / 10.0 ** (self._digits or len(digits))
        return self._minute_s(match) + within if within < 61 else math.nan

    def _all_alike(self, texts: Sequence[str]) -> Floats | None:
        """Where every text has the same shape, only the first of each minute needs the pattern."""
        match, joined = _match(texts[0]), "\n".join(texts) + "\n"
        width = len(texts[0]) + 1
        if not (match and joined.isascii() and len(joined) == width * len(texts)):
            return None
        if len(match.string) != len(texts[0].strip()):  # It was respelt, so its places differ.
            return None
        chars = np.frombuffer(joined.encode(), dtype=np.uint8).reshape(-1, width)
        shift = len(texts[0]) - len(texts[0].lstrip())
        whole, fraction = range(*match.span("second")), range(*match.span("fraction"))
        places = [shift + at for at in (*whole, *fraction)]
        digits = chars[:, places] - np.uint8(ord("0"))
        if self._digits or digits.max() > 9 or (chars[:, -1] != ord("\n")).any():
            return None
        differs = chars[1:] != chars[:-1]
        differs[:, places] = False
        is_start = np.zeros(len(texts), dtype=np.bool_)
        is_start[np.append(0, np.flatnonzero(differs) // width + 1)] = True
        starts = np.flatnonzero(is_start)
        minutes_s = [
            self._minute_s(m) if (m := _match(texts[int(at)])) else math.nan for at in starts
        ]
        powers = 10.0 ** np.arange(len(places) - 1, -1, -1)
        within_s = digits @ powers / 10.0 ** len(fraction)
        seconds: Floats = np.repeat(minutes_s, np.diff(starts, append=len(texts))) + within_s
        return np.where(within_s < 61, seconds, np.nan)

    def _minute_s(self, match: re.Match[str]) -> float:
        key = match.group("date", "hour", "minute", "rest")
        if key not in self._minutes:
            if len(self._minutes) > 1000:
                self._minutes.clear()
            self._minutes[key] = self._read_minute(*key)
        return self._minutes[key]

    def _read_minute(self, date: str | None, hour: str | None, minute: str, rest: str) -> float:
        hours, words = int(hour or 0), rest.upper().split()
        if bool(date) != self.has_dates or (hour and int(minute) > 59):
            return math.nan
        if "AM" in words or "PM" in words:
            hours = hours % 12 + 12 * ("PM" in words)
        seconds = 3600.0 * hours + 60 * int(minute)
        if not date:
            return seconds
        seconds -= _offset_s(rest) or 0
        days = _days(f"{date} {_ZONE.sub('', rest)}")
        if not days:
            return math.nan
        if self._order in days:
            days = {self._order: days[self._order]}
        # 3/4 may be March or April. The order in which one day follows another is the right one.
        moves = [day - self._last_days[o] for o, day in days.items() if o in self._last_days]
        self._last_day = (
            self._last_day + min(moves, key=abs) if moves else next(iter(days.values()))
        )
        self._last_days = days
        return 86400.0 * self._last_day + seconds
