"""What gravity and stillness reveal about one IMU."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.base.channels import find_triads, sensor_channels
from edgehar.base.physics import Level

# A sensor on a table stays well under these spreads; one in a steady hand does not.
_STILL_MPS2 = 0.15
_STILL_RADPS = 0.02
_LARGEST_BIAS_RADPS = 0.35  # An MPU-6050 may be 20 deg/s off. More is a steady turn.


@dataclass(frozen=True)
class Imu:
    place: str
    gravity_mps2: float | None
    gyro_bias_radps: tuple[float, ...] | None  # None if it has no gyroscope, or never lay still.
    has_gyro: bool
    is_frozen: bool
    handedness: str | None  # right or left; None if its motion doesn't show it.


def inspect_imus(
    channels: Sequence[str],
    samples: Floats,
    rate_hz: float,
    frozen: Collection[str],
    hands: Mapping[str, str | None],
) -> list[Imu]:
    places: dict[str, dict[str, Floats]] = {}
    for triad in find_triads(channels):
        places.setdefault(triad.place, {})[triad.sensor] = samples[:, triad.columns]
    return [
        _inspect(place, sensors, rate_hz, frozen, hands.get(place))
        for place, sensors in places.items()
    ]


def _inspect(
    place: str,
    sensors: dict[str, Floats],
    rate_hz: float,
    frozen: Collection[str],
    hand: str | None,
) -> Imu:
    acc, gyro = sensors.get("acc"), sensors.get("gyro")
    return Imu(
        place,
        None if acc is None or not len(acc) else round(Level.of(acc).steady, 2),
        None if gyro is None else _bias(gyro, acc, max(8, round(rate_hz))),
        gyro is not None,
        any(name in frozen for name in sensor_channels(*sensors, place=place)),
        hand,
    )


def _bias(gyro: Floats, acc: Floats | None, length: int) -> tuple[float, ...] | None:
    """The mean over every stretch of `length` rows in which the sensor lay still."""
    whole = len(gyro) // length * length
    turning = gyro[:whole].reshape(-1, length, 3)
    is_still = turning.std(axis=1).max(axis=1) < _STILL_RADPS
    is_still &= np.abs(turning.mean(axis=1)).max(axis=1) < _LARGEST_BIAS_RADPS
    if acc is not None:
        is_still &= acc[:whole].reshape(-1, length, 3).std(axis=1).max(axis=1) < _STILL_MPS2
    if not is_still.any():
        return None
    return tuple((turning[is_still].mean(axis=(0, 1)).round(4) + 0.0).tolist())
