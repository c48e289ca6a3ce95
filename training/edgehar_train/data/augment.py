"""Plausible variations of training windows: another tilt, strength and pace."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edgehar.base.arrays import Floats, Int16s
from edgehar.stages.layout import FULL_SCALE, Layout

_Singles = NDArray[np.float32]


@dataclass(frozen=True)
class Augmentation:
    """Each figure is a standard deviation, drawn anew for each window.

    `orientation` is `fixed`; `wrist`, for either wrist and either way up, with z out of the
    watch's face; or `any`, for every turn and either side of the body.
    """

    orientation: str = "fixed"
    tilt_deg: float = 10.0  # about each axis
    gain: float = 0.1  # of the motion around each channel's mean
    pace: float = 0.1
    heading_deg: float = 45.0  # of the wearer against north, which only a magnetometer feels
    stray: float = 0.0  # The share of windows that are turned any way, whatever the `orientation`.

    def apply(self, windows: Int16s, layout: Layout, rng: np.random.Generator) -> Int16s:
        values: _Singles = windows.astype(np.float32)
        if self.pace:
            values = self._warp(values, rng)
        means = np.full((1, layout.window), 1 / layout.window, np.float32) @ values
        mixing = self._headings(layout, means[:, 0], rng) @ self.turns(layout, len(values), rng)
        gains = np.exp(rng.normal(0, self.gain, (len(values), 1, 1))).astype(np.float32)
        values = values @ (mixing * gains) + means @ (mixing * (1 - gains))
        np.clip(np.rint(values, out=values), -FULL_SCALE, FULL_SCALE, out=values)
        counts: Int16s = values.astype(np.int16)
        return counts

    def _warp(self, values: _Singles, rng: np.random.Generator) -> _Singles:
        """Replay each window at a pace that drifts; past its ends it is mirrored."""
        count, window, width = values.shape
        centred = np.linspace(-0.5, 0.5, window)
        paces = np.exp(rng.normal(0, self.pace, (count, 1)))
        drifts = rng.normal(0, self.pace, (count, 1))
        shares = 0.5 + paces * centred + drifts * (centred**2 - 0.25)
        places = (1 - np.abs(1 - np.abs(shares) % 2)) * (window - 1)
        # The nearest sample keeps the fast motion that interpolating would smooth away.
        rows = np.rint(places).astype(np.intp) + window * np.arange(count)[:, None]
        warped: _Singles = values.reshape(-1, width).take(rows, axis=0)
        return warped

    def _headings(self, layout: Layout, means: _Singles, rng: np.random.Generator) -> _Singles:
        """Turns each magnetometer about the gravity that the accelerometer beside it feels."""
        mixing = _identities(layout, len(means))
        gravity = {t.place: means[:, t.columns] for t in layout.triads if t.sensor == "acc"}
        compasses = [t for t in layout.triads if t.sensor == "mag" and t.place in gravity]
        if compasses:
            halves = rng.normal(0, np.radians(self.heading_deg) / 2, (len(means), 1))
            for triad in compasses:
                up = gravity[triad.place]
                up = up / np.maximum(np.linalg.norm(up, axis=1, keepdims=True), 1)
                columns = np.array(triad.columns)
                turns = _matrices(np.hstack([np.cos(halves), np.sin(halves) * up]))
                mixing[:, columns[:, None], columns] = turns
        return mixing

    def turns(self, layout: Layout, count: int, rng: np.random.Generator) -> _Singles:
        """One (channels, channels) matrix a window. Sensors at one place turn together."""
        mixing = _identities(layout, count)
        is_mirrored = rng.random(count) < (0 if self.orientation == "fixed" else 0.5)
        for place in dict.fromkeys(triad.place for triad in layout.triads):
            turns = self._rotations(count, rng)
            turns[is_mirrored, 0] *= -1
            for triad in (triad for triad in layout.triads if triad.place == place):
                # Spin is an axial vector: in a mirror it changes sign as well.
                signs = np.where(is_mirrored & (triad.sensor == "gyro"), -1, 1)[:, None, None]
                columns = np.array(triad.columns)
                mixing[:, columns[:, None], columns] = turns * signs
        return mixing

    def _rotations(self, count: int, rng: np.random.Generator) -> Floats:
        quaternions = rng.normal(size=(count, 4))
        if self.orientation != "any":
            as_worn = slice(round(self.stray * count), None)
            quaternions[as_worn] *= np.radians(self.tilt_deg) / 2
            quaternions[as_worn, 0] = 1
        rotations = _matrices(quaternions)
        if self.orientation == "wrist":
            rotations[rng.random(count) < 0.5, :2] *= -1
        return rotations


def backwards(windows: Int16s, layout: Layout) -> Int16s:
    """What the sensors would have felt of the same motion in reverse: only spin changes sign."""
    signs = np.ones(len(layout.channels), np.int16)
    signs[[c for triad in layout.triads if triad.sensor == "gyro" for c in triad.columns]] = -1
    return windows[:, ::-1] * signs


def _identities(layout: Layout, count: int) -> _Singles:
    return np.tile(np.eye(len(layout.channels), dtype=np.float32), (count, 1, 1))


def _matrices(quaternions: Floats) -> Floats:
    w, x, y, z = (quaternions / np.linalg.norm(quaternions, axis=1, keepdims=True)).T
    rotations: Floats = np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)],
            [2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)],
            [2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)],
        ]
    ).transpose(2, 0, 1)
    return rotations
