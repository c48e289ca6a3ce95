"""The messages that the Sensor Logger app pushes."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from edgehar.base.arrays import Floats, Int64s
from edgehar.base.channels import GRAVITY_MPS2
from edgehar.base.errors import DataError
from edgehar.formats.names.worn import HEADPHONE, WRIST, device_of, worn_sensor

# For each of our sensors, the sets of the app's that add up to it, best first.
RECIPES = {
    "acc": (("totalacceleration",), ("accelerometer", "gravity")),
    "gyro": (("gyroscope",),),
    "linacc": (("accelerometer",),),
    "mag": (("magnetometer",),),
}
SENSORS = tuple(RECIPES)
_NAMES = {name for recipes in RECIPES.values() for recipe in recipes for name in recipe}
_LARGEST_VALUE = 1e9
_STARTING_NS = 3_000_000_000  # Every sensor that is on has spoken by then.


class Entries(NamedTuple):
    times_ns: Int64s
    samples: Floats


@dataclass(frozen=True, eq=False)
class Message:
    number: int
    session: str
    device: str
    motion: dict[str, dict[str, Entries]]  # by phone, watch or headphones, and then by sensor
    damaged_entries: int
    agent: str = ""  # The request's User-Agent.
    read_from: str = "phone"

    @property
    def series(self) -> dict[str, Entries]:
        """Those of one device alone."""
        return self.motion.get(self.read_from, {})

    @property
    def rows(self) -> int:
        return sum(
            len(each.times_ns) for series in self.motion.values() for each in series.values()
        )


def parse_message(body: bytes, agent: str = "") -> Message:
    try:
        message = json.loads(body)
    except (ValueError, RecursionError) as error:
        raise DataError("the body is not JSON: push from Sensor Logger") from error
    if not (isinstance(message, dict) and isinstance(message.get("payload"), list)):
        raise DataError("the body has no payload list: push from Sensor Logger")
    rows: dict[tuple[str, str], list[tuple[int, list[float]]]] = {}
    damaged = 0
    for entry in message["payload"]:
        try:
            for key, row in _parse_entry(entry).items():
                rows.setdefault(key, []).append(row)
        except (ValueError, TypeError, KeyError):
            damaged += 1
    motion: dict[str, dict[str, Entries]] = {}
    for (wearer, name), found in rows.items():
        motion.setdefault(wearer, {})[name] = Entries(
            np.array([t for t, _ in found], np.int64), np.array([v for _, v in found], float)
        )
    number = message.get("messageId")
    session, device = (str(message.get(key))[:100] for key in ("sessionId", "deviceId"))
    return Message(number if type(number) is int else 0, session, device, motion, damaged, agent)


def _parse_entry(entry: Any) -> dict[tuple[str, str], tuple[int, list[float]]]:
    """By device and sensor. Empty for a sensor that is not used."""
    if not isinstance(entry["name"], str):
        raise TypeError
    worn = worn_sensor(entry["name"])
    name = worn.removeprefix("watch") or entry["name"]
    if worn in (WRIST, HEADPHONE):
        sensors = _fused_sensors(entry["values"], worn)
    elif name in _NAMES:
        sensors = {name: _axes(entry["values"], "xyz")}
    else:
        return {}
    if not 0 <= entry["time"] < 1 << 62:
        raise ValueError
    return {(device_of(worn), name): (int(entry["time"]), axes) for name, axes in sensors.items()}


def _fused_sensors(values: Any, worn: str) -> dict[str, list[float]]:
    free, gravity = (
        _axes(values, [name + axis for axis in "XYZ"]) for name in ("acceleration", "gravity")
    )
    if worn == WRIST:
        # A watch gives g with Apple's sign, or else m/s² with ours. Its gravity shows which.
        size = math.hypot(*gravity)
        scale = -GRAVITY_MPS2 if size < 3 else 1.0
        if not 0.8 < size * abs(scale) / GRAVITY_MPS2 < 1.2:
            raise ValueError
        free, gravity = ([scale * value for value in axes] for axes in (free, gravity))
    sensors = {"accelerometer": free, "gravity": gravity}
    if "rotationRateX" in values:  # The app's older versions have none for headphones.
        sensors["gyroscope"] = _axes(values, ["rotationRate" + axis for axis in "XYZ"])
    return sensors


def _axes(values: Any, keys: Sequence[str]) -> list[float]:
    axes = [values[key] for key in keys]
    if not all(type(value) in (int, float) and abs(value) < _LARGEST_VALUE for value in axes):
        raise ValueError
    return axes


def offered_sensors(messages: Sequence[Message]) -> list[str]:
    names = {name for message in messages for name in message.series}
    return [s for s, recipes in RECIPES.items() if any(names >= set(r) for r in recipes)]


def has_started(messages: Sequence[Message]) -> bool:
    """Whether a sensor that these messages lack can be taken to be switched off."""
    series = [found for message in messages for found in message.series.values()]
    span_ns = int(np.ptp(np.concatenate([s.times_ns for s in series]))) if series else 0
    return span_ns >= _STARTING_NS or len(messages) >= 100
