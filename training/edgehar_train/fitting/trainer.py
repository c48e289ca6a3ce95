"""From a data set to a model: validate, choose the smoother, calibrate, then fit to everything."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from edgehar.base.errors import DataError
from edgehar.base.handedness import TRAINING_KEY
from edgehar.base.labels import UNLABELLED
from edgehar.base.loading import require
from edgehar.base.recording import Recording
from edgehar.model.model import Model
from edgehar.stages.events.detector import Detector
from edgehar.stages.scores import SCORE_ONE
from edgehar.stages.smoothing import Smoothing
from edgehar_train.data import devices
from edgehar_train.data.augment import Augmentation
from edgehar_train.data.checks import warn_of_faults, warn_of_units
from edgehar_train.data.dataset import Dataset
from edgehar_train.data.hands import hands_of
from edgehar_train.data.sets import with_rest
from edgehar_train.data.splits import DEFAULT_FOLDS, Fold, strictest_split
from edgehar_train.data.windows import WindowSet, cut_windows
from edgehar_train.fitting import planning
from edgehar_train.fitting.calibrating import calibrated, further_folds
from edgehar_train.fitting.counting import VARIATION, fit_counter
from edgehar_train.fitting.remembering import features_of, remember
from edgehar_train.fitting.settings import Settings
from edgehar_train.fitting.smoothers import choose_smoother
from edgehar_train.fitting.spotting import train_spotter
from edgehar_train.metrics.classification import Metrics
from edgehar_train.metrics.predictions import Predictions, predict
from edgehar_train.models.contract import Fitted, Task
from edgehar_train.models.kinds import KINDS
from edgehar_train.models.networks import transfer
from edgehar_train.models.novelty import calibrate, fit_novelty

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
class _Round:
    """A model fitted without one fold, and that fold."""

    fitted: Fitted
    model: Model
    test: Dataset
    test_windows: WindowSet


def train_model(
    dataset: Dataset,
    settings: Settings,
    shows_progress: bool = False,
    needs_confidence: bool = True,
) -> Trained:
    """Everything in the model comes from `dataset` and `settings` alone."""
    return _Trainer(dataset, settings, shows_progress).run(needs_confidence)


def train_checked(dataset: Dataset, settings: Settings, shows_progress: bool) -> Model:
    """Warn of what looks wrong in the data, then train a model to keep."""
    if settings.events is not None:
        warn_of_units(dataset)
        return train_spotter(dataset, settings, shows_progress)
    warn_of_faults(dataset)
    return train_model(dataset, settings, shows_progress).model


def held_out_models(
    dataset: Dataset, settings: Settings
) -> tuple[str, Iterator[tuple[Model, Dataset]]]:
    """What is held out, and fold by fold an unsmoothed model with the data that it never saw."""
    trainer = _Trainer(dataset, settings, shows_progress=False)
    counter = trainer.counter()
    models = ((replace(each.model, detector=counter), each.test) for each in trainer.rounds())
    return trainer.split.held_out, models


def train_new_head(base: Model, dataset: Dataset, seed: int) -> Model:
    """Keep the body of `base`'s network, and learn the classes of `dataset` in place of its own."""
    kind = base.kind if base.kind in KINDS else "cnn"
    settings = Settings(kind, seed=seed, base=base, count=base.is_counter)
    return train_checked(dataset, settings, shows_progress=True)


class _Trainer:
    def __init__(self, dataset: Dataset, settings: Settings, shows_progress: bool) -> None:
        planning.check_settings(settings)
        if settings.any_device and settings.orientation == "fixed":
            settings = replace(settings, orientation="any")
        self._dataset = dataset = with_rest(dataset) if settings.count else dataset
        self._settings = settings
        self._shows_progress = shows_progress
        self._say = _log.info if shows_progress else _log.debug
        self._kind = KINDS[settings.model]
        require(self._kind.library)
        self._fit = self._kind.fit
        if settings.base:
            self._fit = partial(transfer.fit, settings.base.classifier)
        self._layout = planning.plan_layout(dataset, settings)
        self._windows = cut_windows(dataset, self._layout, dataset.classes)
        self._classes = planning.learnable_classes(dataset, self._windows)
        if too_short := sorted(set(dataset.classes) - set(self._classes)):
            _log.warning("left out, as they never fill a window: %s", ", ".join(too_short))
            self._windows = self._cut(dataset)
        self._clips_of = cache(self._on_other_devices)  # Every round trains on the same ones.
        self._device_rng = np.random.default_rng(settings.seed)
        self._window_s = self._layout.window / self._layout.rate_hz
        self.split = strictest_split(dataset, DEFAULT_FOLDS, self._window_s)

    def run(self, needs_confidence: bool) -> Trained:
        settings, labelled = self._settings, self._windows.labelled()
        self._say(f"{len(labelled):,} labelled windows of {len(self._classes)} classes")
        counter = self.counter()
        if counter and len(counter.names) == len(self._classes):
            self._say("the data has no time between sets, so any repeated motion will be counted")
        held_out, rounds = self._validate()
        rejection = calibrate(
            [(r.model.novelty, r.test_windows) for r in rounds if r.model.novelty],
            settings.false_rejections or 0,
        )

        def predicted(each: _Round) -> Predictions:
            return predict(rejection.applied(each.model), each.test, self._classes, settings.seed)

        parts = list(map(predicted, rounds))
        self._say("choosing the smoother")
        choice = choose_smoother(parts, self._windows, settings.smoother, settings.max_delay_s)
        if needs_confidence and self._kind.is_quick and self._kind.deploys:
            for fold in further_folds(self._dataset, held_out, [r.test for r in rounds]):
                if each := self._round(fold, f"calibrating confidence: round {len(parts) + 1}"):
                    parts.append(predicted(each))
        self._say("training on all the data")
        taught = self._cut_to_teach(self._dataset) if settings.any_device else self._windows
        fitted = self._fit(self._task(taught, None, rounds[-1].fitted))
        variation = self._variation() if settings.any_device else None
        model = replace(
            rejection.applied(self._model(fitted, taught)),
            smoothing=calibrated(choice.chosen.smoothing, parts),
            memory=remember(
                taught.labelled(),
                fitted.classifier,
                variation or Augmentation(settings.orientation),
                settings.seed,
            ),
            detector=counter,
            training=self._provenance(fitted, held_out, choice.unsmoothed, choice.chosen.metrics),
        )
        return Trained(model, fitted, choice.candidates, choice.best_of_each)

    def counter(self) -> Detector | None:
        is_counter = self._settings.count
        return fit_counter(self._dataset, self._layout, self._classes) if is_counter else None

    def rounds(self) -> Iterator[_Round]:
        """Folds that leave every class to train on come first."""
        number = 1
        for fold in sorted(self.split.folds, key=lambda fold: -len(fold.train.classes)):
            if done := self._round(fold, f"validating on {self.split.held_out}: round {number}"):
                number += 1
                yield done

    def _validate(self) -> tuple[str, list[_Round]]:
        split, window_s = self.split, self._window_s
        rounds: list[_Round] = []
        for done in self.rounds():
            rounds.append(done)
            held_out_windows = sum(len(each.test_windows) for each in rounds)
            if not self._kind.is_quick or held_out_windows >= _ENOUGH_VALIDATION_WINDOWS:
                break
        if not rounds:
            raise DataError(
                f"{self._dataset.name} is too little to validate on {split.held_out}: record each "
                f"activity for at least {4 * window_s:.0f} s with each person, or shorten --window"
            )
        return split.held_out, rounds

    def _round(self, fold: Fold, progress: str) -> _Round | None:
        """None if the fold leaves nothing to learn or to test."""
        train, test = self._cut_to_teach(fold.train), self._cut(fold.test).labelled()
        if not len(test) or len(set(train.labelled().labels.tolist())) < 2:
            return None
        self._say(progress)
        fitted = self._fit(self._task(train, test, None))
        return _Round(fitted, self._model(fitted, train), fold.test, test)

    def _cut(self, dataset: Dataset) -> WindowSet:
        return cut_windows(dataset, self._layout, self._classes)

    def _cut_to_teach(self, dataset: Dataset) -> WindowSet:
        return cut_windows(dataset, self._layout, self._classes, self._clips_of)

    def _on_other_devices(self, recording: Recording) -> list[Recording]:
        if not self._settings.any_device:
            return []
        copies = devices.copies_for(len(self._windows))
        return list(devices.on_other_devices(recording, self._layout, copies, self._device_rng))

    def _variation(self) -> Augmentation | None:
        """Of each window, where the kind's own won't do."""
        settings = self._settings
        if not settings.count and not settings.any_device:
            return None
        usual = VARIATION if settings.count else devices.MOUNTING
        stray = devices.MOUNTING.stray * settings.any_device
        return replace(usual, orientation=settings.orientation, stray=stray)

    def _task(self, train: WindowSet, test: WindowSet | None, earlier: Fitted | None) -> Task:
        settings = self._settings
        is_doubting = settings.background and not settings.false_rejections
        return Task(
            settings.model,
            _with_guesses(train, settings.seed) if is_doubting else train.labelled(),
            test,
            earlier,
            planning.options_of(settings),
            settings.orientation,
            settings.seed,
            self._shows_progress,
            self._variation(),
        )

    def _model(self, fitted: Fitted, windows: WindowSet) -> Model:
        settings, novelty = self._settings, None
        if settings.false_rejections:
            novelty = fit_novelty(
                windows if settings.background else windows.labelled(),
                settings.orientation,
                settings.seed,
                features_of(fitted.classifier),
                settings.false_rejections,
                len(self._dataset.subjects),
            )
        threshold = fitted.threshold if settings.threshold is None else settings.threshold
        return Model(
            settings.model,
            self._classes,
            self._layout,
            fitted.classifier,
            threshold=round(threshold * SCORE_ONE),
            novelty=novelty,
        )

    def _provenance(
        self, fitted: Fitted, held_out: str, raw: Metrics, smoothed: Metrics
    ) -> dict[str, Any]:
        return {
            "data": self._dataset.title,
            "people": len(self._dataset.subjects),
            "recordings": len(self._dataset.recordings),
            "windows": len(self._windows.labelled()),
            "seed": self._settings.seed,
            TRAINING_KEY: hands_of(self._dataset),
            "orientation": self._settings.orientation,
            **({"any_device": True} if self._settings.any_device else {}),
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


def _with_guesses(windows: WindowSet, seed: int) -> WindowSet:
    """Unlabelled windows get a label at random, so a model learns to favour no class there."""
    guesses = np.random.default_rng(seed).integers(len(windows.classes), size=len(windows))
    labels = np.where(windows.labels == UNLABELLED, guesses, windows.labels)
    return replace(windows, labels=labels.astype(np.int32))
