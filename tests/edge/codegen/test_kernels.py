"""Each kernel's own outputs, which a decision would show only in part."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from edgehar.codegen.arena import Arena, Place
from edgehar.codegen.classifiers import emit_classifier
from edgehar.codegen.declared import emit_raw
from edgehar.codegen.operators import emit_graph
from edgehar.codegen.program import Program
from edgehar.codegen.reuse import plan_reuse
from edgehar.codegen.sources import assemble
from edgehar.stages.features import FEATURE_SETS
from edgehar.stages.features.standard import StandardFeatures
from edgehar.tflite import steps
from edgehar.tflite.executor import Executor
from edgehar.tflite.graph import read_graph
from tests.edge.codegen.models import MANY_CHANNELS, hard_counts, mlp_model
from tests.edge.codegen.sanitized import TUNINGS, run_sanitized
from tests.edge.tflite.graphs import OPERATOR_CASES, Builder, operator_graph


def run_steps(model, program, outputs, counts, folder, tuning=None):
    """Run a program that fills the scores with other things, and give those."""
    sources = assemble(replace(model, classes=tuple(map(str, range(outputs)))), program)
    return run_sanitized(sources, counts, folder, tuning)[:, 3:].astype(np.int16)


def windows_in(counts, layout):
    return sliding_window_view(counts, layout.window, axis=0)[:: layout.hop].swapaxes(1, 2)


def check_features(model, sets, folder, tuning=None):
    layout, counts = model.layout, hard_counts(model.layout, 8)
    program, want = Program(False, max(layout.window - layout.hop, 0)), []
    emit_classifier(program, model.classifier, layout, "scores")
    want.append(model.classifier.scores(windows_in(counts, layout)).astype(np.int16))
    for features in sets:
        buffer, start = emit_raw(program, features), sum(part.shape[1] for part in want)
        program.line(f"for (int i = 0; i < {features.count}; i++)")
        program.line(f"scores[{start} + i] = (uint16_t){buffer}[i];")
        want.append(features.extract(windows_in(counts, layout)))
    want = np.hstack(want)
    assert np.array_equal(run_steps(model, program, want.shape[1], counts, folder, tuning), want)


@pytest.mark.parametrize(
    ("window", "hop"), [(5, 5), (128, 16), (512, 256), (513, 300), (2048, 2048)]
)
def test_every_feature_equals_numpy(window, hop, tmp_path):
    model = mlp_model(window, hop, MANY_CHANNELS[:7])
    check_features(model, [f.for_layout(model.layout) for f in FEATURE_SETS.values()], tmp_path)


def test_the_folded_spectrum_is_exact_for_waves_that_are_not_symmetric(tmp_path):
    model = mlp_model(60, 30)
    usual = StandardFeatures.for_layout(model.layout)
    assert not np.array_equal(usual.waves[0, 1:], usual.waves[0, :0:-1])
    any_waves = np.random.default_rng(0).integers(-127, 128, (2, 60), np.int8)
    odd = replace(usual, waves=any_waves, band_edges=np.int16([3, 4, 17, 31]))
    check_features(model, [usual, odd], tmp_path)


def test_features_and_an_mlp_with_smlad_equal_numpy(tmp_path):
    model = mlp_model(31, 8, units=(13, 8, 5))
    check_features(model, [model.classifier.features.raw], tmp_path, "smlad")


def check_graphs(graphs, program, folder, tuning=None):
    model = mlp_model(2048, 2048, ("a", "b"))
    counts = np.random.default_rng(0).integers(-32768, 32768, (4, 2, 2048), np.int16)
    counts[0], counts[1] = 0x7F7F, -0x7F80  # every byte 127, and every byte -128
    values, want, names = counts.view(np.int8).reshape(4, -1), [], []
    for name, graph in graphs.items():
        starts, arena = {port: 1001 * i for i, port in enumerate(graph.inputs)}, Arena(program)
        inputs = [
            values[:, starts[port] :][:, : tensor.size].reshape(4, *tensor.shape)
            for port, tensor in ((port, graph.tensors[i]) for port, i in graph.inputs.items())
        ]
        places = {port: Place("(const int8_t *)window", at) for port, at in starts.items()}
        results = emit_graph(arena, graph, places).values()
        for place, output in zip(results, Executor(graph)(*inputs), strict=True):
            size, scores = output[0].size, f"scores + {len(names)}"
            arena.call("network", "ehar_score_probabilities", place, size, scores)
            want.append(output.reshape(4, -1))
            names += [name] * size
        arena.close()
    got = run_steps(model, program, len(names), counts.swapaxes(1, 2), folder, tuning)
    wrong = np.any((got >> 7) - 128 != np.hstack(want), axis=0)
    assert not set(np.array(names)[wrong])


def operator_graphs(names):
    seeds = ((name, seed) for name in names for seed in range(6 if "CONV" in name else 3))
    return {f"{name} {seed}": read_graph(operator_graph(name, seed)) for name, seed in seeds}


def wide_layers():
    """Whole blocks and a part of one, on 15 patches: a tile of every size."""
    graphs = {}
    for seed in range(12):
        b = Builder(seed)
        x = b.input(1, 1, 17, b.pick(1, 14))
        y = b.convolve(x, b.pick(8, 19), (1, 3), valid=1, activation=seed % 4)
        graphs[f"wide {seed}"] = read_graph(b.done(y, b.dense(x, 16, seed % 2, True)))
    # Factors from over 1 to very small, of which powers of two give exact halves.
    graph = graphs["wide 0"]
    layer, *rest = graph.steps
    shifts = np.resize(np.int32([1, 0, -1, -2, -31, -3, -4, 2]), len(layer.weights))
    rescale = steps.Rescale(np.full(len(shifts), 1 << 30, np.int32), shifts)
    weights = np.zeros_like(layer.weights)
    weights[:, 0, 0, 0] = 1
    halves = replace(layer, weights=weights, biases=layer.biases % 8, rescale=rescale)
    lowest = replace(layer, weights=np.full_like(weights, -128))
    edits = {"halves": halves, "lowest weights": lowest}
    return graphs | {name: replace(graph, steps=(step, *rest)) for name, step in edits.items()}


@pytest.mark.parametrize("roomy", [False, True])
def test_every_operator_equals_the_numpy_executor(roomy, tmp_path):
    check_graphs(operator_graphs(OPERATOR_CASES) | wide_layers(), Program(roomy), tmp_path)


@pytest.mark.parametrize("tuning", TUNINGS)
def test_tuned_filters_equal_the_numpy_executor(tuning, tmp_path):
    graphs = operator_graphs(["CONV_2D", "DEPTHWISE_CONV_2D"]) | wide_layers()
    check_graphs(graphs, Program(roomy=False), tmp_path, tuning)


def along_time(seed, is_padded=False):
    """Strides of 2, 2 and 1 over 96 columns of two values, along the height or the width."""
    b, turned = Builder(seed), (lambda *pair: pair[:: 1 if seed % 2 else -1])
    x = b.input(1, *turned(96, 1), 2)
    x = b.convolve(x, 5, turned(b.pick(1, 6), 1), turned(2, 1), valid=1, activation=0)
    x = b.pool("MAX_POOL_2D", b.apply("TANH", [x], scale=(1 / 128, 0)), turned(3, 1), turned(2, 1))
    size, dilation = turned(3, 1), turned(b.pick(1, 3), 1)
    x = b.convolve(x, 4, size, dilation=dilation, valid=int(not is_padded), activation=0)
    return read_graph(b.done(x))


@pytest.mark.parametrize(("hop", "reused"), [(4, 4), (6, 2), (48, 4), (7, 0)])
def test_columns_that_are_taken_over_equal_those_computed_anew(hop, reused, tmp_path):
    model, program = mlp_model(96, hop, ("a",)), Program(False, 96 - hop)
    counts = np.random.default_rng(0).integers(-32768, 32768, (400, 1), np.int16)
    inputs, want = windows_in(counts, model.layout).copy().view(np.int8), []
    for seed in range(5):
        graph, arena = along_time(seed, is_padded=seed == 4), Arena(program)
        plan = plan_reuse(graph, 96, hop)
        assert len(plan) == (min(reused, 3) if seed == 4 else reused)
        places = dict.fromkeys(graph.inputs, Place("(const int8_t *)window"))
        (place,) = emit_graph(arena, graph, places, plan).values()
        (output,) = Executor(graph)(
            inputs.reshape(-1, *graph.tensors[graph.steps[0].inputs[0]].shape)
        )
        scores = f"scores + {sum(part.shape[1] for part in want)}"
        arena.call("network", "ehar_score_probabilities", place, output[0].size, scores)
        want.append(output.reshape(len(output), -1))
        arena.close()
    want = np.hstack(want)
    assert np.array_equal(
        (run_steps(model, program, want.shape[1], counts, tmp_path) >> 7) - 128, want
    )
