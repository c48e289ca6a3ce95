"""A recording as other devices would have made it, of people with other paces and strengths."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.base.channels import GRAVITY_MPS2
from edgehar.base.loading import require
from edgehar.base.recording import Recording
from edgehar.stages.layout import Layout
from edgehar.stages.resampling.grid import Grid
from edgehar_train.data.augment import Augmentation
from edgehar_train.data.resampling import resample
from edgehar_train.data.soundness import trusted

LOWEST_RATE_HZ = 12.5
# The clips vary in pace and strength already. No maker's axes can be relied on.
MOUNTING = Augmentation(gain=0.0, pace=0.0, stray=0.1)

_RATES_HZ = (LOWEST_RATE_HZ, LOWEST_RATE_HZ, 16.0, 20.0, 25.0, 50.0, 100.0)
_ENOUGH_WINDOWS, _FEWEST_COPIES, _MOST_COPIES = 40_000, 2, 24
_FINE = 4  # Samples are made between the recorded ones, so that a device can take any of them.
_CLIP_WINDOWS = 4  # One device makes about this many windows' length, and then comes another.
_PACE, _STRENGTH = 0.12, 0.25  # standard deviations of the logarithms
_POSTURE_HZ = 0.3  # What is slower is gravity's, and is no stronger for a vigorous wearer.
_CUT_OFFS_HZ = (2.5, 25.0)
_SCALE_ERROR = 0.02
# By sensor, in SI units: the ranges that parts have, the deviation of the zero, the most noise.
_PARTS = {
    "acc": (GRAVITY_MPS2 * np.array([2, 4, 8, 16]), 0.25, 0.08),
    "gyro": (np.radians([250, 500, 1000, 2000]), 0.02, 0.01),
}
_BITS = (8, 10, 12, 14, 16)
_COARSEST_SHARE = 1 / 128  # of the smallest span: eight bits at ±4 g


def copies_for(window_count: int) -> int:
    """A small set needs more copies to meet as many devices."""
    return int(np.clip(_ENOUGH_WINDOWS // window_count, _FEWEST_COPIES, _MOST_COPIES))


def on_other_devices(
    recording: Recording, layout: Layout, copies: int, rng: np.random.Generator
) -> Iterator[Recording]:
    """Unbroken clips at the model's rate, which cover the recording `copies` times."""
    signal = require("scipy.signal")
    rate_hz = min(recording.rate_hz, _FINE * layout.rate_hz)
    for whole in resample(trusted(recording, layout), layout.channels, rate_hz):
        windows = len(whole) / rate_hz / (layout.window / layout.rate_hz)
        if windows < 1:
            continue
        fine = signal.resample_poly(whole.samples, _FINE, 1, padtype="edge", window=("kaiser", 8))
        fine = fine[: _FINE * (len(whole) - 1) + 1]
        slow = signal.butter(2, min(_POSTURE_HZ, rate_hz), fs=_FINE * rate_hz, output="sos")
        posture = signal.sosfiltfilt(slow, fine, axis=0, padlen=0)
        clips = max(1, round(windows / _CLIP_WINDOWS))
        for rows in np.array_split(np.arange(len(fine)), clips) * copies:
            moved = posture[rows] + (fine[rows] - posture[rows]) * rng.lognormal(0, _STRENGTH)
            paced_hz = _FINE * rate_hz * rng.lognormal(0, _PACE)
            samples = _sensed(moved, paced_hz, layout, rng)
            times_s = np.arange(len(samples)) / layout.rate_hz
            sources = np.minimum((rows[0] + times_s * paced_hz) / _FINE + 0.5, len(whole) - 1)
            yield replace(
                whole,
                samples=samples,
                times_s=times_s,
                rate_hz=layout.rate_hz,
                label_codes=whole.label_codes[sources.astype(np.intp)],
            )


def _sensed(motion: Floats, motion_hz: float, layout: Layout, rng: np.random.Generator) -> Floats:
    """Filtered, sampled and digitised by one device, then resampled as the runtime would."""
    signal = require("scipy.signal")
    pole = np.exp(-2 * np.pi * np.exp(rng.uniform(*np.log(_CUT_OFFS_HZ))) / motion_hz)
    for _ in range(rng.integers(3)):  # Some devices have no filter, and alias.
        motion = motion[0] + signal.lfilter([1 - pole], [1, -pole], motion - motion[0], axis=0)
    device_hz = min(float(rng.choice(_RATES_HZ)), _FINE * layout.rate_hz)
    places = np.arange(0, len(motion) - 1, motion_hz / device_hz)
    samples = np.stack([np.interp(places, np.arange(len(motion)), c) for c in motion.T], axis=1)
    for triad in layout.triads:
        if triad.sensor in _PARTS:
            columns = list(triad.columns)
            samples[:, columns] = _digitised(samples[:, columns], triad.sensor, rng)
    grid = Grid(0.0, device_hz, layout.rate_hz, samples.shape[1])
    return np.vstack([grid.push(samples, np.arange(len(samples)) / device_hz), grid.flush()])


def _digitised(values: Floats, sensor: str, rng: np.random.Generator) -> Floats:
    ranges, zero, noise = _PARTS[sensor]
    limit = rng.choice(ranges)
    step = min(2 * limit / 2 ** rng.choice(_BITS), 2 * ranges[0] * _COARSEST_SHARE)
    values = values * rng.normal(1, _SCALE_ERROR, 3) + rng.normal(0, zero, 3)
    values += rng.normal(0, noise * rng.random() ** 2, values.shape)
    digitised: Floats = np.clip(np.rint(values / step) * step, -limit, limit)
    return digitised
