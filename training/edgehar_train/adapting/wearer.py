"""`adapt`: learn from a short labelled recording, and check the gain on a part held back."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from edgehar.base.errors import DataError, ModelError
from edgehar.model.model import Model
from edgehar.stages.classifiers.blend import SHARE_ONE, Blend, members_of
from edgehar.stages.classifiers.classifier import Classifier
from edgehar.stages.classifiers.mlp import Mlp, mlp_of
from edgehar.stages.classifiers.novelty import MAX_CENTRES, Novelty
from edgehar_train.adapting.tuning import fresh_mlp, tune
from edgehar_train.data.augment import Augmentation
from edgehar_train.data.checks import warn_of_units
from edgehar_train.data.dataset import Dataset
from edgehar_train.data.selection import spelt_like
from edgehar_train.data.splits import by_time
from edgehar_train.data.windows import WindowSet, cut_windows
from edgehar_train.fitting import planning
from edgehar_train.fitting.calibrating import calibrated
from edgehar_train.fitting.counting import fit_counter
from edgehar_train.fitting.remembering import remember_too
from edgehar_train.fitting.settings import Settings
from edgehar_train.metrics.classification import measure
from edgehar_train.metrics.predictions import no_window_error, predict
from edgehar_train.models.feature_table import balanced_rows, feature_table
from edgehar_train.models.novelty import CENTRES_PER_CLASS, class_centres
from edgehar_train.models.quantize import FloatMlp

FEWEST_WINDOW_LENGTHS = 3.2  # A third is held back, and that must fill a window.
_ROWS_PER_CLASS = 250
_STARTS_PER_WINDOW = 8
_MLP_SHARE = 176  # Of a blend: over half, so that the MLP can win for a class that only it knows.
_VARIATION = Augmentation(tilt_deg=6.0)

_log = logging.getLogger("edgehar")


@dataclass(frozen=True, eq=False)
class Adapted:
    model: Model
    added_classes: tuple[str, ...]
    held_back_windows: int
    accuracy_before: float  # Unsmoothed, on the held-back part.
    accuracy_after: float  # The same, for a model adapted to the rest alone.


def adapt(model: Model, dataset: Dataset, seed: int = 0) -> Adapted:
    """Every class of `model` stays, whether or not `dataset` has it."""
    planning.check_settings(Settings(seed=seed))
    warn_of_units(dataset)
    dataset = spelt_like(dataset, model.classes)
    added = tuple(name for name in dataset.classes if name not in model.classes)
    classes = (*model.classes, *added)
    planning.check_class_names(dataset, classes)
    _check_enough(model, dataset, classes)
    if added:  # A misspelt label, or a file's name taken for one, would otherwise pass unseen.
        _log.info("new to the model, and added as classes: %s", ", ".join(added))
    fold = by_time(dataset, 2 / 3, 1)
    parts = [
        predict(each, fold.test, classes, seed)
        for each in (model, fit_to(model, fold.train, classes, seed))
    ]
    before, after = (measure([part], [part.raw()]) for part in parts)
    if after.accuracy < before.accuracy:
        _log.warning(
            f"on the held-back third, adapting lowers the accuracy from {before.accuracy:.1%} to "
            f"{after.accuracy:.1%}: check the labels, record for longer, or keep the first model"
        )
    validation = {
        "held_out": "the held-back third of the wearer's recording",
        "people": 1,
        "windows": after.windows,
        "raw_accuracy": after.accuracy,
        "recall": {name: scores.recall for name, scores in after.per_class.items()},
    }
    training = {**model.training, "adapted_to": dataset.title, "validation": validation}
    smoothing = calibrated(model.smoothing, parts[1:])
    adapted = replace(fit_to(model, dataset, classes, seed), smoothing=smoothing, training=training)
    if model.is_counter:
        adapted = replace(adapted, detector=fit_counter(dataset, model.layout, classes, model))
    return Adapted(adapted, added, after.windows, before.accuracy, after.accuracy)


def fit_to(model: Model, dataset: Dataset, classes: tuple[str, ...], seed: int) -> Model:
    """`classes` are the model's own, then any to add."""
    if model.memory is None:
        raise ModelError(
            "this model holds no examples of its classes, so adapting would forget them: use a "
            "model from edgehar train, or pass --new-head"
        )
    rng = np.random.default_rng(seed)
    windows = _dense_windows(model, dataset, classes)
    if not len(windows):
        raise no_window_error(dataset, model.window / model.rate_hz)
    rows = balanced_rows(windows.labels, _ROWS_PER_CLASS * len(dataset.classes), rng)
    table = feature_table(windows.select(rows), rng, _VARIATION, model.memory.features)
    old = mlp_of(model.classifier)
    start = FloatMlp.of(old) if old else fresh_mlp(model.memory, rng)
    tuned = tune(start, model.memory, table, len(classes), rng)
    mlp = tuned.quantized(np.vstack([table.values, model.memory.examples]))
    return replace(
        model,
        classes=classes,
        classifier=_with_mlp(model.classifier, mlp),
        novelty=model.novelty and _widened(model.novelty, windows, rng),
        memory=remember_too(model.memory, table, rng),
    )


def _dense_windows(model: Model, dataset: Dataset, classes: tuple[str, ...]) -> WindowSet:
    """A short recording goes further when windows start more often than they will live."""
    hop = max(1, model.window // _STARTS_PER_WINDOW)
    return cut_windows(dataset, replace(model.layout, hop=hop), classes).labelled()


def _check_enough(model: Model, dataset: Dataset, classes: tuple[str, ...]) -> None:
    window_s = model.window / model.rate_hz
    if not dataset.classes:
        raise no_window_error(dataset, window_s)
    windows = _dense_windows(model, dataset, classes)
    starts = np.bincount(windows.labels, minlength=len(classes))
    needed = int((FEWEST_WINDOW_LENGTHS - 1) * model.window / windows.layout.hop)
    if short := [name for name in dataset.classes if starts[classes.index(name)] < needed]:
        raise DataError(
            f"{dataset.name} has too little of {', '.join(short)}: record each activity for at "
            f"least {np.ceil(FEWEST_WINDOW_LENGTHS * window_s):.0f} s in one go (30 s is better)"
        )


def _with_mlp(classifier: Classifier, mlp: Mlp) -> Classifier:
    """The tuned MLP takes the old one's place; a network or trees stay as they are."""
    others = [member for member in members_of(classifier) if member is not mlp_of(classifier)]
    if not others:
        return mlp
    each = (SHARE_ONE - _MLP_SHARE) // len(others)
    return Blend((mlp, *others), (SHARE_ONE - each * len(others), *[each] * len(others)))


def _widened(novelty: Novelty, windows: WindowSet, rng: np.random.Generator) -> Novelty:
    """The wearer's own motion is known from now on."""
    centres = class_centres(windows.map(novelty.locate), windows.labels, CENTRES_PER_CLASS, rng)
    return replace(novelty, centres=np.vstack([centres, novelty.centres])[-MAX_CENTRES:])
