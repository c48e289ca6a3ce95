"""What the lines above a table say about its rate, its sensor and its units. No I/O."""

import re
import time
from collections.abc import Iterator, Sequence

from edgehar.formats.names.spelling import take_sensor, unit_of, words_of

_NUMBER = r"(?<![\d.])(\d{1,6}(?:[.,]\d{1,9})?)"
_NAMED_RATE = re.compile(
    rf"(?:sampl\w*[ _]?(?:rate|freq\w*)|\b(?:\w+_)?(?:rate|freq\w*|odr|fs)(?:_hz)?|OutputRate)"
    rf"\W*(?:hz\W*)?{_NUMBER}\s*(k?hz|ms\b)?",
    re.IGNORECASE,
)
_HERTZ = re.compile(rf"{_NUMBER}[ _]?(k?hz)(?![a-z])", re.IGNORECASE)
_INTERVAL = re.compile(
    rf"(?:interval|sampl\w+[ _]period)[\W_]*(ms|s)?\W*{_NUMBER}\s*(ms|s)?\b", re.IGNORECASE
)
_DATE_FORMAT = re.compile(r"\b([dmy]{1,4})[-/. ]+([dmy]{1,4})[-/. ]+([dmy]{1,4})\b", re.IGNORECASE)
_SAMPLING_RATE = re.compile(r"sampl(?:e|ing) rate", re.IGNORECASE)
_START = re.compile(
    r"\W*(?:(?:log|recording)[ _]?)?(?:start(?:ed)?(?:[ _]?(time|date|on|at))?|date)\b[\s:=,;\"]*"
    r"([^,;\t\"]+)",
    re.IGNORECASE,
)
_UNIX_TIMES = re.compile(r"(\d{10})(\.\d*)?(?:, ?\1\2)+")
_OTHER_RATES = re.compile(r"baud|heart|cut.?off|bandwidth|pass|cpu|clock|i2c|spi\b|gps", re.I)


def certain_rate_hz(lines: Sequence[str]) -> float | None:
    """For a port, which can be timed instead: a banner's other rates are often only the chip's."""
    rates_hz = {stated_rate_hz([line]) for line in lines if _SAMPLING_RATE.search(line[:300])}
    return rates_hz.pop() if len(rates_hz) == 1 else None


def stated_rate_hz(lines: Sequence[str]) -> float | None:
    """The one rate that the lines state. Of several, the accelerometer's."""
    named: list[tuple[float, str]] = []
    bare: list[tuple[float, str]] = []
    for line in (line[:300] for line in lines):
        if _OTHER_RATES.search(line):
            continue
        for pattern, found in ((_NAMED_RATE, named), (_HERTZ, bare)):
            for number, unit in pattern.findall(line):
                rate_hz = _value(number) * (1000 if unit.lower() == "khz" else 1)
                # Some apps call the interval a rate.
                found.append(
                    (1000 / rate_hz if unit.lower() == "ms" and rate_hz else rate_hz, line)
                )
        for before, number, after in _INTERVAL.findall(line):
            if (before or after) and _value(number):
                named.append(((1000 if len(before or after) == 2 else 1) / _value(number), line))
    found = named or bare
    rates_hz = {hz for hz, line in found if _sensor(line) == "acc"} or {hz for hz, _ in found}
    return rates_hz.pop() if len(rates_hz) == 1 and 0 < min(rates_hz) < 1e5 else None


def _value(number: str) -> float:
    return float(number.replace(",", "."))


def _sensor(line: str) -> str | None:
    return take_sensor(words_of(line[:300]))[0]


def stated_sensor(lines: Sequence[str]) -> str | None:
    sensors = set(map(_sensor, lines)) - {None}
    return sensors.pop() if len(sensors) == 1 else None


def stated_units(lines: Sequence[str]) -> dict[str, str]:
    """By sensor, from lines such as `Acceleration in g's` and `gyro unit: deg/s`."""
    units = {}
    for line in lines:
        for part in re.split(r"[,;](?=\s*[A-Za-z]{3,}[ _])", line[:300]):
            match = re.search(r"(?:\bin|units?)[\s:=,;]+([^\s,;]+)", part, re.IGNORECASE)
            if match and (sensor := _sensor(part)) and (unit := unit_of(match[1])):
                units[sensor] = unit
    return units


def stated_start(lines: Sequence[str]) -> Iterator[str]:
    """The texts that may say when the recording began."""
    parts = {}
    for line in (line[:300] for line in lines):
        if match := _UNIX_TIMES.fullmatch(line.strip()):  # Empatica puts it above each column.
            yield time.strftime("%Y-%m-%d %H:%M:%SZ", time.gmtime(int(match[1])))
        elif match := _START.match(line):
            parts[(match[1] or "date").lower()] = match[2].strip()
            yield match[2].strip()
    if {"date", "time"} <= set(parts):
        yield f"{parts['date']} {parts['time']}"


def stated_date_order(lines: Sequence[str]) -> str | None:
    """`dmy`, from a pattern such as `dd/MM/yyyy` in a preamble or a column's name."""
    for line in lines:
        if match := _DATE_FORMAT.search(line[:300]):
            order = "".join(part[0] for part in match.groups()).lower()
            if order in ("dmy", "mdy", "ymd"):
                return order
    return None
