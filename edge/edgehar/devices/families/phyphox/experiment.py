"""Which of an experiment's buffers hold which sensor, as `/config` tells. No I/O."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from edgehar.base.errors import DataError, DeviceError

# Only these tell the sensors apart: with gravity or without, the stock buffers are called accX.
_SOURCES = {
    "acc": "accelerometer",
    "linacc": "linear_acceleration",
    "gyro": "gyroscope",
    "mag": "magnetic_field",
}
SENSORS = tuple(_SOURCES)
_TITLES = {"acc": "Acceleration with g", "linacc": "Acceleration (without g)", "gyro": "Gyroscope"}
_SHORTEST_BUFFER = 64  # It has to last from one request to the next.


@dataclass(frozen=True)
class Experiment:
    title: str
    outputs: dict[str, dict[str, str]]  # by source: the buffer of each component
    sizes: dict[str, int]  # 0 for no limit
    shared: frozenset[str]  # buffers that several outputs write to

    @classmethod
    def described_by(cls, config: Any) -> "Experiment":
        outputs: dict[str, dict[str, str]] = {}
        writers: Counter[str] = Counter()
        try:
            for each in config["inputs"]:
                pairs = [pair for output in each.get("outputs", ()) for pair in output.items()]
                writers.update(str(name) for _, name in pairs)
                outputs.setdefault(each["source"], {key: str(name) for key, name in pairs})
            sizes = {each["name"]: int(each["size"]) for each in config.get("buffers", ())}
            title = "".join(filter(str.isprintable, str(config.get("title", ""))[:60]))
        except (TypeError, KeyError, AttributeError, ValueError, OverflowError) as error:
            raise DeviceError("its answer describes no experiment") from error
        return cls(title, outputs, sizes, frozenset(n for n in writers if writers[n] > 1))

    def usual_sensors(self) -> list[str]:
        """Where no model says. With none of them it is acceleration, so that its lack is told."""
        offered = [sensor for sensor in SENSORS[:3] if _SOURCES[sensor] in self.outputs]
        return [s for s in offered if s != "linacc" or "acc" not in offered] or ["acc"]

    def buffers(self, sensors: Sequence[str]) -> list[list[str]]:
        """The names of each sensor's time, x, y and z."""
        if missing := [sensor for sensor in sensors if _SOURCES[sensor] not in self.outputs]:
            names = " and no ".join(_SOURCES[sensor] for sensor in missing)
            is_free = "acc" in missing and _SOURCES["linacc"] in self.outputs
            own = f"an experiment with {' and '.join(_SOURCES[sensor] for sensor in sensors)}"
            remedy = f'"{_TITLES[sensors[0]]}"' if set(_TITLES) >= {*sensors} else own
            raise self._unfit(
                f"has no {names}" + " (its acceleration is without gravity)" * is_free,
                f"make {own}, with + in the app" if sensors[1:] else f"open {remedy}",
            )
        return [self._buffers_of(_SOURCES[sensor]) for sensor in sensors]

    def _buffers_of(self, source: str) -> list[str]:
        names = [self.outputs[source].get(component, "") for component in "txyz"]
        if not all(names) or self.shared & set(names):
            raise self._unfit(f"lacks part of its {source}", "give t, x, y and z a buffer each")
        size, *others = {self.sizes.get(name, 0) for name in names}
        if others or 0 < size < _SHORTEST_BUFFER:  # Values are paired by their place.
            raise self._unfit(
                f"keeps too few values of its {source}", "give its four buffers the size 0"
            )
        return names

    def _unfit(self, cause: str, remedy: str) -> DataError:
        return DataError(f'phyphox\'s experiment "{self.title}" {cause}: {remedy}')
