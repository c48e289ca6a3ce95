"""A model's unsmoothed output on held-out data, in the order that it would be streamed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from edgehar.backends.reference import classify
from edgehar.base.arrays import Bools, Floats, Int16s, Int32s
from edgehar.base.errors import DataError
from edgehar.base.labels import UNLABELLED
from edgehar.model.model import Model
from edgehar.stages.smoothing import Smoothing
from edgehar.stages.smoothing.calibration import CueReader, Cues
from edgehar.stages.smoothing.similarity import signatures_of
from edgehar.stages.smoothing.smoother import Verdict, evidence_of
from edgehar_train.data.checks import events_hint
from edgehar_train.data.dataset import Dataset
from edgehar_train.data.soundness import surveyed
from edgehar_train.data.windows import cut_windows


@dataclass(frozen=True, eq=False)
class Labelling:
    """What was said of each window. The label `len(classes)` is `unknown`."""

    labels: Int32s
    look_ahead: int = 0  # in windows
    confidences: Int32s | None = None  # out of SCORE_ONE; only smoothed labels have them


@dataclass(frozen=True, eq=False)
class Predictions:
    """The arrays have one entry a window. A person's recordings follow on in a seeded order."""

    classes: tuple[str, ...]  # Those of the whole data; the model may know fewer.
    subjects: tuple[str, ...]
    hop_s: float
    to_class: Int32s  # From the model's own classes, and `unknown`, to `classes`.
    truth: Int32s  # An index in `classes`, or UNLABELLED.
    people: Int32s  # An index in `subjects`, or -1.
    restarts: Bools  # The smoother starts anew here: a new person, or a gap.
    scores: Int32s
    votes: Int32s
    signatures: Int32s
    float_votes: Int32s | None  # Those of the model before it was quantized.
    files: tuple[str, ...]  # the names of the recordings
    recordings: Int32s  # An index in `files`.
    times_s: Floats  # of the window's middle, on its recording's clock

    def raw(self) -> Labelling:
        return Labelling(self.to_class[self.votes])

    def smoothed(self, smoothing: Smoothing) -> Labelling:
        verdicts, cues = self.stream(smoothing, with_cues=smoothing.calibration is not None)
        labels, confidences = np.array(verdicts, np.int32).T
        if smoothing.calibration:
            confidences = np.array([*map(smoothing.calibration.confidence, cues)], np.int32)
        look_ahead = smoothing.build(self.scores.shape[1]).look_ahead
        return Labelling(self.to_class[labels], look_ahead, confidences)

    def stream(
        self, smoothing: Smoothing, with_cues: bool = True
    ) -> tuple[list[Verdict], list[Cues | None]]:
        """Run the runtime's own smoother. It never sees a true label."""
        scores, votes, signatures = (a.tolist() for a in (self.scores, self.votes, self.signatures))
        evidence = list(map(evidence_of, scores, votes))
        verdicts: list[Verdict] = []
        cues: list[Cues | None] = []
        for start, stop in pairwise([*np.flatnonzero(self.restarts), len(votes)]):
            smoother = smoothing.build(self.scores.shape[1])
            rows = slice(start, stop)
            verdicts += [
                v for v in map(smoother.update, votes[rows], evidence[rows], signatures[rows]) if v
            ]
            verdicts += smoother.flush()
            if with_cues:
                cues += map(CueReader().update, verdicts[rows], scores[rows])
        return verdicts, cues


def predict(
    model: Model,
    dataset: Dataset,
    classes: Sequence[str],
    seed: int,
    float_scores: Callable[[Int16s], Floats] | None = None,
) -> Predictions:
    """Stream every recording through the chain that ships. `classes` hold the model's own."""
    windows = cut_windows(dataset, model.layout, classes)
    if not np.any(windows.labels != UNLABELLED):
        raise no_window_error(dataset, model.window / model.rate_hz)
    turns = np.random.default_rng(seed).permutation(len(dataset.recordings))
    windows = windows.select(np.lexsort((turns[windows.recordings], windows.people)))
    outcomes = [classify(model, batch) for batch in windows.batches()]
    scores, votes = (np.concatenate(column) for column in zip(*outcomes, strict=True))
    float_votes = None
    if float_scores:
        # Rejection is not what is being compared, so it is the same on both sides.
        best = windows.map(float_scores).argmax(axis=1)
        float_votes = np.where(votes == len(model.classes), votes, best).astype(np.int32)
    return Predictions(
        tuple(classes),
        dataset.subjects,
        model.hop / model.rate_hz,
        np.array([*map(classes.index, model.classes), len(classes)], np.int32),
        windows.labels,
        windows.people,
        windows.after_gap | (np.diff(windows.people, prepend=-2) != 0),
        scores,
        votes,
        windows.map(signatures_of),
        float_votes,
        tuple(recording.name for recording in dataset.recordings),
        windows.recordings,
        windows.times_s - (model.window - 1) / 2 / model.rate_hz,
    )


def no_window_error(dataset: Dataset, window_s: float) -> DataError:
    longest_s = max((len(r) / r.rate_hz for r in dataset.recordings), default=0.0)
    if not dataset.classes:
        return DataError(
            f"{dataset.name} has no labels: add a label column, or name files as in walking/1.csv"
        )
    for recording in dataset.recordings:
        for total in surveyed(recording, dataset.channels).totals:
            return DataError(f"{dataset.name} has no sound window: in {recording.name}, {total}")
    hint = events_hint(dataset)
    return DataError(
        f"{dataset.name} has no labelled stretch as long as a window of {window_s:.3g} s (its "
        f"longest recording is {longest_s:.3g} s): record for longer, or train with a "
        "shorter --window" + (f"; {hint}" if hint else "")
    )
