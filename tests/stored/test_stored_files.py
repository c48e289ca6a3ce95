"""Files that a release wrote. They are never made anew: a new format adds a folder."""

import json
import shutil
from pathlib import Path

import pytest

import edgehar
from edgehar.apps.diary.log_file import LOG_VERSION
from edgehar.model.versions import FORMAT_VERSION
from tests.diaries import days_in, write_dated
from tests.machine import need_program


@pytest.mark.usefixtures("quick_compiler")
@pytest.mark.parametrize("backend", ["numpy", "c"])
@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_model_and_recording_give_the_predictions_that_they_gave(version, backend):
    if backend == "c":
        need_program("cc")
    folder = Path(__file__).with_name(f"format-{version}")
    recording = edgehar.read_recording(folder / "recording.csv")
    assert (recording.subject, recording.labels[::50]) == ("s0", ["running", "sitting", "walking"])
    model = edgehar.load(folder / "model.ehar")
    assert model.memory.examples.shape == (12, 111)
    recognizer = edgehar.Recognizer(model, backend=backend)
    predictions = recognizer.push(recording.samples, recording.times_s) + recognizer.flush()
    lines = (folder / "predictions.jsonl").read_text().splitlines()
    for prediction, expected in zip(predictions, map(json.loads, lines), strict=True):
        assert {key: getattr(prediction, key) for key in expected} == expected


@pytest.mark.parametrize("version", range(1, LOG_VERSION + 1))
def test_a_stored_log_gives_the_days_that_it_gave_and_can_be_added_to(version, cli, tmp_path):
    folder = Path(__file__).with_name(f"format-{version}") / "log"
    log, days = (
        shutil.copy(folder / "diary.db", tmp_path),
        json.loads((folder / "days.json").read_text()),
    )

    def kept(found):
        return [{key: day[key] for key in days[0]} for day in found]

    assert kept(days_in(cli, log)) == days
    cli("run", "steps", write_dated(tmp_path / "a.csv", "2020-01-01T12:00:00+00:00"), "--log", log)
    assert kept(days_in(cli, log))[1:] == days
