"""Gestures are too short for windows, so each take is judged whole, by its shape in time."""

from collections import Counter

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.base.errors import DataError
from edgehar.base.loading import require
from edgehar_train.data.dataset import Dataset
from edgehar_train.data.takes import spans_of
from edgehar_train.review.results import Suspect

_POINTS = 12
_TREES = 300
_FEWEST_TAKES = 3  # With fewer, a label has no others to be held against.


def suspect_takes(dataset: Dataset, seed: int) -> list[Suspect]:
    """Each is scored by the trees of a forest that were grown without it."""
    takes = [(r, span) for r in dataset.recordings for span in spans_of(r)]
    totals = Counter(span.label for _, span in takes)
    takes = [take for take in takes if totals[take[1].label] >= _FEWEST_TAKES]
    if len({span.label for _, span in takes}) < 2:
        raise DataError(
            f"{dataset.name} has too few takes to compare: record {_FEWEST_TAKES} or more of each "
            "of two labels"
        )
    forest = require("sklearn.ensemble").ExtraTreesClassifier(
        _TREES, bootstrap=True, oob_score=True, class_weight="balanced", random_state=seed
    )
    shapes = [_shape(r.samples[start:stop]) for r, (start, stop, _) in takes]
    forest.fit(shapes, [span.label for _, span in takes])
    names, suspects = forest.classes_.tolist(), []
    for (r, (start, stop, label)), shares in zip(takes, forest.oob_decision_function_, strict=True):
        if (lead := float(shares.max() - shares[names.index(label)])) > 0:
            start_s, end_s = r.times_s[[start, stop - 1]].tolist()
            suspects.append(Suspect(r.name, start_s, end_s, label, names[shares.argmax()], lead))
    return suspects


def _shape(samples: Floats) -> Floats:
    """Its course at any pace, from its usual level, and that level and its strength."""
    values = np.nan_to_num(samples).clip(-1e6, 1e6).repeat(-(-_POINTS // len(samples)), axis=0)
    course = [part.mean(axis=0) for part in np.array_split(values, _POINTS)] - values.mean(axis=0)
    return np.concatenate([course.ravel(), values.mean(axis=0), values.std(axis=0)])
