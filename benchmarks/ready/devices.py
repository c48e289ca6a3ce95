"""What a ready model says on devices that gave it no weights."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from edgehar.base.labels import UNKNOWN
from edgehar.model.model import Model
from edgehar_train import load_dataset
from edgehar_train.data.dataset import Dataset
from edgehar_train.metrics.predictions import predict

DEVICES = {
    "falls": "a Fitbit",
    "steps-wrist": "a Bangle.js",
    "steps-phone": "a phone, carried in several places",
    "hapt": "a phone on the waist",
    "gym": "a wristband",
    "watch": "another smartwatch",
}
_STUDIED = ("walk-0", "walk-1", "drive-3")  # of the set that has one person
_HAPT_WALKS = "walking walking_upstairs walking_downstairs"


@dataclass(frozen=True)
class Question:
    """What share of the windows with these `labels` is given one of the `answers`?"""

    data: str
    doing: str
    labels: str | None  # None: every labelled window
    answers: str


EVERYDAY = (
    Question("falls", "walking", "walking", "walking"),
    Question("falls", "stairs", "stairs", "walking"),
    Question("falls", "jogging", "jogging", "running"),
    Question("steps-wrist", "walking", "walk", "walking"),
    Question("steps-wrist", "driving and desk work", "drive work", "walking running"),
    Question("steps-phone", "walking", "walk", "walking"),
    Question("hapt", "walking and stairs", _HAPT_WALKS, "walking"),
    Question("hapt", "sitting, standing and lying", "sitting standing laying", "still"),
    Question("gym", "exercises", None, "moving"),
)
WRIST_ACC = (
    Question("falls", "walking", "walking", "walking stairs"),
    Question("falls", "jogging", "jogging", "jogging"),
    Question("steps-wrist", "walking", "walk", "walking stairs"),
    Question("steps-wrist", "driving", "drive", "unknown sitting"),
    Question("gym", "exercises", None, "unknown"),
)
WRIST = (  # Only these have a gyroscope.
    Question("hapt", "walking and stairs", _HAPT_WALKS, "walking stairs"),
    Question("watch", "shoulder exercises", None, "unknown"),
)
QUESTIONS = {"everyday": EVERYDAY, "wrist-acc": WRIST_ACC, "wrist": WRIST}


def other_devices(
    name: str, model: Model, folder: Path, is_unstudied: bool = False
) -> Iterator[dict[str, Any]]:
    """The rows of the model's card. Each set is streamed whole, as `edgehar score` does."""

    @cache
    def streamed(data: str) -> tuple[np.ndarray, np.ndarray]:
        named = {"hapt": f"hapt:{folder / data}", "watch": "watch"}
        dataset = load_dataset(named.get(data, folder / data))
        if is_unstudied and data not in named:
            dataset = _unstudied(dataset)
        classes = tuple(dict.fromkeys((*model.classes, *dataset.classes)))
        predictions = predict(model, dataset, classes, 0)
        names = np.array([*classes, UNKNOWN, ""])  # Unlabelled is -1.
        return names[predictions.truth], names[predictions.smoothed(model.smoothing).labels]

    for question in QUESTIONS[name]:
        truth, said = streamed(question.data)
        said = said[np.isin(truth, question.labels.split()) if question.labels else truth != ""]
        answers = question.answers.split()
        yield {
            "device": DEVICES[question.data],
            "doing": question.doing,
            "called": answers,
            "share": round(float(np.isin(said, answers).mean()), 4),
            "windows": len(said),
        }


def _unstudied(dataset: Dataset) -> Dataset:
    """Without the part that the recipes were compared on: every other person, from the first."""
    if len(dataset.subjects) == 1:
        return dataset.holding(r for r in dataset.recordings if Path(r.name).stem not in _STUDIED)
    return dataset.holding(r for r in dataset.recordings if r.subject in dataset.subjects[1::2])
