"""A recording, as a sensor with its own rate and its own clock would have sampled it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edgehar.base.aligning import resampled
from edgehar.base.arrays import Floats, Int16s
from edgehar.base.channels import find_triads
from edgehar.base.errors import DataError
from edgehar.base.recording import Recording
from edgehar.base.timing import max_gap_s

_LONGEST_PAUSE_S = 2.0


def elapsed_s(times_s: Floats) -> Floats:
    """Times from 0 that never go back. A jump of the clock, either way, becomes a short pause."""
    steps_s = np.diff(times_s, prepend=times_s[:1])
    jumps = ~((steps_s >= 0) & (steps_s <= _LONGEST_PAUSE_S))
    if not jumps.any():
        return times_s - times_s[:1]
    return np.cumsum(np.where(jumps, _LONGEST_PAUSE_S * (np.abs(steps_s) > 0.1), steps_s))


def drifted(recording: Recording, drift_ppm: float) -> Recording:
    """The same stamps, on samples taken when a clock that is off showed those times."""
    if not drift_ppm:
        return recording
    times_s = elapsed_s(recording.times_s)
    true_s = times_s / (1 + drift_ppm / 1e6)
    return replace(recording, samples=resampled(true_s, times_s, recording.samples, np.inf))


def mirrored(recording: Recording) -> Recording:
    """As Arduino's libraries give a Nano 33 BLE's axes: x is reversed in both sensors."""
    signs = np.ones(len(recording.channels))
    signs[[t.columns[0] for t in find_triads(recording.channels) if t.sensor != "mag"]] = -1
    return replace(recording, samples=recording.samples * signs)


def sampled(recording: Recording, sensors: Sequence[str], rate_hz: float) -> tuple[Floats, Floats]:
    """The times from 0 and the x, y and z of each sensor, of the recording's first IMU.

    A gyroscope that the recording lacks reads 0, if it comes second. Gaps stay gaps.
    """
    triads = find_triads(recording.channels)
    first = next((triad for triad in triads if triad.sensor == sensors[0]), None)
    if first is None:
        raise DataError(
            f"{recording.name} has no {sensors[0]}_x, _y and _z for this device to send: "
            "play it with --device text"
        )
    samples = np.zeros((len(recording), 3 * len(sensors)))
    for triad in triads:
        if triad.place == first.place and triad.sensor in sensors:
            at = 3 * sensors.index(triad.sensor)
            samples[:, at : at + 3] = recording.samples[:, list(triad.columns)]
    is_whole = np.isfinite(samples).all(axis=1)
    if not is_whole.any():
        raise DataError(f"{recording.name} has no whole sample: play it with --device text")
    times_s = elapsed_s(recording.times_s[is_whole])
    wanted_s = np.arange(int(times_s[-1] * rate_hz + 1e-3) + 1, dtype=np.float64) / rate_hz
    even = resampled(wanted_s, times_s, samples[is_whole], max_gap_s(recording.rate_hz))
    is_kept = np.isfinite(even).all(axis=1)
    return wanted_s[is_kept], even[is_kept]


def to_int16(values: Floats) -> Int16s:
    """Counts, saturated as a sensor's are."""
    return np.clip(np.rint(values), -32768, 32767).astype("<i2")
