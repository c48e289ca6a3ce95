"""A model of every stored form, as a release wrote it, still gives the same integers."""

import hashlib
import json
import zipfile
from pathlib import Path

import pytest

import edgehar
from tests.live_support import json_lines
from tests.machine import need_module, need_program

HERE = Path(__file__).parent
MODELS = sorted(HERE.glob("format-*/forms/*.ehar"))
SCORE_ONE = 32768

pytestmark = pytest.mark.usefixtures("quick_compiler")


def manifest(path):
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read("manifest.json"))


def has_network(path):
    with zipfile.ZipFile(path) as archive:
        return any(name.endswith(".tflite") for name in archive.namelist())


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda p: f"{p.parts[-3]}/{p.stem}")


def predicted(model, recording_path, backend="numpy"):
    recording = edgehar.read_recording(recording_path)
    recognizer = edgehar.Recognizer(model, channels=recording.channels, backend=backend)
    return [
        {
            "time_s": round(prediction.time_s, 6),
            "label": prediction.label,
            "raw": prediction.raw,
            # Exact, as SCORE_ONE is a power of two.
            "scores": {name: score * SCORE_ONE for name, score in prediction.scores.items()},
            "confidence": prediction.confidence * SCORE_ONE,
            "after_gap": prediction.after_gap,
        }
        for prediction in recognizer.push(recording.samples, recording.times_s) + recognizer.flush()
    ]


def check(model, path, backend="numpy"):
    stored = [json.loads(line) for line in path.with_suffix(".jsonl").read_text().splitlines()]
    assert predicted(model, path.with_name("recording.csv"), backend) == stored


def test_no_stored_file_is_changed_missing_or_unlisted():
    lines = (HERE / "SHA256SUMS").read_text().splitlines()
    listed = {name: digest for digest, name in map(str.split, lines)}
    found = {
        path.relative_to(HERE).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in HERE.glob("format-*/**/*")
        if path.is_file()
    }
    assert found == listed


@each(MODELS)
def test_numpy_gives_the_stored_integers(path):
    check(edgehar.load(path), path)


@each(MODELS)
def test_c_gives_the_stored_integers(path):
    need_program("cc")
    check(edgehar.load(path), path, "c")


# tflite-runtime is left out, since it rounds another way.
@each([path for path in MODELS if has_network(path)])
def test_litert_gives_the_stored_integers(path):
    need_module("ai_edge_litert")
    check(edgehar.load(path), path, "litert")


@each(MODELS)
def test_saving_a_stored_model_again_loses_nothing(path, tmp_path):
    copy = tmp_path / "copy.ehar"
    edgehar.load(path).save(copy)
    check(edgehar.load(copy), path)
    # No prediction depends on these.
    before, after = manifest(path), manifest(copy)
    assert (after["kind"], after["training"]) == (before["kind"], before["training"])
    assert bool(after.get("memory")) == bool(before.get("memory"))


@pytest.mark.parametrize("backend", ["numpy", "c"])
def test_a_stored_spotter_gives_its_events_and_keeps_its_takes(cli, tmp_path, backend):
    need_program("cc")
    folder, copy = HERE / "format-2" / "events", tmp_path / "copy.ehar"
    edgehar.load(folder / "spotter.ehar").save(copy)
    assert manifest(copy)["takes"] == manifest(folder / "spotter.ehar")["takes"]
    for path in (folder / "spotter.ehar", copy):
        out = cli("run", path, folder / "recording.csv", "--json", "--backend", backend)[1]
        stored = json_lines((folder / "spotter.jsonl").read_text())
        assert [{key: line[key] for key in stored[0]} for line in json_lines(out)] == stored


@pytest.mark.parametrize("backend", ["numpy", "c"])
@each(sorted(HERE.glob("format-2/counts/*.ehar")))
def test_a_stored_counter_gives_its_counts(cli, tmp_path, path, backend):
    need_program("cc")
    edgehar.load(path).save(copy := tmp_path / "copy.ehar")
    stored = json_lines(path.with_suffix(".jsonl").read_text())
    for model in (path, copy):
        out = cli("run", model, path.with_name("recording.csv"), "--json", "--backend", backend)[1]
        pairs = zip(json_lines(out), stored, strict=True)
        assert [{key: line[key] for key in old} for line, old in pairs] == stored


def test_a_stored_float_network_gives_its_scores(cli):
    need_module("ai_edge_litert")
    folder = HERE / "format-1"
    out = cli("run", folder / "float/model.ehar", folder / "forms/recording.csv", "--json")[1]
    stored = json_lines((folder / "float/predictions.jsonl").read_text())
    for line, old in zip(json_lines(out)[: len(stored)], stored, strict=True):
        assert line["scores"] == pytest.approx(old["scores"], abs=1e-3)
