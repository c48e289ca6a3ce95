"""How a stream's own times become dates. A date is a count of seconds since 1970, in UTC."""

import time
from collections import deque
from datetime import datetime, timedelta, timezone
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgehar.base.arrays import Floats

DAY_S = 86400
LEAP_S = 2.0  # A clock that steps further, either way, may have been set or restarted.
RowDatings = NDArray[np.object_]  # a Dating or None for each row


class Dating(NamedTuple):
    shift_s: float  # A time plus this is its date.
    utc_offset_s: int | None = None  # as the file states it; None for the host's zone
    # Only where the host's clock gives the dates:
    now_s: float | None = None  # its date
    set_s: float = 0.0  # how far it has been set since the stream began; earlier dates lack that
    written: str = ""  # a file's text for the date, which no zone or order of its parts changes

    def moved(self, by_s: float) -> "Dating":
        """For times to which `by_s` was added."""
        return self._replace(shift_s=self.shift_s - by_s)

    def as_of(self, later: "Dating | None") -> "Dating":
        """By the host's clock as it has been set since."""
        if later is None or later.set_s == self.set_s:
            return self
        return self._replace(shift_s=self.shift_s + later.set_s - self.set_s, set_s=later.set_s)

    def text(self, time_s: float) -> str | None:
        date_s = time_s + self.shift_s
        return date_text(date_s, self.utc_offset_s) if is_date(date_s) else None


class MaybeDated:
    """For a result: `vars` of it is its line of JSON, which has `at` only where that is known."""

    def __post_init__(self) -> None:
        if vars(self)["at"] is None:
            del vars(self)["at"]  # The class's default stands in.


class Datings:
    """Those of a stream's latest stretches: a result may come after its clock has restarted."""

    def __init__(self) -> None:
        self.newest: Dating | None = None
        self._recent: deque[tuple[float, float, Dating | None]] = deque(maxlen=8)

    def clear(self) -> None:
        self.newest = None
        self._recent.clear()

    def add(self, dating: Dating | None, times_s: Floats | None, after_break: bool) -> None:
        self.newest = dating or self.newest
        if self.newest is None or times_s is None or not len(times_s):
            return
        first_s, last_s = sorted((times_s.item(0), times_s.item(-1)))
        if self._recent:
            old_first_s, old_last_s, old = self._recent[-1]
            is_eased = dating and dating.now_s is not None and abs(first_s - old_last_s) <= LEAP_S
            if dating == old or (is_eased and not after_break):
                self._recent.pop()
                first_s, last_s = min(first_s, old_first_s), max(last_s, old_last_s)
        self._recent.append((first_s, last_s, dating))

    def of(self, time_s: float) -> Dating | None:
        if not self._recent:
            return None
        nearest = self._recent[-1]
        if not nearest[0] <= time_s <= nearest[1]:
            nearest = min(
                reversed(self._recent), key=lambda r: max(r[0] - time_s, time_s - r[1], 0)
            )
        return nearest[2] and nearest[2].as_of(self.newest)

    def text(self, time_s: float) -> str | None:
        return dating.text(time_s) if (dating := self.of(time_s)) else None


def for_each_row(dating: Dating | None, count: int) -> RowDatings:
    return np.fromiter(repeat(dating), np.object_, count)


def is_date(seconds: float) -> bool:
    """From 2001 to 2049. Less is an uptime, or a clock that nobody has set."""
    return 1e9 < seconds < 2.5e9


def host_offset_s(date_s: float) -> int:
    return time.localtime(max(date_s, DAY_S)).tm_gmtoff  # Windows knows nothing before 1970.


def date_text(date_s: float, utc_offset_s: int | None = None) -> str:
    """ISO 8601, always 29 characters long."""
    offset_s = host_offset_s(date_s) if utc_offset_s is None else utc_offset_s
    zone = timezone(timedelta(minutes=offset_s // 60))
    return datetime.fromtimestamp(round(date_s, 3), zone).isoformat(timespec="milliseconds")


def leaps(times_s: Floats) -> list[int]:
    """The rows whose time is a leap from the one before."""
    rows: list[int] = (np.flatnonzero(np.abs(times_s[1:] - times_s[:-1]) > LEAP_S) + 1).tolist()
    return rows
