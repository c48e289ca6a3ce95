"""What a user may say about a file or a stream that doesn't say it itself."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from edgehar.base.errors import UsageError

ACCEL_UNITS = ("g", "mg", "m/s2")
GYRO_UNITS = ("deg/s", "rad/s")
TIME_UNITS = ("s", "ms", "us", "ns")


@dataclass(frozen=True)
class ReadOptions:
    rate_hz: float | None = None
    accel_unit: str | None = None  # g, mg or m/s2
    gyro_unit: str | None = None  # deg/s or rad/s
    accel_range_g: float | None = None  # the full scale of raw 16-bit counts
    gyro_range_dps: float | None = None
    columns: tuple[str, ...] | None = None  # `-` skips one
    axes: tuple[str, ...] | None = None  # as in ("y", "-x", "z")
    plain_channels: tuple[str, ...] = ()  # other columns to keep, where they exist
    time_unit: str | None = None  # s, ms, us or ns
    sensor_id: str | None = None  # one of several devices whose rows share a file
    label_table: str | None = None  # a file of start, end and label
    sketch: str | None = None  # the name of the example sketch that printed it
    date_order: str | None = None  # dmy or mdy
    model_channels: tuple[str, ...] | None = None  # They name bare numbers, if nothing else does.

    def __post_init__(self) -> None:
        for flag, unit, units in (
            ("--accel-unit", self.accel_unit, ACCEL_UNITS),
            ("--gyro-unit", self.gyro_unit, GYRO_UNITS),
            ("--time-unit", self.time_unit, TIME_UNITS),
        ):
            if unit not in (None, *units):
                raise UsageError(f"{flag} can't be {unit!r}: choose from {', '.join(units)}")
        for flag, number in (
            ("--rate", self.rate_hz),
            ("--accel-range", self.accel_range_g),
            ("--gyro-range", self.gyro_range_dps),
        ):
            if number is not None and not (math.isfinite(number) and 1e-6 < number < 1e9):
                raise UsageError(f"{flag} can't be {number}: give a number from 1e-6 to 1e9")
        if self.accel_unit and self.accel_range_g:
            raise UsageError(
                "--accel-range is for raw counts, which have no --accel-unit: drop one"
            )
        if self.gyro_unit and self.gyro_range_dps:
            raise UsageError("--gyro-range is for raw counts, which have no --gyro-unit: drop one")
        if self.axes is not None:
            letters = sorted(axis[1:] if axis[:1] in "+-" else axis for axis in self.axes)
            if letters != ["x", "y", "z"]:
                raise UsageError(
                    f"--axes can't be {','.join(self.axes)}: name x, y and z once each, "
                    "as in y,-x,z"
                )


def name_tuple(names: Sequence[str] | None) -> tuple[str, ...] | None:
    """For a keyword that takes a list of names, or one text with commas between them."""
    names = names.split(",") if isinstance(names, str) else names
    return None if names is None else tuple(name.strip() for name in names)
