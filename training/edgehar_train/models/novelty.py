"""Fits the distance that tells an activity which was never taught. It needs only NumPy."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from edgehar.arrays import Floats, Int8s, Int32s
from edgehar.classifiers.novelty import MAX_DISTANCE, Novelty
from edgehar.features.scaled import STEPS_PER_DEVIATION, ScaledFeatures
from edgehar.labels import UNLABELLED
from edgehar.model.model import Model
from edgehar_train.data.augment import Augmentation
from edgehar_train.data.windows import WindowSet
from edgehar_train.models.feature_table import feature_table
from edgehar_train.models.quantize import to_dense

CENTRES_PER_CLASS = 2
_BACKGROUND_CENTRES = 32
_DIMENSIONS = 80
_STEPS_PER_SPREAD = 10  # int8 then reaches twelve of a class's own deviations.
_LEAST_VARIANCE = 0.01 * STEPS_PER_DEVIATION**2
_MOST_WINDOWS = 12_000

_log = logging.getLogger("edgehar")


def fit_novelty(
    windows: WindowSet, orientation: str, seed: int, features: ScaledFeatures | None, share: float
) -> Novelty:
    """A Mahalanobis distance to a few centres a class, with no limit yet.

    Unlabelled `windows` become background centres, as far as those claim at most half of
    `share` of the labelled ones. Given the classifier's `features`, C computes them only once.
    """
    rng = np.random.default_rng(seed)
    is_fixed = orientation == "fixed"
    rows = np.resize(
        rng.permutation(len(windows)), min(len(windows) * (1 if is_fixed else 4), _MOST_WINDOWS)
    )
    turns = None if is_fixed else Augmentation(orientation, gain=0, pace=0)
    table = feature_table(windows.select(rows), rng, turns, features or "standard")
    is_known = table.labels != UNLABELLED
    values, labels = table.values[is_known].astype(np.float64), table.labels[is_known]
    count = CENTRES_PER_CLASS * (1 if is_fixed else 4)
    weights = _whitening(values, labels, count, rng) * _STEPS_PER_SPREAD
    projection = to_dense(weights, -weights @ values.mean(axis=0))
    novelty = Novelty(table.features, projection, np.empty((0, 0), np.int8), 0, MAX_DISTANCE - 1)
    points = novelty.project(values)
    centres = class_centres(points, labels, count, rng)
    others = novelty.project(table.values[~is_known].astype(np.float64))
    background = _background_centres(others, points, centres, share / 2, rng)
    return replace(
        novelty, centres=np.vstack([centres, background]), background_count=len(background)
    )


@dataclass(frozen=True)
class Calibration:
    limit: int
    keeps_background: bool

    def applied(self, model: Model) -> Model:
        if model.novelty is None:
            return model
        novelty = model.novelty if self.keeps_background else _without_background(model.novelty)
        return replace(model, novelty=replace(novelty, limit=self.limit))


def calibrate(held_out: Sequence[tuple[Novelty, WindowSet]], share: float) -> Calibration:
    """Put the limit where `share` of the known, held-out windows lie beyond it."""
    if not held_out:
        return Calibration(0, keeps_background=False)
    distances = np.concatenate([windows.map(novelty.distances) for novelty, windows in held_out])
    limit = int(np.quantile(distances, 1 - share, method="higher"))
    if limit < MAX_DISTANCE:
        return Calibration(limit, keeps_background=True)
    _log.warning(
        "--background is left out: the unlabelled stretches are so like the classes that it "
        f"would reject {np.mean(distances == MAX_DISTANCE):.0%} of known windows"
    )
    plain = [(_without_background(novelty), windows) for novelty, windows in held_out]
    return replace(calibrate(plain, share), keeps_background=False)


def _without_background(novelty: Novelty) -> Novelty:
    kept = len(novelty.centres) - novelty.background_count
    return replace(novelty, centres=novelty.centres[:kept], background_count=0)


def class_centres(points: Floats, labels: Int32s, count: int, rng: np.random.Generator) -> Int8s:
    centres = [_cluster(points[labels == label], count, rng) for label in np.unique(labels)]
    return np.rint(np.vstack(centres)).astype(np.int8)


def _whitening(values: Floats, labels: Int32s, count: int, rng: np.random.Generator) -> Floats:
    """(dimensions, features): the scatter around the centres becomes 1 in every direction."""
    centres = class_centres(values, labels, count, rng).astype(np.float64)
    scatter = values - centres[_squared_distances(values, centres).argmin(axis=1)]
    variances, axes = np.linalg.eigh(scatter.T @ scatter / len(values))
    whitening = axes / np.sqrt(variances + _LEAST_VARIANCE)
    _, widest = np.linalg.eigh(np.atleast_2d(np.cov((values @ whitening).T)))
    kept: Floats = (whitening @ widest[:, -_DIMENSIONS:]).T
    return kept


def _background_centres(
    others: Floats, known: Floats, centres: Int8s, share: float, rng: np.random.Generator
) -> Int8s:
    """Unlabelled stretches often hold known activities too: centres among those are left out."""
    if not len(others):
        return centres[:0]
    candidates = np.rint(_cluster(others, _BACKGROUND_CENTRES, rng))

    def claimed(points: Floats) -> Floats:
        nearest_class = _squared_distances(points, centres.astype(np.float64)).min(axis=1)
        shares: Floats = (_squared_distances(points, candidates) < nearest_class[:, None]).mean(
            axis=0
        )
        return shares

    costs = claimed(known)
    order = np.argsort(costs / (claimed(others) + 1e-9), kind="stable")
    return candidates[order[np.cumsum(costs[order]) <= share]].astype(np.int8)


def _cluster(points: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Lloyd's k-means, written out because adapting runs where scikit-learn is absent."""
    centres = points[rng.permutation(len(points))[:count]]
    for _ in range(10):
        nearest = _squared_distances(points, centres).argmin(axis=1)
        centres = np.array([points[nearest == index].mean(axis=0) for index in np.unique(nearest)])
    return centres


def _squared_distances(points: Floats, centres: Floats) -> Floats:
    table: Floats = (
        (points**2).sum(axis=1)[:, None] - 2 * points @ centres.T + (centres**2).sum(axis=1)
    )
    return table
