"""Backends that give a model's `.tflite` graphs to a stock interpreter, and the rest to NumPy."""

import importlib.util
import logging
from dataclasses import replace
from functools import partial

import numpy as np

from edgehar.backends.engine import Engine
from edgehar.backends.reference import numpy_engine
from edgehar.base.arrays import Int8s
from edgehar.base.errors import MissingExtraError, ModelError
from edgehar.base.loading import require
from edgehar.model.model import Model
from edgehar.stages.classifiers.blend import Blend, members_of
from edgehar.stages.classifiers.chains import Runner
from edgehar.stages.classifiers.classifier import Classifier
from edgehar.stages.classifiers.foreign import ForeignNetwork
from edgehar.stages.classifiers.network import Network
from edgehar.tflite.graph import Graph
from edgehar.tflite.stock import LITERT, brief_reason, start_interpreter

_log = logging.getLogger("edgehar")


class Interpreted:
    """One graph in an interpreter. It is called as the NumPy executor is."""

    def __init__(self, library_name: str, kernels: str, graph: Graph) -> None:
        self._arguments = library_name, kernels, graph
        try:
            self._interpreter = start_interpreter(library_name, kernels, graph.content)
        except (ValueError, RuntimeError) as error:
            raise _refusal(error) from error
        self._inputs = [(index, graph.tensors[index].shape) for index in graph.inputs.values()]
        self._outputs = [(index, graph.tensors[index].shape) for index in graph.outputs.values()]
        self._may_keep_state = bool(graph.lacking)  # as the fused LSTM operator does

    def __reduce__(self) -> tuple[type["Interpreted"], tuple[str, str, Graph]]:
        return Interpreted, self._arguments  # An interpreter keeps nothing between windows.

    def __call__(self, *inputs: Int8s) -> list[Int8s]:
        interpreter, count = self._interpreter, len(inputs[0])
        outputs = [np.empty((count, *shape), np.int8) for _, shape in self._outputs]
        try:
            for row in range(count):
                if self._may_keep_state:
                    interpreter.reset_all_variables()
                for (index, shape), values in zip(self._inputs, inputs, strict=True):
                    interpreter.set_tensor(index, values[row].reshape(shape))
                interpreter.invoke()
                for (index, _), values in zip(self._outputs, outputs, strict=True):
                    values[row] = interpreter.get_tensor(index)
        except (ValueError, RuntimeError) as error:
            raise _refusal(error) from error
        return outputs


def litert_runner(kernels: str = "BUILTIN_REF") -> Runner:
    """`kernels` names one of LiteRT's sets; `AUTO` is XNNPACK. Only the default is exact."""
    return partial(Interpreted, require(LITERT).__name__, kernels)


def tflite_runtime_runner() -> Runner:
    if importlib.util.find_spec("tflite_runtime") is None or int(np.__version__[0]) >= 2:
        raise MissingExtraError(
            "this needs tflite-runtime, which works only up to Python 3.11 and with NumPy 1: "
            "run pip install tflite-runtime 'numpy<2', or use --backend numpy"
        )
    return partial(Interpreted, require("tflite_runtime.interpreter").__name__, "AUTO")


def networks_in(classifier: Classifier) -> list[Network]:
    return [member for member in members_of(classifier) if isinstance(member, Network)]


def with_runner(classifier: Classifier, runner: Runner) -> Classifier:
    if isinstance(classifier, Blend):
        return replace(
            classifier, members=tuple(with_runner(m, runner) for m in classifier.members)
        )
    return replace(classifier, runner=runner) if isinstance(classifier, Network) else classifier


# By the backend's name.
RUNNERS = {"litert": litert_runner, "tflite-runtime": tflite_runtime_runner}


def interpreted_engine(model: Model, backend: str) -> Engine:
    runner = RUNNERS[backend]()
    if not networks_in(model.classifier) and not isinstance(model.classifier, ForeignNetwork):
        _log.info("this %s model holds no .tflite network, so NumPy runs it", model.kind)
    return numpy_engine(replace(model, classifier=with_runner(model.classifier, runner)))


def _refusal(error: Exception) -> ModelError:
    return ModelError(
        f"the interpreter can't run the network ({brief_reason(error)}): convert it with "
        "TFLITE_BUILTINS_INT8 alone, or use a newer interpreter"
    )
