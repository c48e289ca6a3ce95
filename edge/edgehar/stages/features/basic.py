"""The basic features: no spectrum, root or 64-bit sum, so that their C is a quarter as large."""

from dataclasses import dataclass

import numpy as np

from edgehar.base.arrays import Floats, Int16s
from edgehar.base.fields import Fields, Stored
from edgehar.stages.c_kernel import CArray, CKernel
from edgehar.stages.features.feature_set import FeatureSet
from edgehar.stages.features.standard import SUMS_PER_SAMPLE, axis_pairs, log2_q4
from edgehar.stages.layout import Layout
from edgehar.stages.work import Work

_PER_CHANNEL, _SUMS_PER_PAIR = 5, 4


@dataclass(frozen=True, eq=False)
class BasicFeatures(FeatureSet):
    """`d` is a channel less `sum // window`, where `//` rounds down.

    Each channel in turn gives `sum // window`, the minimum, the maximum, `log2_q4(sum(|d|))` and
    `log2_q4(sum(|x[i+1] - x[i]|))`.

    Then each pair of channels gives how far they move together: `sum(|da|)` over the samples where
    `(da < 0) == (db < 0)`, divided by `sum(|da|) // 256 + 1` and rounded down.
    """

    layout: Layout
    pairs: Int16s  # (pairs, 2)

    @classmethod
    def for_layout(cls, layout: Layout) -> "BasicFeatures":
        return cls(layout, axis_pairs(layout))

    @property
    def count(self) -> int:
        return _PER_CHANNEL * len(self.layout.channels) + len(self.pairs)

    def extract(self, windows: Int16s) -> Floats:
        signals = windows.transpose(0, 2, 1).astype(np.float64, order="C")
        means = np.floor(signals.sum(axis=2) / self.layout.window)
        deviations = signals - means[..., None]
        sizes, is_low = np.abs(deviations), deviations < 0
        spreads, changes = sizes.sum(axis=2), np.abs(np.diff(signals)).sum(axis=2)
        own = [means, signals.min(axis=2), signals.max(axis=2), log2_q4(spreads), log2_q4(changes)]
        firsts, seconds = self.pairs.T
        together = (sizes[:, firsts] * (is_low[:, firsts] == is_low[:, seconds])).sum(axis=2)
        by_channel = np.dstack(own).reshape(len(windows), _PER_CHANNEL * len(self.layout.channels))
        return np.hstack([by_channel, together // (spreads[:, firsts] // 256 + 1)])

    def store(self) -> Stored:
        return {"form": "basic", "pairs": self.pairs}

    @classmethod
    def restore(cls, fields: Fields, layout: Layout) -> "BasicFeatures":
        last = len(layout.channels) - 1
        return cls(layout, fields.array("pairs", np.int16, (None, 2), (0, last)))

    def work(self) -> Work:
        window, channels = self.layout.window, len(self.layout.channels)
        sums = SUMS_PER_SAMPLE * channels + _SUMS_PER_PAIR * len(self.pairs)
        return Work(
            other_operations=sums * window + self.count,
            weight_bytes=self.pairs.nbytes,
            ram_bytes=2 * self.count,
            moved_bytes=2 * (channels * window + self.count) + self.pairs.nbytes,
        )

    def c_kernel(self) -> CKernel:
        return CKernel(
            "basic",
            {
                "length": self.layout.window,
                "channel_count": len(self.layout.channels),
                "pair_count": len(self.pairs),
                "pairs": CArray("pairs", "uint8_t", self.pairs),
            },
        )
