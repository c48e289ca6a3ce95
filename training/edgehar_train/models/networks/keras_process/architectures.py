"""Each kind of network as a row of Keras layers that ends in logits."""

from collections.abc import Callable
from typing import Any

import keras

from edgehar_train.models.networks.blueprint import Blueprint, first_stride
from edgehar_train.models.networks.keras_process.layers import ClippedLstm, TimeConvolution

_layers = keras.layers


def build(blueprint: Blueprint) -> Any:
    body = _BODIES[blueprint.architecture](blueprint)
    logits = _layers.Dense(blueprint.outputs, name="logits")
    return keras.Sequential([keras.Input(blueprint.input_shape), *body, logits])


def _first_convolution(blueprint: Blueprint, filters: int) -> Any:
    stride = first_stride(blueprint.architecture, blueprint.input_shape[0])
    return TimeConvolution(filters, 5 if stride == 1 else 3 * stride, stride)


def _dense(*widths: int) -> list[Any]:
    return [_layers.Dense(width, activation="relu") for width in widths]


def _recurrent(blueprint: Blueprint) -> Any:
    return ClippedLstm(blueprint.units[0], blueprint.gate)


def _cnn(blueprint: Blueprint) -> list[Any]:
    return [
        _first_convolution(blueprint, 24),
        TimeConvolution(24, 4, 2),
        TimeConvolution(32, 4, 2),
        TimeConvolution(40, 3, 1),
        _layers.GlobalAveragePooling1D(),
    ]


def _lstm(blueprint: Blueprint) -> list[Any]:
    return [_recurrent(blueprint), *_dense(80, 32)]


def _conv_lstm(blueprint: Blueprint) -> list[Any]:
    front = _first_convolution(blueprint, 32)
    return [front, _recurrent(blueprint), _layers.Dropout(0.2), *_dense(32)]


def _one_class_lstm(blueprint: Blueprint) -> list[Any]:
    return [_recurrent(blueprint), *_dense(15)]


def _sensornet(blueprint: Blueprint) -> list[Any]:
    window, channels = blueprint.input_shape

    def convolution(filters: int, height: int = 1) -> Any:
        return _layers.Conv2D(filters, (height, 5), padding="same", activation="relu")

    return [
        _layers.Permute((2, 1)),
        _layers.Reshape((channels, window, 1)),
        convolution(32, channels),
        convolution(16),
        _layers.MaxPooling2D((1, 2)),
        convolution(16),
        convolution(8),
        _layers.MaxPooling2D((1, 2)),
        convolution(8),
        _layers.MaxPooling2D((1, 2)),
        _layers.Flatten(),
        *_dense(64),
    ]


_BODIES: dict[str, Callable[[Blueprint], list[Any]]] = {
    "cnn": _cnn,
    "lstm": _lstm,
    "conv-lstm": _conv_lstm,
    "ova-lstm": _one_class_lstm,
    "sensornet": _sensornet,
    "dense": lambda blueprint: _dense(*blueprint.units),
}
