"""What a network is made of, told without TensorFlow."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from edgehar.base.errors import UsageError
from edgehar.stages.layout import Layout

GATES = ("sigmoid", "hard-sigmoid")
MAX_UNITS = 1024

Weights = list[NDArray[Any]]

# The shortest window that leaves one time step after the convolutions and the pooling.
_MIN_WINDOWS = {"cnn": 22, "conv-lstm": 6, "sensornet": 8}
_FIRST_STEPS = 64  # The first convolution strides so as to leave about this many.
_MOST_STRIDE = 4
_LATER_STRIDE = {"cnn": 4, "conv-lstm": 1}  # of the convolutions after the first, together


@dataclass(frozen=True)
class Blueprint:
    architecture: str
    input_shape: tuple[int, ...]
    outputs: int  # One output is a sigmoid; more are a softmax.
    units: tuple[int, ...] = ()  # of the LSTM, or of the hidden layers of `dense`
    gate: str = "sigmoid"


def first_stride(architecture: str, window: int) -> int:
    least = 2 if architecture == "conv-lstm" else 1
    return min(max(round(window / _FIRST_STEPS), least), _MOST_STRIDE)


def whole_stride(architecture: str, window: int) -> int:
    return first_stride(architecture, window) * _LATER_STRIDE[architecture]


def plan_network(
    architecture: str, layout: Layout, class_count: int, options: Mapping[str, Any]
) -> Blueprint:
    least = _MIN_WINDOWS.get(architecture, 1)
    if layout.window < least:
        raise UsageError(
            f"a window of {layout.window} samples is too short for this network: "
            f"give --window {least} or more"
        )
    shape = (layout.window, len(layout.channels))
    if "gate" not in options:
        return Blueprint(architecture, shape, class_count)
    units, gate = options["units"], options["gate"]
    if not 1 <= units <= MAX_UNITS:
        raise UsageError(f"--units is {units}: give an LSTM 1 to {MAX_UNITS}")
    if gate not in GATES:
        raise UsageError(f"--gate is {gate!r}: choose from {', '.join(GATES)}")
    outputs = 1 if architecture == "ova-lstm" else class_count
    return Blueprint(architecture, shape, outputs, (units,), gate)
