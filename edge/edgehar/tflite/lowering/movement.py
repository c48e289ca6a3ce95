"""Operators that only move values. Those on shapes are worked out here, for a batch of one."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from edgehar.tflite.lowering.node import Node, UnsupportedError
from edgehar.tflite.steps import Concatenate, Pad, Reshape, View


def strides_of(shape: Sequence[int]) -> tuple[int, ...]:
    return tuple(math.prod(shape[axis + 1 :]) for axis in range(len(shape)))


def _shape(node: Node) -> None:
    stated = node.stated(0)
    node.set_integers(node.draft.shapes.get(node.operator.inputs[0], stated.shape))


def _gather(node: Node) -> None:
    if not node.is_on_shapes:
        raise UnsupportedError("on activations")
    values, places = node.integers(0), node.integers(1)
    node.check(values.ndim == 1 and np.all((places >= 0) & (places < len(values))), "a bad index")
    node.set_integers(values[places])


def _product(node: Node) -> None:
    if not node.is_on_shapes:
        raise UnsupportedError("on activations")
    node.set_integers(node.integers(0).prod())


def _fill(node: Node) -> None:
    output = node.output(node.integer_list(0))
    node.check(node.input(1).size == 1, "more than one value")
    node.add(View, node.operator.inputs[1:2], 0, (0,) * len(output.shape))


def _reshape(node: Node) -> None:
    if node.is_on_shapes:
        node.set_integers(node.integers(0).ravel())
        return
    node.output_of_size(node.input().size)
    node.add(Reshape, node.operator.inputs[:1])


def _transpose(node: Node) -> None:
    shape = node.input().shape
    order = [node.axis(axis, len(shape)) for axis in node.integer_list(1)]
    node.check(sorted(order) == list(range(len(shape))), "a bad order of axes")
    node.output([shape[axis] for axis in order])
    node.add(View, node.operator.inputs[:1], 0, tuple(strides_of(shape)[axis] for axis in order))


def _take(node: Node, source: int, ranges: Sequence[range], place: int = 0) -> None:
    """Copy out one range on each axis. The output may drop or gain axes of length 1."""
    shape, output = node.input(source).shape, node.output(place=place)
    inside = (r and 0 <= r[0] < n and 0 <= r[-1] < n for r, n in zip(ranges, shape, strict=True))
    node.check(all(inside), "a slice outside its input")
    lengths = [len(r) for r in ranges if len(r) > 1]
    node.check(lengths == [n for n in output.shape if n > 1], "an output of the wrong shape")
    pairs = list(zip(ranges, strides_of(shape), strict=True))
    moving = iter([r.step * stride for r, stride in pairs if len(r) > 1])
    strides = tuple(next(moving) if n > 1 else 0 for n in output.shape)
    offset = sum(r[0] * stride for r, stride in pairs)
    node.add(View, [node.operator.inputs[source]], offset, strides, place=place)


def _strided_slice(node: Node) -> None:
    begin_mask, end_mask, ellipsis, new_axes, shrunk = map(node.operator.option, range(5))
    if ellipsis or new_axes or node.operator.option(5, "B"):
        raise UnsupportedError("with an ellipsis, a new axis or an offset")
    shape = np.atleast_1d(node.integers(0)).shape if node.is_on_shapes else node.input().shape
    begins, ends, steps = (node.integer_list(place) for place in (1, 2, 3))
    node.check(len(begins) == len(ends) == len(steps) <= len(shape) and all(steps), "a bad slice")
    slices = [slice(None)] * len(shape)
    for axis, (begin, end, step) in enumerate(zip(begins, ends, steps, strict=True)):
        start = None if begin_mask >> axis & 1 else begin
        slices[axis] = slice(start, None if end_mask >> axis & 1 else end, step)
        if shrunk >> axis & 1:
            slices[axis] = slice(start, (start or 0) + 1 or None)
    if node.is_on_shapes:
        node.set_integers(np.atleast_1d(node.integers(0))[tuple(slices)])
    else:
        _take(node, 0, [range(n)[part] for n, part in zip(shape, slices, strict=True)])


def _slice(node: Node) -> None:
    shape, begins, sizes = node.input().shape, node.integer_list(1), node.integer_list(2)
    node.check(len(begins) == len(sizes) == len(shape), "a bad slice")
    parts = zip(begins, sizes, shape, strict=True)
    _take(node, 0, [range(begin, n if size < 0 else begin + size) for begin, size, n in parts])


def _cut(node: Node, source: int, axes: list[int]) -> None:
    """Deal the input out along one axis, giving each output what its size asks for."""
    tensor, start = node.input(source), 0
    node.check(len(axes) == 1, "a bad axis")
    axis = node.axis(axes[0], len(tensor.shape))
    for place in range(len(node.operator.outputs)):
        length = node.output(place=place).size * tensor.shape[axis] // tensor.size
        ranges = [range(n) for n in tensor.shape]
        ranges[axis] = range(start, start + length)
        _take(node, source, ranges, place)
        start += length
    node.check(start == tensor.shape[axis], "outputs of the wrong shape")


def _concatenate(node: Node, stacks: bool = False) -> None:
    places = range(len(node.operator.inputs))
    if node.is_on_shapes:
        node.set_integers(np.concatenate([node.integers(place).ravel() for place in places]))
        return
    output, inputs = node.output(), list(node.operator.inputs)
    axis = node.axis(node.operator.option(1 if stacks else 0), len(output.shape))
    if not stacks and node.operator.option(1, "B"):
        raise UnsupportedError("with a fused activation")
    front, back, total = output.shape[:axis], output.shape[axis + 1 :], 0
    for place in places:
        tensor = node.input(place)
        if (tensor.scale, tensor.zero_point) != (output.scale, output.zero_point):
            raise UnsupportedError("with a change of scale")
        length = tensor.size // math.prod(front + back)
        wanted = front + back if stacks else (*front, length, *back)
        node.check(tensor.shape == wanted, "an input of the wrong shape")
        if stacks:
            inputs[place] = node.add_inner(Reshape, inputs[place], (*front, 1, *back))
        total += length
    node.output((*front, total, *back))
    node.add(Concatenate, inputs, axis)


def _margins(node: Node, place: int, count: int) -> tuple[list[int], list[int]]:
    values = node.integer_list(place)
    node.check(len(values) == 2 * count and min(values, default=0) >= 0, "bad margins")
    return values[::2], values[1::2]


def _pad(node: Node) -> None:
    shape = node.input().shape
    before, after = _margins(node, 1, len(shape))
    value = node.output([sum(n) for n in zip(before, shape, after, strict=True)]).zero_point
    if node.has_input(2):
        filler = node.input(2).constant
        if filler is None:
            raise UnsupportedError("with a filler that is not constant")
        value = int(filler.flat[0])
    node.add(Pad, node.operator.inputs[:1], tuple(before), value)


def _blocks(node: Node) -> tuple[int, int, int, int, int, int]:
    """For a dilation over time: the batch, length, values a step, block, and the two margins."""
    shape, blocks = node.input().shape, node.integer_list(1)
    node.check(len(shape) == len(blocks) + 2 > 2 and min(blocks) > 0, "a bad block shape")
    before, after = _margins(node, 2, len(blocks))
    axis = blocks.index(max(blocks))
    others = sum(before + after) - before[axis] - after[axis]
    if others or math.prod(blocks) != blocks[axis] or math.prod(shape[1 : axis + 1]) > 1:
        raise UnsupportedError("on more than one axis")
    width = math.prod(shape[axis + 2 :])
    return shape[0], shape[axis + 1], width, blocks[axis], before[axis], after[axis]


def _space_to_batch(node: Node) -> None:
    batch, length, width, block, before, after = _blocks(node)
    length += before + after
    node.check(length % block == 0, "a bad block shape")
    node.output_of_size(batch * length * width)
    index = node.add_inner(
        Reshape, node.operator.inputs[0], (batch, length - before - after, width)
    )
    filler = node.output().zero_point
    index = node.add_inner(Pad, index, (batch, length, width), (0, before, 0), filler)
    strides = (width, length * width, block * width, 1)
    index = node.add_inner(View, index, (block, batch, length // block, width), 0, strides)
    node.add(Reshape, [index])


def _batch_to_space(node: Node) -> None:
    batch, length, width, block, before, after = _blocks(node)
    node.check(batch % block == 0, "a bad block shape")
    batch, kept = batch // block, length * block - before - after
    node.output_of_size(batch * kept * width)
    strides = (length * width, width, batch * length * width, 1)
    index = node.add_inner(View, node.operator.inputs[0], (batch, length, block, width), 0, strides)
    whole = length * block * width
    index = node.add_inner(View, index, (batch, kept * width), before * width, (whole, 1))
    node.add(Reshape, [index])


LOWERINGS: dict[str, Callable[[Node], None]] = {
    "SHAPE": _shape,
    "GATHER": _gather,
    "REDUCE_PROD": _product,
    "FILL": _fill,
    "RESHAPE": _reshape,
    "EXPAND_DIMS": _reshape,
    "SQUEEZE": _reshape,
    "TRANSPOSE": _transpose,
    "STRIDED_SLICE": _strided_slice,
    "SLICE": _slice,
    "SPLIT": lambda node: _cut(node, 1, node.integer_list(0)),
    "SPLIT_V": lambda node: _cut(node, 0, node.integer_list(2)),
    "UNPACK": lambda node: _cut(node, 0, [node.operator.option(1)]),
    "CONCATENATION": _concatenate,
    "PACK": lambda node: _concatenate(node, stacks=True),
    "PAD": _pad,
    "PADV2": _pad,
    "SPACE_TO_BATCH_ND": _space_to_batch,
    "BATCH_TO_SPACE_ND": _batch_to_space,
}
