"""A ready model's recipe on WISDM's people, in five folds: as worn, and worn other ways."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.ready.recipes import Recipe
from edgehar.base.channels import parse_axis
from edgehar_train.data.dataset import Dataset
from edgehar_train.data.splits import DEFAULT_FOLDS, by_people
from edgehar_train.evaluation.execution import Execution
from edgehar_train.metrics.classification import Metrics, measure
from edgehar_train.metrics.predictions import predict

# The axes that change sign, by sensor. In a mirror, spin does the opposite of acceleration.
WEARINGS = {
    "as worn": {"acc": "", "gyro": ""},
    "other wrist": {"acc": "x", "gyro": "yz"},
    "upside down": {"acc": "xy", "gyro": "xy"},
    "both": {"acc": "y", "gyro": "xz"},
}


def worn(dataset: Dataset, flipped: dict[str, str]) -> Dataset:
    axes = map(parse_axis, dataset.channels)
    signs = np.array([-1 if axis and axis.axis in flipped[axis.sensor] else 1 for axis in axes])
    return dataset.holding(replace(r, samples=r.samples * signs) for r in dataset.recordings)


def new_people(
    recipe: Recipe, folder: Path, execution: Execution
) -> dict[str, tuple[Metrics, Metrics]]:
    """By way of wearing, the scores before smoothing and after."""
    wisdm = recipe.wisdm(folder)
    folds = by_people(wisdm, DEFAULT_FOLDS).folds
    models = execution.run([partial(recipe.train, fold.train, folder, False) for fold in folds])
    scores = {}
    for name, flipped in WEARINGS.items():
        parts = [
            predict(model, worn(fold.test, flipped), wisdm.classes, recipe.settings.seed)
            for model, fold in zip(models, folds, strict=True)
        ]
        smoothed = [p.smoothed(model.smoothing) for p, model in zip(parts, models, strict=True)]
        scores[name] = measure(parts, [part.raw() for part in parts]), measure(parts, smoothed)
    return scores
