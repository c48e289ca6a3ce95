"""What a user may say about a file or a stream that doesn't say it itself."""

from dataclasses import dataclass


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
