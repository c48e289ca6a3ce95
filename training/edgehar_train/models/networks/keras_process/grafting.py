"""Puts new dense layers in place of those that an int8 file ends in."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from tensorflow.lite.python import schema_py_generated as schema
from tensorflow.lite.tools import flatbuffer_utils

from edgehar_train.models.networks.blueprint import Weights
from edgehar_train.models.networks.scaling import Singles


def graft(content: bytes, weights: Weights, values: Singles) -> bytes:
    """`weights` are each layer's kernel and bias; `values` are inputs of the first, for ranges."""
    model = flatbuffer_utils.read_model_from_bytearray(bytearray(content))
    graph, layer_count = model.subgraphs[0], len(weights) // 2
    *layers, softmax = graph.operators[-layer_count - 1 :]
    for layer, kernel, bias in zip(layers, weights[::2], weights[1::2], strict=True):
        source, *constants = layer.inputs
        if len(constants) < 2 or constants[1] < 0:  # It had no bias.
            constants = [constants[0], len(graph.tensors)]
            graph.tensors.append(schema.TensorT())
            layer.inputs = [source, *constants]
        kernel_scale = max(float(np.abs(kernel).max()), 1e-6) / 127
        bias_scale = kernel_scale * graph.tensors[source].quantization.scale[0]
        _store(model, graph.tensors[constants[0]], kernel.T, kernel_scale, "INT8")
        _store(model, graph.tensors[constants[1]], bias, bias_scale, "INT32")
        values = values @ kernel + bias
        activation = schema.ActivationFunctionType.NONE
        if layer is not layers[-1]:
            values, activation = np.maximum(values, 0), schema.ActivationFunctionType.RELU
        layer.builtinOptions.fusedActivationFunction = activation
        output = graph.tensors[layer.outputs[0]]
        low, high = min(float(values.min()), 0), max(float(values.max()), 1e-3)
        output.quantization = _quantization(
            (high - low) / 255, round(-128 - 255 * low / (high - low))
        )
        output.shape, output.shapeSignature = [1, len(bias)], None
    scores = graph.tensors[softmax.outputs[0]]
    scores.shape, scores.shapeSignature = output.shape, None
    return bytes(flatbuffer_utils.convert_object_to_bytearray(model))


def _store(model: Any, tensor: Any, values: NDArray[Any], scale: float, kind: str) -> None:
    if not tensor.buffer:
        tensor.buffer = len(model.buffers)
        model.buffers.append(schema.BufferT())
    steps = np.rint(values / scale).astype(kind.lower())
    model.buffers[tensor.buffer].data = np.frombuffer(steps.tobytes(), np.uint8)
    tensor.type, tensor.shape = getattr(schema.TensorType, kind), list(values.shape)
    tensor.quantization = _quantization(scale, 0)


def _quantization(scale: float, zero_point: int) -> Any:
    parameters = schema.QuantizationParametersT()
    parameters.scale, parameters.zeroPoint = [scale], [zero_point]
    return parameters
