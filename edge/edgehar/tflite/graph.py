"""A `.tflite` file as a checked list of integer steps."""

import math
from dataclasses import dataclass, field, replace

from edgehar.base.errors import ModelError
from edgehar.tflite.flatbuffer import damaged
from edgehar.tflite.lowering import LOWERINGS
from edgehar.tflite.lowering.node import Draft, Node, UnsupportedError, int8_tensor
from edgehar.tflite.schema import FileGraph, parse
from edgehar.tflite.steps import (
    Convolution,
    Elementwise,
    FullyConnected,
    Pool,
    Reshape,
    Softmax,
    Step,
    Tensor,
)

MAX_VALUES = 1 << 24  # that one window's steps write, with a convolution's patches
MAX_MACS = 1 << 31

_UNUSED = Tensor((0,), 1.0, 0)


@dataclass(frozen=True, eq=False)
class Graph:
    """Tensors keep the file's indices; those that no step touches have the shape (0,)."""

    content: bytes = field(repr=False)
    tensors: tuple[Tensor, ...] = field(repr=False)
    steps: tuple[Step, ...] = field(repr=False)  # in the order to run them
    inputs: dict[str, int]  # by their names in the file's signature
    outputs: dict[str, int]
    lacking: tuple[str, ...] = ()  # Operators that we can't run; with any, there are no steps.
    bulk: int = 0  # A measure of the time and memory that it takes to read and to set up.

    def check_runnable(self) -> None:
        if self.lacking:
            raise ModelError(
                f"the network uses {', '.join(self.lacking[:8])}, which the numpy and c backends "
                "lack: run it with --backend litert"
            )

    def macs_of(self, step: Step) -> int:
        if isinstance(step, FullyConnected | Convolution):
            return self.tensors[step.output].size * int(step.weights[0].size)
        return 0

    def values_of(self, step: Step) -> int:
        """How many values the executor lays out for a step."""
        output = self.tensors[step.output]
        if isinstance(step, Convolution):
            patch = step.weights[0].size * step.groups
            return output.size + math.prod(output.shape[:3]) * int(patch)
        if isinstance(step, Pool):
            return output.size * math.prod(step.size)
        if isinstance(step, Softmax):
            return 64 * output.size  # as Python integers
        read = sum(self.tensors[index].size for index in step.inputs)
        return 0 if isinstance(step, Reshape) else max(output.size, read)

    @property
    def macs(self) -> int:
        return sum(map(self.macs_of, self.steps))

    @property
    def values(self) -> int:
        return sum(map(self.values_of, self.steps))


def read_graph(content: bytes) -> Graph:
    """Raises ModelError for a file that is damaged, too large, or not int8 in and out."""
    file = parse(content)
    ports = _ports(file)
    draft = Draft(file, {index: ports[index] for index in file.inputs.values()})
    if lacking := _lower(draft):
        tensors = tuple(ports.get(index, _UNUSED) for index in range(len(file.tensors)))
        return Graph(content, tensors, (), file.inputs, file.outputs, lacking, _bulk(draft))
    if not all(index in draft.tensors for index in file.outputs.values()):
        raise damaged("nothing makes its output")
    if any(draft.tensors[index].shape != tensor.shape for index, tensor in ports.items()):
        raise damaged("its output is not of the shape that it states")
    graph = Graph(
        content,
        tuple(draft.tensors.get(index, _UNUSED) for index in range(max(draft.tensors) + 1)),
        tuple(draft.steps),
        file.inputs,
        file.outputs,
        bulk=_bulk(draft),
    )
    if graph.values > MAX_VALUES or graph.macs > MAX_MACS:
        raise ModelError(
            f"the .tflite graph is too large to run ({graph.macs:,} multiply-accumulates and "
            f"{graph.values:,} values a window)"
        )
    return graph


def _bulk(draft: Draft) -> int:
    """Tables and buffers can be shared, so a small file may still be bulky."""
    file, pairs = draft.file, sum(isinstance(step, Elementwise) for step in draft.steps)
    entries = len(file.tensors) + len(file.operators) + file.spare_entries + len(draft.steps)
    return entries + 32 * pairs + draft.weight_count // 256


def _ports(file: FileGraph) -> dict[int, Tensor]:
    try:
        indices = (*file.inputs.values(), *file.outputs.values())
        return {
            index: replace(int8_tensor(file.tensors[index]), constant=None) for index in indices
        }
    except UnsupportedError as error:
        raise ModelError(f"the .tflite graph works {error} at its input or output") from None


def _lower(draft: Draft) -> tuple[str, ...]:
    """Fill the draft, or give the operators that stand in the way."""
    if unknown := {operator.name for operator in draft.file.operators} - set(LOWERINGS):
        check_order(draft.file)
        return tuple(sorted(unknown))
    for operator in draft.file.operators:
        try:
            LOWERINGS[operator.name](Node(draft, operator))
        except UnsupportedError as error:
            check_order(draft.file)
            return (f"{operator.name} {error}",)
    return ()


def check_order(file: FileGraph) -> None:
    """What can be checked of a graph that an interpreter will run: no cycle, and no vast size."""
    waiting = {index for operator in file.operators for index in operator.outputs} - {-1}
    if sum(math.prod(file.tensors[index].shape) for index in waiting) > MAX_VALUES:
        raise ModelError("the .tflite graph is too large to run")
    for operator in file.operators:
        if waiting.intersection(operator.inputs):
            raise damaged(f"{operator.name} has an input that nothing before it makes")
        waiting.difference_update(operator.outputs)
