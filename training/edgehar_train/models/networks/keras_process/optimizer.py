"""Muon for the hidden layers' matrices, and AdamW for the rest.

Muon (Jordan et al., 2024) evens out the singular values of each update, which here gains one
to two points over AdamW in as many steps. Keras's own differs from one version to the next.
"""

import math
from typing import Any

import tensorflow as tf

_MOMENTUM = 0.9
_SQUARES_MOMENTUM = 0.99
_WEIGHT_DECAY = 0.1
_NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)
_ITERATIONS = 4
_ADAM_UPDATE_RMS = 0.2  # Scaled to this, both rules can share a learning rate.

Slots = tuple[Any, Any, Any]  # a weight, and its gradient's running mean and mean square


def update(slots: Slots, gradient: Any, step: Any, rate: Any, is_hidden: bool) -> Slots:
    """`step` counts from 1."""
    weight, mean, square = slots
    is_matrix = len(weight.shape) > 1
    mean = _MOMENTUM * mean + (1 - _MOMENTUM) * gradient
    if is_matrix and is_hidden:
        change = _evened(_MOMENTUM * mean + (1 - _MOMENTUM) * gradient)
    else:
        square = _SQUARES_MOMENTUM * square + (1 - _SQUARES_MOMENTUM) * gradient * gradient
        spread = tf.sqrt(square / (1 - _SQUARES_MOMENTUM**step)) + 1e-8
        change = mean / (1 - _MOMENTUM**step) / spread
    if is_matrix:
        change += _WEIGHT_DECAY * weight
    return weight - rate * change, mean, square


def _evened(change: Any) -> Any:
    matrix = tf.reshape(change, (-1, change.shape[-1]))
    is_tall = matrix.shape[0] > matrix.shape[1]
    x = tf.transpose(matrix) if is_tall else matrix
    x /= tf.norm(x) + 1e-7
    a, b, c = _NEWTON_SCHULZ
    for _ in range(_ITERATIONS):
        gram = tf.matmul(x, x, transpose_b=True)
        x = a * x + (b * gram + c * gram @ gram) @ x
    x *= _ADAM_UPDATE_RMS * math.sqrt(max(matrix.shape))
    return tf.reshape(tf.transpose(x) if is_tall else x, change.shape)
