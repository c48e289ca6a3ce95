"""How regularly and how hard an accelerometer moves, whichever way it is turned.

Sums of products are under 2**46 and are taken in float64. They are scaled and divided in int64.
"""

from dataclasses import dataclass

import numpy as np

from edgehar.base.arrays import Floats, Int16s, Int64s
from edgehar.base.channels import accelerometers
from edgehar.base.errors import ModelError
from edgehar.base.fields import Fields, Stored
from edgehar.stages.c_kernel import CArray, CBuffer, CKernel
from edgehar.stages.features.feature_set import FeatureSet
from edgehar.stages.features.shape import ONE, ratio, rising, sums
from edgehar.stages.features.standard import MAGNITUDE_MACS, SUMS_PER_SAMPLE, log2_q4
from edgehar.stages.layout import FULL_SCALE, Layout
from edgehar.stages.work import Work

_LAG_COUNT = 24
_LONGEST_LAG = 0.3  # of the window
_QUARTERS = 4
_SIGNALS = 5  # x, y, z, the vertical and the magnitude
_SUMMARIES = 3 * 3 + 6 + _QUARTERS + 2


@dataclass(frozen=True, eq=False)
class RhythmFeatures(FeatureSet):
    """`//` rounds down, `g` is each axis's `sum // window`, and `|g|` is `isqrt(sum(g²))`.

    An accelerometer gives two more signals, both clipped to ±32767: the vertical,
    `sum(axis * (4096 * g // (|g| + 1))) // 4096`, and the magnitude, `isqrt(x² + y² + z²)`.

    A signal's power at a lag is `sum((s[i + lag] - s[i])²) // (window - lag)`, which dips where the
    motion repeats. Its level, `2 * sum((s - sum(s) // window)²) // window`, is what the power would
    be if it never did. The horizontal's are the axes' together less the vertical's, or 0.

    The horizontal, the vertical and the magnitude each give `log2_q4` of their level; that of each
    lag's power, less the level's; the least of those; and their deepest fall from an earlier lag.
    Then come:

    - `|g|`, clipped; the magnitude's mean, minimum and maximum; its samples above the mean;
      and whether it rises faster than it falls, as in the shape features, at the first lag;
    - `log2_q4` of the axes' squared steps in each quarter of the window, in ascending order;
    - whether the motion keeps to a line or a plane: with the axes' covariances scaled as
      `4096 * c // (trace + 1)`, `log2_q4` of the sum of their principal minors and of their
      determinant, each taken as 0 if it is less.
    """

    layout: Layout
    axes: Int16s  # (accelerometers, 3)
    lags: Int16s  # in samples

    @classmethod
    def for_layout(cls, layout: Layout) -> "RhythmFeatures":
        axes = [triad.columns for triad in accelerometers(layout.channels)]
        if not axes:
            raise ModelError(
                "the rhythm features need an accelerometer's three axes: choose other --features"
            )
        lags = np.arange(1, _LAG_COUNT + 1) * (_LONGEST_LAG * layout.window / _LAG_COUNT)
        distinct = np.unique(np.maximum(np.rint(lags), 1))
        return cls(layout, np.array(axes, np.int16), distinct.astype(np.int16))

    @property
    def count(self) -> int:
        return len(self.axes) * (3 * len(self.lags) + _SUMMARIES)

    def extract(self, windows: Int16s) -> Floats:
        window = self.layout.window
        axes = windows.transpose(0, 2, 1)[:, self.axes].reshape(-1, 3, window).astype(np.float64)
        gravity = np.floor(axes.sum(axis=2) / window)[:, None]
        length = np.floor(np.sqrt(sums(gravity, gravity)))
        vertical = np.floor(ratio(gravity, length[:, None] + 1) @ axes / ONE)
        magnitude = np.floor(np.sqrt(np.square(axes).sum(axis=1, keepdims=True)))
        signals = np.hstack([axes, np.hstack([vertical, magnitude]).clip(-FULL_SCALE, FULL_SCALE)])
        magnitude = signals[:, -1]
        means = np.floor(signals.sum(axis=2) / window)
        centred = signals - means[..., None]
        rows = [
            self._repetition(signals, centred).reshape(len(axes), -1),
            np.minimum(length, FULL_SCALE),
            np.c_[means[:, -1], magnitude.min(axis=1), magnitude.max(axis=1)],
            (centred[:, -1:] > 0).sum(axis=2),
            rising(signals[:, -1:], int(self.lags[0])),
            _quarters(axes),
            _flatness(centred[:, :3]),
        ]
        return np.hstack(rows, dtype=np.float64).reshape(len(windows), self.count)

    def _repetition(self, signals: Floats, centred: Floats) -> Int64s:
        slopes = (signals[..., lag:] - signals[..., :-lag] for lag in self.lags.tolist())
        totals = np.dstack([2 * sums(centred, centred), *(sums(each, each) for each in slopes)])
        powers = np.floor(totals / (self.layout.window - np.r_[0, self.lags]))
        powers[:, 2] = np.maximum(powers[:, :3].sum(axis=1) - powers[:, 3], 0)
        logs = log2_q4(powers[:, 2:])
        relative = logs[..., 1:] - logs[..., :1]
        falls = np.maximum.accumulate(relative, axis=2) - relative
        return np.dstack([logs[..., 0], relative, relative.min(axis=2), falls.max(axis=2)])

    def store(self) -> Stored:
        return {"form": "rhythm", "axes": self.axes, "lags": self.lags}

    @classmethod
    def restore(cls, fields: Fields, layout: Layout) -> "RhythmFeatures":
        axes = fields.array("axes", np.int16, (None, 3), (0, len(layout.channels) - 1))
        lags = fields.array("lags", np.int16, (None,), (1, layout.window - 1))
        if not len(axes) or not len(lags):
            raise fields.fault("lags" if len(axes) else "axes", "one or more")
        return cls(layout, axes, lags)

    def work(self) -> Work:
        window, tables = self.layout.window, self.axes.nbytes + self.lags.nbytes
        steps = _SIGNALS * int((window - self.lags).sum())
        # The vertical, the levels, the quarters, the covariances and the rise.
        per_sample = MAGNITUDE_MACS + 3 + _SIGNALS + 3 + 3 + 2
        return Work(
            macs=len(self.axes) * (steps + per_sample * window),
            other_operations=len(self.axes) * (steps + SUMS_PER_SAMPLE * window) + self.count,
            weight_bytes=tables,
            ram_bytes=4 * window + 2 * self.count,
            moved_bytes=2 * (self.axes.size * window + self.count) + tables,
        )

    def c_kernel(self) -> CKernel:
        return CKernel(
            "rhythm",
            {
                "length": self.layout.window,
                "sensor_count": len(self.axes),
                "lag_count": len(self.lags),
                "axes": CArray("rhythm_axes", "uint8_t", self.axes),
                "lags": CArray("rhythm_lags", "int16_t", self.lags),
            },
            [CBuffer("derived", "int16_t", 2 * self.layout.window)],
        )


def _quarters(axes: Floats) -> Int64s:
    size = (axes.shape[2] - 1) // _QUARTERS
    steps = np.square(np.diff(axes))[..., : size * _QUARTERS]
    return np.sort(log2_q4(steps.reshape(len(axes), 3, _QUARTERS, size).sum(axis=(1, 3))))


def _flatness(centred: Floats) -> Int64s:
    products = centred @ centred.transpose(0, 2, 1)
    scaled = ratio(products, products.trace(axis1=1, axis2=2)[:, None, None] + 1)
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = scaled.transpose(1, 2, 0)
    minors = xx * yy + xx * zz + yy * zz - xy * xy - xz * xz - yz * yz
    determinant = xx * yy * zz + 2 * xy * xz * yz - xx * yz * yz - yy * xz * xz - zz * xy * xy
    return log2_q4(np.maximum(np.c_[minors, determinant], 0))
