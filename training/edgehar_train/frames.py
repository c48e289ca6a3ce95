"""Recordings and results as pandas data frames."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from edgehar.base.errors import UsageError
from edgehar.base.loading import require
from edgehar.base.recording import Recording
from edgehar.recognizer import Event, Prediction
from edgehar_train.data.dataset import Dataset


def to_frame(data: Recording | Dataset | Iterable[Prediction | Event]) -> Any:
    """A row for each sample of a recording or a data set, or for each of a recognizer's results.

    Samples have `time_s`, the channels, `label`, `subject` and `recording`. Results have their
    fields, with a column `score_NAME` for each class.
    """
    pandas = require("pandas")
    if isinstance(data, Dataset):
        return pandas.concat(map(to_frame, data.recordings), ignore_index=True)
    if isinstance(data, Recording):
        return pandas.DataFrame(
            {
                "time_s": data.times_s,
                **dict(zip(data.channels, data.samples.T, strict=True)),
                "label": [label or None for label in data.labels],
                "subject": data.subject,
                "recording": data.name,
            }
        )
    return pandas.DataFrame(map(_row, data if isinstance(data, Iterable) else [data]))


def _row(result: object) -> dict[str, Any]:
    if not isinstance(result, Prediction | Event):
        raise UsageError(
            f"to_frame takes no {type(result).__name__}: pass a recording, a data set, or what a "
            "recognizer gives"
        )
    row = asdict(result)
    scores = row.pop("scores", {})
    return row | {f"score_{name}": score for name, score in scores.items()}
