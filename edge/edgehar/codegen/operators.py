"""The call for each kind of step in a graph."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from edgehar.base.arrays import Int8s
from edgehar.base.errors import ModelError
from edgehar.codegen.arena import OVERREAD, Arena, Place
from edgehar.codegen.program import Program
from edgehar.codegen.reuse import Fresh, Plan
from edgehar.tflite import steps
from edgehar.tflite.graph import Graph
from edgehar.tflite.lowering.movement import strides_of
from edgehar.tflite.steps import Pair, Rescale, Tensor

_TILE, _ROOMY_TILE = 2, 16  # patches that are gathered at once
_BLOCK, _QUAD = 8, 4  # as in ehar_filters.h
_FOLDS = {"max": "MAX", "min": "MIN", "sum": "SUM", "mean": "SUM"}


@dataclass(frozen=True)
class _Site:
    """A step's tensors, and where they lie."""

    arena: Arena
    inputs: list[Tensor]
    sources: list[Place]
    output: Tensor
    target: Place

    @property
    def program(self) -> Program:
        return self.arena.program


def emit_graph(
    arena: Arena, graph: Graph, inputs: dict[str, Place], plan: Plan | None = None
) -> dict[str, Place]:
    """From the places of the inputs to those of the outputs, by their names in the signature."""
    graph.check_runnable()
    places = {graph.inputs[name]: place for name, place in inputs.items()}
    for step in graph.steps:
        for index in step.inputs:
            if (constant := graph.tensors[index].constant) is not None:
                padded = np.pad(constant.ravel(), (0, OVERREAD))
                places[index] = Place(
                    arena.program.table("constant", "int8_t", padded, is_in_rom=False)
                )
        sources, output = [places[index] for index in step.inputs], graph.tensors[step.output]
        if isinstance(step, steps.Reshape):
            places[step.output] = sources[0]
            continue
        if type(step) not in _OPERATORS:
            raise ModelError(f"the {step.operator} operator has no C form: use --backend numpy")
        places[step.output] = target = arena.allocate(output.size)
        tensors = [graph.tensors[index] for index in step.inputs]
        site = _Site(arena, tensors, sources, output, target)
        if plan and step in plan:
            _emit_reusing(step, site, plan[step])
        else:
            _OPERATORS[type(step)](step, site)
    return {name: places[index] for name, index in graph.outputs.items()}


def _emit_reusing(step: steps.Step, whole: _Site, fresh: Fresh) -> None:
    arena, emit = whole.arena, _OPERATORS[type(step)]
    source, target = whole.sources[0] + fresh.input_start, whole.target + fresh.output_start
    kept = arena.program.kept("int8_t", fresh.kept) if fresh.kept else None
    arena.line("if (is_continued) {")
    if kept:
        arena.call("tensors", "ehar_move", kept, fresh.kept, target + -fresh.kept)
    emit(step, _Site(arena, [fresh.input], [source], fresh.output, target))
    arena.line("} else {")
    emit(step, whole)
    arena.line("}")
    if kept:
        newest = whole.target + (whole.output.size - fresh.kept)
        arena.call("tensors", "ehar_move", newest, fresh.kept, kept)


def emit_lookup(
    arena: Arena, table: Int8s, source: Place, size: int, target: Place | None = None
) -> Place:
    target = target or arena.allocate(size)
    name = arena.program.table("function", "int8_t", table)
    arena.call("tensors", "ehar_look_up", name, source, size, target)
    return target


def _lookup(step: steps.Lookup, site: _Site) -> None:
    emit_lookup(site.arena, step.table, site.sources[0], site.output.size, site.target)


def _walk(
    program: Program, shape: Sequence[int], first: Sequence[int], second: Sequence[int]
) -> dict[str, object]:
    """The fields of an `ehar_walk_t`, with neighbouring axes merged wherever both run on."""
    axes = [(1, 0, 0)]
    for count, a, b in zip(shape, first, second, strict=True):
        if count > 1:
            outer = axes[-1]
            merges = outer[0] == 1 or outer[1:] == (count * a, count * b)
            axes.append((axes.pop()[0] * count if merges else count, a, b))
    return {"axes": program.rows("strides", "ehar_stride_t", axes), "rank": len(axes)}


def _copy(
    site: _Site, source: Place, shape: Sequence[int], strides: Sequence[int], at: int
) -> None:
    walk = _walk(site.program, shape, strides, strides_of(site.output.shape))
    record = site.program.record("walk", "ehar_walk_t", **walk)
    site.arena.call("tensors", "ehar_copy", record, source, site.target + at)


def _view(step: steps.View, site: _Site) -> None:
    _copy(site, site.sources[0] + step.offset, site.output.shape, step.strides, 0)


def _concatenate(step: steps.Concatenate, site: _Site) -> None:
    start = 0
    for tensor, source in zip(site.inputs, site.sources, strict=True):
        _copy(site, source, tensor.shape, strides_of(tensor.shape), start)
        start += math.prod(tensor.shape[step.axis :])


def _pad(step: steps.Pad, site: _Site) -> None:
    shape = site.inputs[0].shape
    start = sum(a * b for a, b in zip(step.before, strides_of(site.output.shape), strict=True))
    site.arena.call("tensors", "ehar_fill", step.value, site.output.size, site.target)
    _copy(site, site.sources[0], shape, strides_of(shape), start)


def _factor(rescale: Rescale) -> Pair:
    return int(rescale.multipliers[0]), int(rescale.shifts[0])


def _elementwise(step: steps.Elementwise, site: _Site) -> None:
    shape = site.output.shape
    first, second = (
        np.broadcast_to(np.empty(t.shape, np.int8), shape).strides for t in site.inputs
    )
    names = ("first_factor", "second_factor", "factor")[3 - len(step.rescales) :]
    record = site.program.record(
        step.function,
        "ehar_elementwise_t",
        walk=_walk(site.program, shape, first, second),
        operation=f"EHAR_{step.function.upper()}",
        first_zero=site.inputs[0].zero_point,
        second_zero=site.inputs[1].zero_point,
        **dict(zip(names, map(_factor, step.rescales), strict=True)),
        range=(site.output.zero_point if step.rescales else 0, step.low, step.high),
    )
    site.arena.call("tensors", "ehar_elementwise", record, *site.sources, site.target)


def _sweep(site: _Site, taps: Pair, stride: Pair, dilation: Pair, before: Pair) -> dict[str, Any]:
    """The fields of an `ehar_sweep_t`."""
    batch, *sizes, channels = site.inputs[0].shape
    y, x = zip(sizes, site.output.shape[1:3], taps, stride, dilation, before, strict=True)
    if x[:3] == (1, 1, 1):  # The same bytes, but the kernels are quickest along x.
        y, x = x, y
    return {"batch": batch, "y": y, "x": x, "channels": channels}


def _filters(
    step: steps.FullyConnected | steps.Convolution, site: _Site, which: slice, is_depthwise: bool
) -> dict[str, object]:
    """The fields of an `ehar_filters_t`, for some of the step's."""
    program, name = site.program, "dense" if isinstance(step, steps.FullyConnected) else "filter"
    weights = step.weights.reshape(len(step.weights), -1)[which]
    (count, columns), biases = weights.shape, step.biases[which]
    spare, quads = -count % _BLOCK, -(-columns // _QUAD)
    if is_depthwise:
        laid = weights.T
    else:
        biases = biases - site.inputs[0].zero_point * weights.sum(axis=1, dtype=np.int32)
        padded = np.pad(weights, ((0, spare), (0, quads * _QUAD - columns)))
        laid = padded.reshape(-1, _BLOCK, quads, _QUAD).swapaxes(1, 2)
    multipliers, shifts = (
        np.resize(values, len(step.weights))[which]
        for values in (step.rescale.multipliers, step.rescale.shifts)
    )
    zero, rounds_once = site.output.zero_point, step.rescale.rounds_once
    is_rectified = not rounds_once and shifts.max() <= -2 and step.low >= zero
    return {
        "weights": program.table(f"{name}_weights", "int8_t", laid),
        "biases": program.table(f"{name}_biases", "int32_t", np.pad(biases, (0, spare))),
        "multipliers": program.table(f"{name}_multipliers", "int32_t", multipliers),
        "shifts": program.table(f"{name}_shifts", "int32_t", shifts),
        "count": count,
        "quads": quads,
        "output_pitch": len(step.weights),
        "rounds_once": rounds_once,
        "is_rectified": bool(is_rectified),
        "range": (zero, step.low, step.high),
    }


def _in_place(step: steps.FullyConnected | steps.Convolution, site: _Site, pitch: int) -> None:
    """Where each patch is a run of the input, nothing need be gathered."""
    fields = _filters(step, site, slice(None), False)
    record = site.program.record("filters", "ehar_filters_t", **fields)
    count = site.output.size // len(step.weights)
    site.arena.call("filters", "ehar_filter", record, site.sources[0], pitch, count, site.target)


def _dense(step: steps.FullyConnected, site: _Site) -> None:
    _in_place(step, site, step.weights.shape[1])


def _convolution(step: steps.Convolution, site: _Site) -> None:
    program, (filters, *taps, _) = site.program, step.weights.shape
    sweep = _sweep(site, (taps[0], taps[1]), step.stride, step.dilation, step.before)
    inputs, outputs, x_taps, stride, dilation, before = sweep["x"]
    is_one_row = (sweep["batch"], *sweep["y"][:3], step.groups, dilation) == (1,) * 6
    if is_one_row and not before and (outputs - 1) * stride + x_taps <= inputs:
        return _in_place(step, site, stride * sweep["channels"])
    is_depthwise = 1 < step.groups == filters == sweep["channels"]
    size = filters if is_depthwise else filters // step.groups
    groups = [
        _filters(step, site, slice(i, i + size), is_depthwise) for i in range(0, filters, size)
    ]
    tile = min(_ROOMY_TILE if program.roomy else _TILE, outputs)
    record = program.record(
        "convolution",
        "ehar_convolution_t",
        sweep=sweep,
        groups=len(groups),
        filters=program.rows("groups", "ehar_filters_t", groups, is_in_rom=False),
        tile=tile,
        input_zero=site.inputs[0].zero_point,
    )
    if is_depthwise:
        function, scratch = "ehar_depthwise", program.sums(filters)
    else:
        room = tile * step.weights[0].size + OVERREAD
        function, scratch = "ehar_convolve", program.buffer("patches", "int8_t", room)
    return site.arena.call("layers", function, record, site.sources[0], scratch, site.target)


def _pool(step: steps.Pool, site: _Site) -> None:
    record = site.program.record(
        "pool",
        "ehar_pool_t",
        sweep=_sweep(site, step.size, step.stride, (1, 1), step.before),
        fold=f"EHAR_FOLD_{_FOLDS[step.function]}",
        range=(0, step.low, step.high),
    )
    sums = site.program.sums(site.output.shape[3])
    site.arena.call("layers", "ehar_pool", record, site.sources[0], sums, site.target)


def _reduce(step: steps.Reduce, site: _Site) -> None:
    record = site.program.record(
        "reduction",
        "ehar_reduce_t",
        outer=step.outer,
        count=step.count,
        inner=step.inner,
        fold=f"EHAR_FOLD_{_FOLDS[step.function]}",
        input_zero=site.inputs[0].zero_point,
        factor=_factor(step.rescale) if step.rescale else (0, 0),
        range=(site.output.zero_point if step.rescale else 0, -128, 127),
    )
    sums = site.program.sums(step.inner)
    site.arena.call("layers", "ehar_reduce", record, site.sources[0], sums, site.target)


def _softmax(step: steps.Softmax, site: _Site) -> None:
    table = site.program.table("exponentials", "int32_t", step.exponentials)
    count = site.output.shape[-1]
    shape = (site.output.size // count, count)
    site.arena.call("network", "ehar_softmax_int8", table, site.sources[0], *shape, site.target)


_OPERATORS: dict[type, Callable[[Any, _Site], None]] = {
    steps.View: _view,
    steps.Concatenate: _concatenate,
    steps.Pad: _pad,
    steps.Lookup: _lookup,
    steps.Elementwise: _elementwise,
    steps.FullyConnected: _dense,
    steps.Convolution: _convolution,
    steps.Pool: _pool,
    steps.Reduce: _reduce,
    steps.Softmax: _softmax,
}
