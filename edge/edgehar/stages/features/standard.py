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

from edgehar.base.arrays import Floats, Int8s, Int16s, Int64s
from edgehar.base.fields import Fields, Stored
from edgehar.stages.c_kernel import CArray, CBuffer, CKernel, CWaves
from edgehar.stages.features.feature_set import FeatureSet
from edgehar.stages.layout import FULL_SCALE, Layout
from edgehar.stages.work import Work

STATISTICS = ("mean", "minimum", "maximum", "trend", "spread", "change")
WAVE_BITS = 7
MAX_BINS = 128
MAGNITUDE_MACS = 3
SUMS_PER_SAMPLE = 7  # mean, minimum, maximum, trend, centring, and a difference and its sum

_BAND_COUNT = 6
_TOP_BIN = 32  # Faster motion shows in `change`, at a fraction of the cost.

# NumPy takes a third longer over a call that has a Python number in it.
_ONE, _INT8_MAX, _FULL_SCALE = (np.array(float(value)) for value in (1, 127, FULL_SCALE))
_FRACTION_SHIFT, _LOG_OF_ONE = np.array(48, np.int64), np.array(1023 * 16, np.int64)


def log2_q4(values: Floats) -> Int64s:
    """16 × log2(value + 1), from the position of the top bit and the four bits after it."""
    logarithms: Int64s = ((values + _ONE).view(np.int64) >> _FRACTION_SHIFT) - _LOG_OF_ONE
    return logarithms


def one_turn(window: int) -> Int8s:
    """(2, window): a cosine and a sine. Models store them, as libm varies by machine."""
    angles = np.arange(window) * (2 * math.pi / window)
    waves: Int8s = np.rint(127 * np.array([np.cos(angles), np.sin(angles)])).astype(np.int8)
    return waves


def axis_pairs(layout: Layout) -> Int16s:
    """(pairs, 2): the axes of each sensor, then of each accelerometer with its gyroscope."""
    pairs = [pair for triad in layout.triads for pair in combinations(triad.columns, 2)]
    for first, second in combinations(layout.triads, 2):
        if first.place == second.place and {first.sensor, second.sensor} == {"acc", "gyro"}:
            pairs += product(first.columns, second.columns)
    return np.array(pairs, np.int16).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class StandardFeatures(FeatureSet):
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
    waves: Int8s  # (2, window): one turn of cosine and sine

    @classmethod
    def for_layout(cls, layout: Layout) -> "StandardFeatures":
        top_bin = min(layout.window // 2, max(_TOP_BIN, layout.window // 8), MAX_BINS)
        edges = {round((top_bin + 1) ** (band / _BAND_COUNT)) for band in range(_BAND_COUNT + 1)}
        return cls(
            layout, np.array(sorted(edges), np.int16), axis_pairs(layout), one_turn(layout.window)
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
        # One window's time goes on NumPy's calls, so each works in place on contiguous memory.
        tables = self._tables
        count, window, channel_count = windows.shape
        signals = np.empty((count, tables.signal_count, window))
        channels = signals[:, :channel_count]
        channels[...] = windows.transpose(0, 2, 1)
        magnitudes = tables.triad_sums @ np.square(channels)
        np.floor(np.sqrt(magnitudes, magnitudes), magnitudes)
        np.minimum(magnitudes, _FULL_SCALE, out=signals[:, channel_count:])

        rows, flat = signals.reshape(-1, window), signals.ravel()
        stats = np.empty((tables.per_signal, len(rows)))  # a row for each statistic
        levels, powers = stats[:4], stats[4:]
        tables.level_and_trend.dot(rows.T, levels)
        # The quotient of whole numbers this small is never rounded up to the next whole one.
        np.floor(np.divide(levels, tables.window, levels), levels)
        starts = np.arange(0, len(flat), window)
        stats[1] = np.minimum.reduceat(flat, starts)
        stats[2] = np.maximum.reduceat(flat, starts)
        steps = np.zeros(len(flat))
        np.subtract(flat[1:], flat[:-1], steps[1:])
        np.abs(steps, steps).reshape(rows.shape).dot(tables.all_but_first, stats[5])
        rows -= stats[0, :, None]
        products = (signals @ signals.transpose(0, 2, 1)).reshape(count, -1)
        squares = products.take(tables.diagonal, 1)
        stats[4] = squares.ravel()
        spectrum = tables.waves.dot(rows.T)
        tables.band_sums.dot(np.square(np.floor(spectrum, spectrum), spectrum), stats[6:])
        powers[...] = log2_q4(powers)

        roots = np.floor(np.sqrt(squares)) + _ONE
        norms = roots.take(tables.firsts, 1) * roots.take(tables.seconds, 1)
        correlations = np.floor(products.take(tables.pair_cells, 1) * _INT8_MAX / norms)
        return np.concatenate((stats.T.reshape(count, -1), correlations), 1)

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
        if len(edges) < 2 or any(low >= high for low, high in pairwise(edges.tolist())):
            raise fields.fault("band_edges", "rising")
        return cls(
            layout,
            edges,
            fields.array("pairs", np.int16, (None, 2), (0, len(layout.channels) - 1)),
            fields.array("waves", np.int8, (2, layout.window), (-127, 127)),
        )

    def work(self) -> Work:
        window, triads = self.layout.window, len(self.layout.triads)
        signals, bins = self.signal_count, int(self.band_edges[-1]) - int(self.band_edges[0])
        per_signal = window + 2 * bins * window + 2 * bins  # spread, spectrum, power
        tables = self.waves.nbytes + self.pairs.nbytes + self.band_edges.nbytes
        return Work(
            macs=(MAGNITUDE_MACS * triads + len(self.pairs)) * window + signals * per_signal,
            other_operations=(triads + SUMS_PER_SAMPLE * signals) * window + self.count,
            weight_bytes=tables,
            ram_bytes=2 * (triads * window + self.count),
            moved_bytes=2 * ((signals + triads) * window + self.count) + tables,
        )

    def c_kernel(self) -> CKernel:
        window, triads = self.layout.window, self.layout.triads
        return CKernel(
            "standard",
            {
                "length": window,
                "channel_count": len(self.layout.channels),
                "triad_count": len(triads),
                "band_count": len(self.band_edges) - 1,
                "pair_count": len(self.pairs),
                "triads": CArray("triads", "uint8_t", [triad.columns for triad in triads]),
                "pairs": CArray("pairs", "uint8_t", self.pairs),
                "band_edges": CArray("band_edges", "uint8_t", self.band_edges),
                "waves": CWaves(self.waves, int(self.band_edges[-1]), folds=True),
            },
            [
                CBuffer("signals", "ehar_signal_t", self.signal_count),
                CBuffer("sums", "int32_t", window),
                CBuffer("powers", "uint64_t", max(self.signal_count, len(self.band_edges) - 1)),
                CBuffer("values", "int16_t", len(triads) * window, is_kept=True),
                CBuffer("products", "int64_t", self.signal_count + len(self.pairs), is_kept=True),
            ],
        )


class _Tables:
    """The matrices that turn each sum into one product."""

    def __init__(self, features: StandardFeatures) -> None:
        layout, edges = features.layout, features.band_edges.tolist()
        window, half = layout.window, layout.window // 2
        self.triad_sums = np.zeros((len(layout.triads), len(layout.channels)))
        for row, triad in enumerate(layout.triads):
            self.triad_sums[row, list(triad.columns)] = 1
        self.signal_count, self.per_signal = features.signal_count, features.per_signal
        self.window = np.array(float(window))
        self.level_and_trend = np.zeros((4, window))  # The extremes go in the rows between.
        self.level_and_trend[0] = 1
        self.level_and_trend[3, :half] = -1
        self.level_and_trend[3, -half:] = 1
        self.all_but_first = np.minimum(np.arange(float(window)), 1)
        self.diagonal = np.arange(self.signal_count) * (self.signal_count + 1)
        bins = np.arange(edges[0], edges[-1])
        phases = np.outer(bins, np.arange(window)) % window
        self.waves = np.vstack([wave[phases] for wave in features.waves]) / (1 << WAVE_BITS)
        in_band = np.array([(low <= bins) & (bins < high) for low, high in pairwise(edges)])
        self.band_sums = np.hstack([in_band, in_band]).astype(np.float64)
        self.firsts, self.seconds = features.pairs.T.astype(np.intp)
        self.pair_cells = self.firsts * features.signal_count + self.seconds
