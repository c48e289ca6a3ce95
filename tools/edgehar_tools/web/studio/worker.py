"""Trains or reviews in a process of its own, which can be cancelled at any moment.

A pickled `Order` comes on standard input, and its end is the order to stop. Each line of standard
output is JSON: a `progress`, a `warning`, and last a `result` or an `error`.
"""

import json
import logging
import os
import pickle
import signal
import sys
import threading
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from edgehar.base.errors import EdgeharError
from edgehar.base.labels import UNLABELLED
from edgehar.base.loading import missing_library
from edgehar.base.notices import listening
from edgehar.formats.options import ReadOptions
from edgehar_train import load_dataset
from edgehar_train.data.dataset import Dataset
from edgehar_train.evaluation.crossval import cross_validate
from edgehar_train.evaluation.events import cross_validate_events
from edgehar_train.evaluation.results import Evaluation
from edgehar_train.fitting.planning import check_deployable
from edgehar_train.fitting.settings import Settings
from edgehar_train.fitting.trainer import train_checked
from edgehar_train.reports.conclusions import conclude_activities, conclude_events
from edgehar_train.review.reviewing import review

_log = logging.getLogger("edgehar")


@dataclass(frozen=True)
class Order:
    folder: Path
    options: ReadOptions
    layout: str | None
    settings: Settings
    model_path: Path | None  # None asks for a review.


def _forward(record: logging.LogRecord) -> None:
    _say(**{"warning" if record.levelno >= logging.WARNING else "progress": record.getMessage()})


def _say(**message: Any) -> None:
    print(json.dumps(message, default=str), flush=True)


def _work(order: Order) -> dict[str, Any]:
    check_deployable(order.settings)
    _log.info("reading the recordings")
    dataset = load_dataset(order.folder, read=order.options, layout=order.layout)
    if order.model_path is None:
        return asdict(review(dataset, order.settings))
    train_checked(dataset, order.settings, shows_progress=True).save(order.model_path)
    _log.info("scoring on held-out data")
    try:
        return _scores(dataset, order.settings)
    except EdgeharError as error:
        return {"unscored": str(error)}


def _scores(dataset: Dataset, settings: Settings) -> dict[str, Any]:
    if settings.events is not None:
        spotted = cross_validate_events(dataset, settings)
        return {**spotted.to_json(), "conclusion": asdict(conclude_events(spotted))}
    (evaluation,) = cross_validate(dataset, [settings])
    conclusion = asdict(conclude_activities([evaluation]))
    return {**evaluation.to_json(), "conclusion": conclusion, "runs": list(_runs(evaluation))}


def _runs(evaluation: Evaluation) -> Iterator[dict[str, Any]]:
    """Each unbroken run of windows in one cell of the smoothed confusion matrix, or unlabelled."""
    for fold in evaluation.folds:
        part = fold.predictions
        said = part.smoothed(fold.smoothing).labels
        cells = np.array([part.recordings, part.truth, said])
        is_new = np.abs(np.diff(cells, prepend=UNLABELLED - 1)).sum(axis=0) > 0
        is_new[1:] |= np.abs(np.diff(part.times_s) - part.hop_s) > part.hop_s / 2
        starts = np.flatnonzero(is_new).tolist()
        for first, stop in zip(starts, [*starts[1:], len(said)], strict=True):
            yield {
                "file": part.files[part.recordings[first]],
                "start_s": float(part.times_s[first]) - part.hop_s / 2,
                "end_s": float(part.times_s[stop - 1]) + part.hop_s / 2,
                "truth": int(part.truth[first]),
                "said": int(said[first]),
                "windows": stop - first,
            }


def _stop_with_the_studio() -> None:
    os.read(0, 1)
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)  # The folds and TensorFlow have processes of their own.
    os._exit(1)


def main() -> None:
    order = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_stop_with_the_studio, daemon=True).start()
    _log.setLevel(logging.INFO)
    try:
        with listening(_forward, logging.INFO):
            _say(result=_work(order))
    except ModuleNotFoundError as error:
        _say(error=str(missing_library(error.name or "a library")))
    except (EdgeharError, OSError) as error:
        _say(error=str(error))
