"""The keys of `--json`. `demo` is too slow for this, and a bare `doctor` looks for hardware."""

import json
import re
import shutil
import zipfile

import pytest

from tests.interface import inputs
from tests.interface.inputs import MODEL, json_keys
from tests.machine import need_program

DATA = "{people} --classes running,sitting,walking --window 32 --hop 16"
LINES = {
    "run": "run {model} {recording}",
    "run-changes": "run {model} {recording} --changes",
    "emulate": "emulate {model} {recording}",
    "info": "info {model}",
    "doctor": "doctor {recording} --fits {model}",
    "convert": "convert {recording} -o {out}.csv",
    "record": "record {recording} -o {out}.csv --label walking --subject ann",
    "dataset": "dataset {people} -o {out}",
    "train": f"train {DATA} --units 8 --smoother ewv -o {{out}}.ehar",
    "evaluate": f"evaluate {DATA} --model tree,logistic --jobs 1",
    "evaluate-unknown": f"evaluate {DATA} --model tree --protocol unknown --jobs 1",
    "reproduce": f"reproduce classical {DATA} --model tree --folds 2 --jobs 1",
    "score": "score {model} {recording} --classes running,sitting,walking",
    "adapt": "adapt {model} {recording} --classes running,sitting -o {out}.ehar",
    "cost": "cost {model} {network} --data {recording} --classes running,sitting,walking",
    "export-c": "export {model} --to c -o {out}",
    "export-tflite": "export {network} --to tflite -o {out}",
    "wrap": "wrap {graph} -o {out}.ehar --classes a,b,c,d --channels acc_x,acc_y,acc_z --rate 25 "
    "--accel-unit g",
    "run-dated": "run {model} {dated}",
    "run-changes-dated": "run {model} {dated} --changes",
    "run-events": "run {spotter} {dated_gestures}",
    "run-count": "run {counter} {workout}",
    "run-changes-count": "run {counter} {workout} --changes",
    "info-events": "info {spotter}",
    "info-count": "info {counter}",
    "record-events": "record {gestures} -o {out}.csv --events flick --takes 1",
    "score-events": "score {spotter} {gestures}",
    "score-count": "score {counter} {sets}",
    "score-reps": "score reps {sets}",
    "adapt-events": "adapt {spotter} {gestures} -o {out}.ehar",
    "cost-events": "cost {spotter}",
    "train-budget": f"train {DATA} --model logistic --features basic --channels acc "
    "--model-rate 12.5 --budget ram=8KiB --target cortex-m0 --jobs 1 -o {out}.ehar",
    "review": "review {muddled} --classes running,sitting,walking --window 32",
    "summary": "summary {log}",
    "export-arduino": "export {model} --to arduino -o {out}",
    "export-web": "export steps --to web -o {out}",
}
PROGRAMS = {
    "emulate": ("arm-none-eabi-gcc", "qemu-system-arm"),
    "train-budget": ("arm-none-eabi-gcc",),
    "export-web": ("clang",),
}


@pytest.fixture(scope="module")
def paths(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    with zipfile.ZipFile(inputs.FORMS / "wrapped-logits.ehar") as archive:
        (member,) = (each for each in archive.namelist() if each.endswith(".tflite"))
        graph = archive.extract(member, folder)
    stored = "model network recording spotter gestures counter workout"
    return {
        **{name: getattr(inputs, name.upper()) for name in stored.split()},
        "graph": graph,
        "people": inputs.write_people(folder / "people"),
        "muddled": inputs.write_muddled(folder / "muddled"),
        "sets": inputs.write_sets(folder / "sets"),
        "dated": inputs.write_dated(inputs.RECORDING, folder / "dated.csv"),
        "dated_gestures": inputs.write_dated(inputs.GESTURES, folder / "dated_gestures.csv"),
        "log": shutil.copy(inputs.LOG, folder),
    }


def documents(output):
    """One indented document, or one a line."""
    return [json.loads(text) for text in re.split(r"\n(?=\{)", output)]


@pytest.mark.parametrize("name", LINES)
def test_a_command_keeps_its_json_keys(name, command, keeps, paths, tmp_path):
    for program in PROGRAMS.get(name, ()):
        need_program(program)
    words = (word.format(**paths, out=tmp_path / "out") for word in LINES[name].split())
    output = command("edgehar", *words, "--json")
    keeps(f"json-{name}", (key for each in documents(output) for key in json_keys(each)))


def test_the_bench_keeps_its_json_keys(command, keeps):
    flags = ("--backend", "numpy", "--seconds", "0", "--no-sensornet", "--json")
    report = json.loads(command("edge-bench", MODEL, *flags))
    # Which values are null depends on what the machine can measure.
    keeps("json-edge-bench", json_keys(report, with_types=False))
