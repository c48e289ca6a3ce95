"""Settles a model's input from the data and the settings, and refuses what can't be trained."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.base.channels import accelerometers, parse_axis
from edgehar.base.errors import DataError, ModelError, UsageError
from edgehar.base.labels import UNKNOWN
from edgehar.base.loading import choose
from edgehar.model.model import MAX_CLASSES
from edgehar.stages import layout as limits
from edgehar.stages.events.repetitions.frames import LOWEST_RATE_HZ
from edgehar.stages.layout import Layout
from edgehar.stages.resampling.filler import LARGEST_VALUE
from edgehar.stages.smoothing import SMOOTHERS
from edgehar_train.data import devices
from edgehar_train.data.dataset import Dataset
from edgehar_train.data.soundness import excusing_usual_faults
from edgehar_train.data.windows import WindowSet
from edgehar_train.fitting.settings import ORIENTATIONS, Settings, to_samples
from edgehar_train.metrics.predictions import no_window_error
from edgehar_train.models.kinds import KINDS

_FOR_ACTIVITIES = (
    *("model", "window", "hop", "smoother", "threshold", "false_rejections", "count"),
    "any_device",
)
_COUNTING_WINDOW_S, _COUNTING_HOP_S = 5.0, 1.0  # A window should hold a repetition or more.


def check_settings(settings: Settings) -> None:
    options_of(settings)
    choose(SMOOTHERS, settings.smoother or "none", "smoother")
    choose(dict.fromkeys(ORIENTATIONS), settings.orientation, "orientation")
    if settings.background and not (settings.false_rejections or settings.threshold):
        raise UsageError(
            "--background needs --false-rejections or --threshold, as in --false-rejections 0.05"
        )
    if settings.background and settings.count:
        raise UsageError("--count takes unlabelled stretches for rest: leave out --background")
    _check_event_settings(settings)
    ranges = {
        "--false-per-hour": (settings.false_per_hour, 0.001, 10_000),
        "--seed": (settings.seed, 0, 2**31 - 1),
        "--max-delay": (settings.max_delay_s, 0, 1e9),
        "--threshold": (settings.threshold, 0, 1),
        "--false-rejections": (settings.false_rejections, 0, 0.5),
        "--model-rate": (settings.model_rate_hz, limits.MIN_RATE_HZ, limits.MAX_RATE_HZ),
    }
    for flag, (value, low, high) in ranges.items():
        if value is not None and not low <= value <= high:
            raise UsageError(f"{flag} is {value}: give a number from {low:g} to {high:g}")


def _check_event_settings(settings: Settings) -> None:
    is_events = settings.events is not None
    for name in _FOR_ACTIVITIES if is_events else ("false_per_hour", "everyday"):
        if getattr(settings, name) != getattr(Settings, name):
            flag = "--no-everyday" if name == "everyday" else "--" + name.replace("_", "-")
            remedy = (
                "no use with --events: leave it out" if is_events else "no use without --events"
            )
            raise UsageError(f"{flag} is {remedy}" + ("" if is_events else ": name some, or all"))


def check_deployable(settings: Settings) -> None:
    check_settings(settings)
    if not KINDS[settings.model].deploys:
        raise ModelError(
            f"{settings.model} is for comparison only, in edgehar evaluate: to deploy, choose from "
            + ", ".join(name for name, kind in KINDS.items() if kind.deploys)
        )


def options_of(settings: Settings) -> Mapping[str, Any]:
    defaults = choose(KINDS, settings.model, "kind of model").defaults
    for name in settings.options.keys() - defaults.keys():
        raise UsageError(
            f"--{name.replace('_', '-')} is no setting of --model {settings.model}: leave it out"
        )
    return {**defaults, **settings.options}


def plan_layout(dataset: Dataset, settings: Settings) -> Layout:
    if not dataset.recordings:
        raise DataError(f"{dataset.name} holds no recording to train on: add more data")
    if settings.base:
        return settings.base.layout
    rate_hz = settings.model_rate_hz or usual_rate_hz(dataset)
    if settings.count:
        dataset = replace(dataset, window_s=_COUNTING_WINDOW_S, hop_s=_COUNTING_HOP_S)
    window = to_samples(_or(settings.window, f"{dataset.window_s}s"), rate_hz, "window")
    stride = KINDS[settings.model].stride(window)
    half = stride * -(-window // (2 * stride))
    usual_hop = f"{dataset.hop_s}s" if dataset.hop_s and settings.window is None else half
    hop = to_samples(_or(settings.hop, usual_hop), rate_hz, "hop")
    if not limits.MIN_WINDOW <= window <= limits.MAX_WINDOW:
        raise UsageError(
            f"a window of {window} samples at {rate_hz:g} Hz is outside {limits.MIN_WINDOW} to "
            f"{limits.MAX_WINDOW}: change --window or --model-rate"
        )
    if hop > limits.MAX_HOP or not limits.MIN_RATE_HZ <= rate_hz <= limits.MAX_RATE_HZ:
        raise UsageError(
            f"a hop of {hop} at {rate_hz:g} Hz is out of range: change --hop or --model-rate"
        )
    if not 1 <= len(dataset.channels) <= limits.MAX_CHANNELS:
        raise DataError(
            f"{dataset.name} needs 1 to {limits.MAX_CHANNELS} channels: pick with --channels"
        )
    layout = Layout.fit(dataset.channels, float(rate_hz), window, hop, _plain_ranges(dataset))
    if settings.any_device:  # It will have met the slowest, and learned no finer detail.
        layout = replace(layout, detail_hz=min(layout.rate_hz, 2 * devices.LOWEST_RATE_HZ))
    return excusing_usual_faults(
        _for_counting(layout, dataset) if settings.count else layout, dataset
    )


def _for_counting(layout: Layout, dataset: Dataset) -> Layout:
    if not accelerometers(layout.channels):
        raise DataError(
            f"{dataset.name} has no accelerometer with all three axes, which counting needs: "
            "record one, or pick it with --channels"
        )
    rate_hz = min(layout.rate_hz, usual_rate_hz(dataset))
    if rate_hz < 0.98 * LOWEST_RATE_HZ:
        raise DataError(
            f"{rate_hz:g} samples a second are too few to count by: record {dataset.name} at "
            f"{LOWEST_RATE_HZ:g} Hz or more, and give no lower --model-rate"
        )
    is_slow = layout.rate_hz < 2 * LOWEST_RATE_HZ
    return replace(layout, detail_hz=2 * LOWEST_RATE_HZ) if is_slow else layout


def learnable_classes(dataset: Dataset, windows: WindowSet) -> tuple[str, ...]:
    """The classes that fill at least one window."""
    classes = tuple(windows.classes[code] for code in np.unique(windows.labelled().labels))
    if not classes:
        raise no_window_error(dataset, windows.layout.window / windows.layout.rate_hz)
    check_class_names(dataset, classes)
    if len(classes) == 1:
        others = " that fills a window" if len(windows.classes) > 1 else ""
        raise DataError(
            f"{dataset.name} has only one class{others}, {classes[0]!r}: record at least one "
            "more activity, even if it is only rest"
        )
    return classes


def check_class_names(dataset: Dataset, classes: tuple[str, ...]) -> None:
    if UNKNOWN in map(str.casefold, classes):
        raise DataError(
            f"{dataset.name} has a class called {UNKNOWN!r}, the label kept for rejected windows: "
            "name the other classes with --classes, or rename it"
        )
    if len(classes) > MAX_CLASSES:
        raise DataError(
            f"{dataset.name} has {len(classes)} classes, over the limit of {MAX_CLASSES}: check "
            "where its labels come from, or pick some with --classes"
        )


def _or(length: int | str | None, usual: int | str) -> int | str:
    return usual if length is None else length


def usual_rate_hz(dataset: Dataset) -> float:
    """The middle recording's rate, as a whole number where it is near one."""
    rates_hz = sorted(recording.rate_hz for recording in dataset.recordings)
    rate_hz = rates_hz[(len(rates_hz) - 1) // 2]
    return round(rate_hz) if abs(round(rate_hz) / rate_hz - 1) < 0.003 else float(f"{rate_hz:.3g}")


def _plain_ranges(dataset: Dataset) -> Floats:
    ranges = np.zeros((len(dataset.channels), 2))
    for column, name in enumerate(dataset.channels):
        if not parse_axis(name):
            values = np.concatenate(
                [r.samples[:, r.channels.index(name)] for r in dataset.recordings]
            )
            values = values[np.abs(values) < LARGEST_VALUE]
            if not len(values):
                raise DataError(
                    f"{name} has no values in {dataset.name}: leave it out of --channels"
                )
            ranges[column] = values.min(), values.max()
    return ranges
