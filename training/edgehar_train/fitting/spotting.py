"""From a data set to a model that spots events."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edgehar.base.channels import find_triads
from edgehar.base.errors import DataError, UsageError
from edgehar.base.handedness import TRAINING_KEY
from edgehar.base.recording import Recording
from edgehar.model.model import Model
from edgehar.stages.classifiers.absent import NoClassifier
from edgehar.stages.events.detector import MAX_EVENTS
from edgehar.stages.events.spotter.scanning import Ladder
from edgehar.stages.events.spotter.stretches import value_count
from edgehar.stages.layout import MIN_WINDOW, Layout
from edgehar_train.data.dataset import Dataset
from edgehar_train.data.hands import hands_of
from edgehar_train.data.resampling import resample
from edgehar_train.data.selection import spelt_classes
from edgehar_train.data.soundness import excusing_usual_faults, trusted
from edgehar_train.events.expectations import validation_of
from edgehar_train.events.keeping import keep
from edgehar_train.events.ladders import plan_ladder
from edgehar_train.events.lesson import Lesson, make_lesson
from edgehar_train.events.network import fresh_layers
from edgehar_train.events.teaching import Aims, teach
from edgehar_train.fitting import planning
from edgehar_train.fitting.settings import Settings
from edgehar_train.models.quantize import Layer

KIND = "events"
ALL_LABELS = "all"
_RATES_HZ = (5.0, 104.0)  # Faster samples tell no more, and cost a microcontroller time.
_DETAIL_HZ = 20.0
_HOP_S = 0.25  # how often a live stream is looked at
_MOST_UNITS = 128

_log = logging.getLogger("edgehar")


def event_names(dataset: Dataset, settings: Settings) -> tuple[str, ...]:
    wanted, classes = settings.events or (), dataset.classes
    is_all = wanted == (ALL_LABELS,) and ALL_LABELS not in classes
    names = classes if is_all else tuple(dict.fromkeys(spelt_classes(dataset, classes, wanted)))
    if not 1 <= len(names) <= MAX_EVENTS:
        raise DataError(
            f"{dataset.name} has {len(names)} labels, where a model spots 1 to {MAX_EVENTS}: "
            "check where its labels come from, or name some with --events"
        )
    planning.check_class_names(dataset, names)
    return names


def plan_input(dataset: Dataset, settings: Settings) -> Layout:
    """Acceleration and rotation. A compass would tie a gesture to where one faces."""
    triads = [triad for triad in find_triads(dataset.channels) if triad.sensor != "mag"]
    channels = [dataset.channels[column] for triad in triads for column in triad.columns]
    if not channels:
        raise DataError(
            f"{dataset.name} has no accelerometer or gyroscope with all three axes, which events "
            "need: record those, or pick them with --channels"
        )
    rate_hz = settings.model_rate_hz or planning.usual_rate_hz(dataset)
    if settings.model_rate_hz and not _RATES_HZ[0] <= rate_hz <= _RATES_HZ[1]:
        raise UsageError(f"--model-rate is {rate_hz:g}: for events, give 5 to 104 Hz")
    if rate_hz < _RATES_HZ[0]:
        raise DataError(f"{dataset.name} has {rate_hz:g} samples a second: events need 5 or more")
    rate_hz = float(rate_hz if rate_hz <= _RATES_HZ[1] else 100)
    hop = max(1, int(_HOP_S * rate_hz))
    layout = Layout.fit(channels, rate_hz, max(hop, MIN_WINDOW), hop)
    return excusing_usual_faults(replace(layout, detail_hz=min(rate_hz, _DETAIL_HZ)), dataset)


def pieces_of(dataset: Dataset, layout: Layout) -> list[Recording]:
    """Unbroken, sound, and at the model's rate."""
    return [
        piece
        for recording in dataset.recordings
        for piece in resample(
            trusted(recording, layout), layout.channels, layout.rate_hz, layout.detail_hz
        )
        if len(piece)
    ]


def train_spotter(dataset: Dataset, settings: Settings, shows_progress: bool = False) -> Model:
    planning.check_settings(settings)
    names, layout = event_names(dataset, settings), plan_input(dataset, settings)
    if unused := [name for name in dataset.channels if name not in layout.channels]:
        _log.info("events are spotted without %s", ", ".join(unused))
    rng = np.random.default_rng(settings.seed)
    lesson = make_lesson(pieces_of(dataset, layout), layout, names, rng)
    units = settings.options.get("units") or _units_for(lesson)
    start = fresh_layers([value_count(len(layout.triads)), units, len(names) + 1], rng)
    aims = Aims(settings.false_per_hour or 1.0, settings.everyday, settings.orientation)
    model = taught_model(
        lesson, layout, plan_ladder(lesson, layout), start, aims, rng, shows_progress
    )
    training = {
        "data": dataset.title,
        "people": len(dataset.subjects),
        "recordings": len(dataset.recordings),
        "seed": settings.seed,
        TRAINING_KEY: hands_of(dataset),
        "options": {"units": units},
    }
    return replace(model, training={**training, **model.training})


def taught_model(
    lesson: Lesson,
    layout: Layout,
    ladder: Ladder,
    start: Sequence[Layer],
    aims: Aims,
    rng: np.random.Generator,
    shows_progress: bool,
) -> Model:
    say = _log.info if shows_progress else _log.debug
    say(f"{len(lesson.takes):,} takes of {len(lesson.names)} event{'s' * (len(lesson.names) > 1)}")
    taught = teach(lesson, layout, ladder, start, aims, rng, say)
    training = {
        "takes": len(lesson.takes),
        "orientation": aims.orientation,
        "everyday": aims.uses_everyday,
        "validation": validation_of(taught, aims),
    }
    takes = keep(lesson, taught.spotter, layout, rng)
    return Model(
        KIND, (), layout, NoClassifier(), training=training, detector=taught.spotter, takes=takes
    )


def _units_for(lesson: Lesson) -> int:
    """A few takes of a few gestures must fit a small microcontroller."""
    return int(
        np.clip(
            16 * round((2 * len(lesson.names) + len(lesson.takes) / 4) / 16 + 0.4), 32, _MOST_UNITS
        )
    )
