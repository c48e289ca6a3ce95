import json
from dataclasses import replace

import numpy as np
import pytest

import edgehar
from edgehar.backends.interpreters import litert_runner, networks_in, with_runner
from edgehar.base.channels import GRAVITY_MPS2
from edgehar.files.writing import write_recording
from edgehar.stages.classifiers.blend import Blend
from edgehar.tflite.executor import Executor
from edgehar.tflite.graph import read_graph
from tests.edge.tflite.graphs import Builder, cnn_file, network_model
from tests.fixtures import motion, session
from tests.machine import need_module

FLAGS = {
    "--channels": "acc_x,acc_y,acc_z,gyro_x,gyro_y,gyro_z",
    "--rate": "50",
    "--classes": "a,b,c",
    "--accel-unit": "g",
    "--gyro-unit": "deg/s",
    "--mean": "-0.1,0,0.5,0,0,10",
    "--std": "0.5,0.5,0.5,40,40,40",
}


@pytest.fixture
def wrap(cli, tmp_path):
    def run(content, **changes):
        (tmp_path / "own.tflite").write_bytes(content)
        flags = {**FLAGS, **{f"--{k.replace('_', '-')}": v for k, v in changes.items()}}
        words = [word for pair in flags.items() if pair[1] for word in pair]
        return cli("wrap", tmp_path / "own.tflite", "-o", tmp_path / "own.ehar", *words)

    return run


def test_wrapped_network_is_fed_as_its_author_fed_it(wrap, tmp_path):
    assert wrap(cnn_file())[::2] == (0, "")
    samples = motion("running", seconds=6.4)
    predictions = edgehar.Recognizer(edgehar.load(tmp_path / "own.ehar")).push(samples)[::2]
    in_units = np.hstack([samples[:, :3] / GRAVITY_MPS2, np.degrees(samples[:, 3:])])
    real = (in_units - [-0.1, 0, 0.5, 0, 0, 10]) / np.repeat([0.5, 40], 3)
    inputs = np.clip(np.rint(real / 0.05) + 3, -128, 127).astype(np.int8).reshape(-1, 32, 6)
    expected = (Executor(read_graph(cnn_file()))(inputs)[0][:, 0] + 128.0) / 256
    assert np.abs([list(p.scores.values()) for p in predictions] - expected).max() < 0.02


def test_plain_channel_gets_the_range_of_the_network(wrap, tmp_path):
    assert wrap(cnn_file(channels=1), channels="pressure", mean="101000", std="300")[0] == 0
    model = edgehar.load(tmp_path / "own.ehar")
    counts, saturated = model.layout.to_counts(np.array([[101000.0], [102500.0]]))
    assert not saturated
    assert model.classifier.input_map.apply(counts[None]).ravel().tolist() == [3, 103]


def _float_graph(dtype):
    b = Builder()
    return b.finish(*[[b.tensor((1, 32, 6), 1.0, dtype=dtype)]] * 2)


@pytest.mark.parametrize(
    ("content", "changes", "status", "words"),
    [
        (b"PK not a graph", {}, 1, "not a .tflite"),
        (_float_graph("int32"), {}, 1, "int32"),
        (cnn_file(), {"classes": "a,b"}, 2, "3 outputs"),
        (cnn_file(), {"classes": "a,b,unknown"}, 1, "unknown"),
        (cnn_file(), {"channels": "acc_x,acc_y,acc_z"}, 2, "3 channels"),
        (cnn_file(), {"accel_unit": None}, 2, "--accel-unit"),
        (cnn_file(), {"std": "1,2"}, 2, "--std has 2"),
        (cnn_file(), {"std": "0"}, 2, "above 0"),
        (cnn_file(), {"mean": "nan"}, 2, "numbers"),
    ],
    ids=range(9),
)
def test_mistake_gets_one_line_and_no_file(wrap, tmp_path, content, changes, status, words):
    result = wrap(content, **changes)
    assert result[0] == status
    assert words in result[2]
    assert result[2].count("\n") == 1
    assert not (tmp_path / "own.ehar").exists()


def test_unlikely_unit_is_warned_of(wrap):
    assert "check --accel-unit" in wrap(cnn_file(), accel_unit="mg")[2]


def test_operator_that_we_lack_is_named_and_runs_on_litert(wrap, cli, tmp_path):
    need_module("ai_edge_litert")
    status, _, warning = wrap(cnn_file(ending="HARD_SWISH"))
    assert status == 0
    assert "HARD_SWISH" in warning
    write_recording(session(seconds_each=1), tmp_path / "r.csv")
    run = ("run", tmp_path / "own.ehar", tmp_path / "r.csv", "--json")
    status, _, error = cli(*run)
    assert status == 1
    assert "HARD_SWISH" in error
    assert "--backend litert" in error
    status, output, _ = cli(*run, "--backend", "litert")
    assert status == 0
    assert sum(json.loads(output.splitlines()[0])["scores"].values()) == pytest.approx(1, abs=0.02)


def test_litert_backend_runs_the_networks_inside_a_blend():
    need_module("ai_edge_litert")
    first, second = network_model(), network_model("looped")
    model = replace(first, classifier=Blend((first.classifier, second.classifier), (100, 156)))
    runner, samples = litert_runner(), motion("walking", seconds=3)
    assert [n.runner for n in networks_in(with_runner(model.classifier, runner))] == [runner] * 2
    ours, theirs = (edgehar.Recognizer(model, backend=b).push(samples) for b in ("numpy", "litert"))
    assert ours
    assert ours == theirs


def _with_ends(dtype):
    """A dense layer and a softmax in int8, between conversions as TensorFlow writes them."""
    b, real = Builder(), {"float32": ((), 0), "uint8": (0.05, 131)}[dtype]
    first = x = b.tensor((1, 32, 6), *real, dtype=dtype)
    if dtype == "float32":
        x = b.tensor((1, 192), *real, dtype=dtype)
        b.operator("RESHAPE", [first, b.ints([1, 192])], [x])
    b.shapes[x] = (1, 192) if dtype == "float32" else (1, 32, 6)
    x = b.apply("QUANTIZE", [x], scale=(0.05, 3))
    x = b.softmax(b.dense(b.move("RESHAPE", [x, b.ints([1, 192])], (1, 192)), 3, scale=(0.03, 0)))
    last = b.tensor((1, 3), *(real if dtype == "float32" else (1 / 256, 0)), dtype=dtype)
    b.operator("DEQUANTIZE" if dtype == "float32" else "QUANTIZE", [x], [last])
    return b.finish([first], [last])


def _as_its_author_runs_it(content, samples):
    interpreter = pytest.importorskip("ai_edge_litert.interpreter").Interpreter(None, content)
    interpreter.allocate_tensors()
    (first,), (last,) = interpreter.get_input_details(), interpreter.get_output_details()
    in_units = np.hstack([samples[:, :3] / GRAVITY_MPS2, np.degrees(samples[:, 3:])])
    for real in ((in_units - [-0.1, 0, 0.5, 0, 0, 10]) / np.repeat([0.5, 40], 3)).reshape(-1, 192):
        is_uint8 = first["dtype"] == np.uint8
        values = np.clip(np.rint(real / 0.05) + 131, 0, 255) if is_uint8 else real
        interpreter.set_tensor(
            first["index"], values.astype(first["dtype"]).reshape(first["shape"])
        )
        interpreter.invoke()
        yield interpreter.get_tensor(last["index"])[0] / (256 if is_uint8 else 1)


def check_against_its_author(content, model, backend="numpy"):
    samples = motion("running", seconds=6.4)
    predictions = edgehar.Recognizer(model, backend=backend).push(samples)[::2]
    expected = np.array([*_as_its_author_runs_it(content, samples)])
    assert np.ptp(expected, axis=0).max() > 0.1
    assert np.abs([list(p.scores.values()) for p in predictions] - expected).max() < 0.02


@pytest.mark.parametrize("dtype", ["float32", "uint8"])
def test_an_int8_body_between_other_ends_runs_on_numpy_and_litert(wrap, tmp_path, dtype):
    need_module("ai_edge_litert")
    assert wrap(_with_ends(dtype))[::2] == (0, "")
    model = edgehar.load(tmp_path / "own.ehar")
    assert networks_in(model.classifier)
    for backend in ("numpy", "litert"):
        check_against_its_author(_with_ends(dtype), model, backend)


def float_file():
    b = Builder()
    first, logits, last = (b.tensor(s, (), dtype="float32") for s in [(1, 192), (1, 3), (1, 3)])
    weights = b.constant(b.rng.normal(0, 0.05, (3, 192)).astype(np.float32))
    b.operator("FULLY_CONNECTED", [first, weights, -1], [logits], (8, {}))
    b.operator("SOFTMAX", [logits], [last], (9, {0: np.float32(1)}))
    return b.finish([first], [last])


def test_a_float_network_runs_in_litert_and_says_how_to_make_it_int8(wrap, cli, tmp_path):
    need_module("ai_edge_litert")
    status, _, warning = wrap(float_file())
    assert status == 0
    assert "representative_dataset" in warning
    check_against_its_author(float_file(), edgehar.load(tmp_path / "own.ehar"))
    for target in ("c", "tflite"):
        status, _, error = cli(
            "export", tmp_path / "own.ehar", "--to", target, "-o", tmp_path / "x"
        )
        assert (status, error.count("\n")) == (1, 1)
