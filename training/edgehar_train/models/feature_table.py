"""Training windows as a table of int8 features."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edgehar.arrays import Int8s, Int32s, Int64s
from edgehar.features import FEATURE_SETS, FeatureSet
from edgehar.features.scaled import STEPS_PER_DEVIATION, ScaledFeatures
from edgehar.loading import choose, resolve
from edgehar_train.data.augment import Augmentation
from edgehar_train.data.windows import WindowSet

_SCALER_WINDOWS = 4000


@dataclass(frozen=True, eq=False)
class FeatureTable:
    features: ScaledFeatures
    values: Int8s  # (rows, features)
    labels: Int32s

    @property
    def standardised(self) -> NDArray[np.float32]:
        """The values in standard deviations, which is what float models are fitted to."""
        return self.values.astype(np.float32) / np.float32(STEPS_PER_DEVIATION)


def balanced_rows(labels: Int32s, count: int, rng: np.random.Generator) -> Int64s:
    """About `count` rows, as many of each class, each row repeated as little as can be."""
    present = np.unique(labels)
    each = max(1, count // len(present))
    picks = [np.resize(rng.permutation(np.flatnonzero(labels == c)), each) for c in present]
    return rng.permutation(np.concatenate(picks)).astype(np.int64)


def feature_table(
    windows: WindowSet,
    rng: np.random.Generator,
    augmentation: Augmentation | None = None,
    features: ScaledFeatures | str = "standard",
) -> FeatureTable:
    """One row a window; `windows.select(rows)` repeats or drops some first.

    `features` is a scaler to keep, or the name of a set whose scaler is fitted here.
    """

    def extract(chosen: WindowSet, by: FeatureSet, dtype: type[np.integer]) -> NDArray[np.integer]:
        if augmentation is None:
            return chosen.map(lambda batch: by.extract(batch).astype(dtype))
        vary = augmentation.apply
        return chosen.map(lambda batch: by.extract(vary(batch, chosen.layout, rng)).astype(dtype))

    if isinstance(features, str):
        raw = resolve(choose(FEATURE_SETS, features, "feature set")).for_layout(windows.layout)
        sample = windows.select(rng.permutation(len(windows))[:_SCALER_WINDOWS])
        features = ScaledFeatures.fit(raw, extract(sample, raw, np.int16).astype(np.float64))
    values = extract(windows, features, np.int8).astype(np.int8, copy=False)
    return FeatureTable(features, values, windows.labels)
