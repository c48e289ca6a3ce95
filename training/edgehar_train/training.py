"""From a data set to a model: validate, choose the smoother, then fit to everything."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

from edgehar.classifiers import SCORE_ONE
from edgehar.errors import DataError
from edgehar.loading import resolve
from edgehar.model.model import Model
from edgehar.smoothing import Smoothing
from edgehar_train import planning
from edgehar_train.data.checks import check_dataset
from edgehar_train.data.dataset import Dataset
from edgehar_train.data.windows import WindowSet, cut_windows
from edgehar_train.evaluation import smoothers
from edgehar_train.evaluation.metrics import Metrics, measure
from edgehar_train.evaluation.predictions import Predictions, predict
from edgehar_train.evaluation.splits import DEFAULT_FOLDS, strictest_split
from edgehar_train.models import KINDS
from edgehar_train.models.contract import Fitted, Task
from edgehar_train.settings import Settings

# A quick kind is validated on further folds until this many windows have been held out.
_ENOUGH_VALIDATION_WINDOWS = 2000

_log = logging.getLogger("edgehar")


@dataclass(frozen=True, eq=False)
class Trained:
    model: Model
    fitted: Fitted
    candidates: list[Smoothing]  # Every smoother setting that was tried.
    best_of_each: Mapping[str, Smoothing]  # By smoother, the setting that validation chose.


@dataclass(frozen=True, eq=False)
class _Validation:
    held_out: str
    parts: list[Predictions]
    last_fit: Fitted


def train_model(dataset: Dataset, settings: Settings, shows_progress: bool = False) -> Trained:
    """Everything in the model comes from `dataset` and `settings` alone."""
    return _Trainer(dataset, settings, shows_progress).run()


def train_checked(dataset: Dataset, settings: Settings, shows_progress: bool) -> Model:
    """Warn of what looks wrong in the data, then train a model to keep."""
    for finding in check_dataset(dataset):
        _log.warning(finding)
    return train_model(dataset, settings, shows_progress).model


class _Trainer:
    def __init__(self, dataset: Dataset, settings: Settings, shows_progress: bool) -> None:
        planning.check_settings(settings)
        self._dataset = dataset
        self._settings = settings
        self._shows_progress = shows_progress
        self._say = _log.info if shows_progress else _log.debug
        self._kind = KINDS[settings.model]
        self._fit: Callable[[Task], Fitted] = resolve(self._kind.fit)
        self._layout = planning.plan_layout(dataset, settings)
        self._windows = cut_windows(dataset, self._layout, dataset.classes)
        self._classes = planning.learnable_classes(dataset, self._windows)
        if too_short := sorted(set(dataset.classes) - set(self._classes)):
            _log.warning("left out, as they never fill a window: %s", ", ".join(too_short))
            self._windows = self._cut(dataset)

    def run(self) -> Trained:
        labelled = self._windows.labelled()
        self._say(f"{len(labelled):,} labelled windows of {len(self._classes)} classes")
        validation = self._validate()
        self._say("choosing the smoother")
        raw = measure(validation.parts, [part.raw() for part in validation.parts])
        candidates = smoothers.candidates_for(self._windows)
        trials = smoothers.try_smoothers(validation.parts, candidates)
        max_delay_s = self._settings.max_delay_s
        best_of_each = {
            name: smoothers.best_trial(
                [t for t in trials if t.smoothing.name == name], raw, max_delay_s
            )
            for name in smoothers.CANDIDATES
        }
        chosen = best_of_each.get(self._settings.smoother or "") or smoothers.best_trial(
            trials, raw, max_delay_s
        )
        if (added_s := smoothers.added_delay_s(chosen, raw)) > max_delay_s + 1e-5:
            _log.warning(f"even the quickest {chosen.smoothing.name} adds {added_s:.1f} s of delay")
        self._say("training on all the data")
        fitted = self._fit(self._task(labelled, None, validation.last_fit))
        model = replace(
            self._model(fitted),
            smoothing=chosen.smoothing,
            training=self._provenance(fitted, validation.held_out, raw, chosen.metrics),
        )
        return Trained(model, fitted, candidates, {n: t.smoothing for n, t in best_of_each.items()})

    def _validate(self) -> _Validation:
        window_s = self._layout.window / self._layout.rate_hz
        split = strictest_split(self._dataset, DEFAULT_FOLDS, window_s)
        # Folds that leave every class to train on come first.
        folds = sorted(split.folds, key=lambda fold: -len(fold.train.classes))
        parts, fitted, held_out_windows = [], None, 0
        for fold in folds:
            train, test = self._cut(fold.train).labelled(), self._cut(fold.test).labelled()
            if not len(test) or len(set(train.labels.tolist())) < 2:
                continue
            self._say(f"validating on {split.held_out}: round {len(parts) + 1}")
            fitted = self._fit(self._task(train, test, None))
            parts.append(
                predict(self._model(fitted), fold.test, self._classes, self._settings.seed)
            )
            held_out_windows += len(test)
            if not self._kind.is_quick or held_out_windows >= _ENOUGH_VALIDATION_WINDOWS:
                break
        if fitted is None:
            raise DataError(
                f"{self._dataset.name} is too little to validate on {split.held_out}: record each "
                f"activity for at least {4 * window_s:.0f} s with each person, or shorten --window"
            )
        return _Validation(split.held_out, parts, fitted)

    def _cut(self, dataset: Dataset) -> WindowSet:
        return cut_windows(dataset, self._layout, self._classes)

    def _task(self, train: WindowSet, test: WindowSet | None, earlier: Fitted | None) -> Task:
        settings = self._settings
        return Task(
            settings.model,
            train,
            test,
            earlier,
            planning.options_of(settings),
            settings.orientation,
            settings.seed,
            self._shows_progress,
        )

    def _model(self, fitted: Fitted) -> Model:
        wanted = self._settings.threshold
        threshold = round((fitted.threshold if wanted is None else wanted) * SCORE_ONE)
        return Model(
            self._settings.model,
            self._classes,
            self._layout,
            fitted.classifier,
            threshold=threshold,
        )

    def _provenance(
        self, fitted: Fitted, held_out: str, raw: Metrics, smoothed: Metrics
    ) -> dict[str, Any]:
        return {
            "data": PurePath(self._dataset.name).name,
            "people": len(self._dataset.subjects),
            "recordings": len(self._dataset.recordings),
            "windows": len(self._windows.labelled()),
            "seed": self._settings.seed,
            "orientation": self._settings.orientation,
            "options": dict(planning.options_of(self._settings)),
            "notes": dict(fitted.notes),
            "validation": {
                "held_out": held_out,
                "people": len(raw.per_subject),
                "windows": raw.windows,
                "raw_accuracy": raw.accuracy,
                "smoothed_accuracy": smoothed.accuracy,
                "median_delay_s": smoothed.median_delay_s,
                "recall": {name: scores.recall for name, scores in raw.per_class.items()},
            },
        }
