"""Joins the messages of one recording on a phone into rows of samples."""

import logging
import time
from collections.abc import Sequence

import numpy as np

from edgehar.base.aligning import Aligner, Series
from edgehar.base.arrays import Floats
from edgehar.base.channels import GRAVITY_MPS2
from edgehar.base.errors import DataError
from edgehar.base.timing import StuckStamps, clock_jumps, exact_rate, stray_stamps
from edgehar.devices.families.sensor_logger.messages import (
    RECIPES,
    Message,
    has_started,
    offered_sensors,
)
from edgehar.formats.decoder import Reading
from edgehar.stages.health.monitor import USUAL_HZ

_log = logging.getLogger("edgehar")

# To SI with our sign, unless the app standardises. A watch's entries show their own unit and sign.
_IOS_SCALES = {
    "phone": {"accelerometer": -1.0, "gravity": -1.0},
    "watch": {},
    "headphones": {"accelerometer": -GRAVITY_MPS2, "gravity": -1.0},
}
_PATIENCE_S = 3.0  # A message holds all the sensors that are on, so none lags for long.
_QUIET_S = 10.0  # between warnings

_Part = tuple[Floats, Floats]  # times and samples


class _SensorClock:
    def __init__(self, rate_hz: float) -> None:
        self.newest_s = -np.inf
        self.stuck = StuckStamps(rate_hz)
        self._rate_hz = rate_hz

    def split(self, times_s: Floats, samples: Floats) -> list[_Part]:
        """If the clock stepped back or stuck, the entries before that and the entries after."""
        joined_s = np.concatenate([[self.newest_s], times_s])
        rows = np.flatnonzero(np.append(~stray_stamps(joined_s, self._rate_hz), True))
        if len(clock_jumps(times_s[rows], self._rate_hz)) > 1:  # They are only out of order.
            rows = times_s.argsort(kind="stable")
        joined_s, self.newest_s = np.append(joined_s[0], times_s[rows]), times_s[rows[-1]]
        jumps = sorted([*clock_jumps(joined_s, self._rate_hz), *self.stuck.ends(joined_s)])
        parts = [rows[: jumps[0] - 1], rows[jumps[-1] - 1 :]] if jumps else [rows]
        return [(times_s[part], samples[part]) for part in parts]


class PhoneSession:
    """Its messages are fed in order, but for those that came too late."""

    def __init__(self, name: str, sensors: Sequence[str], is_ios: bool | None) -> None:
        self.name = name
        self._sensors = sensors
        self._is_ios = is_ios
        self._first: list[Message] = []  # Held until they show which of the app's sensors are on.
        self._recipes: list[tuple[str, ...]] = []
        self._number = -1
        self._given_s = 0.0
        self._warned_s = -np.inf
        self._is_broken = False

    def feed(self, message: Message) -> list[Reading]:
        """Raises DataError if a sensor is switched off."""
        messages = [message]
        if not self._recipes:
            self._first.append(message)
            if not self._settle():
                return []
            messages, self._first = self._first, []
        return [reading for each in messages for reading in self._read(each)]

    def _read(self, message: Message) -> list[Reading]:
        parts: dict[int, _Part] = {}
        for index, name in enumerate(self._names):
            if series := message.series.get(name):
                scale = _IOS_SCALES[message.read_from].get(name, 1) if self._is_ios else 1
                parts[index] = (series.times_ns - self._origin_ns) / 1e9, scale * series.samples
        if self._is_repeated_or_late(message.number, parts):
            return []
        split = {index: self._clocks[index].split(*part) for index, part in parts.items()}
        readings = self._align({index: pair[0] for index, pair in split.items()})
        if later := {index: pair[1] for index, pair in split.items() if pair[1:]}:
            self._start_anew()
            readings += self._align(later)
        elif 0 in parts and self._clocks[0].stuck.is_stuck:
            # Nothing can be paired, but whoever checks the stream must see that it has stopped.
            count = min(len(parts[0][0]), self._clocks[0].stuck.ties)
            nothing = np.full((count, 3 * len(self._recipes)), np.nan)
            readings.append(Reading(nothing, np.full(count, self._given_s)))
        return readings

    def _is_repeated_or_late(self, number: int, parts: dict[int, _Part]) -> bool:
        is_old = all(part[0].max() <= self._clocks[at].newest_s for at, part in parts.items())
        if is_old and (number < self._number or 0 < number == self._number):
            return True
        self._number = number
        return False

    def _align(self, parts: dict[int, _Part]) -> list[Reading]:
        for index, part in parts.items():
            self._aligner.add(index, *part)
        paired, times_s = self._aligner.take()
        if not len(times_s):
            return []
        named = dict(zip(self._names, np.split(paired, len(self._names), axis=1), strict=True))
        samples = np.hstack([sum(named[name] for name in recipe) for recipe in self._recipes])
        after_break, self._is_broken, self._given_s = self._is_broken, False, times_s[-1]
        return [Reading(samples, times_s, after_break)]

    def _start_anew(self) -> None:
        self._aligner, self._is_broken = self._new_aligner(), True
        if time.monotonic() - self._warned_s > _QUIET_S:
            self._warned_s = time.monotonic()
            _log.warning("the phone's clock stepped back or stood still: that counts as a gap")

    def _new_aligner(self) -> Aligner:
        return Aligner([Series(3) for _ in self._names], _PATIENCE_S)

    def _settle(self) -> bool:
        device = self._first[0].read_from
        missing = [s for s in self._sensors if s not in offered_sensors(self._first)]
        if missing and has_started(self._first):
            self._first = []
            names = " and ".join(name.title() for s in missing for name in RECIPES[s][-1])
            raise DataError(
                f"the {device} doesn't send all the sensors: switch on {names} in the app"
            )
        if missing:
            return False
        sent = {name for message in self._first for name in message.series}
        self._recipes = [next(r for r in RECIPES[s] if sent >= set(r)) for s in self._sensors]
        self._names = list(dict.fromkeys(name for recipe in self._recipes for name in recipe))
        self._aligner = self._new_aligner()
        leading = (m.series[self._names[0]] for m in self._first if self._names[0] in m.series)
        times_ns = np.unique(np.concatenate([series.times_ns for series in leading]))
        self._origin_ns = int(times_ns[0])
        rate_hz = exact_rate((times_ns - self._origin_ns) / 1e9) or USUAL_HZ
        self._clocks = [_SensorClock(min(rate_hz, USUAL_HZ)) for _ in self._names]
        if self._is_ios is None:
            # Only Android has a total; and the gyroscope's sign is the same on both.
            is_in_doubt = "totalacceleration" not in sent and "accelerometer" in self._names
            agent = "Darwin" if device == "headphones" else self._first[0].agent  # only AirPods
            self._is_ios = is_in_doubt and device != "watch" and _looks_like_ios(agent)
        return True


def _looks_like_ios(agent: str) -> bool:
    """A message names no system, but the system's HTTP library names itself."""
    if "CFNetwork" in agent or "Darwin" in agent:
        _log.warning(
            "this is an iPhone, so its acceleration is negated: if Standardise Units & Frames is "
            "on in the app, pass --device sensor-logger"
        )
        return True
    if "okhttp" not in agent and "Android" not in agent:
        _log.warning(
            "the phone doesn't name its system, so it is read as Android: for an iPhone, pass "
            "--device sensor-logger-ios, or switch on Standardise Units & Frames in the app"
        )
    return False
