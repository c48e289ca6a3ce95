import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import edgehar
import edgehar_train
from edgehar.files.writing import write_recording
from edgehar_train.data import everyday
from edgehar_train.data.dataset import Dataset
from edgehar_train.data.takes import spans_of
from edgehar_train.evaluation.events import split_for_events
from edgehar_train.fitting.settings import Settings
from tests.fixtures import CHANNELS
from tests.gestures import GESTURES, briefly, gesture_model, performance, rest

NAMES = list(GESTURES)


@pytest.fixture(autouse=True)
def _quick_training():
    with briefly():
        yield


@pytest.fixture
def data(tmp_path):
    write_recording(performance(NAMES * 5), tmp_path / "ann.csv")
    return tmp_path / "ann.csv"


def spotted(model, names):
    return [e.event for e in edgehar.Recognizer(model).run(performance(names, seed=5))]


def trained(*recordings, **keywords):
    dataset = Dataset("made-up", CHANNELS, recordings)
    return edgehar_train.train(dataset, **{"events": "all", "everyday": False, **keywords})


def test_train_says_what_to_expect_and_keeps_quiet_in_daily_life(cli, data, tmp_path):
    status, out, _ = cli("train", data, "--events", "FLICK,punch", "-o", tmp_path / "g.ehar")
    assert status == 0
    assert "expect 100% on other takes" in out
    assert "of everyday wrist motion" in out
    model = edgehar.load(tmp_path / "g.ehar")
    assert spotted(model, NAMES * 2) == ["flick", "punch"] * 2
    hour = everyday.everyday(kept_back=True).samples[: 20 * 3600]
    assert len(edgehar.Recognizer(model, rate_hz=20).push(hour)) <= 1


def test_one_take_each_teaches_and_what_is_not_measured_is_said(cli, tmp_path):
    for start, stop, name in spans_of(whole := performance(NAMES)):
        take = whole.cut(start - 60, stop + 60)  # All of it has the label, its rests too.
        codes = np.full(len(take), NAMES.index(name))
        write_recording(replace(take, label_codes=codes), tmp_path / f"{name}.csv")
    out = cli("train", tmp_path, "--events", "all", "--no-everyday", "-o", tmp_path / "g.ehar")[1]
    assert out.count("not measured") == 2
    assert "can't be measured" in out
    assert spotted(edgehar.load(tmp_path / "g.ehar"), NAMES) == NAMES


def test_gestures_that_are_too_alike_are_named():
    twin = replace(performance(["flick"] * 5, seed=1), label_names=("twin", "b", "c"))
    cautions = trained(performance(NAMES * 5), twin).training["validation"]["cautions"]
    assert [text[:29] for text in cautions if "alike" in text] == ["flick and twin are too alike:"]


def test_a_gesture_that_the_background_holds_too_is_named():
    unlabelled = performance(["flick"] * 150, seed=1)
    unlabelled = replace(unlabelled, label_codes=np.full(len(unlabelled), -1))
    model = trained(performance(["flick"] * 5), unlabelled)
    cautions = " ".join(model.training["validation"]["cautions"])
    assert "too like daily life, and so often missed: flick" in cautions


def test_a_motionless_take_is_named_and_left_out(caplog):
    recording = performance(NAMES * 2)
    start, stop, _ = next(spans_of(recording))
    recording.samples[start:stop] = rest((stop - start) / 50, np.random.default_rng(0))
    assert trained(recording).training["takes"] == 5
    assert "ann_0 at 2.0 s is motionless" in caplog.text


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("train --events wave", "choose from circle, flick, punch"),
        ("train --events all --window 2s", "--window is no use with --events"),
        ("train --false-per-hour 2", "without --events"),
        ("train --events all --channels acc_x", "all three axes"),
        ("train --events all --model-rate 500", "5 to 104 Hz"),
        ("evaluate --events all --protocol takes --takes 5", "lower --takes"),
        ("evaluate --events all --protocol random", "use subjects, loso or takes"),
        ("evaluate --protocol takes", "add --events"),
    ],
)
def test_a_mistake_gets_one_line(cli, data, tmp_path, flags, words):
    command, *flags = flags.split()
    output = ["-o", tmp_path / "g.ehar"] if command == "train" else []
    status, _, err = cli(command, data, *flags, *output)
    assert status != 0
    assert words in err.splitlines()[-1]
    assert not (tmp_path / "g.ehar").exists()


def test_evaluate_teaches_the_first_takes_and_scores_the_others(cli, data):
    flags = "--events all --no-everyday --protocol takes --takes 2 --jobs 1 --json"
    events = json.loads(cli("evaluate", data, *flags.split())[1])["events"]
    assert (events["takes"], events["f1"], events["false_per_hour"]) == (9, 1, 0)
    assert 0 < events["delay_s"] < 0.5


def test_takes_in_the_order_that_record_cues_them_are_all_scored():
    recording = performance(["flick"] * 4 + ["circle"] * 4)
    dataset = Dataset("wand", CHANNELS, (recording,))
    (fold,) = split_for_events(dataset, Settings(events=("all",)), "takes", None, 3).folds
    taught, scored = (
        [span.label for each in side.recordings for span in spans_of(each)]
        for side in (fold.train, fold.test)
    )
    assert (taught, scored) == (["flick"] * 3 + ["circle"] * 3, ["flick", "circle"])


def test_score_and_its_report_give_the_place_of_each_mistake(cli, tmp_path):
    recording = performance(NAMES, seed=4)
    recording.label_codes[recording.label_codes == 1] = 0  # The circle is called a flick.
    write_recording(recording, tmp_path / "bo.csv")
    gesture_model().save(tmp_path / "g.ehar")
    out = cli("score", tmp_path / "g.ehar", tmp_path / "bo.csv", "--report", tmp_path / "r.html")[1]
    assert "missed: flick in" in out
    start, stop, _ = list(spans_of(recording))[1]
    assert f"bo.csv, {start / 50:.1f} to {stop / 50:.1f} s (taken for circle)" in out
    page = (tmp_path / "r.html").read_text()
    assert (page.count("bo.csv</th>"), page.count("<svg")) == (2, 1)


def test_adapt_adds_a_gesture_with_numpy_alone_and_forgets_none(tmp_path):
    gesture_model(("flick", "punch")).save(tmp_path / "two.ehar")
    write_recording(performance(["circle"] * 3, seed=2), tmp_path / "new.csv")
    code = (
        "import sys; from edgehar.cli.main import main;"
        "sys.modules.update(dict.fromkeys(['sklearn', 'scipy', 'joblib', 'pandas']));"
        "sys.exit(main('adapt two.ehar new.csv -o three.ehar'.split()))"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True, capture_output=True)
    assert spotted(edgehar.load(tmp_path / "three.ehar"), NAMES * 2) == NAMES * 2
