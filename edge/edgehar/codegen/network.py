"""The calls that run an int8 network: its input, its graphs and loops, and its scores."""

import numpy as np

from edgehar.base.arrays import Int8s
from edgehar.codegen.arena import Arena, Place
from edgehar.codegen.operators import emit_graph, emit_lookup
from edgehar.codegen.program import Program
from edgehar.codegen.reuse import Plan, plan_reuse
from edgehar.stages.classifiers.chains import Chain, Loop
from edgehar.stages.classifiers.network import Network
from edgehar.stages.layout import Layout
from edgehar.tflite.graph import Graph

_IDENTITY = np.arange(-128, 128).astype(np.int8)


def emit_network(program: Program, network: Network, layout: Layout, scores: str) -> None:
    arena = Arena(program)
    program.comment("The network")
    terms = network.input_map
    columns = (terms.offsets, terms.multipliers, terms.shifts, terms.lows, terms.highs)
    channels = program.rows("inputs", "ehar_input_t", zip(*columns, strict=True))
    size = layout.window * len(layout.channels)
    window = arena.allocate(size)
    plan = _reuse_in(network, layout, program.overlap)
    unread = list(plan.values())[-1].input_start // len(layout.channels) if plan else 0
    first = f"is_continued ? {unread} : 0" if unread else 0
    shape = (len(layout.channels), first, layout.window)
    mapped = program.buffer("values", "int16_t", layout.window)
    arena.call("network", "ehar_map_input", channels, *shape, "window", mapped, window)

    outputs = arena.allocate(network.class_count)
    start = 0
    for chain, table in zip(network.chains, network.entry_tables, strict=True):
        result = _emit_chain(arena, chain, _convert(arena, table, window, size), size, plan)
        if len(network.chains) == 1:
            outputs = result
        else:
            emit_lookup(arena, _IDENTITY, result, chain.output.size, outputs + start)
        start += chain.output.size

    if network.fall_off is None:
        arena.call("network", "ehar_score_probabilities", outputs, network.class_count, scores)
    else:
        fall_off = program.table("fall_off", "uint16_t", network.fall_off)
        arena.call("network", "ehar_score_logits", fall_off, outputs, network.class_count, scores)
    arena.close()


def _reuse_in(network: Network, layout: Layout, overlap: int) -> Plan:
    """Of the graph that the window enters. A loop starts anew for each window."""
    chain, *others = network.chains
    first = chain.front if chain.loop else chain.head
    return plan_reuse(first, layout.window, layout.hop) if first and overlap and not others else {}


def _emit_chain(arena: Arena, chain: Chain, values: Place, size: int, plan: Plan) -> Place:
    if chain.loop:
        count = chain.runs(size)["step"]
        if chain.front:
            values = _emit_single(arena, chain.front, values, plan)
            sequence_size = count * chain.loop.entry(chain.loop.input).size
            values = _convert(arena, chain.into_step, values, sequence_size)
        values = _emit_loop(arena, chain.loop, values, count)
        values = _convert(arena, chain.into_head, values, chain.loop.exit(chain.loop.output).size)
    return _emit_single(arena, chain.head, values, plan)


def _emit_loop(arena: Arena, loop: Loop, sequence: Place, count: int) -> Place:
    states = {}
    for name, _ in loop.states:
        tensor = loop.entry(name)
        states[name] = arena.allocate(tensor.size)
        arena.call("tensors", "ehar_fill", tensor.zero_point, tensor.size, states[name])
    row = Place(sequence.base, f"{loop.entry(loop.input).size} * step")
    with arena.loop(count):
        results = emit_graph(arena, loop.step, {loop.input: row, **states})
        for name, place in results.items():
            if place in states.values():  # Passed straight through, and about to be overwritten.
                results[name] = emit_lookup(arena, _IDENTITY, place, loop.exit(name).size)
        for (into, out), table in zip(loop.states, loop.carries, strict=True):
            emit_lookup(arena, table, results[out], loop.entry(into).size, states[into])
    return results[loop.output]


def _emit_single(arena: Arena, graph: Graph, values: Place, plan: Plan) -> Place:
    (result,) = emit_graph(arena, graph, dict.fromkeys(graph.inputs, values), plan).values()
    return result


def _convert(arena: Arena, table: Int8s, values: Place, size: int) -> Place:
    return values if np.array_equal(table, _IDENTITY) else emit_lookup(arena, table, values, size)
