"""Predictions that no model made."""

import numpy as np

from edgehar_train.metrics.predictions import Predictions


def stream(truth, scores=None):
    """One person's windows, a second apart."""
    count = len(truth)
    scores = np.zeros((count, 3), np.int32) if scores is None else scores
    return Predictions(
        classes=("a", "b", "c"),
        subjects=("p",),
        hop_s=1.0,
        to_class=np.arange(4),
        truth=np.array(truth),
        people=np.zeros(count, int),
        restarts=np.arange(count) == 0,
        scores=scores,
        votes=scores.argmax(axis=1),
        signatures=np.zeros((count, 2), int),
        float_votes=None,
        files=("p.csv",),
        recordings=np.zeros(count, int),
        times_s=np.arange(count, dtype=float),
    )
