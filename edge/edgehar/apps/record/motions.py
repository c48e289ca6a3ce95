"""Finds where each motion starts and ends, in a stream that rests in between."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from edgehar.apps.record.takes import TakeRows
from edgehar.base.arrays import Bools, Floats
from edgehar.base.channels import parse_axis
from edgehar.base.timing import max_gap_s, max_step_back_s

LONGEST_S = 10.0
_CONTEXT_S = 1.0
_TICK_S = 0.049  # Motion is judged this often, or at every sample of a slower sensor.
_WINDOW_S = 0.4
_MEMORY_S = LONGEST_S + 4
_QUIET_S = 0.95  # It ends a motion. A pause in one may be longer by most of a window.
_SHORTEST_S = 0.3
_FRINGE_S = 0.3
# Stillness, in the four measures of `_measure`. A restless hand raises it, up to the second row.
_STILL = np.array([0.2, 0.5, 0.12, 0.15])
_RESTLESS = np.array([1.5, 1.0, 0.8, 0.6])
_OVER_REST = 2.5  # times the calmest moment in memory
_CALM_TICKS = 8
_TRIGGER = 1.6  # times stillness, which a motion must reach once
# Next to a strong motion, settling and drifting count as rest.
_PEAK_SHARE, _MOST_LEVEL = 0.15, 2.5


class Motion(NamedTuple):
    start_s: float  # on the finder's clock
    end_s: float
    flaw: str  # Empty if it can be a take.


def motion_columns(channels: Sequence[str]) -> tuple[list[int], list[int]]:
    """Those of acceleration, and those of rotation."""
    sensors = [axis.sensor if axis else "" for axis in map(parse_axis, channels)]
    return (
        [at for at, sensor in enumerate(sensors) if sensor in ("acc", "linacc")],
        [at for at, sensor in enumerate(sensors) if sensor == "gyro"],
    )


class MotionFinder:
    """Its clock counts samples, and how they are cut into calls changes nothing."""

    def __init__(self, channels: Sequence[str], rate_hz: float) -> None:
        self.now_s = 0.0
        self.is_moving = False
        acc, gyro = motion_columns(channels)
        self._columns, self._accs = acc + gyro, len(acc)
        self._gap_s, self._back_s = max_gap_s(rate_hz), max_step_back_s(rate_hz)
        self._rows = TakeRows.none(len(channels))
        self._clock_s = np.empty(0)  # of each row
        self._ticks = np.empty((0, 5))  # the time, and the four measures
        self._values = np.zeros(len(self._columns))
        self._valued_s = np.zeros(len(self._columns))  # when each was last not missing
        self._window: deque[tuple[float, Floats]] = deque()
        self._flaws = [Motion(-1.0, -_WINDOW_S / 4, "the stream began in the middle of it")]
        self._tick_s = self._judged_s = 0.0
        self._used_s = -1.0
        self._last_stamp_s: float | None = None
        self._is_endless = False

    def push(self, rows: TakeRows) -> Iterator[Motion | None]:
        """Gives something at every tick: the motion that has just ended, if any."""
        if not len(rows.times_s):
            return
        # Summed in one order, so that the ticks don't depend on the blocks.
        clock_s = np.cumsum(np.append(self.now_s, rows.lengths_s))[1:]
        old = int(self._clock_s.searchsorted(self.now_s - _MEMORY_S))
        self._rows = TakeRows._make(
            map(np.concatenate, zip(self._rows.after(old), rows, strict=True))
        )
        self._clock_s = np.concatenate([self._clock_s[old:], clock_s])
        motions = rows.samples[:, self._columns]
        for now_s, stamp_s, row in zip(
            clock_s.tolist(), rows.times_s.tolist(), motions, strict=True
        ):
            self.now_s = now_s
            self._add(stamp_s, row)
            if now_s >= self._tick_s + _TICK_S and len(self._window) > 2:
                self._tick_s = now_s
                recent = self._ticks[self._ticks[:, 0] > now_s - _MEMORY_S]
                self._ticks = np.vstack([recent, [now_s, *self._measure()]])
                yield self._judge(_QUIET_S)

    def flush(self) -> Motion | None:
        """At the end of the stream, a short rest has to do."""
        return self._judge(_WINDOW_S / 2) if self.is_moving else None

    def spoil(self, reason: str, last_s: float = 0.0) -> None:
        """Samples are lacking here, and those of the last seconds are no good either."""
        self._flaws = [flaw for flaw in self._flaws if flaw.end_s > self.now_s - _MEMORY_S]
        self._flaws.append(Motion(self.now_s - last_s, self.now_s, reason))
        self._window.clear()
        self._last_stamp_s = None

    def flaw_in(self, start_s: float, end_s: float) -> str:
        """A flaw just next to a motion may hide a part of it."""
        start_s, end_s = start_s - _WINDOW_S / 4, end_s + _WINDOW_S
        return next((f.flaw for f in self._flaws if f.start_s <= end_s and f.end_s >= start_s), "")

    def cut(self, motion: Motion) -> tuple[TakeRows, Bools]:
        """Its rows with sound ones around, and which are its own. No row is given twice."""
        before = (f.end_s for f in self._flaws if f.end_s < motion.start_s)
        after = (f.start_s - _TICK_S for f in self._flaws if f.start_s > motion.end_s)
        first_s = max(motion.start_s - _CONTEXT_S, self._used_s, *before)
        self._used_s = min(motion.end_s + _CONTEXT_S, self.now_s, *after)
        own = slice(*self._clock_s.searchsorted([first_s, self._used_s], "right"))
        clock_s = self._clock_s[own]
        is_own = (clock_s > motion.start_s) & (clock_s <= motion.end_s)
        return self._rows.part(own), is_own

    def _add(self, stamp_s: float, row: Floats) -> None:
        step_s = 0.0 if self._last_stamp_s is None else stamp_s - self._last_stamp_s
        if not -self._back_s <= step_s <= self._gap_s:
            self.spoil("the stream has a gap in it")
        self._last_stamp_s = stamp_s
        has_value = np.isfinite(row)
        self._values = np.where(has_value, row, self._values)
        self._valued_s[has_value] = self.now_s
        if not has_value.all():
            if self.now_s - self._valued_s.min() > self._gap_s:
                self.spoil("values are missing in it")
                return
            if not self._valued_s.all():
                return
        self._window.append((self.now_s, self._values))
        while len(self._window) > 4 and self._window[0][0] <= self.now_s - _WINDOW_S:
            self._window.popleft()

    def _measure(self) -> list[float]:
        """Acceleration's shake and drift in m/s², then rotation's shake and mean in rad/s.

        A tremor shows only in the shakes, so it hides no slow motion.
        """
        values = np.array([row for _, row in self._window])
        mean = values.mean(axis=0)
        ramp = np.linspace(-0.5, 0.5, len(values))
        drift = ramp @ values / (ramp @ ramp)
        shake = ((values - mean - np.outer(ramp, drift)) ** 2).mean(axis=0)
        acc, gyro = slice(self._accs), slice(self._accs, None)
        squares = (shake[acc], (drift[acc] / 2) ** 2, shake[gyro], mean[gyro] ** 2)
        return [float(each.sum()) ** 0.5 for each in squares]

    def _strengths(self) -> tuple[Floats, Floats]:
        """The ticks since the last motion: their times, and how many times stillness they are."""
        times_s, measures = self._ticks[:, 0], self._ticks[:, 1:]
        count = min(_CALM_TICKS, len(measures))
        sums = np.vstack([np.zeros(4), measures.cumsum(axis=0)])
        calmest = (sums[count:] - sums[:-count]).min(axis=0) / count
        still = np.clip(_OVER_REST * calmest, _STILL, _RESTLESS)
        first = times_s.searchsorted(self._judged_s, "right")
        return times_s[first:], (measures[first:] / still).max(axis=1)

    def _judge(self, quiet_s: float) -> Motion | None:
        times_s, strengths = self._strengths()
        peak = strengths.max(initial=0)
        self.is_moving = bool(peak >= _TRIGGER)
        if not self.is_moving:
            self._is_endless = False
            return None
        moving_s = times_s[strengths >= min(max(1, peak * _PEAK_SHARE), _MOST_LEVEL)]
        runs = np.split(moving_s, np.flatnonzero(np.diff(moving_s) > _QUIET_S + _TICK_S) + 1)
        peak_s = times_s[strengths.argmax()]
        run = next(run for run in runs if run[-1] >= peak_s)
        # A strong motion may begin and end gently.
        is_near = (times_s > run[0] - _FRINGE_S) & (times_s < run[-1] + _FRINGE_S)
        fringed_s = times_s[is_near & (strengths >= 1)]
        # A window shows a motion a little after its start, and until well after its end.
        start_s = float(fringed_s[0]) - _WINDOW_S * 0.4
        end_s = max(float(fringed_s[-1]) - _WINDOW_S * 0.6, start_s + _SHORTEST_S)
        was_endless, self._is_endless = self._is_endless, end_s - start_s > LONGEST_S
        if self._is_endless and not was_endless:
            return Motion(start_s, end_s, f"the motion has not ended after {LONGEST_S:g} s")
        self._is_endless |= was_endless
        if self.now_s - run[-1] < quiet_s:
            return None
        self._judged_s = min(self.now_s, float(run[-1]) + _QUIET_S)
        self.is_moving = self._is_endless = False
        return None if was_endless else Motion(start_s, end_s, self.flaw_in(start_s, end_s))
