"""The kinds of network, and their options."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from edgehar_train.models.contract import Fitted, Kind, Option, Task
from edgehar_train.models.networks import fitting, hybrid
from edgehar_train.models.networks.blueprint import GATES, whole_stride

SCALINGS = ("standard", "min-max")
SHARED_DEFAULTS = {
    "epochs": None,
    "batch_size": 64,
    "augment": True,
    "scaling": "standard",
    "clip": None,
}


def _kind(
    summary: str,
    fit: Callable[[Task], Fitted] = fitting.fit,
    convolutions: str | None = None,
    **defaults: Any,
) -> Kind:
    """`convolutions` names the architecture whose strides it has."""
    kind = Kind(summary, fit, "tqdm", {**SHARED_DEFAULTS, **defaults})
    return replace(kind, stride=partial(whole_stride, convolutions)) if convolutions else kind


KINDS: dict[str, Kind] = {
    "hybrid": _kind(
        "the MLP and the CNN together, the most accurate", hybrid.fit, convolutions="cnn", units=64
    ),
    "cnn": _kind("a small convolutional network", convolutions="cnn"),
    "lstm": _kind("an LSTM and two dense layers", units=64, gate="sigmoid"),
    "conv-lstm": _kind(
        "a convolution, then an LSTM", convolutions="conv-lstm", units=64, gate="sigmoid"
    ),
    "ova-lstm": _kind("one LSTM a class", units=32, gate="sigmoid", oversample=True),
    "sensornet": _kind("the SensorNet baseline"),
}

OPTIONS: dict[str, Option] = {
    "epochs": Option(
        "the most passes over the windows (default: 50; more for a small set, fewer for a large)",
        int,
    ),
    "batch_size": Option("windows in one step of training (default 64)", int),
    "augment": Option("vary the training windows' tilt, strength and pace (default: yes)"),
    "scaling": Option("how a network's input is scaled (default standard)", str, SCALINGS),
    "clip": Option("limit a network's motion inputs to ± this, in SI units", float),
    "gate": Option("the LSTM's gate function (default sigmoid)", str, GATES),
    "oversample": Option("show each one-class LSTM its class half of the time (default: yes)"),
}
