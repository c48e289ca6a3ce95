"""The standard features: level, range, trend, spread, change, spectral bands and correlation.

The maths is integer, carried in float64 so that BLAS does the sums. It is exact because every
value stays under 2**53: with counts under 2**15 and a window of at most 2**11, a sum of
squares is under 2**41, and by Parseval's theorem a band's power is under 2**52.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise, product

import numpy as np

from edgehar.arrays import Floats, Int8s, Int16s
from edgehar.model.fields import Fields, Stored
from edgehar.model.layout import FULL_SCALE, Layout

STATISTICS = ("mean", "minimum", "maximum", "trend", "spread", "change")
WAVE_BITS = 7
MAX_BINS = 128

_BAND_COUNT = 6
_TOP_BIN = 32  # Faster motion shows in `change`, at a fraction of the cost.


def log2_q4(values: Floats) -> Floats:
    """16 × log2(value + 1), from the position of the top bit and the four bits after it."""
    bits = (values + 1.0).view(np.int64)
    return (bits >> 48) - 1023.0 * 16


@dataclass(frozen=True, eq=False)
class StandardFeatures:
    """The signals are the channels, then each triad's magnitude: `min(isqrt(x²+y²+z²), 32767)`.

    Each signal in turn gives these, where `//` rounds down and `d` is the signal less its mean:

    - `sum // window`, the minimum and the maximum;
    - `(sum of the last window // 2 samples - sum of the first as many) // window`;
    - `log2_q4(sum(d²))` and `log2_q4(sum(|x[i+1] - x[i]|))`;
    - per band, `log2_q4(sum((re >> 7)² + (im >> 7)²))` over its bins `k`, where `re` is
      `sum(d[i] * cosines[k * i % window])` and `im` is the same with the sines.

    Then each pair of channels gives
    `127 * sum(da * db) // ((isqrt(sum(da²)) + 1) * (isqrt(sum(db²)) + 1))`.
    """

    layout: Layout
    band_edges: Int16s  # Band `b` holds the bins from `band_edges[b]` up to the next edge.
    pairs: Int16s  # (pairs, 2)
    waves: Int8s  # (2, window): one turn of cosine and sine; stored, as libm varies by machine

    @classmethod
    def for_layout(cls, layout: Layout) -> "StandardFeatures":
        top_bin = min(layout.window // 2, max(_TOP_BIN, layout.window // 8), MAX_BINS)
        edges = {round((top_bin + 1) ** (band / _BAND_COUNT)) for band in range(_BAND_COUNT + 1)}
        pairs = [pair for triad in layout.triads for pair in combinations(triad.columns, 2)]
        for first, second in combinations(layout.triads, 2):
            if first.place == second.place and {first.sensor, second.sensor} == {"acc", "gyro"}:
                pairs += product(first.columns, second.columns)
        angles = np.arange(layout.window) * (2 * math.pi / layout.window)
        return cls(
            layout,
            np.array(sorted(edges), np.int16),
            np.array(pairs, np.int16).reshape(-1, 2),
            np.rint(127 * np.array([np.cos(angles), np.sin(angles)])).astype(np.int8),
        )

    @property
    def signal_count(self) -> int:
        return len(self.layout.channels) + len(self.layout.triads)

    @property
    def per_signal(self) -> int:
        return len(STATISTICS) + len(self.band_edges) - 1

    @property
    def count(self) -> int:
        return self.signal_count * self.per_signal + len(self.pairs)

    @cached_property
    def _tables(self) -> "_Tables":
        return _Tables(self)

    def extract(self, windows: Int16s) -> Floats:
        tables = self._tables
        count, window, channel_count = windows.shape
        signals = np.empty((count, self.signal_count, window))
        channels = signals[:, :channel_count]
        channels[:] = windows.transpose(0, 2, 1)
        magnitudes = np.floor(np.sqrt(tables.triad_sums @ (channels * channels)))
        np.minimum(magnitudes, FULL_SCALE, out=signals[:, channel_count:])

        rows = signals.reshape(-1, window)
        stats = np.empty((len(rows), self.per_signal))
        # The quotient of whole numbers this small is never rounded up to the next whole one.
        stats[:, 0:4:3] = np.floor(rows @ tables.level_and_trend / window)
        stats[:, 1] = rows.min(axis=1)
        stats[:, 2] = rows.max(axis=1)
        stats[:, 5] = np.abs(rows[:, 1:] - rows[:, :-1]).sum(axis=1)
        rows -= stats[:, :1]
        products = (signals @ signals.transpose(0, 2, 1)).reshape(count, -1)
        squares = products[:, :: self.signal_count + 1]
        stats[:, 4] = squares.reshape(-1)
        spectrum = np.floor(rows @ tables.waves)
        stats[:, 6:] = (spectrum * spectrum) @ tables.band_sums
        stats[:, 4:] = log2_q4(stats[:, 4:])

        roots = np.floor(np.sqrt(squares)) + 1.0
        norms = roots.take(tables.firsts, axis=1) * roots.take(tables.seconds, axis=1)
        correlations = np.floor(127.0 * products.take(tables.pair_cells, axis=1) / norms)
        return np.concatenate([stats.reshape(count, -1), correlations], axis=1)

    def store(self) -> Stored:
        return {
            "form": "standard",
            "band_edges": self.band_edges,
            "pairs": self.pairs,
            "waves": self.waves,
        }

    @classmethod
    def restore(cls, fields: Fields, layout: Layout) -> "StandardFeatures":
        top_edge = min(layout.window // 2, MAX_BINS) + 1
        edges = fields.array("band_edges", np.int16, (None,), (1, top_edge))
        if len(edges) < 2 or np.any(np.diff(edges) <= 0):
            raise fields.fault("band_edges", "rising")
        return cls(
            layout,
            edges,
            fields.array("pairs", np.int16, (None, 2), (0, len(layout.channels) - 1)),
            fields.array("waves", np.int8, (2, layout.window), (-127, 127)),
        )


class _Tables:
    """The matrices that turn each sum into one product."""

    def __init__(self, features: StandardFeatures) -> None:
        layout, edges = features.layout, features.band_edges.tolist()
        window, half = layout.window, layout.window // 2
        self.triad_sums = np.zeros((len(layout.triads), len(layout.channels)))
        for row, triad in enumerate(layout.triads):
            self.triad_sums[row, list(triad.columns)] = 1
        self.level_and_trend = np.zeros((window, 2))
        self.level_and_trend[:, 0] = 1
        self.level_and_trend[:half, 1] = -1
        self.level_and_trend[-half:, 1] = 1
        bins = np.arange(edges[0], edges[-1])
        phases = np.outer(np.arange(window), bins) % window
        self.waves = np.hstack([wave[phases] for wave in features.waves]) / (1 << WAVE_BITS)
        in_band = np.array([(low <= bins) & (bins < high) for low, high in pairwise(edges)])
        self.band_sums = np.vstack([in_band.T, in_band.T]).astype(np.float64)
        self.firsts, self.seconds = features.pairs.T.astype(np.intp)
        self.pair_cells = self.firsts * features.signal_count + self.seconds
