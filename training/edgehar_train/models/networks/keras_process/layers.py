"""Keras layers that train quickly on a CPU and survive conversion to int8."""

from typing import Any

import keras
import numpy as np
import tensorflow as tf

CELL_LIMIT = 4.0  # An unbounded cell state leaves int8 too few steps for its usual values.

_LONGEST_FIRST_MEMORY = 8  # in steps
_GATES = {"sigmoid": tf.sigmoid, "hard-sigmoid": lambda x: tf.nn.relu6(x + 3) * (1 / 6)}


class TimeConvolution(keras.layers.Layer):  # type: ignore[misc]
    """A convolution along time without padding, batch normalisation and ReLU6.

    It trains as one matrix product, which XLA runs twenty times faster than its convolution.
    The taps must be a multiple of the stride.
    """

    def __init__(self, filters: int, taps: int, stride: int) -> None:
        super().__init__()
        self.filters, self.taps, self.stride = filters, taps, stride
        self.product = keras.layers.Dense(filters, use_bias=False)
        self.norm = keras.layers.BatchNormalization(momentum=0.9)

    def build(self, shape: tuple[int, ...]) -> None:
        self.product.build((None, self.taps * shape[-1]))
        self.norm.build((None, self.filters))

    def call(self, x: Any, training: bool = False) -> Any:
        strides, width = x.shape[1] // self.stride, x.shape[2] * self.stride
        x = tf.reshape(x[:, : strides * self.stride], (-1, strides, width))
        spanned = self.taps // self.stride
        steps = strides - spanned + 1
        patches = tf.concat([x[:, first : first + steps] for first in range(spanned)], axis=2)
        rows = self.product(tf.reshape(patches, (-1, spanned * width)))
        rows = tf.nn.relu6(self.norm(rows, training=training))
        return tf.reshape(rows, (-1, steps, self.filters))

    def folded(self) -> Any:
        """The same function as a stock layer, on (batch, 1, time, channels)."""
        gamma, beta, mean, variance = self.norm.get_weights()
        gains = gamma / np.sqrt(variance + self.norm.epsilon)
        kernel = (self.product.get_weights()[0] * gains).reshape(1, self.taps, -1, self.filters)
        layer = keras.layers.Conv2D(
            self.filters, (1, self.taps), (1, self.stride), activation="relu6"
        )
        layer.build((None, 1, None, kernel.shape[2]))
        layer.set_weights([kernel, beta - mean * gains])
        return layer


class ClippedLstm(keras.layers.Layer):  # type: ignore[misc]
    """An LSTM that gives its last output. Its gates are input, forget, candidate and output."""

    def __init__(self, units: int, gate: str) -> None:
        super().__init__()
        self.units, self.gate = units, gate

    def build(self, shape: tuple[int, ...]) -> None:
        # Long memories grow by steps too small for int8, so they all start out short.
        keeping = np.log(np.linspace(1, _LONGEST_FIRST_MEMORY, self.units))
        biases = np.concatenate([-keeping, keeping, np.zeros(2 * self.units)])
        width = 4 * self.units
        self.kernel = self.add_weight(shape=(shape[-1], width), initializer="lecun_normal")
        self.recurrent = self.add_weight(shape=(self.units, width), initializer="orthogonal")
        self.bias = self.add_weight(shape=(width,), initializer="zeros")
        self.bias.assign(biases / (1 if self.gate == "sigmoid" else 2))

    def step(self, x: Any, h: Any, c: Any) -> tuple[Any, Any]:
        sums = tf.nn.bias_add(tf.matmul(x, self.kernel), self.bias) + tf.matmul(h, self.recurrent)
        admit, keep, candidate, show = tf.split(sums, 4, axis=1)
        gate = _GATES[self.gate]
        c = gate(keep) * c + gate(admit) * tf.tanh(candidate)
        c = tf.maximum(tf.minimum(c, CELL_LIMIT), -CELL_LIMIT)
        return gate(show) * tf.tanh(c), c

    def call(self, x: Any) -> Any:
        rest = tf.zeros((tf.shape(x)[0], self.units))
        steps = tf.transpose(x, (1, 0, 2))
        return tf.foldl(lambda state, row: self.step(row, *state), steps, (rest, rest))[0]

    def compute_output_shape(self, shape: tuple[int, ...]) -> tuple[int, ...]:
        return shape[0], self.units
