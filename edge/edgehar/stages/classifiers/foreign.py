"""A wrapped `.tflite` that is not int8 inside. Only LiteRT runs it, in floating point."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from edgehar.base.arrays import Floats, Int16s, Int32s
from edgehar.base.errors import ModelError
from edgehar.base.fields import Fields, Stored
from edgehar.stages.layout import Layout
from edgehar.stages.scores import SCORE_ONE
from edgehar.tflite.graph import check_order
from edgehar.tflite.schema import parse
from edgehar.tflite.stock import LITERT, brief_reason, start_interpreter

_PORT_TYPES = ("float32", "uint8", "int8", "int16")
_AFTER_THE_SCORES = ("QUANTIZE", "DEQUANTIZE", "RESHAPE", "SQUEEZE")


class ForeignGraph:
    """A file with one input and one output."""

    def __init__(self, content: bytes) -> None:
        file, self.content = parse(content), content
        if len(file.inputs) != 1 or len(file.outputs) != 1:
            raise ModelError(f"it has {len(file.inputs)} inputs and {len(file.outputs)} outputs")
        check_order(file)
        (first,), (last,) = file.inputs.values(), file.outputs.values()
        self.input, self.output = file.tensors[first], file.tensors[last]
        for port in (self.input, self.output):
            if port.type not in _PORT_TYPES or 0 in port.shape:
                raise ModelError(f"its input or output is {port.type} of shape {port.shape}")
        names = [each.name for each in file.operators if each.name not in _AFTER_THE_SCORES]
        self.gives_logits = names[-1:] not in (["SOFTMAX"], ["LOGISTIC"])


@dataclass(frozen=True, eq=False)
class ForeignNetwork:
    """The graph's real input is `count * gain + offset`, per channel."""

    graph: ForeignGraph
    gains: Floats
    offsets: Floats

    @property
    def class_count(self) -> int:
        return math.prod(self.graph.output.shape)

    @cached_property
    def _loaded(self) -> tuple[Any, dict[str, Any], dict[str, Any]]:
        """The interpreter, and the details of its input and output."""
        kernels = "BUILTIN_WITHOUT_DEFAULT_DELEGATES"
        interpreter = start_interpreter(LITERT, kernels, self.graph.content)
        (first,), (last,) = interpreter.get_input_details(), interpreter.get_output_details()
        return interpreter, first, last

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_loaded"}

    def scores(self, windows: Int16s) -> Int32s:
        try:
            rows = [self._run(window * self.gains + self.offsets) for window in windows]
            outputs = np.nan_to_num(np.reshape(rows, (len(windows), self.class_count)))
        except (ValueError, RuntimeError) as error:
            raise ModelError(
                f"LiteRT can't run the network ({brief_reason(error)}): convert it "
                "with TFLite's built-in operators alone"
            ) from error
        if self.graph.gives_logits:
            outputs = np.exp(outputs - outputs.max(axis=1, keepdims=True))
            outputs /= outputs.sum(axis=1, keepdims=True)
        scores: Int32s = (outputs.clip(0, 1) * SCORE_ONE).astype(np.int32)
        return scores

    def _run(self, values: Floats) -> Floats:
        interpreter, first, last = self._loaded
        if first["dtype"] != np.float32:
            (scale, zero_point), limits = first["quantization"], np.iinfo(first["dtype"])
            values = (np.rint(values / (scale or 1)) + zero_point).clip(limits.min, limits.max)
        interpreter.reset_all_variables()  # A fused LSTM would remember the last window.
        interpreter.set_tensor(
            first["index"], values.astype(first["dtype"]).reshape(first["shape"])
        )
        interpreter.invoke()
        outputs: Floats = interpreter.get_tensor(last["index"]).astype(np.float64)
        scale, zero_point = last["quantization"]
        return outputs if last["dtype"] == np.float32 else (outputs - zero_point) * (scale or 1)

    def store(self) -> Stored:
        terms = {"gains": self.gains, "offsets": self.offsets}
        return {"form": "float network", "graph": self.graph.content, **terms}

    @classmethod
    def restore(cls, fields: Fields, layout: Layout) -> "ForeignNetwork":
        graph, channel_count = ForeignGraph(fields.blob("graph")), len(layout.channels)
        if math.prod(graph.input.shape) != layout.window * channel_count:
            raise fields.fault("graph", f"made for {layout.window} × {channel_count}")
        gains, offsets = (
            fields.array(name, np.float64, (channel_count,), (-1e30, 1e30))
            for name in ("gains", "offsets")
        )
        return cls(graph, gains, offsets)
