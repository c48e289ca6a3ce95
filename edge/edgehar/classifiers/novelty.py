"""How far a window lies from everything that the model was taught."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from edgehar.arrays import Floats, Int8s, Int16s, Int32s
from edgehar.classifiers.dense import Dense
from edgehar.features.scaled import ScaledFeatures
from edgehar.model.fields import Fields, Stored
from edgehar.model.layout import Layout

MAX_DISTANCE = (1 << 31) - 1
MAX_CENTRES = 4096


@dataclass(frozen=True, eq=False)
class Novelty:
    """Projects the features to int8, and takes the squared distance to the nearest centre.

    A window is unknown if that distance is over `limit`, or if the nearest centre is one of
    the last `background_count`, which stand for unlabelled motion. The first wins a tie.
    """

    features: ScaledFeatures
    projection: Dense  # Its outputs are clipped to ±127.
    centres: Int8s  # (centres, outputs)
    background_count: int
    limit: int

    @cached_property
    def _centre_terms(self) -> tuple[Floats, Floats]:
        centres = self.centres.astype(np.float64)
        return np.ascontiguousarray(-2 * centres.T), (centres * centres).sum(axis=1)

    def project(self, features: Floats) -> Floats:
        return np.clip(self.projection.apply(features), -127, 127)

    def distances(self, windows: Int16s) -> Int32s:
        """A window that is nearest to the background is as far away as can be."""
        points = self.project(self.features.extract(windows))
        doubled, squares = self._centre_terms
        table = points @ doubled + squares + (points * points).sum(axis=1, keepdims=True)
        is_known = table.argmin(axis=1) < len(self.centres) - self.background_count
        return np.where(is_known, table.min(axis=1), MAX_DISTANCE).astype(np.int32)

    def store(self) -> Stored:
        return {
            "features": self.features.store(),
            "projection": self.projection.store(),
            "centres": self.centres,
            "background_count": self.background_count,
            "limit": self.limit,
        }

    @classmethod
    def restore(cls, fields: Fields, layout: Layout) -> "Novelty":
        features = ScaledFeatures.restore(fields.child("features"), layout)
        projection = Dense.restore(fields.child("projection"), features.count)
        centres = fields.array("centres", np.int8, (None, len(projection.weights)))
        if not 1 <= len(centres) <= MAX_CENTRES:
            raise fields.fault("centres", f"1 to {MAX_CENTRES} rows")
        return cls(
            features,
            projection,
            centres,
            fields.integer("background_count", 0, len(centres) - 1),
            fields.integer("limit", 0, MAX_DISTANCE - 1),
        )
