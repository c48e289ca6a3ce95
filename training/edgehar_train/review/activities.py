"""Finds the stretch of each labelled span that a held-out model most clearly takes for another."""

import logging
from collections.abc import Iterator

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.base.errors import DataError
from edgehar.base.recording import Recording
from edgehar.model.model import Model
from edgehar.stages.scores import SCORE_ONE
from edgehar_train.data.dataset import Dataset
from edgehar_train.data.splits import DEFAULT_FOLDS
from edgehar_train.data.takes import spans_of
from edgehar_train.data.windows import cut_windows
from edgehar_train.fitting.settings import Settings
from edgehar_train.fitting.trainer import held_out_models
from edgehar_train.review.results import Suspect

_SCORE_FLOOR = 0.002  # No single window may count for more than about six nats.
_USUAL_DOUBT = 1.0  # nats a window; less than this is an ordinary mistake
_HALF_WEIGHT_WINDOWS = 20
_FEWEST_WINDOWS = 3

_log = logging.getLogger("edgehar")


def suspect_stretches(dataset: Dataset, settings: Settings) -> tuple[str, list[Suspect]]:
    """What was held out, and the suspects."""
    suspects: list[Suspect] = []
    held_out, models = held_out_models(dataset, settings)
    rounds = 0
    for rounds, (model, test) in enumerate(models, 1):
        _log.info("judged round %d of at most %d", rounds, DEFAULT_FOLDS)
        suspects += [each for r in test.recordings for each in _judged(model, test, r)]
    if not rounds:
        raise DataError(f"{dataset.name} is too little to hold any of it out: record for longer")
    return held_out, suspects


def _judged(model: Model, test: Dataset, recording: Recording) -> Iterator[Suspect]:
    window_s = model.window / model.rate_hz
    for start, stop, label in spans_of(recording):
        if label not in model.classes or stop - start < window_s * recording.rate_hz:
            continue  # A class that only this person has can't be recognised.
        span = recording.cut(start, stop)
        windows = cut_windows(test.holding([span]), model.layout, model.classes)
        if len(windows) < _FEWEST_WINDOWS:
            continue
        logs = np.log(windows.map(model.classifier.scores) / SCORE_ONE + _SCORE_FLOOR)
        doubts = logs - logs[:, [model.classes.index(label)]]
        total, first, last, rival = max(
            (*_heaviest_run(own - _USUAL_DOUBT), rival) for rival, own in enumerate(doubts.T)
        )
        if (count := last - first + 1) >= _FEWEST_WINDOWS:
            # A short run in a long span is more often a pause than a wrong label.
            share = count / len(windows)
            evidence = total / (count + _HALF_WEIGHT_WINDOWS) * (1 + share) / 2
            start_s, end_s = windows.times_s[first] - window_s, windows.times_s[last]
            if share > 0.8:
                start_s, end_s = span.times_s[[0, -1]]
            bounds_s = float(max(start_s, span.times_s.min())), float(end_s)
            yield Suspect(recording.name, *bounds_s, label, model.classes[rival], evidence)


def _heaviest_run(values: Floats) -> tuple[float, int, int]:
    """Its sum, and its first and last place."""
    sums = np.concatenate([[0], np.cumsum(values)])
    gains = sums[1:] - np.minimum.accumulate(sums[:-1])
    last = int(gains.argmax())
    return float(gains[last]), int(sums[: last + 1].argmin()), last
