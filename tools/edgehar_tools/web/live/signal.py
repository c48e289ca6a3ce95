"""The last seconds of a stream, thinned for the scrolling plots."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.base.channels import parse_axis
from edgehar.base.labels import printable
from edgehar.base.source import Block

SIGNAL_S = 10.0
_PLOTTED_HZ = 50.0
_SENSORS = {
    "acc": ("Acceleration", "m/s²"),
    "linacc": ("Acceleration without gravity", "m/s²"),
    "gyro": ("Rotation", "rad/s"),
    "mag": ("Magnetic field", "µT"),
}


class Signal:
    def __init__(self, channels: Sequence[str], rate_hz: float) -> None:
        self.plots = plots_of(channels)
        self._rate_hz, self._plotted_hz = rate_hz, min(rate_hz, _PLOTTED_HZ)
        self._points = np.empty((0, len(channels)))
        self._last_slot = math.nan
        self._samples_seen = self._points_made = 0

    def add(self, block: Block) -> Floats:
        """It must hold samples. Gives their times."""
        times_s = block.times_s
        if times_s is None:
            times_s = (self._samples_seen + np.arange(len(block.samples))) / self._rate_hz
        slots = np.floor(times_s * self._plotted_hz + 0.25)
        points = block.samples[np.diff(slots, prepend=self._last_slot) != 0]
        self._last_slot = slots[-1]
        if block.after_break:
            # A point is skipped, so that the page too drops the signal from before the break.
            self._points, self._points_made = self._points[:0], self._points_made + 1
        kept = math.ceil(1.2 * SIGNAL_S * self._plotted_hz)
        self._points = np.concatenate([self._points, points[-kept:]])[-kept:]
        self._points_made += len(points)
        self._samples_seen += len(block.samples)
        return times_s

    def since(self, points_known: int) -> dict[str, Any]:
        fresh = min(max(self._points_made - points_known, 0), len(self._points))
        return {
            "end": self._points_made,
            "rate_hz": self._plotted_hz,
            "span_s": SIGNAL_S,
            "points": listed(self._points[len(self._points) - fresh :]),
        }


def listed(values: Floats) -> list[list[float | None]]:
    """For JSON, which has no NaN."""
    rounded: Any = values.round(3).astype(object)
    rounded[~np.isfinite(values)] = None
    return list(rounded.tolist())


def plots_of(channels: Sequence[str]) -> list[dict[str, Any]]:
    """One plot for each sensor, and one for each plain channel."""
    columns: dict[tuple[str, str], dict[str, int]] = {}
    for column, name in enumerate(channels):
        if axis := parse_axis(name):
            title, unit = _SENSORS[axis.sensor]
            title = f"{title}, {axis.place}" if axis.place else title
            columns.setdefault((title, unit), {})[axis.axis] = column
        else:
            columns[name, ""] = {"": column}
    return [
        {"title": printable(title), "unit": unit, "lines": list(lines.items())}
        for (title, unit), lines in columns.items()
    ]
