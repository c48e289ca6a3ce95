"""What WISDM and DSADS lack, made from their own recordings: short bouts, and rides."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.signal import lfilter, resample_poly
from scipy.spatial.transform import Rotation

from edgehar.base.arrays import Floats
from edgehar.base.recording import Recording

BOUTS, BOUT_S, CHANGE_S = 12, (3, 12), (0.4, 1.5)


def excerpt(recording: Recording, seconds: float, rng: np.random.Generator) -> Recording:
    rows = min(len(recording), round(seconds * recording.rate_hz))
    start = rng.integers(len(recording) - rows + 1)
    return recording.cut(start, start + rows)


def short_bouts(sources: Sequence[Recording], rng: np.random.Generator) -> Recording:
    """Excerpts of one person's recordings, each of which eases into the next.

    The sets hold minutes of one activity at a time, but people take ten steps and stop.
    """
    first = sources[0]
    names = tuple(sorted({name for source in sources for name in source.label_names}))
    samples, codes = first.samples[:0], first.label_codes[:0]
    for index in rng.integers(len(sources), size=BOUTS):
        bout = excerpt(sources[index], rng.uniform(*BOUT_S), rng)
        own = np.array([names.index(name) for name in bout.label_names])[bout.label_codes]
        rows = min(len(samples), len(bout), round(rng.uniform(*CHANGE_S) * first.rate_hz))
        kept = len(samples) - rows
        change = _eased(samples[kept:], bout.samples[:rows])
        samples = np.vstack([samples[:kept], change, bout.samples[rows:]])
        codes = np.concatenate([codes[: kept + rows // 2], own[rows // 2 :]])
    times_s = np.arange(len(samples)) / first.rate_hz
    return replace(first, samples=samples, times_s=times_s, label_names=names, label_codes=codes)


def _eased(before: Floats, after: Floats) -> Floats:
    """The acceleration turns from one to the other, and keeps its length as gravity does."""
    shares = (1 - np.cos(np.linspace(0, np.pi, len(before)))[:, None]) / 2
    mixed = before + shares * (after - before)
    lengths = [np.linalg.norm(x[:, :3], axis=1, keepdims=True) for x in (before, after, mixed)]
    mixed[:, :3] *= (lengths[0] + shares * (lengths[1] - lengths[0])) / np.maximum(lengths[2], 0.1)
    return mixed


def shaking(rows: int, rate_hz: float, rng: np.random.Generator) -> Floats:
    """In a vehicle, with z up: a rough road rings its suspension, and it turns and brakes."""
    noise = rng.normal(size=(4, rows, 3))
    hz = rng.uniform(0.8, 3)
    pole = np.exp(-np.pi * hz / rate_hz / rng.uniform(0.7, 3))
    road = np.exp(lfilter([1], [1, -0.97], noise[0, :, :1], axis=0) * rng.uniform(0, 0.2))
    ringing = [1, -2 * pole * np.cos(2 * np.pi * hz / rate_hz), pole * pole]
    body = lfilter([1], ringing, noise[1] * road, axis=0)
    shaken = body / body.std(axis=0) * [*rng.random(2), 1] + noise[2] * road * rng.uniform(0.1, 1)
    steering = lfilter([0.2], [1, -0.98], noise[3], axis=0) * [1, 1, 0] * rng.uniform(0, 1.5)
    return 0.15 * 8.7 ** rng.random() * shaken + steering


def on_a_ride(seated: Recording, rng: np.random.Generator) -> Recording:
    """As if the seat were a vehicle's."""
    up = lfilter([0.2], [1, -0.8], seated.samples[:, :3], axis=0)
    ahead = np.cross(up, rng.normal(size=3))
    frames = np.stack([ahead, np.cross(up, ahead), up], axis=1)
    frames /= np.linalg.norm(frames, axis=2, keepdims=True)
    samples = seated.samples.copy()
    samples[:, :3] += np.einsum("na,nac->nc", shaking(len(seated), seated.rate_hz, rng), frames)
    return replace(seated, samples=samples)


def halting(walk: Recording, rng: np.random.Generator) -> Recording:
    """Softer, slower and less even, as indoors or in old age. The sets' people stride out."""
    fine = resample_poly(walk.samples, 4, 1, padtype="line")
    drift = lfilter([1], [1, -0.9], rng.normal(0, rng.uniform(0, 0.06), (2, len(walk))))
    paces = rng.uniform(0.75, 1.05) * np.exp(drift[0])
    rows = np.minimum(4 * np.cumsum(paces), len(fine) - 1).astype(int)
    mean = walk.samples.mean(axis=0)
    strengths = rng.uniform(0.35, 0.9) * np.exp(2 * drift[1, :, None])
    return replace(walk, samples=mean + (fine[rows] - mean) * strengths)


def rolled(recording: Recording, rng: np.random.Generator) -> Recording:
    """Of an accelerometer, with the forearm turned about its length."""
    turn = Rotation.from_euler("x", rng.normal(0, 35), degrees=True)
    return replace(recording, samples=turn.apply(recording.samples))


def exercise(still: Recording, rng: np.random.Generator) -> Recording:
    """Slow, wide repetitions: the arm of someone who kept still now swings and pushes."""
    step_s = 1 / still.rate_hz
    drift = lfilter([1], [1, -0.97], rng.normal(0, rng.uniform(0, 0.04), len(still)))
    phases = 2 * np.pi * np.cumsum(rng.uniform(0.2, 0.8) * np.exp(drift)) * step_s
    sharpness = rng.uniform(0.3, 2)
    stroke = np.tanh(sharpness * np.sin(phases + rng.uniform(-0.4, 0.4) * np.sin(phases)))
    stroke = stroke[:, None] / np.tanh(sharpness) / 2
    axis, arm, push = Rotation.random(3, rng).apply([1, 0, 0])
    width = rng.random()  # What hardly turns travels instead.
    turns = Rotation.from_rotvec(stroke * axis * width * np.radians(170))
    places_m = turns.apply(arm * rng.uniform(0.1, 0.6)) + stroke * push * 0.7 * (1 - width)
    moved = np.gradient(np.gradient(places_m, step_s, axis=0), step_s, axis=0)
    mean = still.samples.mean(axis=0)
    samples = (still.samples - mean) * rng.uniform(0.5, 3)
    samples[:, :3] += turns.apply(mean[:3] + moved, inverse=True)
    spin = np.gradient(turns.as_rotvec(), step_s, axis=0)
    samples[:, 3:] += spin[:, : samples.shape[1] - 3]
    return replace(still, samples=samples)
