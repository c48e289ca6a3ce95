"""Makes a model of a user's own `.tflite` file."""

import logging
import math
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.base.channels import GRAVITY_MPS2, full_name, parse_axis
from edgehar.base.errors import MissingExtraError, ModelError, UsageError
from edgehar.base.fields import Fields
from edgehar.model.archive import MAX_UNPACKED_BYTES
from edgehar.model.model import Model
from edgehar.stages.classifiers.chains import Chain
from edgehar.stages.classifiers.foreign import ForeignGraph, ForeignNetwork
from edgehar.stages.classifiers.network import Network
from edgehar.stages.layout import Layout
from edgehar.stages.scores import SCORE_ONE
from edgehar.stages.smoothing import SMOOTHERS, Smoothing
from edgehar.tflite.body import int8_body
from edgehar.tflite.graph import read_graph

SMOOTHINGS = {
    name: Smoothing(name, form.defaults)
    for name, form in SMOOTHERS.items()
    if form.defaults is not None
}
_PER_SI_UNIT = {
    "g": 1 / GRAVITY_MPS2,
    "mg": 1000 / GRAVITY_MPS2,
    "m/s2": 1.0,
    "deg/s": math.degrees(1),
    "rad/s": 1.0,
}
_FLOAT_REACH = 8.0  # of a float input, for a plain channel; four times as much still fits
_TO_INT8 = (
    "to run it on NumPy alone or export it, convert it again with optimizations=[DEFAULT], a "
    "representative_dataset and TFLITE_BUILTINS_INT8"
)

_log = logging.getLogger("edgehar")


@dataclass(frozen=True)
class Feeding:
    """How the network was fed in training: `(value in its unit - mean) / std`."""

    channels: tuple[str, ...]
    rate_hz: float
    accel_unit: str | None = None
    gyro_unit: str | None = None
    means: Sequence[float] = (0.0,)  # one, or one a channel
    stds: Sequence[float] = (1.0,)

    def terms(self) -> tuple[Floats, Floats]:
        """The gains and offsets from SI values to the network's real input."""
        for flag, values in (("--mean", self.means), ("--std", self.stds)):
            if len(values) not in (1, len(self.channels)):
                raise UsageError(
                    f"{flag} has {len(values)} numbers: give one, or one for each of the "
                    f"{len(self.channels)} channels"
                )
        if min(self.stds) < 1e-12:
            raise UsageError("--std must be above 0")
        units = np.array([self._per_si_unit(name) for name in self.channels])
        return units / self.stds, np.zeros(len(units)) - np.divide(self.means, self.stds)

    def _per_si_unit(self, channel: str) -> float:
        axis = parse_axis(channel)
        if axis is None or axis.sensor == "mag":
            return 1.0
        flag, unit = (
            ("gyro", self.gyro_unit) if axis.sensor == "gyro" else ("accel", self.accel_unit)
        )
        if unit is None:
            raise UsageError(
                f"a .tflite file does not say the unit of {channel}: pass --{flag}-unit"
            )
        return _PER_SI_UNIT[unit]


def wrap(
    path: str | os.PathLike[str],
    feeding: Feeding,
    classes: Sequence[str],
    hop: int | None = None,
    smoother: str = "none",
    threshold: float | None = None,
) -> Model:
    """The window is the network's own, and the hop defaults to half of it."""
    network = _read(Path(path))
    channels = [full_name(name) for name in feeding.channels]
    window = _window(network.input.shape, len(channels), path)
    if (outputs := math.prod(network.output.shape)) != len(classes):
        raise UsageError(
            f"{path} has {outputs} outputs, and --classes names {len(classes)}: "
            "name one class for each output, in order"
        )
    gains, offsets = feeding.terms()
    reach = np.array([-_FLOAT_REACH, _FLOAT_REACH])
    if isinstance(network, Chain):
        reach = network.input.scale * (np.array([-128, 127]) - network.input.zero_point)
    ranges = (reach - offsets[:, None]) / gains[:, None]
    layout = Layout.fit(channels, feeding.rate_hz, window, hop or max(1, window // 2), ranges)
    terms = gains / layout.scales, offsets + gains * layout.offsets
    classifier: Network | ForeignNetwork
    if isinstance(network, Chain):
        classifier = Network.build([network], *terms)
        gives_logits = classifier.fall_off is not None
    else:
        classifier, gives_logits = ForeignNetwork(network, *terms), network.gives_logits
    if len(classes) == 1 and gives_logits:
        raise ModelError(f"{path} has one output, which is no probability: end it in a sigmoid")
    if threshold is None:
        threshold = 0.5 if len(classes) == 1 else 0.0
    model = Model(
        "wrapped",
        tuple(classes),
        layout,
        classifier,
        SMOOTHINGS[smoother],
        round(threshold * SCORE_ONE),
        training={"wrapped": Path(path).name},
    )
    try:
        Model.restore(Fields(model.store()))
    except ModelError as error:
        raise ModelError(f"can't wrap {path}: {error}; check the flags") from error
    if isinstance(network, Chain):
        _warn(network, channels, ranges)
    else:
        with suppress(MissingExtraError):  # It may be wrapped here, to be run elsewhere.
            classifier.scores(np.zeros((1, window, len(channels)), np.int16))
        _log.warning("%s is not int8 inside, so it needs the litert extra; %s", path, _TO_INT8)
    return model


def _read(path: Path) -> Chain | ForeignGraph:
    with path.open("rb") as stream:
        content = stream.read(MAX_UNPACKED_BYTES)
    try:
        if len(content) == MAX_UNPACKED_BYTES:
            raise ModelError(f"it is over {MAX_UNPACKED_BYTES >> 20} MiB")
        graph = ForeignGraph(int8_body(content))
        is_int8 = graph.input.type == graph.output.type == "int8"
        return Chain(read_graph(graph.content)) if is_int8 else graph
    except ModelError as error:
        raise ModelError(
            f"can't wrap {path}: {error}; it must be a network with one input, a window, and one "
            "output, its scores"
        ) from error


def _window(shape: tuple[int, ...], channel_count: int, path: object) -> int:
    axes, size = [length for length in shape if length > 1], math.prod(shape)
    if len(axes) > 2 or size % channel_count or (axes[1:] not in ([], [channel_count])):
        raise UsageError(
            f"{path} takes {shape}, which is not (window, {channel_count} channels): name "
            "each channel in --channels, or start a channels-first network with a Permute layer"
        )
    return size // channel_count


def _warn(chain: Chain, channels: Sequence[str], ranges: Floats) -> None:
    try:
        chain.head.check_runnable()
    except ModelError as error:
        _log.warning("%s", error)
    reaches = [
        float(np.abs(ends).max())
        for name, ends in zip(channels, ranges, strict=True)
        if (axis := parse_axis(name)) and axis.sensor == "acc"
    ]
    if reaches and not 0.7 <= max(reaches) / GRAVITY_MPS2 <= 64:
        _log.warning(
            "scaled this way, the network's input reaches %.3g g, which is unlikely: "
            "check --accel-unit, --mean and --std",
            max(reaches) / GRAVITY_MPS2,
        )
