"""Finds the steps of a network that a window can take over from the one before.

A step that slides along time without padding gives the same columns again, a hop earlier. So only
the newest need computing, and only those old ones keeping that the next step still reads.
"""

from collections import Counter
from dataclasses import dataclass, replace

from edgehar.tflite import steps
from edgehar.tflite.graph import Graph
from edgehar.tflite.steps import Tensor


@dataclass(frozen=True)
class Fresh:
    """The part of a step that a continued window computes. Places and sizes are in bytes."""

    input: Tensor
    input_start: int
    output: Tensor
    output_start: int
    kept: int  # before `output_start`


Plan = dict[steps.Step, Fresh]


@dataclass(frozen=True)
class _Slide:
    step: steps.Step
    axis: int | None  # of time; None where each value stands alone
    stride: int
    inputs: int  # columns
    outputs: int
    new_outputs: int


def plan_reuse(graph: Graph, columns: int, hop: int) -> Plan:
    """The graph's input holds that many `columns` in time. Steps come last first."""
    plan, needed = {}, 0
    for slide in reversed(_slides(graph, columns, hop)):
        source, target = graph.tensors[slide.step.inputs[0]], graph.tensors[slide.step.output]
        old, width = max(slide.outputs - slide.new_outputs, 0), target.size // slide.outputs
        kept, needed = max(old - needed, 0), old * slide.stride
        if old:
            plan[slide.step] = Fresh(
                _from_column(source, slide.axis, slide.inputs, needed),
                needed * (source.size // slide.inputs),
                _from_column(target, slide.axis, slide.outputs, old),
                old * width,
                kept * width,
            )
    return plan


def _slides(graph: Graph, columns: int, hop: int) -> list[_Slide]:
    """From the input on, while one step alone reads each tensor and the hop fits its stride."""
    readers = Counter([*(i for step in graph.steps for i in step.inputs), *graph.outputs.values()])
    (tensor,), slides = graph.inputs.values(), []
    for step in graph.steps:
        if tensor not in step.inputs:
            continue
        if readers[tensor] > 1:
            break
        if isinstance(step, steps.Lookup):
            slides.append(_Slide(step, None, 1, columns, columns, hop))
        elif isinstance(step, steps.Convolution | steps.Pool):
            slide = _along_time(graph, step, columns, hop)
            if slide is None:
                break
            slides.append(slide)
            columns, hop = slide.outputs, slide.new_outputs
        elif not isinstance(step, steps.Reshape):
            break
        tensor = step.output
    return slides


def _along_time(
    graph: Graph, step: steps.Convolution | steps.Pool, columns: int, hop: int
) -> _Slide | None:
    shape = graph.tensors[step.inputs[0]].shape
    if shape[:2] != (1, columns) and shape[:3] != (1, 1, columns):
        return None
    side = int(shape[1] != columns)
    if isinstance(step, steps.Pool):
        span = step.size[side]
    else:
        span = (step.weights.shape[1 + side] - 1) * step.dilation[side] + 1
    stride, outputs = step.stride[side], graph.tensors[step.output].shape[1 + side]
    if step.before[side] or (outputs - 1) * stride + span > columns or hop % stride:
        return None
    return _Slide(step, 1 + side, stride, columns, outputs, hop // stride)


def _from_column(tensor: Tensor, axis: int | None, columns: int, first: int) -> Tensor:
    if axis is None:
        return replace(tensor, shape=(tensor.size // columns * (columns - first),))
    return replace(tensor, shape=(*tensor.shape[:axis], columns - first, *tensor.shape[axis + 1 :]))
