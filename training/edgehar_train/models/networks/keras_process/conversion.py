"""A trained network to full-integer TFLite files.

An LSTM becomes one step with its state as inputs and outputs, which the runtime loops. The
converter crashes on a loop, and its fused operator keeps state from one window to the next.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from edgehar_train.models.networks.blueprint import Blueprint, Weights
from edgehar_train.models.networks.keras_process.architectures import build
from edgehar_train.models.networks.keras_process.layers import ClippedLstm, TimeConvolution
from edgehar_train.models.networks.keras_process.training import to_scores, variables_of
from edgehar_train.models.networks.scaling import Singles

_CALIBRATION_STEPS = 1500

_Tensors = Mapping[str, Any]


def convert(blueprint: Blueprint, weights: Weights, windows: Singles) -> dict[str, bytes]:
    """The `head`, and before it any `front` and `step`. `windows` calibrate the ranges."""
    layers = _shipped_layers(blueprint, weights)
    files, values, source = {}, windows, "window"
    for index, layer in enumerate(layers):
        if isinstance(layer, ClippedLstm):
            front, layers = layers[:index], layers[index + 1 :]
            if front:
                files["front"] = _to_int8(
                    lambda window, front=front: {"sequence": _apply(front, window)},
                    front,
                    {"window": windows},
                )
                values = _apply(front, windows).numpy().reshape(len(windows), -1, front[-1].filters)
            visited, values = _roll_out(layer, values)
            files["step"], source = _to_int8(_step_of(layer), [layer], visited), "h"
    files["head"] = _to_int8(
        lambda **given: {"scores": to_scores(_apply(layers, given[source]))},
        layers,
        {source: values},
    )
    return files


def count_parameters(blueprint: Blueprint) -> int:
    """As Keras counts them, once batch normalisation is folded into the convolutions."""
    return sum(layer.count_params() for layer in _shipped_layers(blueprint, []) if layer.weights)


def _shipped_layers(blueprint: Blueprint, weights: Weights) -> list[Any]:
    keras.utils.clear_session(free_memory=False)  # Layers' numbers end up in the file's names.
    model = build(blueprint)
    for variable, weight in zip(variables_of(model), weights, strict=False):
        variable.assign(weight)
    layers = []
    if isinstance(model.layers[0], TimeConvolution):
        layers.append(keras.layers.Reshape((1, *blueprint.input_shape)))
    for layer in model.layers:
        if isinstance(layer, TimeConvolution):
            layers.append(layer.folded())
        elif isinstance(layer, keras.layers.GlobalAveragePooling1D):
            layers.append(keras.layers.GlobalAveragePooling2D())
        elif not isinstance(layer, keras.layers.Dropout):
            layers.append(layer)
    return layers


def _apply(layers: Sequence[Any], values: Any) -> Any:
    for layer in layers:
        values = layer(values)
    return values


def _step_of(lstm: ClippedLstm) -> Callable[..., _Tensors]:
    return lambda x, h, c: dict(zip(("h_next", "c_next"), lstm.step(x, h, c), strict=True))


def _roll_out(lstm: ClippedLstm, sequences: Singles) -> tuple[_Tensors, Singles]:
    """A sample of the inputs and states that the step really meets, and its last outputs."""
    h = c = tf.zeros((len(sequences), lstm.units))
    met = []
    for x in sequences.transpose(1, 0, 2):
        met.append((x, h, c))
        h, c = lstm.step(x, h, c)
    count = sequences.shape[0] * sequences.shape[1]
    rows = np.random.default_rng(0).permutation(count)[:_CALIBRATION_STEPS]
    columns = (np.concatenate(column)[rows] for column in zip(*met, strict=True))
    return dict(zip("xhc", columns, strict=True)), h.numpy()


def _to_int8(function: Callable[..., _Tensors], layers: Sequence[Any], samples: _Tensors) -> bytes:
    def frozen(*inputs: Any) -> _Tensors:
        constants = zip(variables, map(tf.constant, arrays), strict=True)
        with keras.StatelessScope(list(constants)):
            return function(**dict(zip(samples, inputs, strict=True)))

    variables = [variable for layer in layers for variable in layer.weights]
    arrays = [variable.numpy() for variable in variables]
    specs = [tf.TensorSpec((1, *rows.shape[1:]), name=name) for name, rows in samples.items()]
    module = tf.Module()
    module.run = tf.function(frozen, input_signature=specs, autograph=False)
    converter = tf.lite.TFLiteConverter.from_concrete_functions(
        [module.run.get_concrete_function()], module
    )
    converter.optimizations = [tf.lite.Optimize.DEFAULT]
    converter.representative_dataset = lambda: (
        {name: row[None] for name, row in zip(samples, rows, strict=True)}
        for rows in zip(*samples.values(), strict=True)
    )
    converter.target_spec.supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS_INT8]
    converter.inference_input_type = converter.inference_output_type = tf.int8
    # Older runtimes misread dense layers that have a scale for each unit.
    converter._experimental_disable_per_channel_quantization_for_dense_layers = True
    return bytes(converter.convert())
