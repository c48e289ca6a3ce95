"""The shape of a motion in time, which tells apart two that look alike in the standard features.

Sums are under 2**46 and are taken in float64. They are scaled and divided in int64.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from edgehar.base.arrays import Floats, Int16s
from edgehar.base.fields import Fields, Stored
from edgehar.stages.c_kernel import CArray, CBuffer, CKernel
from edgehar.stages.features.feature_set import FeatureSet
from edgehar.stages.features.standard import SUMS_PER_SAMPLE, axis_pairs
from edgehar.stages.layout import Layout
from edgehar.stages.work import Work

ONE = 4096


@dataclass(frozen=True, eq=False)
class ShapeFeatures(FeatureSet):
    """`d` is a channel less `sum // window`, its `norm` is `isqrt(sum(d²)) + 1`, `//` rounds down.

    Each channel in turn gives:

    - whether it rises faster than it falls: `4096 * sum(s * |s|) // (sum(s²) + 1)`, where `s` is
      `d[i + lags[0]] - d[i]`;
    - whether there is more jolting when it is high, where `j` is `|d[i+1] - d[i]|` summed over its
      `jolts`: `4096 * sum(j * (d[i] + d[i+1])) // (sum(j) + 1) // norm`.

    Then each pair of channels gives which of them leads, at each of the last two `lags`:
    `4096 * sum(da[i + lag] * db[i] - db[i + lag] * da[i]) // (norm_a * norm_b)`.
    """

    stands_alone: ClassVar[bool] = False  # It has no level or strength.

    layout: Layout
    jolts: Int16s  # (channels, 3): the axes of the first sensor at its place, or else itself
    pairs: Int16s  # (pairs, 2)
    lags: Int16s  # in samples: the slope's, and then the two leads'

    @classmethod
    def for_layout(cls, layout: Layout) -> "ShapeFeatures":
        lags = [max(1, layout.window // parts) for parts in (16, 32, 8)]
        jolts = np.arange(len(layout.channels), dtype=np.int16)[:, None].repeat(3, axis=1)
        for triad in layout.triads:
            jolts[list(triad.columns)] = next(
                t.columns for t in layout.triads if t.place == triad.place
            )
        return cls(layout, jolts, axis_pairs(layout), np.array(lags, np.int16))

    @property
    def count(self) -> int:
        return 2 * (len(self.layout.channels) + len(self.pairs))

    def extract(self, windows: Int16s) -> Floats:
        slope_lag, *lead_lags = self.lags.tolist()
        signals = windows.transpose(0, 2, 1).astype(np.float64, order="C")
        signals -= np.floor(signals.sum(axis=2, keepdims=True) / self.layout.window)
        norms = np.floor(np.sqrt(sums(signals, signals))) + 1

        jolts = np.abs(np.diff(signals))[:, self.jolts].sum(axis=2)
        levels = signals[..., 1:] + signals[..., :-1]
        jolted = np.floor(ratio(sums(jolts, levels), jolts.sum(axis=2) + 1) / norms)

        firsts, seconds = self.pairs.T
        leads = []
        for lag in lead_lags:
            products = signals[..., lag:] @ signals[..., :-lag].transpose(0, 2, 1)
            excess = products[:, firsts, seconds] - products[:, seconds, firsts]
            leads.append(ratio(excess, norms[:, firsts] * norms[:, seconds]))
        by_row = np.hstack([np.dstack([rising(signals, slope_lag), jolted]), np.dstack(leads)])
        return by_row.reshape(len(windows), self.count)

    def store(self) -> Stored:
        return {"form": "shape", "jolts": self.jolts, "pairs": self.pairs, "lags": self.lags}

    @classmethod
    def restore(cls, fields: Fields, layout: Layout) -> "ShapeFeatures":
        channel_count = len(layout.channels)
        return cls(
            layout,
            fields.array("jolts", np.int16, (channel_count, 3), (0, channel_count - 1)),
            fields.array("pairs", np.int16, (None, 2), (0, channel_count - 1)),
            fields.array("lags", np.int16, (3,), (1, layout.window - 1)),
        )

    def work(self) -> Work:
        window, channels = self.layout.window, len(self.layout.channels)
        slope_lag, *lead_lags = self.lags.tolist()
        lead_macs = 2 * len(self.pairs) * sum(window - lag for lag in lead_lags)
        tables = self.jolts.nbytes + self.pairs.nbytes + self.lags.nbytes
        return Work(
            macs=channels * (4 * window + 2 * (window - slope_lag)) + lead_macs,
            other_operations=SUMS_PER_SAMPLE * channels * window + self.count,
            weight_bytes=tables,
            ram_bytes=8 * channels + 2 * self.count,
            moved_bytes=2 * (channels * window + self.count) + tables,
        )

    def c_kernel(self) -> CKernel:
        channel_count = len(self.layout.channels)
        return CKernel(
            "shape",
            {
                "length": self.layout.window,
                "channel_count": channel_count,
                "pair_count": len(self.pairs),
                "jolts": CArray("jolts", "uint8_t", self.jolts),
                "pairs": CArray("pairs", "uint8_t", self.pairs),
                **dict(
                    zip(("slope_lag", "short_lag", "long_lag"), self.lags.tolist(), strict=True)
                ),
            },
            [CBuffer("sums", "int32_t", 2 * channel_count)],
        )


def rising(signals: Floats, lag: int) -> Floats:
    slopes = signals[..., lag:] - signals[..., :-lag]
    return ratio(sums(slopes, np.abs(slopes)), sums(slopes, slopes) + 1)


def sums(first: Floats, second: Floats) -> Floats:
    totals: Floats = np.einsum("nci,nci->nc", first, second)
    return totals


def ratio(dividends: Floats, divisors: Floats) -> Floats:
    return (dividends.astype(np.int64) * ONE // divisors.astype(np.int64)).astype(np.float64)
