"""Networks on the raw window: trained in Keras, shipped as full-integer TFLite.

TensorFlow is imported only by `keras_process`, which runs apart from the caller.
"""

from typing import Any

from edgehar.cli.values import positive_integer, positive_number
from edgehar_train.models.contract import Kind, Option

GATES = ("sigmoid", "hard-sigmoid")
SCALINGS = ("standard", "min-max")
SHARED_DEFAULTS = {
    "epochs": None,
    "batch_size": 64,
    "augment": True,
    "scaling": "standard",
    "clip": None,
}


def _kind(summary: str, fit: str = "fitting:fit", **defaults: Any) -> Kind:
    return Kind(summary, f"{__name__}.{fit}", {**SHARED_DEFAULTS, **defaults})


KINDS: dict[str, Kind] = {
    "hybrid": _kind("the MLP and the CNN together, the most accurate", "hybrid:fit", units=64),
    "cnn": _kind("a small convolutional network"),
    "lstm": _kind("an LSTM and two dense layers", units=64, gate="sigmoid"),
    "conv-lstm": _kind("a convolution, then an LSTM", units=64, gate="sigmoid"),
    "ova-lstm": _kind("one LSTM a class", units=32, gate="sigmoid", oversample=True),
    "sensornet": _kind("the SensorNet baseline"),
}

OPTIONS: dict[str, Option] = {
    "epochs": Option(
        "the most passes over the windows (default: 50; more for a small set, fewer for a large)",
        positive_integer,
    ),
    "batch_size": Option("windows in one step of training (default 64)", positive_integer),
    "augment": Option("vary the training windows' tilt, strength and pace (default: yes)"),
    "scaling": Option("how a network's input is scaled (default standard)", str, SCALINGS),
    "clip": Option("limit a network's motion inputs to ± this, in SI units", positive_number),
    "gate": Option("the LSTM's gate function (default sigmoid)", str, GATES),
    "oversample": Option("show each one-class LSTM its class half of the time (default: yes)"),
}
